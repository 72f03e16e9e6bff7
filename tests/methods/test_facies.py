import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import geosimgui
from geosimgui import InputError
from geosimgui.core import gibbs
from geosimgui.core.covariance import covariance, covariance_matrix, semivariance
from geosimgui.core.grid import Grid
from geosimgui.core.progress import Progress
from geosimgui.methods.proportions import indicator_variogram
from geosimgui.study.pipeline import build_problem, variogram_fit
from geosimgui.study.plan import make_plan
from geosimgui.study.recipe import Recipe
from tests.jobs import example, fields, job, spherical, write_columns

DISKS = {
    "name": "boolean",
    "intensity": 0.00766,
    "object": {"shape": "disk", "radius": {"distribution": "exponential", "mean": 5}},
}
SHAPES = ["disk", "ellipse", "box", "segment", "polygon", "channel"]


def unconditional(count, method, realizations, **variable):
    return Recipe.parse(
        {
            "grid": {"count": count},
            "variable": [{"name": "V"} | variable],
            "method": method,
            "realizations": realizations,
        }
    )


def assert_same_probabilities(first, second):
    pooled = np.r_[first, second].mean(axis=0)
    errors = np.sqrt(np.maximum(pooled * (1 - pooled), 1e-9) * (1 / len(first) + 1 / len(second)))
    assert np.abs((first.mean(axis=0) - second.mean(axis=0)) / errors).max() < 4.5  # the largest of up to 150 deviates


@pytest.mark.parametrize(
    "low, high", [(-np.inf, -9), (-0.2, 0.1), (-1, np.inf), (0.1, 3), (0.5, np.inf), (30, 30.01), (2, 4)]
)
def test_truncated_normals(low, high):
    random = np.random.default_rng(0)
    assert (
        stats.kstest(
            [gibbs.truncated_normal(float(low), float(high), random) for _ in range(5000)],
            stats.truncnorm(low, high).cdf,
        ).pvalue
        > 1e-3
    )


def test_excursion_sets_match_rejection_sampling(tmp_path):
    points, codes, model = [[1.5, 1.5], [2.5, 1.5], [3.5, 3.5], [5.5, 0.5]], np.array([2, 1, 0, 2]), spherical(0.02, 6)
    method = {"name": "excursion", "proportions": [0.3, 0.3, 0.4], "neighbours": 40}
    recipe = job(tmp_path, points, codes, [7, 5], {"variogram": model}, method=method, realizations=4000)
    cells, grid = recipe.grid.locate(np.c_[points, np.full(4, 0.5)]), recipe.grid.points()
    gaussian = np.random.default_rng(0).multivariate_normal(np.zeros(35), covariance_matrix(model, grid, grid), 600_000)
    oracle = np.searchsorted(stats.norm.ppf([0.3, 0.6]), gaussian)
    oracle, found = oracle[(oracle[:, cells] == codes).all(axis=1)], fields(recipe)
    assert (found[:, cells] == codes).all() and len(oracle) > 2000
    assert_same_probabilities(
        *(np.hstack([each == 0, each == 1, each == 2, each[:, 1:] == each[:, :-1]]) for each in (found, oracle))
    )


def test_many_samples_get_nearly_the_exact_precision():
    points, model = (
        np.random.default_rng(0).uniform(0, 100, (700, 3)) * (1, 1, 0),
        spherical(0.1, 15, type="exponential"),
    )
    whitening = gibbs._whitening(model, points, Progress()).toarray()
    assert np.linalg.inv(whitening.T @ whitening) == approx(covariance_matrix(model, points, points), abs=0.03)


def test_two_points_agree_by_the_arcsine_law():
    model = spherical(0, 8)
    values = fields(unconditional([12], {"name": "excursion", "proportions": [0.5, 0.5]}, 6000, variogram=model))
    lags = np.arange(1, 12)[:, None] * np.array([1.0, 0, 0])
    wanted = 0.5 + np.arcsin(covariance(model, lags)) / np.pi
    assert (values[:, :1] == values[:, 1:]).mean(axis=0) == approx(wanted, abs=3.5 * 0.5 / 6000**0.5)
    assert 1 - 2 * indicator_variogram(semivariance(model, lags), 0.0) == approx(wanted)


def test_the_gaussian_variogram_is_recovered_from_facies(tmp_path):
    method, model, grid = (
        {"name": "excursion", "proportions": [0.3, 0.4, 0.3]},
        spherical(0, 15),
        Grid(count=(200, 200, 1)),
    )
    truth, cells = (
        fields(unconditional([200, 200], method, 1, variogram=model))[0],
        np.random.default_rng(0).permutation(40_000)[:3000],
    )
    fit = variogram_fit(job(tmp_path, grid.points(cells), truth[cells], [200, 200], method=method), 0, Progress())
    lags = np.array([[3.0, 0, 0], [0, 7, 0], [12, 0, 0]])
    assert semivariance(fit.model, lags) == approx(semivariance(model, lags), abs=0.1)


def test_proportions_follow_a_map_and_a_vertical_curve(tmp_path):
    ramp = np.linspace(0.1, 0.9, 20)
    method = {"name": "excursion", "maps": [{"file": write_columns(tmp_path / "p.csv", P=np.tile(ramp, 20))}]}
    values = fields(unconditional([20, 20], method, 400, variogram=spherical(0.5, 2)))
    assert values.reshape(-1, 20).mean(axis=0) == approx(ramp, abs=0.025)
    random = np.random.default_rng(0)
    points = random.uniform(0, 20, (1500, 3))
    names = np.where(random.random(1500) < points[:, 2] / 20, "sand", "clay")
    recipe = job(
        tmp_path,
        points,
        names,
        [20, 20, 20],
        {"variogram": spherical(0.9, 1)},
        method={"name": "excursion", "vertical": True},
        realizations=16,
    )
    assert fields(recipe).reshape(16, 20, -1).mean(axis=(0, 2)) == approx(np.linspace(0.025, 0.975, 20), abs=0.09)


def test_the_slides_boolean_example():
    plan = make_plan(unconditional([100, 100], DISKS, 1), True, Progress())
    batches = [plan.draw(number, 16, Progress()) for number in range(250)]
    counts, maps = (np.concatenate([batch[key] for batch in batches]) for key in ("objects", "values:V"))
    assert counts.mean() == approx(93.1, abs=0.05 + 3.5 * (93.1 / 4000) ** 0.5)
    maps = maps.reshape(-1, 100, 100)
    for part in (maps, maps[:, 0], maps[:, :, -1], maps[:, ::99, ::99], maps[:, 45:55, 45:55]):
        means = part.reshape(4000, -1).mean(axis=1, dtype=float)
        assert means.mean() == approx(0.700, abs=5e-4 + 3.5 * means.std() / 4000**0.5)


@pytest.mark.parametrize("count", [[60], [40, 30], [40, 1, 30], [24, 20, 12]], ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_covers_its_proportion_up_to_the_edges(shape, count):
    values = fields(unconditional(count, {"name": "boolean", "proportion": 0.4, "object": {"shape": shape}}, 400))
    for means in (values.mean(axis=1), values[:, : count[0]].mean(axis=1)):
        assert means.mean() == approx(0.4, abs=0.005 + 4 * means.std() / 400**0.5)


@pytest.mark.parametrize("shape", ["disk", "channel"])
def test_boolean_models_match_rejection_sampling(tmp_path, shape):
    sizes = {"radius": {"distribution": "uniform", "mean": 2, "spread": 1.5}} if shape == "disk" else {"width": 2.5}
    points, codes = [[2.5, 2.5], [4.5, 2.5], [3.5, 4.5], [7.5, 5.5], [6.5, 1.5]], np.array([1, 1, 0, 1, 0])
    method = {"name": "boolean", "proportion": 0.5, "object": {"shape": shape} | sizes}
    recipe = job(tmp_path, points, codes, [9, 7], method=method, realizations=3000)
    cells, oracle = recipe.grid.locate(np.c_[points, np.full(5, 0.5)]), fields(unconditional([9, 7], method, 40_000))
    assert_same_probabilities(fields(recipe), oracle[(oracle[:, cells] == codes).all(axis=1)])


@given(st.integers(0, 10**6), st.sampled_from(SHAPES), st.sampled_from([[40, 30], [16, 14, 8]]))
def test_objects_themselves_honour_every_datum(tmp_path_factory, seed, shape, count):
    method = {"name": "boolean", "proportion": 0.4, "object": {"shape": shape}}
    truth = fields(unconditional(count, method, 1).replace(seed=seed))[0]
    cells = np.random.default_rng(seed).permutation(len(truth))[:25]
    recipe = job(
        tmp_path_factory.mktemp("job"), Grid.parse({"count": count}).points(cells), truth[cells], count, method=method
    )
    drawn = recipe.method.prepare(build_problem(recipe, [0], Progress())[0], Progress()).draw(0, 4, Progress())[0]
    assert (drawn[:, cells] == truth[cells]).all()


def test_intensity_follows_a_map(tmp_path):
    file = write_columns(tmp_path / "i.csv", I=np.tile(np.repeat([0.01, 0.1], 30), 40))
    method = {"name": "boolean", "intensity_map": {"file": file}, "object": {"radius": 2}}
    by_column = fields(unconditional([60, 40], method, 300)).reshape(-1, 60).mean(axis=0)
    assert (by_column[:25].mean(), by_column[35:].mean()) == approx(
        1 - np.exp(-4 * np.pi * np.array([0.01, 0.1])), abs=0.012
    )


def test_impossible_data_are_named(tmp_path):
    points = [[5.5, 5.5], [4.5, 5.5], [6.5, 5.5], [5.5, 4.5], [5.5, 6.5], [15.5, 15.5]]
    recipe = job(tmp_path, points, [1, 0, 0, 0, 0, 1], [20, 20], method={"name": "boolean", "object": {"radius": 3}})
    with pytest.raises(InputError, match=r"samples at \(5.5, 5.5\) without"):
        geosimgui.simulate(recipe)


def test_grades_come_from_their_own_facies():
    recipe = example("fluvial", realizations=3)
    result, table = geosimgui.simulate(recipe), geosimgui.read_table(recipe.data.file)
    sand, cells = table["Facies"] == "Sand", recipe.grid.locate(np.c_[table["X"], table["Y"], table["Z"]])
    assert (result["Facies"].reshape(3, -1)[:, cells] == sand).all()
    assert (result["Porosity"].reshape(3, -1)[:, cells] == table["Porosity"].astype(np.float32)).all()
    for code, rows in ((1, sand), (0, ~sand)):
        assert result["Porosity"][result["Facies"] == code].mean() == approx(table["Porosity"][rows].mean(), abs=0.015)
    assert np.array_equal(result["NetPorosity"], result["Porosity"] * result["Facies"])
