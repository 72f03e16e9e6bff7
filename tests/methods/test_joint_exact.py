"""Bayesian updating and multivariate SGS against dense algebra, where variables differ in samples, range and sill."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri
from synthetic import gaussian_field

import geosimgui
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.space.grid import Grid
from geosimgui.steps.several.joint import bayesian_updating, calibration_details, local_calibration
from tests.jobs import example, fields, job, spherical, unconditional, write_columns
from tests.oracles import covariances, dense_conditional, worst_deviates
from tests.paths import TRUE


def pair(rho):
    return [[1, rho], [rho, 1]]


def given(**models):
    return [{"name": name, "transform": "none", "variogram": model} for name, model in models.items()]


def flat(recipe):
    return [each.reshape(len(each), -1).astype(float) for each in geosimgui.simulate(recipe).values()]


def lag_one(cubes, count):
    return np.mean(np.diff(cubes.reshape(len(cubes), count[1], count[0]), axis=2) ** 2) / 2


@pytest.mark.slow
def test_a_variable_keeps_its_own_covariance_along_a_hole_that_only_another_has(tmp_path):
    points = np.array([[x + 0.5, 2.5, 0.5] for x in range(12)] + [[1.5, 0.5, 0.5], [9.5, 4.5, 0.5]])
    columns = {"A": np.r_[np.sin(np.arange(12) / 4), np.nan, np.nan], "B": np.r_[[np.nan] * 12, 0.5, -1]}
    model, method = spherical(0, 20), {"name": "bayesian", "correlation": pair(0.8)}
    recipe = job(tmp_path, points, columns, [12, 5], given(A=model, B=model), method=method, realizations=2000)
    for values, found in zip(columns.values(), flat(recipe), strict=True):
        known = np.isfinite(values)
        exact = dense_conditional(model, points[known], values[known], recipe.grid.points())
        assert max(worst_deviates(found, *exact)) < 5
    assert lag_one(found[:, 24:36], (12, 1)) == approx(0.075, abs=0.01)


@pytest.mark.parametrize("sill", [pytest.param(0.04, marks=pytest.mark.slow), 25])
@pytest.mark.parametrize("correction", [True, False])
def test_any_sill_gives_collocated_cokriging(tmp_path, sill, correction):
    points, values = np.array([[1.5, 2.5, 0.5], [5.5, 4.5, 0.5]]), np.array([1.0, -0.5]) * sill**0.5
    model, order = spherical(0.1, 6).scaled(sill), np.random.default_rng(0).permutation(42)
    keys = {"secondary": [{"file": write_columns(tmp_path / "s.csv", S=order)}], "realizations": 1500}
    method = {"name": "bayesian", "correction": correction, "correlation": pair(0.6)}
    recipe = job(tmp_path, points, values, [7, 6], given(V=model), method=method, **keys)
    found, slope = fields(recipe), 0.6 / sill**0.5
    for cell, place in enumerate(recipe.grid.points()):
        near = covariances(model, points, [place])
        system = np.block([[covariances(model, points, points), slope * near], [slope * near.T, 1]])
        weights = np.linalg.solve(system, side := np.r_[near[:, 0], slope * sill])
        variance = max(sill - weights @ side, 1e-10 * sill)
        mean = weights @ np.r_[values, ndtri((order[cell] + 0.5) / 42)]
        assert found[:, cell].mean() == approx(mean, abs=4.5 * (variance / 1500) ** 0.5)
        assert found[:, cell].var() == approx(variance, rel=4.5 * (2 / 1500) ** 0.5, abs=1e-9 * sill)


@pytest.mark.slow
@pytest.mark.parametrize("order", ["LS", "SL"])
def test_the_order_of_a_long_and_a_short_variable_does_not_matter(tmp_path, order):
    points, models = np.array([[1.5, 1.5, 0.5], [8.5, 4.5, 0.5]]), {"L": spherical(0.05, 14), "S": spherical(0.05, 3)}
    columns, method = {"L": [0.4, -0.3], "S": [-0.2, 0.5]}, {"name": "bayesian", "correlation": pair(0.5)}
    variables = given(**{name: models[name] for name in order})
    recipe = job(tmp_path, points, columns, [10, 6], variables, method=method, realizations=2000)
    found = dict(zip(order, flat(recipe), strict=True))
    for name, model in models.items():
        mean, covariance = dense_conditional(model, points, columns[name], recipe.grid.points())
        assert max(worst_deviates(found[name], mean, covariance)) < 5
        assert found[name].mean(axis=1).std() == approx(covariance.mean() ** 0.5, rel=4 / 4000**0.5)
    assert np.mean([np.corrcoef(*each)[0, 1] for each in zip(*found.values(), strict=True)]) == approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    "nugget, secondary, rho, stated",
    [(0.1, (0, 12), 0.7, ""), (0, (0, 40), 0.6, ""), (0.3, (0, 12), 0.9, "smoother"), (0, (0.6, 12), 0.7, "rougher")],
)
def test_with_a_secondary_the_short_variogram_is_kept_or_its_miss_is_stated(tmp_path, nugget, secondary, rho, stated):
    grid, model = Grid(count=(60, 60, 1)), spherical(nugget, 12)
    seismic = gaussian_field(grid, 1, secondary[0], ranges=secondary[1:])
    cells = np.random.default_rng(0).permutation(3600)[:25]
    values = (rho * seismic + (1 - rho**2) ** 0.5 * gaussian_field(grid, 2, nugget, ranges=(12,)))[cells]
    keys = {"secondary": [{"file": write_columns(tmp_path / "s.csv", S=seismic)}], "realizations": 48}
    method = {"name": "bayesian", "correlation": pair(rho)}
    recipe = job(tmp_path, grid.points(cells), values, [60, 60], given(V=model), method=method, **keys)
    miss = lag_one(fields(recipe), (60, 60)) / (1 - covariances(model, [[0, 0, 0]], [[1, 0, 0]])[0, 0]) - 1
    notes = [note for note in calibration_details(recipe, Progress())[1] if "secondaries make" in note]
    if stated:
        assert stated in notes[0] and float(notes[0].split(" %")[0].split()[-1]) == approx(100 * abs(miss), rel=0.1)
    else:
        assert abs(miss) < 0.05 and not notes


@pytest.mark.slow
def test_roughness_is_not_bought_with_the_uncertainty_of_blocks():
    """The example's model is far rougher than its secondary allows. The errors of blocks are known from the truth."""
    recipe = example("bayesian")
    updating = bayesian_updating(recipe, Progress())
    truth = updating.problem.variables[0].transform.forward(geosimgui.read_table(TRUE)["primary - Z or U"])
    sampler = recipe.method.prepare(updating.problem, Progress())
    real, drawn = (
        (each - updating.updated[0].mean).reshape(-1, 10, 5, 10, 5).mean(axis=(2, 4)).std()
        for each in (truth, sampler.draw(0, 16, Progress())["Primary"])
    )
    assert drawn == approx(real, rel=0.25) and any("smoother than its model" in note for note in sampler.notes)


@pytest.mark.parametrize("share", [0.5, 0.2])
def test_a_secondary_of_two_classes_shifts_their_means_by_the_regression(tmp_path, share):
    sand = np.arange(400) % 20 < 20 * share
    recipe = unconditional([20, 20], {"name": "bayesian", "correlation": pair(0.755)}, 1, variogram=spherical(0.1, 4))
    recipe = recipe.replace(secondary=[{"file": write_columns(tmp_path / "s.csv", S=sand.astype(int))}])
    mean = bayesian_updating(recipe, Progress()).updated[0].mean
    assert mean[sand].mean() - mean[~sand].mean() == approx(0.755 / sand.std(), rel=1e-4)
    assert mean.mean() == approx(0, abs=1e-5)


def among_realizations(first, second):
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    with np.errstate(invalid="ignore"):
        return (first * second).mean(axis=0) / first.std(axis=0) / second.std(axis=0)


@pytest.mark.parametrize("lacking", [0, 6])
def test_a_local_correlation_holds_at_every_cell_beside_samples_or_its_miss_is_mapped(tmp_path, lacking):
    random, model = np.random.default_rng(0), spherical(0.05, 9)
    cells = random.permutation(240)[:10]
    columns = {
        "A": 1.5 * random.normal(size=10),
        "B": np.r_[[np.nan] * lacking, 1.5 * random.normal(size=10 - lacking)],
    }
    rho = 0.85 if lacking else 0.6
    method = {
        "name": "multivariate-sgs",
        "local_correlation": {"file": write_columns(tmp_path / "r.csv", R=[rho] * 240)},
    }
    points = Grid(count=(16, 15, 1)).points(cells)
    recipe = job(tmp_path, points, columns, [16, 15], given(A=model, B=model), method=method, realizations=3000)
    found, (reached,) = among_realizations(*flat(recipe)), local_calibration(recipe, Progress()).reached
    free = np.setdiff1d(np.arange(240), cells)
    assert np.isnan(reached[cells]).all()
    assert np.abs(found - reached)[free].max() < 4.5 * (1 - reached[free].min() ** 2) * (1 / 3000 + 1 / 2048) ** 0.5
    missed, notes = np.count_nonzero(np.abs(reached - rho) > 0.05), calibration_details(recipe, Progress())[1]
    assert (missed > 0 and f"at {missed} of the 240 cells" in notes[0]) if lacking else (missed, notes) == (0, ())


def three_with_maps(folder, **maps):
    sources = [
        {"file": write_columns(folder / f"{names}.csv", R=values), "between": list(names)}
        for names, values in maps.items()
    ]
    method = {"name": "multivariate-sgs", "correlation": np.full((3, 3), 0.2) + 0.8 * np.eye(3)}
    recipe = unconditional([20, 10], method | {"local_correlation": sources}, 3000, "ABC", variogram=spherical(0.2, 5))
    return recipe.edit({"variable.2.variogram": spherical(0.2, 8)})


def test_three_variables_follow_a_map_for_each_pair(tmp_path):
    ramp = np.tile(np.linspace(-0.5, 0.5, 20), 10)
    write_recipe(tmp_path / "job.toml", three_with_maps(tmp_path, AB=ramp, CB=-ramp))
    a, b, c = flat(read_recipe(tmp_path / "job.toml"))
    for first, second, target in ((a, b, ramp), (b, c, -ramp), (a, c, 0.2)):
        assert np.abs(among_realizations(first, second) - target).max() < 4.5 * (1 / 3000 + 1 / 2048) ** 0.5


def test_maps_that_cannot_all_hold_are_repaired_and_mapped(tmp_path):
    recipe = three_with_maps(tmp_path, AB=[0.9] * 200, BC=[0.9] * 200, AC=[-0.9] * 200)
    (a, b, c), local = flat(recipe), local_calibration(recipe, Progress())
    for reached, both in zip(local.reached, ((a, b), (a, c), (b, c)), strict=True):
        assert np.abs(among_realizations(*both) - reached).max() < 0.12
    assert len(local.notes(list("ABC"))) == 3 and c.std() == approx(1, abs=0.03)
    with pytest.raises(InputError, match='"D" is not a variable'):
        geosimgui.simulate(three_with_maps(tmp_path, AD=[0.5] * 200))


@pytest.mark.parametrize("name", ["multivariate-sgs", "bayesian"])
def test_the_histograms_of_a_and_b_are_those_of_single_realizations(name):
    recipe = unconditional([40, 40], {"name": name, "correlation": pair(0)}, 200, "AB", variogram=spherical(0.1, 12))
    recipe = recipe.edit({"variable.2.variogram": spherical(0.1, 4)})
    details = calibration_details(recipe, Progress())[0]
    a, b = np.array(details["members"])[:, :, 0]
    independent = [np.corrcoef(*each)[0, 1] for each in zip(*flat(recipe), strict=True)]
    assert a.std() == approx(np.std(independent), rel=0.3) and abs(a.mean()) < 4 * a.std() / len(a) ** 0.5
    assert b.mean() == approx(details["b"][0][1], abs=0.02) and 0.6 < b.mean() < 0.9
