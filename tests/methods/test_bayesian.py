import numpy as np
import pytest
from pytest import approx
from synthetic import gaussian_field

import geosimgui
from geosimgui.analysis.cross_validation import Validation
from geosimgui.base.progress import Progress
from geosimgui.methods.joint.updating import likelihoods
from geosimgui.space.grid import Grid
from geosimgui.steps.several.joint import bayesian_updating
from geosimgui.variography.covariance import covariance, covariance_matrix
from tests.jobs import example, fields, job, spherical, unconditional, write_columns
from tests.oracles import covariances, dense_conditional, worst_deviates
from tests.paths import TRUE


def test_one_secondary_equals_collocated_cokriging():
    updating = bayesian_updating(example("bayesian"), Progress())
    (variable,), rho, (updated,) = updating.problem.variables, updating.correlations.used[0, 1], updating.updated
    points = variable.data.points
    for cell in np.setdiff1d(np.arange(0, 2500, 61), variable.data.cells):
        to_cell = covariance(variable.model, points - updating.problem.grid.points(np.array([cell])))
        system = np.block(
            [[covariance_matrix(variable.model, points, points), rho * to_cell[:, None]], [rho * to_cell, 1]]
        )
        weights = np.linalg.solve(system, np.r_[to_cell, rho])
        assert updated.mean[cell] == approx(
            weights @ np.r_[variable.scores, updating.scores.secondaries[0, cell]], abs=1e-5
        )
        assert updated.variance[cell] == approx(1 - weights @ np.r_[to_cell, rho], abs=1e-5)


def test_the_true_dat_figures():
    updating, truth = bayesian_updating(example("bayesian"), Progress()), geosimgui.read_table(TRUE)["primary - Z or U"]
    (variable,) = updating.problem.variables
    free, transform = np.setdiff1d(np.arange(2500), variable.data.cells), variable.transform
    before, after = (
        Validation.of(truth[free], transform.forward(truth[free]), mean[free], variance[free], transform.back)
        for mean, variance in (*updating.prior, *updating.updated)
    )
    assert updating.correlations.used[0, 1] == approx(0.83, abs=0.005)
    assert (before.error, after.error) == approx((4.25, 3.69), abs=0.05)
    assert (before.coverage(0.8), after.coverage(0.8)) == approx((0.84, 0.75), abs=0.015)


def test_each_pattern_of_gaps_has_its_own_weights():
    random = np.random.default_rng(0)
    matrix, secondaries = np.corrcoef(random.normal(size=(12, 20))), random.normal(size=(10, 60))
    secondaries[random.random((10, 60)) < 0.3], secondaries[:, 0] = np.nan, np.nan
    found = likelihoods(secondaries, matrix, Progress())[1]
    for place, column in enumerate(secondaries.T):
        known = 2 + np.flatnonzero(np.isfinite(column))
        weights = np.linalg.solve(matrix[np.ix_(known, known)], matrix[known, 1])
        assert (found.mean[place], found.variance[place]) == approx(
            (weights @ column[known - 2], 1 - weights @ matrix[known, 1]), abs=1e-5
        )


@pytest.mark.parametrize("correction", [True, False])
def test_with_an_idle_secondary_only_the_corrected_covariance_is_exact(tmp_path, correction):
    points, values, model = np.array([[1.5, 2.5, 0.5], [5.5, 5.5, 0.5]]), np.array([1.0, -0.5]), spherical(0.1, 6)
    secondary = [{"file": write_columns(tmp_path / "s.csv", S=np.arange(56.0))}]
    method = {"name": "bayesian", "correction": correction, "correlation": [[1, 0], [0, 1]]}
    recipe = job(
        tmp_path,
        points,
        values,
        [8, 7],
        {"transform": "none", "variogram": model},
        method=method,
        secondary=secondary,
        realizations=4000,
    )
    of_mean, of_covariance = worst_deviates(
        fields(recipe), *dense_conditional(model, points, values, recipe.grid.points())
    )
    assert of_mean < 5 and (of_covariance < 5) == correction


@pytest.mark.parametrize("correction", [True, False])
def test_mixed_fields_have_the_target_matrix_times_the_model(correction):
    model, target = spherical(0.1, 4), np.array([[1, 0.7, -0.4], [0.7, 1, -0.1], [-0.4, -0.1, 1]])
    method = {"name": "bayesian", "correction": correction, "correlation": target}
    recipe = unconditional([5, 4], method, 4000, "ABC", variogram=model)
    joined = np.hstack([each.reshape(4000, -1) for each in geosimgui.simulate(recipe).values()])
    points = recipe.grid.points()
    assert max(worst_deviates(joined, np.zeros(60), np.kron(target, covariances(model, points, points)))) < 5


def test_the_correction_meets_the_target_correlation(tmp_path):
    grid, random = Grid(count=(100, 100, 1)), np.random.default_rng(0)
    seismic, own, other = (gaussian_field(grid, seed, ranges=(length,)) for seed, length in ((1, 10), (2, 12), (3, 6)))
    cells = random.permutation(grid.cells)[:150]
    columns = {"A": (0.7 * seismic + 0.71 * own)[cells], "B": (0.7 * seismic + 0.71 * other)[cells]}
    columns["A"][:30], columns["B"][-30:] = np.nan, np.nan
    variables = [{"name": name, "transform": "none", "variogram": spherical(0.05, 10)} for name in columns]
    secondary = [{"file": write_columns(tmp_path / "s.csv", S=seismic)}]
    measured = {}
    for correction in (True, False):
        method = {
            "name": "bayesian",
            "correction": correction,
            "correlation": [[1, 0.5, 0.7], [0.5, 1, 0.7], [0.7, 0.7, 1]],
        }
        result = geosimgui.simulate(
            job(tmp_path, grid.points(cells), columns, [100, 100], variables, method=method, secondary=secondary)
        )
        first, second = (result[name].reshape(100, -1) for name in columns)
        assert (first[:, cells[30:]] == columns["A"][30:].astype(np.float32)).all() and first[:, cells[:30]].std(
            axis=0
        ).min() > 0.1
        measured[correction] = np.mean([np.corrcoef(a, b)[0, 1] for a, b in zip(first, second, strict=True)])
    assert measured[True] == approx(0.5, abs=0.015) and measured[False] > 0.6
