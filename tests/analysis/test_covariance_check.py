"""The two examples of Neufeld, Ortiz and Deutsch, with independently computed values."""

import numpy as np
import pytest
from pytest import approx

from geosimgui.analysis.covariance_check import CovarianceCheck
from geosimgui.analysis.reproduction import check_lags, grid_variograms
from geosimgui.base.progress import Progress
from geosimgui.kriging.maps import kriging_maps
from geosimgui.space.grid import Grid
from geosimgui.steps.pipeline import build_problem
from tests.jobs import example, spherical

LAGS = [1, 2, 3, 5, 8, 10]
EXACT = [0.317, 0.431, 0.538, 0.725, 0.905, 0.931]
PLAIN = [0.214, 0.313, 0.420, 0.635, 0.870, 0.922]


def check_of(name):
    return CovarianceCheck(build_problem(example(name), [0], Progress())[0], Progress())


def test_example_1():
    check, progress = check_of("pfield-two-nodes"), Progress()
    first, second = cells = check.grid.locate(np.array([[0, 0, 0.5], [4, 0, 0.5]]))

    def kriged(values):
        points = np.array([[1, 2, 0.5], [3, -3, 0.5]])
        return kriging_maps(check.variable.model, check.grid, points, np.array(values), 0.0, progress).estimate[cells]

    assert kriged([1.0, 0.0]) == approx([0.5476, 0.3357], abs=5e-5)
    assert kriged([0.0, 1.0]) == approx([0.2284, 0.4057], abs=5e-5)
    assert kriged([0.73, 0.2]) == approx([0.4454, 0.3262], abs=5e-5)
    assert check.deviation[cells] == approx([0.7662, 0.8103], abs=5e-5)
    assert check.exact(first, progress)[second] == approx(0.0397, abs=5e-5)
    assert check.plain(first)[second] == approx(0.2414, abs=5e-5)
    assert check.corrected_correlation(first, progress)[second] == approx(0.0639, abs=5e-5)
    for name, wanted in (("SGS", 0.0397), ("Plain p-field", 0.2414), ("Corrected p-field", 0.0397)):
        assert check.measured(name, first)[second] == approx(wanted, abs=3.5 * 0.67 / check.count**0.5)


@pytest.fixture(scope="module")
def example_2():
    return check_of("pfield-cluster")


@pytest.mark.parametrize("name, table, spread", [("Corrected p-field", EXACT, 0.057), ("Plain p-field", PLAIN, 0.098)])
def test_example_2(example_2, name, table, spread):
    maps = example_2.fields[name].reshape(-1, 50, 50).astype(float)
    for lag, wanted in zip(LAGS, table, strict=True):
        along_y, along_x = maps[:, lag:] - maps[:, :-lag], maps[:, :, lag:] - maps[:, :, :-lag]
        each = ((along_x**2).mean(axis=(1, 2)) + (along_y**2).mean(axis=(1, 2))) / 4
        assert each.mean() == approx(wanted, abs=5e-4 + 3.5 * each.std() / len(each) ** 0.5)
    assert example_2.spread_of_mean(name) == approx(spread, abs=5e-4 + 3.5 * spread / (2 * len(maps)) ** 0.5)


def test_the_bias_is_a_third_at_the_first_lag(example_2):
    assert example_2.shortfall() == approx((1 - PLAIN[0] / EXACT[0], 1), abs=0.01)


def test_grid_variograms_equal_their_numpy_twin():
    grid = Grid(count=(9, 7, 6))
    first, second = np.random.default_rng(0).normal(size=(2, 3, grid.cells))
    lags = check_lags(grid, spherical(0, 5))
    measured = grid_variograms(first, grid, lags, second)
    for axis, k in zip(*np.nonzero(lags), strict=True):
        a, b = (np.moveaxis(each.reshape(3, *grid.shape), 3 - axis, 1) for each in (first, second))
        lag = lags[axis, k]
        wanted = ((a[:, lag:] - a[:, :-lag]) * (b[:, lag:] - b[:, :-lag])).mean(axis=(1, 2, 3)) / 2
        assert measured[:, axis, k] == approx(wanted, abs=1e-5)
