"""The examples of Babak, Machuca-Mory and Deutsch."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from synthetic import gaussian_field

import geosimgui
from geosimgui.base.correlation_matrix import nearest, rows_shrunk, shrunk, smallest_eigenvalue
from geosimgui.base.progress import Progress
from geosimgui.methods.joint.calibration import Calibration
from geosimgui.space.grid import Grid
from geosimgui.steps.several.joint import calibration_details
from tests.jobs import example, job, spherical, write_columns

FIVE = example("five-variables", realizations=96)
TARGET = np.array(FIVE.method.correlation)
B = {
    (1, 2): 0.857,
    (1, 3): 0.476,
    (1, 4): 0.742,
    (2, 3): 0.834,
    (2, 4): 0.949,
    (3, 4): 0.895,
    (1, 5): 0.873,
    (2, 5): 0.999,
    (3, 5): 0.818,
    (4, 5): 0.943,
}


def subset(indices, matrix, **edits):
    return FIVE.edit({"variable": [FIVE.variable[index] for index in indices], "method.correlation": matrix} | edits)


def mean_correlation(recipe):
    result = geosimgui.simulate(recipe)
    return np.mean(
        [np.corrcoef([each.ravel() for each in maps]) for maps in zip(*result.values(), strict=True)], axis=0
    )


def test_the_ten_b_values():
    details = calibration_details(FIVE, Progress())[0]
    assert {pair: details["b"][pair[0] - 1][pair[1] - 1] for pair in B} == approx(B, abs=0.015)
    assert not np.any(details["a"])


@pytest.mark.parametrize("correction, wanted", [(False, 0.37), (True, 0.5)])
def test_example_1(correction, wanted):
    recipe = subset([0, 3], [[1, 0.5], [0.5, 1]], **{"method.correction": correction})
    assert mean_correlation(recipe)[0, 1] == approx(wanted, abs=0.015)  # the standard error is 0.005


def test_three_variables():
    assert mean_correlation(subset([0, 1, 2], TARGET[:3, :3], realizations=320)) == approx(TARGET[:3, :3], abs=0.01)


def test_five_variables_miss_by_less_than_the_paper():
    assert np.abs(mean_correlation(FIVE.replace(realizations=320)) - TARGET).max() < 0.028


def test_the_papers_two_repairs():
    b = np.eye(5)
    for (row, column), value in B.items():
        b[row - 1, column - 1] = b[column - 1, row - 1] = value
    calibration = Calibration(np.zeros((5, 5)), b, TARGET)
    assert smallest_eigenvalue(calibration.wanted) == approx(-0.043, abs=1e-3)
    assert calibration.repaired("shrink")[0] == approx([1, 0.7829, -0.4028, 0.5167, 0.4391], abs=1e-3)
    assert calibration.repaired("rows")[4, :4] / calibration.wanted[4, :4] == approx([0.84] * 4, abs=0.015)
    assert calibration.miss(calibration.repaired("best")) == calibration.miss(calibration.repaired("nearest")) < 0.02


@given(st.integers(0, 10**6), st.integers(2, 9))
def test_every_repair_gives_a_correlation_matrix(seed, size):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1)
    matrix = upper + upper.T + np.eye(size)
    repairs = [repair(matrix) for repair in (nearest, shrunk, rows_shrunk)]
    for each in repairs:
        assert smallest_eigenvalue(each) > 0 and np.diag(each) == approx(1)
        assert np.linalg.norm(repairs[0] - matrix) <= np.linalg.norm(each - matrix) + 1e-5


def test_a_target_out_of_reach_is_named():
    (note,) = calibration_details(subset([0, 2], [[1, 0.9], [0.9, 1]]), Progress())[1]
    assert "Z1 and Z3 is out of reach" in note and float(note.split()[-1].rstrip(".")) == approx(0.476, abs=0.02)


def test_a_conditional_case_with_gaps(tmp_path):
    grid = Grid(count=(100, 100, 1))
    first, other = gaussian_field(grid, 1, ranges=(20,)), gaussian_field(grid, 2, ranges=(8,))
    cells = np.random.default_rng(0).permutation(grid.cells)[:60]
    columns = {"A": first[cells], "B": (0.6 * first + 0.8 * other)[cells]}
    columns["A"][:15], columns["B"][-15:] = np.nan, np.nan
    variables = [
        {"name": name, "transform": "none", "variogram": spherical(0.1, length)}
        for name, length in (("A", 20), ("B", 10))
    ]
    method = {"name": "multivariate-sgs", "correlation": [[1, 0.6], [0.6, 1]]}
    recipe = job(tmp_path, grid.points(cells), columns, [100, 100], variables, method=method)
    assert mean_correlation(recipe)[0, 1] == approx(0.6, abs=0.02)
    assert mean_correlation(recipe.edit({"method.correction": False}))[0, 1] < 0.56
    for name, values in geosimgui.simulate(recipe).items():
        found, known = values.reshape(100, -1)[:, cells], np.isfinite(columns[name])
        assert (found[:, known] == columns[name][known].astype(np.float32)).all() and found[:, ~known].std(
            axis=0
        ).min() > 0.1


@pytest.mark.parametrize("correction", [True, False])
def test_local_correlation(tmp_path, correction):
    ramp = np.linspace(-0.6, 0.6, 100)
    edits = {"grid.count": [100, 100], "method.correction": correction}
    edits["method.local_correlation"] = {"file": write_columns(tmp_path / "ramp.csv", R=np.tile(ramp, 100))}
    first, second = geosimgui.simulate(subset([0, 3], None, realizations=1500, **edits)).values()
    strips = [
        np.corrcoef(first[..., x : x + 10].ravel(), second[..., x : x + 10].ravel())[0, 1] for x in range(0, 100, 10)
    ]
    miss = np.abs(strips - ramp.reshape(10, 10).mean(axis=1)).max()
    assert miss < 0.04 if correction else miss > 0.1
