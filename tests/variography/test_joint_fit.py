"""The coregionalisation: its likelihood against dense algebra, its fit against the truth, and its edits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import multivariate_normal
from synthetic import gaussian_field

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.pages.variogram.joint_editing import with_sill
from geosimgui.runs.runner import fill_run
from geosimgui.runs.uncertain import used_models
from geosimgui.space.grid import Grid
from geosimgui.steps.pipeline import joint_fit
from geosimgui.steps.several.joint import joint_scores
from geosimgui.steps.several.joint_choice import advice, validate_jointly
from geosimgui.steps.several.joint_posteriors import run_posteriors
from geosimgui.steps.several.joint_variograms import pair_variogram
from geosimgui.storage.run import Run
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.experimental import Direction
from geosimgui.variography.joint_likelihood import JointLikelihood
from geosimgui.variography.joint_neighbours import Stacked
from geosimgui.variography.matching import from_variograms
from tests.jobs import example, job, spherical, write_columns
from tests.oracles import dense_cokriging, dense_conditional, joint_covariances

TRUTH = {
    "nugget": [[0.1, 0], [0, 0.15]],
    "structures": [
        {"type": "spherical", "ranges": [10] * 3, "sills": [[0.4, 0.3], [0.3, 0.35]]},
        {"type": "exponential", "ranges": [45, 25, 25], "angles": [30, 0, 0], "sills": [[0.5, 0.45], [0.45, 0.5]]},
    ],
}
GRID = Grid(count=(100, 100, 1))


def drawn(seed, counts, shared=True):
    """Places and values of A and B, from the dense factor."""
    random = np.random.default_rng(seed)
    cells = random.permutation(GRID.cells)
    places = [GRID.points(cells[: counts[0]]), GRID.points((cells if shared else cells[::-1])[: counts[1]])]
    values = np.linalg.cholesky(joint_covariances(TRUTH, places, places)) @ random.normal(size=sum(counts))
    return places, np.split(values, [counts[0]])


def recipe_of(folder, places, values, names="AB", **keys):
    (a, b), variables = values, [{"name": name, "transform": "none"} for name in names]
    columns = {"A": np.r_[a, b * np.nan], "B": np.r_[a * np.nan, b]}
    points, rows = np.unique(np.vstack(places), axis=0, return_inverse=True)
    merged = {name: np.full(len(points), np.nan) for name in columns}
    for name, column in columns.items():
        merged[name][rows.ravel()[np.isfinite(column)]] = column[np.isfinite(column)]
    return job(folder, points, merged, GRID.count, variables, **{"method": {"name": "cosimulation"}} | keys)


def test_the_likelihood_and_its_slopes_are_the_dense_ones():
    places, values = drawn(0, (14, 9))
    places = [each * [0.2, 0.2, 1] for each in places]
    model, means, values = Coregionalisation.parse(TRUTH), np.array([0.2, -0.1]), np.concatenate(values)
    likelihood = JointLikelihood(Stacked.of(places), values, np.eye(3), [0, 1], Progress())
    found = likelihood.slopes(model.shapes, likelihood.squares(model.shapes), model.sills, means, Progress())

    def dense(sills=model.sills, stretch=(1, 1, 1), means=means):
        first, second = (each | {"sills": matrix} for each, matrix in zip(TRUTH["structures"], sills[1:], strict=True))
        trial = {"nugget": sills[0], "structures": [first, second | {"ranges": np.multiply(second["ranges"], stretch)}]}
        law = multivariate_normal(np.repeat(means, (14, 9)), joint_covariances(trial, places, places))
        return -law.logpdf(values) - 23 / 2 * np.log(2 * np.pi)

    change = np.random.default_rng(0).normal(size=(3, 2, 2))
    change += change.swapaxes(1, 2)
    assert found.misfit == approx(dense(), abs=1e-8)
    assert (found.sills * change).sum() == approx((dense(model.sills + 1e-7 * change) - dense()) / 1e-7, rel=1e-4)
    assert found.stretches[1, 1] == approx((dense(stretch=(1, 1 + 1e-6, 1)) - dense()) / 1e-6, rel=1e-3)
    assert found.means[1] == approx((dense(means=np.add(means, [0, 1e-6])) - dense()) / 1e-6, rel=1e-3)


@pytest.mark.parametrize("shared", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_fit_predicts_the_sparse_variable_nearly_as_well_as_the_true_model(tmp_path, shared):
    places, values = drawn(1, (300, 60), shared)
    fit = joint_fit(recipe_of(tmp_path, places, values), Progress())
    cells = [np.empty((0, 3)), GRID.points(np.arange(7, GRID.cells, 37))]
    (exact, covariance), fitted = (
        dense_cokriging(TRUTH, places, values, cells),
        dense_cokriging(fit.model.model_dump(), places, values, cells)[0],
    )
    alone = dense_conditional(Coregionalisation.parse(TRUTH).direct(1), places[1], values[1], cells[1])[0]
    loss, loss_alone = (np.mean((each - exact) ** 2) / np.diag(covariance).mean() for each in (fitted, alone))
    assert loss < loss_alone / 3
    assert loss < 0.08 or not shared  # samples that lie apart say little of the cross nugget
    assert fit.model.correlation[0, 1] == approx(0.75, abs=0.15 if shared else 0.25)
    assert any("seldom sampled at the same place" in each for each in fit.warnings) != shared
    swapped = joint_fit(recipe_of(tmp_path, places, values, "BA"), Progress()).model
    assert swapped.sills[:, ::-1, ::-1] == approx(fit.model.sills, abs=0.02)


def test_a_given_variogram_and_a_given_correlation_are_kept(tmp_path):
    method = {"name": "cosimulation", "correlation": [[1, 0.6], [0.6, 1]]}
    recipe = recipe_of(tmp_path, *drawn(2, (120, 40)), method=method).edit({"variable.1.variogram": spherical(0.1, 20)})
    fit, lags = joint_fit(recipe, Progress()), np.arange(0.5, 40)[:, None] * [1, 0, 0]
    wanted = 0.9 * np.where(lags[:, 0] < 20, 1 - 1.5 * lags[:, 0] / 20 + 0.5 * (lags[:, 0] / 20) ** 3, 0)
    assert fit.model.correlation[0, 1] == approx(0.6) and not fit.warnings
    assert fit.model.covariance(lags)[:, 0, 0] == approx(wanted, abs=0.005)


@pytest.mark.slow
def test_a_smooth_secondary_is_not_lent_roughness_to_reach_a_given_correlation(tmp_path):
    grid = Grid(count=(50, 50, 1))
    smooth, cells = gaussian_field(grid, 1, ranges=(20,), type="gaussian"), np.arange(7, 2500, 61)
    values = (0.6 * smooth + 0.8 * gaussian_field(grid, 2, 0.1, ranges=(12,)))[cells]
    keys = {"secondary": [{"file": write_columns(tmp_path / "s.csv", S=smooth)}], "realizations": 16}
    variable, method = (
        {"transform": "none", "variogram": spherical(0.1, 12)},
        {"name": "cosimulation", "correlation": [[1, 0.6], [0.6, 1]]},
    )
    recipe = job(tmp_path, grid.points(cells), values, grid.count, variable, method=method, **keys)
    fit = joint_fit(recipe, Progress())
    wanted = 1 - joint_covariances(fit.model.model_dump(), [[[0, 0, 0]]], [[[1, 0, 0]]])[0, 0]
    assert np.mean(np.diff(geosimgui.simulate(recipe)["V"]) ** 2) / 2 == approx(wanted, rel=0.1)
    assert "V by" in fit.warnings[0]


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_any_variograms_correlations_and_edits_give_a_valid_model(seed, size):
    random = np.random.default_rng(seed)
    shapes = random.choice(["spherical", "exponential", "gaussian"], size).tolist()
    models = [
        spherical(random.choice([0, 0.3]), random.choice([5, 30]), type=each).scaled(10 ** random.uniform(-3, 3))
        for each in shapes
    ]
    target = np.corrcoef(random.normal(size=(size, size + 3)))
    model = from_variograms(models, target, (0, 1))
    assert model.correlation == approx(target, abs=1e-6) and np.diag(model.total) == approx(
        [each.sill for each in models]
    )
    for _ in range(6):
        part, (row, column) = random.integers(len(model.sills)), random.integers(size, size=2)
        value = random.uniform(-2, 2) * np.sqrt(model.total[row, row] * model.total[column, column])
        model = Coregionalisation.of(model.shapes, with_sill(model, part, row, column, value, True)).rounded(4)
    points = [random.uniform(0, 20, (6, 3))] * size
    matrix = joint_covariances(model.model_dump(), points, points)
    assert np.linalg.eigvalsh(matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix))))[0] > -1e-8
    assert np.diag(model.total) == approx([each.sill for each in models])


def test_cross_validation_is_dense_cokriging_without_each_sample(tmp_path):
    places, values = drawn(3, (25, 12))
    places = [np.round(each * [0.3, 0.3, 1], 2) for each in places]
    recipe = recipe_of(tmp_path, places, values, method={"name": "cosimulation", "model": TRUTH})
    found = validate_jointly(recipe, 1, False, Progress())["cosimulation"]
    for validation, others_stay in zip(found, (True, False), strict=True):
        for true, predicted in zip(validation.true, validation.predicted, strict=True):
            row = np.abs(values[1] - true).argmin()
            kept = [(np.arange(25) != row) | others_stay, np.arange(12) != row]
            data = ([each[rows] for each, rows in zip(both, kept, strict=True)] for both in (places, values))
            assert predicted == approx(
                dense_cokriging(TRUTH, *data, [np.empty((0, 3)), places[1][[row]]])[0][0], abs=1e-4
            )


def test_variables_sampled_apart_show_their_cross_covariance(tmp_path):
    places, (a, b) = drawn(4, (40, 30), shared=False)
    scores = joint_scores(recipe_of(tmp_path, places, (a, b)), Progress())
    curve, together = pair_variogram(scores, 1, 0, Direction(lag=15.1, lags=3), Progress())
    classes = np.round(np.linalg.norm(places[0][:, None] - places[1], axis=2) / 15.1)
    assert not together and curve.pairs.tolist() == [(classes == lag).sum() for lag in range(4)]
    assert -curve.gamma == approx([np.outer(a, b)[classes == lag].mean() for lag in range(4)])


def test_the_advice_follows_the_sampling(tmp_path):
    assert advice(recipe_of(tmp_path, *drawn(0, (40, 10)))).sentence.startswith(
        "Cosimulation suits these data: A is known at 30 places"
    )
    assert advice(recipe_of(tmp_path, *drawn(0, (40, 40)))).method == "multivariate-sgs"
    assert advice(example("bayesian")).method == "bayesian"


@pytest.mark.slow
def test_uncertain_models_are_drawn_whole_and_about_the_fit(tmp_path):
    recipe = recipe_of(tmp_path, *drawn(5, (200, 40)), realizations=64).edit(
        {"grid.count": [25, 25], "grid.size": [4, 4, 1], "grid.origin": [2, 2, 0.5]}
    )
    model, (a, b) = joint_fit(recipe, Progress()).model, run_posteriors(recipe, Progress()).values()
    correlations = np.array([each.correlation[0, 1] for each in a.joint])
    assert 0.02 < correlations.std() < 0.2 and correlations.mean() == approx(model.correlation[0, 1], abs=0.03)
    variances = [np.array([each.variance for each in posterior.draws]) for posterior in (a, b)]
    assert np.mean(variances, axis=1) == approx(1, abs=1e-3) and variances[0].std() < variances[1].std()
    fill_run(run := Run.create(tmp_path / "run", recipe), Progress())
    first, second = (used_models(run, name, 64) for name in "AB")
    assert np.array_equal(first.picks, second.picks) and len(set(first.picks)) == 4
    assert np.corrcoef(first.means, second.means)[0, 1] > 0.4
    assert run.record["details"]["target"][0][1] == approx(model.correlation[0, 1])
    histogram = run_posteriors(recipe.replace(uncertainty="histogram"), Progress())
    assert [len(each.draws) for each in histogram.values()] == [1, 1]
    assert not run_posteriors(recipe.edit({"method.model": model}), Progress())
    fixed = run_posteriors(recipe.edit({"method.correlation": [[1, 0.5], [0.5, 1]]}), Progress())["A"].joint
    assert [each.correlation[0, 1] for each in fixed] == approx([0.5] * len(fixed))


@pytest.mark.slow
def test_the_example_predicts_gold_better_with_copper_and_its_intervals_hold():
    recipe = example("copper-gold")
    truth = geosimgui.read_table(recipe.variable[0].truth.file)["Au"]
    joint, alone = (geosimgui.simulate(each)["Au"].reshape(100, -1) for each in (recipe, recipe.with_method("fft")))
    errors = [np.sqrt(np.mean((each.mean(axis=0) - truth) ** 2)) for each in (joint, alone)]
    low, high = np.quantile(joint, [0.1, 0.9], axis=0)
    assert errors[0] < 0.9 * errors[1] and np.mean((low <= truth) & (truth <= high)) == approx(0.8, abs=0.06)
