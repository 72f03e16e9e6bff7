"""Kernels against plain NumPy twins, and invariants of the core."""

import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.spatial import KDTree

from geosimgui.analysis.cross_validation import leave_out
from geosimgui.analysis.summaries import Moments
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress
from geosimgui.fields.preview import preview_field
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.space.grid import Grid
from geosimgui.space.polygonal import polygonal_weights
from geosimgui.space.proposals import propose_grid
from geosimgui.space.space import Space
from geosimgui.variography.covariance import covariance, covariance_matrix
from geosimgui.variography.experimental import Direction, experimental_variograms, variogram_map
from geosimgui.variography.model import STRUCTURE_TYPES, VariogramModel
from tests.jobs import spherical
from tests.oracles import dense_conditional

seeds = st.integers(0, 10**6)


def test_normals_are_normal_and_independent():
    values = normals((1, "a"), 1_000_000).astype(float)
    assert stats.kstest(values, "norm").pvalue > 1e-3
    for other in (values[1:], values[2:], values[16:], normals((1, "b"), 1_000_000), normals((2, "a"), 1_000_000)):
        assert abs(np.mean(values[: len(other)] * other)) < 4e-3


@pytest.mark.parametrize("kind", STRUCTURE_TYPES)
def test_structures_are_valid_and_fade_at_their_range(kind):
    model, points = (
        spherical(0, 9, 5, 2, angles=(20, 30, 40), type=kind),
        np.random.default_rng(0).uniform(0, 12, (80, 3)),
    )
    assert np.linalg.eigvalsh(covariance_matrix(model, points, points)).min() > -1e-9
    at_range = covariance(spherical(0, 9, type=kind), np.array([0, 9.0, 0]))
    assert at_range == approx(0 if kind == "spherical" else 0.05, abs=1e-3)


@given(seeds, st.integers(2, 200))
def test_variograms_equal_their_numpy_twin(seed, count):
    random = np.random.default_rng(seed)
    points, values = random.uniform(0, 10, (count, 3)), random.normal(size=count)
    (curve,) = experimental_variograms(points, values, [Direction(lag=1.0, lags=6)], Progress())
    first, second = np.triu_indices(count, 1)
    classes = np.round(np.linalg.norm(points[first] - points[second], axis=1))
    squares = [(values[first] - values[second])[classes == k] ** 2 for k in range(7) if (classes == k).any()]
    assert curve.pairs.tolist() == [len(each) for each in squares]
    assert curve.gamma == approx([each.mean() / 2 for each in squares])


def test_variogram_map_of_a_ramp():
    points = Grid(count=(12, 12, 1)).points()
    found = variogram_map(points, points[:, 0], (0, 1), 1.0, 3, Progress())
    assert found.gamma[0] == approx(np.arange(-3, 4) ** 2 / 2)
    assert found.pairs[3, 4] == 11 * 12


@pytest.mark.parametrize("count", [(4000, 1, 1), (400, 300, 1), (60, 60, 50)])
def test_polygonal_weights_equal_counted_cells(count):
    grid = Grid(count=count)
    points = np.where(np.greater(count, 1), np.random.default_rng(1).uniform(0, count, (25, 3)), 0.5)
    counted = np.bincount(KDTree(points).query(grid.points())[1], minlength=25)
    assert polygonal_weights(points, Space(grid), Progress()) == approx(counted / counted.mean(), abs=0.015)


@given(seeds, st.integers(1, 3), st.integers(-3, 5), st.sampled_from([0, 7e6]))
def test_the_proposed_grid_covers_the_samples(seed, axes, magnitude, shift):
    points = np.zeros((40, 3))
    points[:, :axes] = shift + np.random.default_rng(seed).random((40, axes)) * 10.0**magnitude
    grid = propose_grid(points)
    assert (grid.locate(points) >= 0).all() and len(grid.axes) == axes and grid.cells <= 600_000


def test_cross_validation_equals_kriging_without_the_group():
    random, model = np.random.default_rng(0), spherical(0.2, 6)
    points, scores, groups = random.uniform(0, 10, (30, 3)), random.normal(size=30), np.arange(30) // 3
    mean, variance = leave_out(model, points, scores, groups, Progress())
    for index in range(30):
        others = groups != groups[index]
        wanted, spread = dense_conditional(model, points[others], scores[others], points[index : index + 1])
        assert (mean[index], variance[index]) == approx((wanted[0], spread[0, 0]), abs=1e-5)


def test_moments_grow_with_the_realizations():
    values, moments = np.random.default_rng(0).normal(1e4, 1, (30, 50)).astype(np.float32), Moments()
    for count in (4, 30, 9):
        mean, deviation = moments.of(values[:count], Progress())
        assert mean == approx(values[:count].mean(axis=0, dtype=float))
        assert deviation == approx(values[:count].std(axis=0, ddof=1, dtype=float), rel=1e-5)


def test_the_preview_shows_the_anisotropy():
    grid, values = preview_field(spherical(0, 30, 5, angles=(90,)), Grid(count=(100, 100, 4)))
    picture = values.reshape(grid.shape)[0]
    assert np.diff(picture, axis=0).var() / np.diff(picture, axis=1).var() == approx(6, rel=0.2)


def test_a_factor_is_shared_only_by_equal_systems_and_while_it_is_held():
    points, model = np.random.default_rng(0).random((30, 3)), VariogramModel.parse(spherical(0.1, 2))
    held = factor_covariance(model, points, Progress())
    assert factor_covariance(model, points.copy(), Progress()) is held
    for other, places, errors in (
        (model.scaled(2), points, None),
        (model, points[::-1], None),
        (model, points, np.ones(30)),
    ):
        lower = factor_covariance(other, places, Progress(), errors).lower
        assert lower @ lower.T == approx(covariance_matrix(other, places, places) + np.eye(30) * (errors is not None))
    held = weakref.ref(held)
    assert held() is None
