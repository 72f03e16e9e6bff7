import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from synthetic import gaussian_field

from geosimgui import InputError
from geosimgui.analysis.answers import Answer, measurer
from geosimgui.analysis.blocks import Blocks, grade_tonnage
from geosimgui.analysis.formula import Derived, parse, with_derived
from geosimgui.base.progress import Progress
from geosimgui.base.resources import EXAMPLES
from geosimgui.cli import main
from geosimgui.space.grid import Grid
from geosimgui.steps.kriged import kriged_values
from tests.jobs import fields, job, spherical

GRID = Grid(count=(4, 3, 1), origin=(1, 1, 0), size=(2, 2, 1))
MAP = np.array([[5, 0, 1, 2], [4, 0, 0, 3], [np.nan, 0, 6, 0]], np.float32).ravel()


@pytest.mark.parametrize(
    "keys, wanted",
    [
        ({"kind": "area", "level": 3}, 16),
        ({"kind": "area", "level": 0, "side": "equal"}, 20),
        ({"kind": "volume", "level": 3}, 24),
        ({"kind": "total"}, 84),
        ({"kind": "total", "polygon": [[0, 0], [2, 0], [2, 9], [0, 9]]}, 36),
        ({"kind": "mean"}, 21 / 11),
        ({"kind": "maximum"}, 6),
        ({"kind": "length", "points": [[1, 1], [7, 1]]}, 29**0.5 + 2 * 5**0.5),
        ({"kind": "length-above", "level": 1, "points": [[1, 1], [7, 1]]}, 4),
        ({"kind": "connected-volume", "level": 1}, 12),
        ({"kind": "connected-volume", "level": 1, "points": [[1, 1]]}, 8),
        ({"kind": "connected", "level": 1, "points": [[5, 1], [7, 3]]}, 1),
        ({"kind": "connected", "level": 1, "points": [[5, 5], [7, 3]]}, 0),
    ],
)
def test_answers_on_a_small_map(keys, wanted):
    assert measurer(Answer.parse(keys), GRID)(MAP) == approx(wanted)


@pytest.mark.slow
def test_cables_are_longer_than_kriged_and_their_interval_is_honest(tmp_path):
    grid, model, cables = Grid(count=(201, 1, 1)), spherical(0, 60).scaled(25), 200
    length, cells, outcomes = measurer(Answer(kind="length"), grid), np.arange(0, 201, 20), []
    for seed in range(cables):
        truth = 5 * gaussian_field(grid, 1000 + seed, ranges=(60,))
        recipe = job(
            tmp_path,
            grid.points(cells),
            truth[cells],
            [201],
            {"transform": "none", "variogram": model},
            name=f"{seed}.csv",
            seed=seed,
        )
        low, high = np.quantile([length(each) for each in fields(recipe)], [0.1, 0.9])
        outcomes.append(
            (
                length(kriged_values(recipe.subject(0), model, "ordinary", Progress()).estimate) < length(truth),
                low < length(truth) < high,
            )
        )
    too_short, covered = np.mean(outcomes, axis=0)
    assert too_short == 1 and covered == approx(0.8, abs=3 * (0.16 / cables) ** 0.5)


def test_blocks_and_grade_tonnage():
    blocks = Blocks(GRID, (3, 2, 1))
    grades, cells = blocks.average(MAP)
    assert grades == approx([10 / 6, 2.5, 3, 0]) and cells.tolist() == [6, 2, 2, 1] and blocks.grid.origin == (3, 2, 0)
    assert grade_tonnage(grades, cells, np.array([0, 2.5, 9])) == approx(
        np.array([[11, 4, 0], [21 / 11, 2.75, np.nan]]), nan_ok=True
    )


def test_formulas_work_on_each_realization():
    arrays = {"h": np.array([[2, 3], [4, np.nan]]), "s w": np.array([[0.5, 1], [0, 0]])}
    derived = [
        Derived(name="oil", formula='h * (1 - "s w")'),
        Derived(name="odd", formula="where(oil > 2 and h != 0, -h ^ 2, 1 / oil)"),
    ]
    found = with_derived(arrays, derived, ())
    assert found["odd"][:] == approx(np.array([[1, np.nan], [-16, np.nan]]), nan_ok=True)
    with pytest.raises(InputError, match='Did you mean "oil"'):
        with_derived(arrays, [*derived, Derived(name="x", formula="oill")], ())


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os').getcwd()",
        "a.b",
        "a[0]",
        "lambda: 1",
        "[1]",
        "1 if a else 2",
        "open('f')",
        "1+" * 300 + "1",
        "(" * 500,
        "",
        "a\0",
        "9" * 999,
    ],
)
def test_what_is_not_arithmetic_is_refused(formula):
    with pytest.raises(InputError):
        parse(formula)


@given(st.text("ab01+-*/^()<>=,. \"'\\", max_size=12))
def test_any_text_is_a_formula_or_an_input_error(text):
    try:
        values = with_derived(
            {"a": np.ones((2, 3)), "b": np.zeros((2, 3))}, [Derived.parse({"name": "c", "formula": text})], ()
        )["c"][:]
    except InputError:
        return
    assert values.shape == (2, 3) and not np.isinf(values).any()


def test_the_command_line_prints_answers(capsys):
    assert main(["run", str(EXAMPLES / "cable.toml")]) == 0
    assert "Length over the surface of Seabed: mean" in capsys.readouterr().out
