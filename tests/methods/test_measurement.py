"""Noisy samples, a known mean, and samples that share a cell."""

import numpy as np
import pytest
from scipy.special import ndtri

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.fields import true_values
from geosimgui.steps.kriged import kriged_scores
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import conditioning
from tests.jobs import fields, job, spherical, within, write_columns
from tests.oracles import covariances, dense_conditional, worst_deviates

MODEL = spherical(0.05, 7, 4, angles=(30,)).scaled(4.0)
POINTS = np.array([[1.5, 2.5, 0.5], [2.5, 2.5, 0.5], [5.5, 5.5, 0.5], [6.2, 0.9, 0.5]])
VALUES, ERRORS = np.array([13.0, 8.5, 11.0, 7.0]), np.array([1.5, 0.6, 0.0, 1.0])


def noisy(folder, error="E", **keys):
    variable = {"transform": "none", "variogram": MODEL, "error": error, "mean": 10.0}
    return job(folder, POINTS[:, :2], {"V": VALUES, "E": ERRORS}, [8, 6], variable, {"snap": False}, **keys)


def exact(errors, cells):
    cross = covariances(MODEL, POINTS, cells)
    weights = np.linalg.solve(covariances(MODEL, POINTS, POINTS) + np.diag(errors**2), cross)
    return 10 + (VALUES - 10) @ weights, covariances(MODEL, cells, cells) - cross.T @ weights


@pytest.mark.parametrize(
    "method", [{"name": "sgs", "neighbours": 60}, {"name": "lu"}, {"name": "fft"}, {"name": "pfield"}]
)
def test_noisy_samples_about_a_known_mean_give_the_exact_posterior(tmp_path, method):
    recipe = noisy(tmp_path, method=method, realizations=3000)
    drawn = fields(recipe)
    assert max(worst_deviates(drawn, *exact(ERRORS, recipe.grid.points()))) < 5
    assert drawn[:, 17].std() > 0.5 and (drawn[:, 45] == 11).all()


def test_one_error_for_all_in_a_domain_and_the_kriged_map(tmp_path):
    inside = np.arange(48) != 3
    recipe = within(noisy(tmp_path, 0.8, method={"name": "lu"}, realizations=3000), tmp_path, inside)
    mean, covariance = exact(np.full(4, 0.8), recipe.grid.points()[inside])
    assert max(worst_deviates(fields(recipe)[:, inside], mean, covariance)) < 5
    maps = kriged_scores(recipe.subject(0), MODEL, False, Progress())
    assert np.allclose(maps.estimate[inside], mean - 10) and np.allclose(maps.variance[inside], np.diag(covariance))


def test_many_samples_are_drawn_in_turn_to_the_same_posterior(monkeypatch):
    monkeypatch.setattr(true_values, "_MOST_DENSE", 0)
    random = np.random.default_rng(0)
    points, errors = np.c_[random.random((70, 2)) * 14, np.zeros(70)], random.choice([0, 0.3, 2.0], 70)
    among = covariances(MODEL, points, points)
    measured = np.linalg.cholesky(among + np.diag(errors)) @ random.normal(size=70)
    true = true_values.TrueValues(MODEL, points, measured, errors, Progress())
    weights, drawn = np.linalg.solve(among + np.diag(errors), among), np.array([true.draw((n,)) for n in range(3000)])
    assert max(worst_deviates(drawn, measured @ weights, among - among @ weights)) < 5


def test_an_error_in_the_grade_is_carried_through_normal_scores(tmp_path):
    values = np.exp(ndtri((np.arange(400) + 0.5) / 400))
    variable = {"variogram": {"nugget": 1.0}, "error": 0.15}
    drawn = fields(job(tmp_path, np.arange(400)[:, None] + 0.5, values, [400], variable, realizations=1000))
    true = np.exp(np.linspace(-5, 5, 4001))  # Bayes's rule, for a lognormal value
    for cell in (200, 300, 370):
        weights = np.exp(-(np.log(true) ** 2 + ((true - values[cell]) / 0.15) ** 2) / 2)
        mean = np.average(true, weights=weights)
        assert drawn[:, cell].mean() == pytest.approx(mean, abs=0.025)
        assert drawn[:, cell].std() == pytest.approx(np.average((true - mean) ** 2, weights=weights) ** 0.5, rel=0.12)


def test_the_automatic_model_does_not_count_the_error_twice(tmp_path):
    random = np.random.default_rng(3)
    points = np.c_[random.random((250, 2)) * 40, np.zeros(250)]
    values = np.linalg.cholesky(covariances(spherical(0.5, 20), points, points)) @ random.normal(size=250)
    recipe = job(tmp_path, points[:, :2], values, [40, 40], {"transform": "none"})
    plain, less = (variogram_fit(recipe.edit({"variable.1.error": e}), 0, Progress()).model for e in (None, 0.5))
    assert plain.nugget - less.nugget == pytest.approx(0.25) and plain.structures == less.structures


@pytest.mark.parametrize(
    "change, words",
    [
        ({"error": -1}, "standard deviation"),
        ({"error": True}, "standard deviation"),
        ({"error": "F"}, "F"),
        ({"transform": "normal-score"}, 'transform "none"'),
    ],
)
def test_bad_settings_are_named(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        fields(noisy(tmp_path).edit({f"variable.1.{key}": value for key, value in change.items()}))


def test_samples_stay_where_they_are_once_two_share_a_cell(tmp_path):
    points, values = np.array([[1.1, 2.2, 0.5], [1.8, 2.9, 0.5], [4.2, 1.3, 0.5]]), np.array([2.0, -1.0, 0.5])
    variable = {"transform": "none", "variogram": MODEL}
    recipe = job(tmp_path, points[:, :2], values, [6, 5], variable, {"snap": "auto"}, method={"name": "lu"})
    drawn = fields(recipe.replace(realizations=3000))
    assert max(worst_deviates(drawn, *dense_conditional(MODEL, points, values, recipe.grid.points()))) < 5
    finer = recipe.replace(grid=recipe.grid.divided([12, 10, 1]))
    assert conditioning(finer.subject(0), Progress()).on_node.all()


def test_a_known_mean_stays_known_under_full_uncertainty(tmp_path):
    random = np.random.default_rng(0)
    points, values = random.random((12, 2)) * 6, 14 + random.normal(size=12)
    variable = {"transform": "none", "variogram": spherical(0.2, 5), "mean": 10.0}
    recipe = job(tmp_path, points, values, [20, 20], variable, uncertainty="full", realizations=200)
    far = fields(recipe.edit({"grid.origin": [100, 100]}))
    assert abs(far.mean() - 10) < 0.1 and far.mean(axis=1).std() < 0.4


def test_realizations_take_a_reference_histogram_and_still_hold_the_samples(tmp_path):
    steps = (np.arange(500) + 0.5) / 500
    file = write_columns(tmp_path / "analogue.csv", Other=steps * 0, Z=10 * steps, W=steps)  # its density rises evenly
    variable = {"variogram": spherical(0.5, 2), "scores": {"reference": {"file": file, "column": "Z", "weight": "W"}}}
    recipe = job(tmp_path, [[1.5, 1.5], [8.5, 3.5]], [2.0, 10.4], [30, 30], variable, realizations=40)
    for drawn in (fields(recipe.replace(data=None)), fields(recipe)):
        assert np.quantile(drawn, [0.09, 0.25, 0.81]) == pytest.approx([3, 5, 9], abs=0.12)
    assert drawn[:, [31, 98]] == pytest.approx(np.tile([2.0, 10.4], (40, 1)))
