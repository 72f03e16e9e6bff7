import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from geosimgui.base.progress import Progress
from geosimgui.methods.facies.rule import touching
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.steps.categorical.fits import facies_model, fitted_settings
from tests.jobs import fields, job
from tests.mosaics import KINDS, against_nearest, mosaic, sampled, smooth
from tests.oracles import covariances


def reach(model, direction):
    """Where the correlation falls to exp(-1.5)."""
    lags = np.arange(1, 1000) / 10
    return lags[np.argmax(covariances(model, [[0, 0, 0]], np.outer(lags, direction))[0] < np.exp(-1.5))]


@pytest.mark.parametrize(
    "name, fit",
    [
        ("excursion", "likelihood"),
        pytest.param("plurigaussian", "likelihood", marks=pytest.mark.slow),
        pytest.param("excursion", "least-squares", marks=pytest.mark.slow),
    ],
)
def test_a_vertical_curve_is_not_taken_for_continuity(tmp_path, name, fit):
    random, shale = np.random.default_rng(0), np.linspace(0.05, 0.9, 30).repeat(1600)
    power = 1.5 if fit == "likelihood" else 1  # least squares has no shape between the exponential and the Gaussian
    first, second = (smooth(random, (30, 40, 40), (10, 10, 6), power) for _ in range(2))
    parted = first > ndtri((1 + shale) / 2) if name == "excursion" else second > 0
    truth = np.where(first < ndtri(shale), 0, 1 + parted)
    cells = (random.permutation(1600)[:70, None] + 1600 * np.arange(30)).ravel()
    recipe = sampled(tmp_path, truth, (40, 40, 30), cells, {"name": name, "vertical": True})
    found = facies_model(recipe := recipe.edit({"variable.1.fit": fit}), Progress())
    for model in found.models:
        ranges = np.array([reach(model, axis) for axis in np.eye(3)]) / 0.5 ** (1 / power)
        assert ranges == approx([10, 10, 6], rel=0.4) and np.cbrt(ranges.prod() / 600) == approx(1, abs=0.2)
    if name == "excursion":
        flat = facies_model(recipe.edit({"method.vertical": False}), Progress()).models[0]
        assert covariances(flat, [[0, 0, 0]], [[12, 0, 0]])[0, 0] > 0.15  # the truth has under 0.03


@pytest.mark.slow
def test_the_rule_and_each_fields_direction_are_found_and_can_be_written_down(tmp_path):
    random = np.random.default_rng(0)
    first, second = smooth(random, (100, 100), (40, 14), 1.7), smooth(random, (100, 100), (12, 36), 1.7)
    truth = np.array(["marl", "shale", "lime", "sand"])[np.digitize(first, [-0.6, 0.1]) + (first >= 0.1) * (second > 0)]
    recipe = sampled(tmp_path, truth, (100, 100), random.permutation(10_000)[:900], "plurigaussian", realizations=2)
    found = facies_model(recipe, Progress())
    assert touching(found.rule, np.ones((4, 1))).astype(int).tolist() == [
        [0, 0, 1, 1],  # lime
        [0, 0, 0, 1],  # marl
        [1, 0, 0, 1],  # sand
        [1, 1, 1, 0],  # shale
    ]
    across, up = ([reach(model, axis) for model in found.models] for axis in np.eye(3)[:2])
    assert across[0] > 1.3 * up[0] and up[1] > 1.5 * across[1]
    given = recipe.replace(method=recipe.method.replace(**fitted_settings(recipe, Progress())))
    write_recipe(tmp_path / "job.toml", given)
    assert np.array_equal(fields(read_recipe(tmp_path / "job.toml")), fields(recipe))


def test_each_facies_gets_a_variogram_of_its_own(tmp_path):
    random = np.random.default_rng(0)
    belts, blobs = smooth(random, (100, 100), (60, 10)) > 0.6, smooth(random, (100, 100), (12, 12)) > 0.3
    truth, cells = np.where(belts, 0, 1 + blobs), random.permutation(10_000)[:1000]
    models = facies_model(sampled(tmp_path, truth, (100, 100), cells, "indicator"), Progress()).models
    ratios = [reach(model, [1, 0, 0]) / reach(model, [0, 1, 0]) for model in models]
    assert ratios[0] > 2 and ratios[2] < 1.5
    assert {each.type for model in models for each in model.structures} <= {"spherical", "exponential"}


@pytest.mark.parametrize("name", ["indicator", "plurigaussian"])
@pytest.mark.parametrize("count", [[12], [6, 1, 6], [4, 4, 3]])
@pytest.mark.parametrize("samples", [3, 9])
def test_a_handful_of_samples_runs_in_any_dimension(tmp_path, name, count, samples):
    cells = np.random.default_rng(samples).permutation(np.prod(count))[:samples]
    points, codes = np.column_stack(np.unravel_index(cells, count[::-1])[::-1]) + 0.5, np.arange(samples) % 3 * 10 + 5
    values = fields(job(tmp_path, points, codes, count, method={"name": name}, realizations=2))
    assert (values[:, cells] == codes).all() and np.isin(values, codes).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["indicator", "plurigaussian"])
def test_defaults_beat_the_nearest_sample_on_facies_that_all_touch(tmp_path, name):
    ratios = []
    for seed, kind in enumerate(KINDS):
        truth, cells = mosaic(kind, random := np.random.default_rng(seed)), random.permutation(6400)[:150]
        values = fields(sampled(tmp_path, truth, (80, 80), cells, name, f"{seed}.csv", realizations=64))
        ratios.append(against_nearest((values == np.arange(3)[:, None, None]).mean(axis=1), truth, (80, 80), cells))
    assert np.mean(ratios) < 0.72
