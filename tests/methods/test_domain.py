"""Methods in a domain, against exact answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.spatial.distance import cdist

from geosimgui.base.progress import Progress
from geosimgui.fields.path import random_path
from geosimgui.space.grid import Grid
from geosimgui.space.polygonal import polygonal_weights
from geosimgui.space.space import Space
from geosimgui.steps.loading import load_samples
from tests.jobs import fields, job, spherical, unconditional, within, write_columns
from tests.methods.test_exact import EXACT, LIMIT
from tests.oracles import covariances, dense_conditional, worst_deviates


@pytest.mark.parametrize("method", ["sgs", "lu", "fft", "pfield by residual"])
@pytest.mark.parametrize(("snap", "soft"), [(True, False), (False, False), (True, True), (False, True)])
def test_a_ragged_domain_on_a_rotated_grid_matches_the_dense_answer(tmp_path, method, snap, soft):
    grid = Grid(count=(6, 5, 3), rotation=25)
    inside, cells = np.random.default_rng(2).random(90) < 0.5, np.array([8, 40, 77, 21, 63])
    inside[cells] = [True, True, True, False, False]
    points, values = (
        grid.points(cells) + np.outer([0.3, 0, -0.2, 0, 0.3], [1, 0.5, 1]),
        np.array([1.2, -0.7, 0.4, 2, -2]),
    )
    variable = {"transform": "none", "variogram": (model := spherical(0.1, 6, 4, 3, angles=(35, -20, 25)))}
    recipe = job(
        tmp_path, points, values, grid.count, variable, {"snap": snap}, method=EXACT[method], realizations=3000
    )
    found = fields(within(recipe.replace(grid=grid), tmp_path, inside, soft=soft))
    used = slice(None if soft else 3)
    exact = dense_conditional(
        model, (grid.points(cells) if snap else points)[used], values[used], grid.points()[inside]
    )
    assert np.isnan(found[:, ~inside]).all() and max(worst_deviates(found[:, inside], *exact)) < LIMIT


def test_samples_beyond_a_soft_boundary_stay_out_of_the_histogram(tmp_path):
    random = np.random.default_rng(0)
    points = random.uniform(0, 60, (300, 2))
    values = random.lognormal(0, 0.3, 300) + 20 * (points[:, 0] > 40)
    recipe = job(tmp_path, points, values, [60, 60], {"variogram": spherical(0.1, 5)}, realizations=48)
    inside = np.indices((60, 60))[1] < 40
    hard, soft = (fields(within(recipe, tmp_path, inside, soft=each)).reshape(-1, 60, 60) for each in (False, True))
    assert np.median(soft[:, :, :30]) == approx(np.median(values[points[:, 0] < 40]), abs=0.03)
    assert np.median(soft[:, :, 39]) > np.median(hard[:, :, 39]) + 0.15


@pytest.mark.parametrize("shape", ["flat sheet", "dipping sheet", "pods"])
def test_sgs_keeps_long_ranges_in_a_domain_that_a_lattice_would_miss(tmp_path, shape):
    z, y, x = np.indices((12, 64, 64))
    sheets = {
        "flat sheet": z == 5,
        "dipping sheet": z == (x + y) // 11,
        "pods": (x % 16 > 12) & (y % 16 > 12) & (z % 2 > 0),
    }
    inside, model = sheets[shape].ravel(), spherical(0.05, 60, 60, 20)
    recipe = within(unconditional([64, 64, 12], {"name": "sgs"}, 640, variogram=model), tmp_path, inside)
    some = np.flatnonzero(inside)[:: inside.sum() // 300]
    found, exact = fields(recipe)[:, some], covariances(model, *[recipe.grid.points(some)] * 2)
    # A limited neighbourhood is allowed 3 % on top of the sampling error.
    assert found.mean(axis=1).std() == approx(exact.mean() ** 0.5, rel=0.03 + 3 / 1280**0.5)
    assert (found**2).mean() == approx(1, abs=0.03 + 3 * (found**2).mean(axis=1).std() / 640**0.5)


@given(st.integers(0, 10**6), st.lists(st.integers(1, 9), min_size=3, max_size=3), st.floats(0.05, 1))
def test_each_level_of_a_path_ends_with_one_cell_in_every_block(seed, count, share):
    inside = np.random.default_rng(seed).random(np.prod(count)) < share
    inside[seed % len(inside)] = True
    space = Space(Grid(count=count), inside)
    path = random_path(space, np.eye(3), (seed,))
    indices = space.grid.indices(np.flatnonzero(inside)[path.cells])
    assert sorted(path.cells) == list(range(inside.sum()))
    for sides, stop in zip(path.strides, path.starts[1:], strict=True):
        assert len(np.unique(indices[:stop] // sides, axis=0)) == stop == len(np.unique(indices // sides, axis=0))


def test_a_secondary_is_ranked_within_the_domain(tmp_path):
    """The domain is where the secondary is highest. Ranked in the box, all of it would look rich."""
    secondary = (np.indices((40, 40))[1] + np.random.default_rng(0).random((40, 40))).ravel()
    inside, method = secondary > 28, {"name": "bayesian", "correlation": [[1, 0.8], [0.8, 1]]}
    recipe = unconditional([40, 40], method, 400, variogram=spherical(0.2, 4))
    recipe = within(
        recipe.replace(secondary=[{"file": write_columns(tmp_path / "s.csv", S=secondary)}]), tmp_path, inside
    )
    scores = stats.norm.ppf((stats.rankdata(secondary[inside]) - 0.5) / inside.sum())
    assert fields(recipe)[:, inside].mean(axis=0) == approx(0.8 * scores, abs=4.5 * 0.6 / 400**0.5)


def test_the_correlation_target_is_met_in_the_domain(tmp_path):
    """Outside it there are no samples, so calibrating on the box would ask for other residuals."""
    random, inside = np.random.default_rng(0), np.indices((40, 120))[1] < 30
    points, values = random.uniform(0, (30, 40), (60, 2)), random.normal(size=(2, 60))
    variables = [{"name": name, "variogram": spherical(0.3, 6)} for name in "AB"]
    method = {"name": "multivariate-sgs", "correlation": [[1, 0.5], [0.5, 1]]}
    recipe = job(tmp_path, points, dict(zip("AB", values, strict=True)), [120, 40], variables, method=method)
    recipe = within(recipe.edit({"variable.1.transform": "none", "variable.2.transform": "none"}), tmp_path, inside)
    pairs = zip(*(fields(recipe, name)[:, inside.ravel()] for name in "AB"), strict=True)
    assert np.mean([np.corrcoef(*pair)[0, 1] for pair in pairs]) == approx(0.5, abs=0.02)


def test_polygonal_weights_are_the_domains_ground(tmp_path):
    y, x = np.indices((30, 40))
    inside, points = (x < 10) | (y < 8), np.random.default_rng(0).uniform(0, (40, 30), (60, 2))
    recipe = within(job(tmp_path, points, np.arange(60), [40, 30], data={"decluster": "polygonal"}), tmp_path, inside)
    samples = load_samples(recipe.subject(0), Progress()).samples
    fine = (np.argwhere(np.kron(inside, np.ones((12, 12))))[:, ::-1] + 0.5) / 12
    counted = np.bincount(cdist(fine, samples.points[:, :2]).argmin(axis=1))
    assert samples.weights == approx(counted / counted.mean(), abs=0.02)
    assert samples.weights != approx(polygonal_weights(samples.points, Space(recipe.grid), Progress()), abs=0.2)


def test_boolean_objects_cover_their_proportion_of_the_domain(tmp_path):
    x = np.indices((60, 90))[1].ravel()
    pattern = {"file": write_columns(tmp_path / "i.csv", I=1 + x)}
    method = {"name": "boolean", "proportion": 0.4, "intensity_map": pattern, "object": {"radius": 2}}
    covered = fields(within(unconditional([90, 60], method, 64), tmp_path, x < 30))[:, x < 30].mean(axis=1)
    assert covered.mean() == approx(0.4, abs=0.005 + 4 * covered.std() / 8)


def test_the_vertical_curve_averages_to_its_target_in_the_domain(tmp_path):
    z, _, x = np.indices((12, 12, 24))
    inside, random = (x < 2 + 2 * z).ravel(), np.random.default_rng(0)  # widest at the top, where the sand is
    points = Grid(count=(24, 12, 12)).points(random.choice(np.flatnonzero(inside), 150, replace=False))
    sand = (random.random(150) < points[:, 2] / 12).astype(int)
    method = {"name": "excursion", "vertical": True, "proportions": [1 - sand.mean(), sand.mean()]}
    recipe = job(
        tmp_path, points, sand, [24, 12, 12], {"variogram": spherical(0.5, 1.5)}, method=method, realizations=32
    )
    assert fields(within(recipe, tmp_path, inside))[:, inside].mean() == approx(sand.mean(), abs=0.015)


@pytest.mark.parametrize("transform", ["local", "residual", "stepwise"])
def test_a_trend_gives_each_cell_what_it_gives_it_in_the_box(tmp_path, transform):
    random = np.random.default_rng(0)
    points, inside = random.uniform(0, 90, (80, 2)), random.random(8100) < 0.4
    values, variable = (
        points[:, 0] / 10 + random.lognormal(size=80),
        {"transform": transform, "variogram": spherical(0.1, 9)},
    )
    recipe = job(tmp_path, points, values, [90, 90], variable, method={"name": "fft"}, realizations=2)
    inside[recipe.grid.locate(np.c_[points, np.full(80, 0.5)])] = True
    assert fields(within(recipe, tmp_path, inside))[:, inside] == approx(fields(recipe)[:, inside], abs=1e-4)
