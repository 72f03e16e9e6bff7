"""The automatic cell size."""

import numpy as np
import pytest
from pytest import approx

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.space.declustering import scan_cell_sizes
from tests.paths import OILSANDS

LATTICE = np.indices((12, 12, 1)).reshape(3, -1).T * 10.0


def scan(points, values):
    return scan_cell_sizes(points, values, Progress())


@pytest.mark.parametrize("extent", [(100, 0, 0), (100, 100, 0), (100, 100, 100)])
def test_samples_at_random_nearly_always_keep_equal_weights(extent):
    random = np.random.default_rng(0)
    sizes = [scan(random.uniform(0, extent, (150, 3)), random.lognormal(size=150)).size for _ in range(20)]
    assert np.count_nonzero(sizes) <= 3


def test_a_trend_on_a_lattice_or_on_two_far_apart_moves_no_weight():
    for points in (LATTICE, np.r_[LATTICE, LATTICE + np.array([900, 500, 0])]):
        assert scan(points, points[:, 0]).weights == approx(1)


@pytest.mark.parametrize("infill", [1, 4, 20])
@pytest.mark.parametrize("unit", [1e-3, 1.0])
def test_infill_in_rich_ground_is_undone_at_the_spacing_of_the_lattice(infill, unit):
    random = np.random.default_rng(infill)
    values = random.lognormal(size=144)
    rich = np.repeat(np.argsort(values)[-15:], infill)
    points = np.r_[LATTICE, LATTICE[rich] + random.normal(0, (0.7, 0.7, 0), (len(rich), 3))]
    found = scan(points * unit, np.r_[values, values[rich]])
    assert found.size == approx(10 * unit, rel=0.1)
    bias = np.average(np.r_[values, values[rich]], weights=found.weights) - values.mean()
    assert abs(bias) < 0.2 * (found.naive_mean - values.mean())


def test_holes_that_sample_different_depths_all_count():
    """The holes are three times as dense in the richer half, and one level meets a fifth of them."""
    random, found = np.random.default_rng(0), []
    for _ in range(10):
        plan = np.r_[random.uniform(0, (500, 1000), (225, 2)), random.uniform((500, 0), 1000, (75, 2))]
        depths = random.integers(0, 80, (300, 1)) + np.arange(20)
        grades = np.repeat((plan[:, 0] < 500) + random.normal(0, 0.5, 300), 20)
        found.append(np.average(grades, weights=scan(np.c_[np.repeat(plan, 20, 0), depths.ravel()], grades).weights))
    assert np.mean(found) < 0.7  # the truth is 0.5, and equal weights give 0.75


def test_drillholes_get_cells_of_about_their_spacing():
    table = geosimgui.read_table(OILSANDS)
    found = scan(np.c_[table["East"], table["North"], table["Elevation"]], table["Bitumen"])
    assert 200 < found.size < 500 and found.weights.max() < 5


@pytest.mark.parametrize("count", [1, 2, 3, 6, 40])
def test_few_samples_and_samples_on_a_slanting_line(count):
    points = np.arange(count)[:, None] * np.array([3.0, 4.0, 1.0])
    assert scan(points, np.arange(count) % 3.0).weights == approx(1)
