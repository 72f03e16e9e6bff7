"""The verdict on the p-field correction and its consequence, against dense matrices."""

import numpy as np
import pytest
from pytest import approx

from geosimgui.analysis import covariance_check
from geosimgui.analysis.correction import Correction, spread_ratio
from geosimgui.analysis.covariance_check import CORRECTED, PLAIN, RIVALS, CovarianceCheck
from geosimgui.base.progress import Progress
from geosimgui.pages.covariance.verdict import consequence, verdict
from geosimgui.runs.consequences import asked_of, consequences
from geosimgui.steps.pipeline import build_problem
from tests.jobs import job, spherical, within


def study(folder, count=(12, 10, 1), nugget=0.1, seed=0, **variable):
    """A sill of 2, on a turned grid with a corner left out, and samples off the cells' centres."""
    random, model = np.random.default_rng(seed), spherical(nugget, 7)
    model = model.replace(nugget=2 * nugget, structures=[model.structures[0].replace(sill=2 - 2 * nugget)])
    points = random.uniform(0.25, 0.75, (8, 3)) * count
    variable = {"transform": "none", "mean": 0.0, "variogram": model} | variable
    recipe = job(folder, points, random.normal(size=8), count, variable, {"snap": False}, seed=seed)
    recipe = recipe.edit({"grid.rotation": 10.0})
    return within(recipe, folder, recipe.grid.indices(np.arange(recipe.grid.cells))[:, :2].sum(axis=1) > 1)


def checked(recipe):
    return CovarianceCheck(build_problem(recipe, [0], Progress())[0], Progress())


def dense(check):
    """The exact and the plain covariance among all cells, and the kriging weights."""

    def prior(first, second):
        apart = np.minimum(np.linalg.norm(first[:, None] - second, axis=2) / 7, 1)
        return 1.8 * (1 - 1.5 * apart + 0.5 * apart**3) + 0.2 * (apart == 0)

    cells, data = check.grid.points(), check.variable.data.points
    weights = np.linalg.solve(prior(data, data), prior(data, cells))
    exact = prior(cells, cells) - prior(cells, data) @ weights
    deviations = np.sqrt(np.diag(exact).clip(0))
    return exact, np.outer(deviations, deviations) * prior(cells, cells) / 2, weights


def judged(check):
    return verdict(Correction(check, Progress()), check.count, "m")


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    recipe = study(tmp_path_factory.mktemp("flat"))
    return recipe, checked(recipe)


def test_the_curves_are_those_of_the_dense_matrices(flat):
    _, check = flat
    correction, (exact, plain, _) = Correction(check, Progress()), dense(check)
    cell = 5 * 12 + 6
    curves, ring = correction.of_cell(cell, Progress()), cell + np.array([1, -1, 12, -12] * 3 + [13, -13, 11, -11])
    for found, matrix in ((curves.exact, exact), (curves.plain, plain)):
        assert found[:2] == approx([matrix[cell, cell], matrix[cell, ring].mean()], rel=1e-4)
    assert curves.measured(CORRECTED)[1] == approx(np.cov(check.fields[CORRECTED].T)[cell, ring].mean(), rel=1e-4)
    assert (np.abs(curves.measured(PLAIN) - curves.plain) < curves.chance(PLAIN)).all()
    gaps = (plain - exact)[check.space.active][:, check.space.active].mean(axis=1)
    assert gaps[check.space.rows(np.array(correction.telling_cell))] > np.quantile(gaps, 0.6)


def test_a_tick_needs_a_correction_that_works_and_is_needed(flat, tmp_path, monkeypatch):
    assert judged(flat[1]).kind == "good"
    monkeypatch.setattr(covariance_check, "_MOST", 300)
    assert "little to correct" in judged(checked(study(tmp_path, nugget=0.99))).text
    assert judged(checked(study(tmp_path, (8, 8, 3), error=0.8))).kind == "good"
    monkeypatch.setitem(RIVALS, CORRECTED, RIVALS[PLAIN])
    broken = judged(checked(flat[0]))
    assert broken.kind == "warning" and "did not work here: the covariance is too high" in broken.text


def test_the_two_maps_share_their_noise(tmp_path, monkeypatch):
    monkeypatch.setattr(covariance_check, "_MOST", 32)
    check = checked(study(tmp_path).edit({"data.snap": True}))
    (plain, corrected), (exact, _, weights) = check.same_noise(3, Progress()), dense(check)
    free = np.isfinite(corrected)
    residual = 2**0.5 * (plain - plain[check.variable.data.cells] @ weights)
    assert free.sum() == check.space.cells - len(weights)
    assert corrected[free] == approx(residual[free] / np.diag(exact)[free] ** 0.5, abs=1e-4)


def test_the_spread_of_the_mean_and_of_an_answer_is_the_exact_one(flat):
    recipe, check = flat
    questions = {
        "variable": [*recipe.variable, {"name": "X"}],
        "derived": [{"name": "Both", "formula": "V + X"}, {"name": "Twice", "formula": "2 * V"}],
        "answer": [{"variable": "Both"}, {"variable": "Twice"}, {"variable": "X"}],
    }
    asked, kept = asked_of(recipe.replace(**questions), 0)
    found, active = consequences(check, asked, Progress()), check.space.active
    exact, plain = (each[np.ix_(active, active)].mean() ** 0.5 for each in dense(check)[:2])
    assert kept == [1]
    for name, wanted in ((CORRECTED, exact), (PLAIN, plain)):
        assert found[name].std(axis=1) == approx([wanted, 2 * len(active) * wanted], rel=3.5 / 2000**0.5)
    ratio, error = spread_ratio(found[PLAIN][0], found[CORRECTED][0])
    assert ratio == approx(plain / exact, abs=3.5 * error) and plain / exact > 1 + 5 * error
    assert "overstates" in consequence("Mean", "", found[PLAIN][0], found[CORRECTED][0])
    assert "understates" in consequence("Mean", "", found[CORRECTED][0], found[PLAIN][0])
    assert "within chance" in consequence("Mean", "", *found[PLAIN][0].reshape(2, -1))


def test_the_error_of_a_ratio_of_spreads_is_its_scatter():
    shared, own = np.random.default_rng(0).normal(size=(2, 400, 300))
    ratios, errors = np.transpose(list(map(spread_ratio, 2 * shared + own, shared)))
    assert errors.mean() == approx(ratios.std(), rel=3.5 / 800**0.5)


@pytest.mark.slow
def test_a_right_correction_is_hardly_ever_blamed(tmp_path, monkeypatch):
    monkeypatch.setattr(covariance_check, "_MOST", 32)
    kinds = [judged(checked(study(tmp_path, (20, 20, 1), seed=seed))).kind for seed in range(40)]
    assert kinds.count("warning") <= 1
