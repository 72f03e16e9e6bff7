"""SGS with its default two dozen neighbours, where the nearest are the wrong ones, and under search limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.fields import sweep
from geosimgui.fields.path import random_path
from geosimgui.fields.path_weights import PathSolver
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.kriging.conditioning import Conditioning, place_samples
from geosimgui.methods.gaussian import sgs
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.variography.neighbours import search_metric
from tests.jobs import fields, job, spherical, unconditional, within
from tests.oracles import body_axes, covariances


def holes(number, count, step=1.0, tilt=0.0):
    random, depths = np.random.default_rng(1), np.arange(step / 2, count[-1], step)[:, None]
    collars = np.floor(random.random((number, 1, len(count) - 1)) * count[:-1]) + 0.5
    across = collars + tilt * random.normal(size=collars.shape) * depths
    return np.concatenate([np.c_[each, depths] for each in across]), np.arange(number).repeat(len(depths))


def misses(folder, count, points, model):
    """The cells' variance and the deviation of their mean, over the exact ones, and the mean map's squared miss."""
    placed = np.c_[points, np.full((len(points), 3 - len(count)), 0.5)]
    among = covariances(model, placed, placed)
    values = np.linalg.cholesky(among) @ np.random.default_rng(2).normal(size=len(points))
    recipe = job(folder, points, values, count, {"transform": "none", "variogram": model}, {"snap": False})
    drawn, cells = fields(recipe.replace(realizations=1600)), recipe.grid.points()
    cross = covariances(model, placed, cells)
    weights = np.linalg.solve(among, cross)
    variance = np.mean(model.sill - (weights * cross).sum(axis=0))
    lags = np.indices(2 * np.array(recipe.grid.count) - 1).reshape(3, -1).T + 1 - recipe.grid.count
    prior = np.average(
        covariances(model, [[0, 0, 0]], lags)[0], weights=(recipe.grid.count - np.abs(lags)).prod(axis=1)
    )
    of_mean = prior - weights.mean(axis=1) @ cross.mean(axis=1)
    off = np.mean((drawn.mean(axis=0) - values @ weights) ** 2)
    return drawn.var(axis=0).mean() / variance, drawn.mean(axis=1).std() / of_mean**0.5, off / variance


STRINGS = {
    "a section": ([100, 80], (4, 1.0, 0.0), spherical(0.01, 40, type="gaussian")),
    "upright holes": ([20, 20, 24], (6, 1.0, 0.0), spherical(0.02, 16, type="gaussian")),
    "dense slanting holes": ([20, 20, 24], (6, 0.3, 0.2), spherical(0.01, 15, type="gaussian")),
    "flat beds": ([20, 20, 24], (6, 1.0, 0.0), spherical(0.02, 18, 18, 6, type="gaussian")),
}


@pytest.mark.parametrize(
    "case", [*list(STRINGS)[:1], *(pytest.param(c, marks=pytest.mark.slow) for c in list(STRINGS)[1:])]
)
def test_strings_of_samples_leave_the_exact_variance_and_spread_of_the_mean(tmp_path, case):
    count, (number, step, tilt), model = STRINGS[case]
    variance, spread, off = misses(tmp_path, count, holes(number, count, step, tilt)[0], model)
    assert abs(variance - 1) < 0.10 and abs(spread - 1) < 0.15 and off < 0.04


def test_picked_neighbours_serve_where_the_samples_are_too_many_for_an_exact_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sgs, "_MOST_EXACT_DATA", 0)
    count, (number, step, tilt), model = STRINGS["a section"]
    variance, spread, _ = misses(tmp_path, count, holes(number, count, step, tilt)[0], model)
    assert abs(variance - 1) < 0.10 and abs(spread - 1) < 0.15


def test_a_gap_in_dense_samples_is_filled_from_all_its_sides(tmp_path):
    cells = np.indices((56, 56)).reshape(2, -1).T + 0.5
    points = cells[np.hypot(*(cells - 28).T) > 24]
    short, long = spherical(0, 4, type="gaussian").structures[0], spherical(0, 150).structures[0]
    model = spherical(0.002, 1).replace(structures=[short.replace(sill=0.25), long.replace(sill=0.75)])
    assert misses(tmp_path, [56, 56], points, model)[2] < 0.02  # the nearest alone miss by 0.04


def variogram_ratios(recipe, lags):
    drawn, model, ratios = fields(recipe).reshape(-1, *recipe.grid.shape), recipe.variable[0].variogram, []
    for lag in lags:
        heads, tails = (
            (..., *(slice(*ends(step)) for step in lag[::-1]))
            for ends in (lambda s: (s, None), lambda s: (-s or None,))
        )
        wanted = model.sill - covariances(model, [[0, 0, 0]], [lag @ recipe.grid.steps])[0, 0]
        ratios.append(np.nanmean((drawn[heads] - drawn[tails]) ** 2) / 2 / wanted)
    return np.array(ratios)


@pytest.mark.parametrize("domain, exact_start", [(True, True), (False, False)])
def test_flat_beds_of_125_to_1_keep_their_variogram(tmp_path, monkeypatch, domain, exact_start):
    monkeypatch.setattr(sgs, "_EXACT_STEPS", sgs._EXACT_STEPS * exact_start)  # on a large grid it counts for little
    recipe = unconditional([36, 36, 24], {"name": "sgs"}, 320, variogram=spherical(0, 1000, 1000, 8))
    recipe = recipe.edit({"grid.size": [25, 25, 1]})
    recipe = within(recipe, tmp_path, recipe.grid.indices(np.arange(recipe.grid.cells))[:, 0] > 1) if domain else recipe
    ratios = variogram_ratios(recipe, np.array([(1, 0, 0), (4, 0, 0), (10, 0, 0), (0, 0, 2), (0, 0, 4)]))
    assert np.abs(ratios - 1).max() < 0.07  # the nearest cells alone leave it 0.11 low


@pytest.mark.parametrize("domain", [False, True])
def test_slanting_streaks_of_125_to_1_keep_their_variogram(tmp_path, domain):
    recipe = unconditional([120, 120], {"name": "sgs"}, 320, variogram=spherical(0, 500, 4, angles=(45,)))
    recipe = within(recipe, tmp_path, np.hypot(*(recipe.grid.points()[:, :2].T - 60)) < 58) if domain else recipe
    ratios = variogram_ratios(recipe, np.array([(1, 1, 0), (16, 16, 0), (1, 0, 0), (2, 0, 0), (4, 0, 0)]))
    assert np.abs(ratios - 1).max() < 0.04  # along the grid's own axes, the path leaves it 0.12 low


@settings(max_examples=10)
@given(st.floats(3, 12), st.floats(0, 180), st.integers(1, 4), st.integers(1, 5), st.booleans(), st.booleans())
def test_no_neighbour_breaks_a_search_limit(radius, azimuth, per_octant, per_hole, snap, domain):
    grid, model, (points, hole) = Grid(count=(9, 8, 10), rotation=10.0), spherical(0.1, 9), holes(5, (8, 7, 10), 0.7)
    space = Space(grid, np.arange(grid.cells) % 7 > 0 if domain else None)
    placed = place_samples(points, grid, snap)
    data = Conditioning(placed.points, placed.cells, placed.samples, holes=hole[placed.samples])
    radii = (radius, radius / 2, 4.0)
    limits = SearchLimits(radii=radii, angles=(azimuth, 20.0, 0.0), per_octant=per_octant, per_hole=per_hole)
    solved = PathSolver(
        space, model, data, random_path(space, search_metric(model), (0,)), 12, Progress(), limits
    ).whole(Progress())
    rows = space.rows(data.cells)
    places, of_row = np.vstack([space.points(), data.points[rows < 0]]), np.full(space.cells + (rows < 0).sum(), -1)
    of_row[rows[rows >= 0]], of_row[space.cells :] = data.holes[rows >= 0], data.holes[rows < 0]
    known, most = set(np.flatnonzero(of_row >= 0)), 0
    for cell, neighbours in zip(solved.cells, solved.neighbours, strict=True):
        used = neighbours[neighbours != cell]
        lags = (places[used] - places[cell]) @ body_axes(azimuth, 20).T
        assert (np.linalg.norm(lags / radii, axis=1) <= 1 + 1e-6).all() and known >= set(used)
        samples = of_row[used] >= 0
        assert np.bincount(of_row[used][samples], minlength=1).max() <= per_hole
        assert np.bincount((lags[samples] > 1e-9) @ [1, 2, 4], minlength=1).max() <= per_octant
        known.add(cell)
        most = max(most, len(used))
    assert most == 12


def test_a_short_radius_cuts_off_the_samples_and_a_hole_limit_needs_holes(tmp_path):
    variable = {"transform": "none", "variogram": spherical(0, 60)}
    recipe = job(tmp_path, [[0.2]], [3.0], [1], variable, {"snap": False}, realizations=400).edit(
        {"grid.origin": [9.0]}
    )
    assert fields(recipe).mean() > 2 and abs(fields(recipe.edit({"method.search.radii": [5]})).mean()) < 0.2
    with pytest.raises(InputError, match="each sample's hole"):
        fields(recipe.edit({"method.search.per_hole": 2}))


@pytest.mark.parametrize("count", [[110, 100, 1], [22, 20, 24]])
def test_weights_that_are_solved_as_they_are_used_give_the_same_realizations(tmp_path, monkeypatch, count):
    random = np.random.default_rng(0)
    points = random.uniform(0, 1, (40, 3)) * (np.array(count) - 1)
    recipe = job(tmp_path, points, random.normal(size=40), count, {"variogram": spherical(0.1, 9)}, realizations=20)
    recipe = within(recipe, tmp_path, np.arange(np.prod(count)) % 7 > 0)
    kept = fields(recipe)
    monkeypatch.setattr(sweep, "MOST_KEPT", 0)
    np.testing.assert_array_equal(fields(recipe), kept)
