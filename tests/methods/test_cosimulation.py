"""Cosimulation against dense cokriging."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import geosimgui
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.fields import coregional
from geosimgui.methods.joint.cosimulation import Joint
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.runs import runner
from geosimgui.steps.pipeline import build_problem
from tests.jobs import job, spherical, unconditional, within, write_columns
from tests.oracles import covariances, dense_cokriging, joint_covariances, worst_deviates

# Two variables whose sills are far from 1, and a secondary.
SCALES = np.outer([0.2, 5, 1], [0.2, 5, 1])
MODEL = {
    "nugget": SCALES * [[0.1, 0.03, 0.02], [0.03, 0.15, 0], [0.02, 0, 0.05]],
    "structures": [
        {
            "type": "spherical",
            "ranges": [6, 3, 2],
            "angles": [35, 10, 0],
            "sills": SCALES * [[0.5, -0.3, 0.2], [-0.3, 0.45, -0.1], [0.2, -0.1, 0.35]],
        },
        {
            "type": "exponential",
            "ranges": [9, 9, 4],
            "sills": SCALES * [[0.4, -0.35, 0.4], [-0.35, 0.4, -0.3], [0.4, -0.3, 0.6]],
        },
    ],
}


def first(model, count):
    cut = [each | {"sills": each["sills"][:count, :count]} for each in model["structures"]]
    return {"nugget": model["nugget"][:count, :count], "structures": cut}


def hard_case(folder, count, samples, secondary, snap, **keys):
    """Rotated and in a domain, with variables sampled apart and together, a sample outside and gaps in the map.

    Returns the recipe, its active cells, and the exact mean and covariance there.
    """
    random, grid = np.random.default_rng(0), {"count": count, "rotation": 20, "origin": [500, 900, 0.5]}
    grid = unconditional(count, {}, 1).replace(grid=grid).grid
    inside = grid.indices(np.arange(grid.cells))[:, :2].sum(axis=1) > 1
    points = grid.points(random.permutation(np.flatnonzero(inside))[:samples])
    if not snap:
        points[::2, :2] += random.uniform(-0.3, 0.3, (len(points[::2]), 2))
    points[-1] = grid.position(np.array([[-1.3, 2.2, 0]]))[0]
    columns = {"A": 0.2 * random.normal(size=samples), "B": 5 * random.normal(size=samples)}
    columns["A"][: samples // 4], columns["B"][samples // 2 : -1] = np.nan, np.nan
    places = [points[np.isfinite(each)] for each in columns.values()]
    values = [each[np.isfinite(each)] for each in columns.values()]
    if secondary:
        wave = np.sin(grid.points() @ [0.5, 0.3, 0.9]) + 0.3 * random.normal(size=grid.cells)
        wave[random.random(grid.cells) < 0.15] = np.nan
        known = inside & np.isfinite(wave)
        places.append(grid.points()[known])
        values.append(ndtri((wave[known].argsort().argsort() + 0.5) / known.sum()))
        keys["secondary"] = [
            {"file": write_columns(folder / "s.csv", S=wave, Unused=np.ones(grid.cells)), "column": "S"}
        ]
    model, variables = first(MODEL, len(places)), [{"name": name, "transform": "none"} for name in columns]
    method = {"name": "cosimulation", "model": model}
    recipe = job(folder, points, columns, count, variables, {"snap": snap}, method=method, **keys).replace(grid=grid)
    exact = dense_cokriging(model, places, values, [grid.points()[inside]] * 2)
    return within(recipe, folder, inside, soft=True), inside, exact


def take_route(monkeypatch, route):
    monkeypatch.setattr(coregional, "choose_route", lambda *_: route)


def joined(recipe, inside):
    return np.hstack([each.reshape(len(each), -1)[:, inside] for each in geosimgui.simulate(recipe).values()])


@pytest.mark.parametrize(
    "count, secondary, snap, route",
    [
        ([7, 6], False, False, "dense"),
        pytest.param([7, 6], True, True, "dense", marks=pytest.mark.slow),
        pytest.param([5, 4, 3], True, False, "iterative", marks=pytest.mark.slow),
        pytest.param([7, 6], False, False, "nearest", marks=pytest.mark.slow),
    ],
)
def test_means_and_covariances_are_those_of_dense_cokriging(tmp_path, monkeypatch, count, secondary, snap, route):
    take_route(monkeypatch, route)
    recipe, inside, exact = hard_case(tmp_path, count, 12, secondary, snap, realizations=1200)
    assert max(worst_deviates(joined(recipe, inside).astype(float), *exact)) < 5


@pytest.mark.parametrize(
    "route, tolerance", [("dense", 1e-4), ("iterative", 0.01), pytest.param("nearest", 0.6, marks=pytest.mark.slow)]
)
def test_the_maps_are_those_of_dense_cokriging(tmp_path, monkeypatch, route, tolerance):
    take_route(monkeypatch, route)
    recipe, _, (mean, covariance) = hard_case(tmp_path, [10, 8, 3], 40, True, False)
    joint = Joint(recipe.method, build_problem(recipe, [0, 1], Progress())[0], Progress())
    fields, scales = joint.fields(Progress()), np.repeat([0.2, 5], len(mean) // 2)
    misses = (fields.estimate(joint.values, Progress()).ravel() - mean) / scales
    assert np.abs(misses).max() < tolerance and misses.std() < tolerance / 3
    variance = np.concatenate([fields.variance(index, Progress())[0] for index in (0, 1)])
    excess = (variance - np.diag(covariance)) / scales**2  # fewer data can only leave more
    assert excess.min() > -1e-6 and excess.mean() < (1e-6 if route == "dense" else 0.01)
    assert any("nearest" in note for note in fields.notes) == (route == "nearest")


@pytest.mark.parametrize("route", ["dense", pytest.param("iterative", marks=pytest.mark.slow)])
def test_noisy_samples_are_weighed_against_the_other_variable_too(tmp_path, monkeypatch, route):
    take_route(monkeypatch, route)
    points, model = np.array([[x + 0.5, 0.5, 0.5] for x in (1, 3, 4, 8)]), first(MODEL, 2)
    columns = {"A": [0.3, -0.2, 0.1, 0.25], "B": [-6.0, np.nan, 4.0, np.nan]}
    variables = [{"name": "A", "transform": "none", "error": 0.15}, {"name": "B", "transform": "none"}]
    method, places = {"name": "cosimulation", "model": model}, [points, points[::2]]
    recipe = job(tmp_path, points, columns, [10, 1], variables, method=method, realizations=1500)
    cells = [recipe.grid.points()] * 2
    cross = joint_covariances(model, places, cells)
    weights = np.linalg.solve(joint_covariances(model, places, places) + np.diag([0.15**2] * 4 + [0, 0]), cross)
    exact = weights.T @ [*columns["A"], -6, 4], joint_covariances(model, cells, cells) - cross.T @ weights
    assert max(worst_deviates(joined(recipe, slice(None)).astype(float), *exact)) < 4.5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cosimulation", "bayesian"])
def test_a_zonal_structure_that_slants_across_the_grid(name):
    zonal = {"type": "spherical", "sill": 0.6, "ranges": [np.inf, 4, 4], "angles": [30, 0, 0]}
    model, target = spherical(0.25, 3).scaled(0.4), np.array([[1, 0.6], [0.6, 1]])
    model = model.replace(structures=[*model.structures, zonal])
    recipe = unconditional([7, 6], {"name": name, "correlation": target}, 500, "AB", variogram=model)
    exact = np.kron(target, covariances(model, recipe.grid.points(), recipe.grid.points()))
    assert max(worst_deviates(joined(recipe, slice(None)), np.zeros(84), exact)) < 5


def test_values_of_one_sample_stay_together_when_only_one_variable_could_move(tmp_path):
    points, columns = [[1.2, 0.5, 0.5], [1.7, 0.5, 0.5], [4.3, 0.5, 0.5]], {"A": [0.1, 0.2, 0], "B": [1, np.nan, 2]}
    variables, method = (
        [{"name": name, "transform": "none"} for name in "AB"],
        {"name": "cosimulation", "model": first(MODEL, 2)},
    )
    recipe = job(tmp_path, points, columns, [6, 1], variables, {"snap": "auto"}, method=method)
    a, b = build_problem(recipe, [0, 1], Progress())[0].variables
    assert a.data.points[:, 0].tolist() == [1.2, 1.7, 4.3] and b.data.points[:, 0].tolist() == [1.2, 4.3]


def test_a_non_detect_stays_below_its_limit_beside_a_rich_sample_of_the_other(tmp_path):
    points, grades = [[x + 0.5, 0.5, 0.5] for x in range(0, 24, 2)], np.linspace(1, 3, 12)
    columns = {"A": [*grades[:-1], "<0.5"], "B": grades}
    variables = [{"name": name, "variogram": spherical(0.1, 8)} for name in "AB"]
    method, data = {"name": "cosimulation", "correlation": [[1, 0.9], [0.9, 1]]}, {"read": {"below_detection": "draw"}}
    recipe = job(tmp_path, points, columns, [24, 1], variables, data, method=method, realizations=32)
    found = geosimgui.simulate(recipe)["A"][:, 0, 0, 22]
    assert found.max() <= 0.5 and len(set(found)) > 20


def test_an_iterated_realization_depends_on_its_number_alone(tmp_path, monkeypatch):
    take_route(monkeypatch, "iterative")
    recipe = hard_case(tmp_path, [7, 6], 12, True, False, realizations=21)[0]
    many = runner.simulate(recipe, Progress(threads=2))
    few = runner.simulate(recipe.replace(realizations=17), Progress(threads=1))
    assert all(np.array_equal(many[name][:17], few[name], equal_nan=True) for name in "AB")


def test_b_follows_a_collocated_a_with_the_slope_of_their_correlation(tmp_path):
    points = np.array([[x + 0.5, 0.5, 0.5] for x in range(0, 60, 6)])
    columns = {"A": np.r_[np.linspace(-2, 2, 9), np.nan], "B": np.r_[[np.nan] * 9, 0.0]}
    variables = [{"name": name, "transform": "none", "variogram": spherical(0.1, 5)} for name in columns]
    method = {"name": "cosimulation", "correlation": [[1, 0.7], [0.7, 1]]}
    recipe = job(tmp_path, points, columns, [60, 1], variables, method=method, realizations=800)
    found = geosimgui.simulate(recipe)["B"].reshape(800, 60)[:, 0:54:6]
    assert np.polyfit(columns["A"][:9], found.mean(axis=0), 1)[0] == approx(0.7, abs=4 * (0.51 / 15 / 800) ** 0.5)
    assert found.var(axis=0).mean() == approx(0.51, rel=4 * (2 / 7200) ** 0.5)


def test_unlike_variograms_reach_their_correlation_and_the_bend_is_stated():
    method = {"name": "cosimulation", "correlation": [[1, 0.6], [0.6, 1]]}
    recipe = unconditional([30, 30], method, 1, "AB", variogram=spherical(0.1, 20))
    recipe = recipe.edit({"variable.2.variogram": spherical(0.1, 10)})
    problem, notes = build_problem(recipe, [0, 1], Progress())
    assert problem.coregionalisation.correlation[0, 1] == approx(0.6, abs=1e-9)
    lags = np.arange(0.1, 25, 0.5)[:, None] * [1, 0, 0]
    for given, used in zip(recipe.variable, problem.variables, strict=True):
        gap = np.abs(covariances(given.variogram, [[0, 0, 0]], lags) - covariances(used.model, [[0, 0, 0]], lags)).max()
        assert gap < 0.06 and float(notes[0].split(f"{given.name} by ")[1].split()[0]) == approx(100 * gap, abs=0.7)


@pytest.mark.slow
@pytest.mark.parametrize("model", [spherical(0.1, 8), spherical(0, 12, type="gaussian")])
def test_variables_that_are_all_but_equal_stay_within_their_samples_scale(tmp_path, model):
    random = np.random.default_rng(0)
    points, values = random.uniform(0, 20, (30, 3)) * [1, 1, 0] + [0, 0, 0.5], random.normal(size=30)
    columns = {"A": values, "B": np.where(np.arange(30) < 20, values + 0.05 * random.normal(size=30), np.nan)}
    variables = [{"name": name, "transform": "none", "variogram": model} for name in columns]
    method = {"name": "cosimulation", "correlation": [[1, 1], [1, 1]]}
    a, b = geosimgui.simulate(
        job(tmp_path, points, columns, [20, 20], variables, method=method, realizations=4)
    ).values()
    assert np.abs([a, b]).max() < 6 and np.corrcoef(a.ravel(), b.ravel())[0, 1] > 0.97


def test_a_given_model_survives_its_file_and_a_wrong_one_is_named(tmp_path):
    recipe = unconditional([4, 4], {"name": "cosimulation", "model": first(MODEL, 2)}, 2, "AB")
    write_recipe(tmp_path / "job.toml", recipe)
    assert read_recipe(tmp_path / "job.toml") == recipe and geosimgui.simulate(recipe)["B"].std() > 1
    for path, value, words in (
        ("structures.1.sills", [[1, 2], [2, 1]], "cannot pass the root"),
        ("structures.2.sills", [[1]], "has 1 rows, and the nugget 2"),
        ("nugget", [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "not positive definite"),
    ):
        with pytest.raises(InputError, match=words) as raised:
            recipe.edit({f"method.model.{path}": value})
        assert raised.value.field == f"method.model.{path}"
    with pytest.raises(InputError, match="one for each of: A, B"):
        geosimgui.simulate(recipe.edit({"method.model": MODEL}))
