"""The covariance under local axes, and the kriging and the paths that are built on it."""

import numpy as np
import pytest

from geosimgui.analysis.cross_validation import leave_out
from geosimgui.base.progress import Progress
from geosimgui.fields.path import random_path
from geosimgui.fields.sweep import Sweep
from geosimgui.fields.true_values import TrueValues
from geosimgui.kriging.conditioning import place_samples
from geosimgui.kriging.maps import kriging_maps
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.variography.automatic import Evidence
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.directed.model import following, with_stand_ins
from geosimgui.variography.directed.search import nearest, tree_of
from geosimgui.variography.directed.sources import along_lines, along_surface, from_angles
from geosimgui.variography.directed.unfolding import unfolded
from geosimgui.variography.experimental import Direction, experimental_variograms, variogram_map
from geosimgui.variography.model import STRUCTURE_TYPES, VariogramModel
from geosimgui.variography.neighbours import search_metric
from tests.jobs import spherical
from tests.oracles import body_axes, covariances, turning_covariances

PROGRESS = Progress(threads=1)
BOX = Grid(count=(7, 6, 4), origin=(500_000, 7_000_000, -40), size=(3, 4, 2), rotation=25)
NESTED = VariogramModel.parse(
    {
        "nugget": 0.1,
        "structures": [
            {"type": "exponential", "sill": 0.5, "ranges": [30, 9, 5]},
            {"type": "gaussian", "sill": 0.1, "ranges": [15, 4.5, 2.5]},
            {"type": "matern", "sill": 0.3, "ranges": [20, 15, 3], "angles": [30, 10, 5]},
        ],
    }
)


def wild(seed, model=NESTED):
    """With angles that are unrelated from cell to cell: the model, and its exact matrix."""
    angles = np.random.default_rng(seed).uniform(-180, 180, (BOX.cells, 3))
    return following(model, from_angles(BOX, *angles.T)), turning_covariances(
        with_stand_ins(model), BOX.points(), angles
    )


@pytest.mark.parametrize("kind", [kind for kind in STRUCTURE_TYPES if kind != "cardinal-sine"])
def test_every_shape_gives_the_published_covariance_and_stays_positive_definite(kind):
    model, exact = wild(len(kind), spherical(0, 40, 8, 4, type=kind))
    found = covariance_matrix(model, BOX.points(), BOX.points())
    assert found == pytest.approx(exact, abs=1e-6) and np.linalg.eigvalsh(found).min() > 0


def test_what_stands_in_for_a_spherical_is_within_two_per_cent():
    points, model = np.random.default_rng(0).uniform(0, 25, (1, 3)) * np.linspace(0, 1, 300)[:, None], spherical(0, 12)
    gap = covariances(with_stand_ins(model), points[:1], points) - covariances(model, points[:1], points)
    assert np.abs(gap).max() < 0.02
    assert {each.type for each in wild(0, model)[0].structures} == {"exponential", "gaussian"}


@pytest.mark.parametrize("seed", range(3))
def test_unfolding_keeps_the_covariance_valid_and_the_local_ranges_as_given(seed):
    random, grid = (
        np.random.default_rng(seed),
        Grid(count=(30, 24, (1, 1, 8)[seed]), size=(2, 2.5, 1), rotation=20 * seed),
    )
    x, y, _ = grid.indices(np.arange(grid.cells)).T
    angles = np.column_stack([80 + 45 * np.sin(x / 6 + seed) + y / 2, (seed == 2) * 15 * np.cos(y / 8), 0 * x])
    axes = unfolded(from_angles(grid, *angles.T), PROGRESS)
    assert len(axes.unfolding.values) > 1
    model, cells = spherical(0, 40, 5, 3, type="exponential"), random.permutation(grid.cells)[:300]
    points = grid.points(cells) + random.uniform(-3, 3, (300, 3)) * (np.array(grid.count) > 1)
    assert np.linalg.eigvalsh(covariance_matrix(following(model, axes), points, points)).min() > 0
    for axis in grid.axes:
        steps = np.array([body_axes(*each)[axis] for each in angles[cells]]) * model.structures[0].ranges[axis] / 50
        near = np.diag(
            covariance_matrix(following(model, axes), grid.points(cells) - steps / 2, grid.points(cells) + steps / 2)
        )
        assert np.median(np.abs(-np.log(near) * 50 / 3 - 1)) < 0.05


def test_a_thin_bed_keeps_its_continuity_round_the_bends_of_a_surface():
    grid = Grid(count=(100, 1, 60))
    heights = 30 + 10 * np.sin(grid.coordinates(0) / 12)
    model = following(spherical(0, 80, 80, 2, angles=(90,), type="exponential"), along_surface(grid, heights, None))
    bed = np.column_stack([grid.coordinates(0), np.full(100, 0.5), heights])
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(bed, axis=0), axis=1))]
    wanted = np.exp(-3 * np.abs(lengths[:, None] - lengths) / 80)
    assert np.abs(covariance_matrix(model, bed, bed) - wanted).max() < 0.1


def test_a_sloping_plane_is_an_ordinary_dip():
    plan, model = BOX.replace(count=(7, 6, 1)), spherical(0.1, 30, 10, 4)
    axes = along_surface(BOX, np.tan(np.radians(35)) * (plan.points()[:, 1] - 7e6), 5.0)
    found = covariance_matrix(following(model, axes), BOX.points(), BOX.points())
    assert found == pytest.approx(
        covariances(spherical(0.1, 30, 10, 4, angles=(0, 35)), BOX.points(), BOX.points()), abs=1e-6
    )


@pytest.mark.parametrize("ordinary", [False, True])
def test_kriging_matches_dense_algebra(ordinary):
    (model, exact), random = wild(1), np.random.default_rng(2)
    rows, values, errors = random.permutation(BOX.cells)[:25], random.standard_normal(25), random.uniform(0, 0.2, 25)
    system, sides = exact[np.ix_(rows, rows)] + np.diag(errors), exact[rows]
    if ordinary:
        system, sides = np.pad(system, (0, 1), constant_values=1), np.pad(sides, ((0, 1), (0, 0)), constant_values=1)
        system[-1, -1] = 0
    weights = np.linalg.solve(system, sides)
    wanted = np.array([values @ weights[:25], 1 - (weights * sides).sum(axis=0)])
    maps = kriging_maps(model, BOX, BOX.points(rows), values, None if ordinary else 0.0, PROGRESS, errors)
    moving = MovingKriging(model, BOX.points(rows), BOX.points(), PROGRESS, ordinary=ordinary, errors=errors)
    assert np.array([maps.estimate, maps.variance]) == pytest.approx(wanted, abs=1e-5)
    assert np.array([moving.estimate(values[:, None], PROGRESS)[0], moving.variance(PROGRESS)]) == pytest.approx(
        wanted, abs=1e-5
    )


def test_cross_validation_sees_neither_the_hole_nor_what_is_too_near():
    (model, exact), random = wild(3), np.random.default_rng(3)
    rows, values, holes = random.permutation(BOX.cells)[:30], random.standard_normal(30), np.arange(30) // 4
    points = BOX.points(rows)
    apart = np.linalg.norm((points[:, None] - points) @ search_metric(model).T, axis=2)
    radii = np.quantile(apart, 0.3, axis=1)
    far = MovingKriging(model, points, points, PROGRESS, groups=(holes, holes), beyond=radii)
    for found, least in (
        (leave_out(model, points, values, holes, PROGRESS)[0], 0 * radii),
        (far.estimate(values[:, None], PROGRESS)[0], radii),
    ):
        for i, seen in enumerate((holes != holes[:, None]) & (apart >= least[:, None])):
            weights = np.linalg.solve(exact[np.ix_(rows[seen], rows[seen])], exact[rows[seen], rows[i]])
            assert found[i] == pytest.approx(weights @ values[seen], abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_nearest_as_each_target_sees_distance(seed):
    random = np.random.default_rng(seed)
    angles, points = random.uniform(-180, 180, (BOX.cells, 3)), BOX.position(random.uniform(-1, 6, (400, 3)))
    turned = following(spherical(0, 30, 6, 2, type="exponential"), from_angles(BOX, *angles.T)).turning
    keys, skipped = random.integers(0, 10, 400), np.tile([3, 5], (BOX.cells, 1))
    found = nearest(tree_of(turned.records(points), np.arange(400), keys), turned.records(BOX.points()), 9, skipped)[0]
    for cell, target in enumerate(BOX.points()):
        distances = np.linalg.norm((points - target) @ body_axes(*angles[cell]).T / (30, 6, 2), axis=1)
        distances[(keys >= 3) & (keys <= 5)] = np.inf
        assert np.sort(distances[found[cell]]) == pytest.approx(np.sort(distances)[:9], rel=1e-3)


def implied(space, model, data, neighbours):
    """A sweep is linear: the matrices that carry the data and the residuals to the cells."""
    sweep = Sweep(space, model, data, random_path(space, search_metric(model), (1,)), neighbours, PROGRESS)
    lower, scales = np.eye(sweep.rows), np.ones(sweep.rows)
    cells, near, weights, deviations = sweep.solved(Progress())
    np.subtract.at(lower, (cells[:, None], near), weights)
    scales[cells] = deviations
    carried = (np.linalg.inv(lower) * scales)[: space.cells]
    return carried[:, sweep.data_rows], np.delete(carried, sweep.data_rows, axis=1)


def test_a_path_with_every_neighbour_is_exact_in_a_domain_with_samples_outside_it():
    (model, exact), inside = wild(4), np.arange(BOX.cells) % 5 > 2
    rows, cells = np.array([3, 8, 20, 41, 99, 163]), np.flatnonzero(inside)
    of_data, of_noise = implied(Space(BOX, inside), model, place_samples(BOX.points(rows), BOX), 80)
    weights = np.linalg.solve(exact[np.ix_(rows, rows)], exact[np.ix_(rows, cells)]).T
    assert of_data == pytest.approx(weights, abs=1e-5)
    assert of_noise @ of_noise.T == pytest.approx(
        exact[np.ix_(cells, cells)] - weights @ exact[np.ix_(rows, cells)], abs=1e-5
    )


@pytest.mark.parametrize("count", [(32, 30, 1), (12, 10, 9)])
@pytest.mark.slow
def test_two_dozen_neighbours_come_close_beside_strings_of_samples(count):
    grid = Grid(count=count)
    axes = unfolded(along_lines(grid, [[(0, 0), (count[0] / 2, count[1] * 0.6), (count[0], 0)]]), PROGRESS)
    model, cells = following(spherical(0.05, 16, 5, 5), axes), grid.indices(np.arange(grid.cells))
    rows = np.flatnonzero((cells[:, 0] % 9 == 2) & ((cells[:, 1] % 6 == 2) | (count[2] == 1)))
    exact = covariance_matrix(model, grid.points(), grid.points())
    of_data, of_noise = implied(Space(grid), model, place_samples(grid.points(rows), grid), 24)
    found = of_noise @ of_noise.T + of_data @ exact[np.ix_(rows, rows)] @ of_data.T
    variogram = (np.diag(found)[:, None] + np.diag(found)) / 2 - found
    for low in (0.1, 0.3, 0.5, 0.7):
        pairs = (1 - exact > low) & (1 - exact < low + 0.2)
        assert variogram[pairs].mean() == pytest.approx((1 - exact[pairs]).mean(), rel=0.06)


def test_the_likelihood_is_that_of_the_turning_covariance():
    angles, random = np.random.default_rng(5).uniform(-40, 40, (BOX.cells, 3)), np.random.default_rng(6)
    rows, values = random.permutation(BOX.cells)[:24], random.standard_normal(24)
    evidence = Evidence.of(BOX.points(rows), values, from_angles(BOX, *angles.T))
    family, chosen = evidence.family, rows[evidence.chosen]
    vector = family.vector({"smoothness": 0.0, "range": 0.0})
    terms = evidence.systems(np.eye(3), PROGRESS).terms(family.trials(vector[None]), values[evidence.chosen], PROGRESS)
    exact = turning_covariances(family.model(vector), BOX.points(chosen), angles[chosen])
    assert np.log(terms.variances).sum() == pytest.approx(np.linalg.slogdet(exact)[1], abs=0.15)  # the model is rounded
    squares = values[evidence.chosen] @ np.linalg.solve(exact, values[evidence.chosen])
    assert (terms.errors**2 / terms.variances).sum() == pytest.approx(squares, rel=0.01)


def test_lags_along_constant_axes_are_those_of_turned_samples():
    random = np.random.default_rng(7)
    points, values = BOX.position(random.uniform(0, 6, (150, 3))), random.standard_normal(150)
    axes = from_angles(BOX, *np.tile([[40.0], [20.0], [-15.0]], BOX.cells))
    turned = (points - BOX.origin) @ body_axes(40, 20, -15).T @ body_axes(0)
    directions = [Direction(lag=2.0, lag_tolerance=1.6), Direction("", 30, 10, 25, 30, 6, 4, 2.5, 6)]
    for local, plain in zip(
        experimental_variograms(points, values, directions, PROGRESS, local=axes),
        experimental_variograms(turned, values, directions, PROGRESS),
        strict=True,
    ):
        assert local.pairs.tolist() == plain.pairs.tolist() and local.gamma == pytest.approx(plain.gamma)
    flat = from_angles(BOX, np.full(BOX.cells, 40.0), None, None)
    points[:, 2], turned = 0, (points - BOX.origin) @ body_axes(40).T @ body_axes(0) * (1, 1, 0)
    local, plain = (
        variogram_map(each, values, (0, 1), 3.0, 4, PROGRESS, own) for each, own in ((points, flat), (turned, None))
    )
    assert local.gamma == pytest.approx(plain.gamma, nan_ok=True)


def test_true_values_of_many_noisy_samples_follow_the_axes(monkeypatch):
    (model, exact), random = wild(8), np.random.default_rng(8)
    rows, measured = random.permutation(BOX.cells)[:40], random.standard_normal(40)
    monkeypatch.setattr("geosimgui.fields.true_values._MOST_DENSE", 0)
    monkeypatch.setattr("geosimgui.fields.true_values._NEIGHBOURS", 40)
    own = exact[np.ix_(rows, rows)]
    found = TrueValues(model, BOX.points(rows), measured, np.full(40, 0.3), PROGRESS).draw(None)
    assert found == pytest.approx(own @ np.linalg.solve(own + 0.3 * np.eye(40), measured), abs=1e-4)
