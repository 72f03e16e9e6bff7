"""The quick parser gives exactly what Python's float does, or declines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geosimgui
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.tables.plain_numbers import plain_numbers
from geosimgui.formats.tables.reading import read_table

PLAIN = st.from_regex(r"[+-]?([0-9]{1,7}\.?[0-9]{0,8}|\.[0-9]{1,8})([eE][+-]?0?[0-9])?", fullmatch=True)


def parsed(text, separator, width):
    return plain_numbers(np.frombuffer(text.encode(), np.uint8), separator, width)


@given(
    st.lists(st.tuples(PLAIN, PLAIN, PLAIN), min_size=1, max_size=5),
    st.sampled_from([",", ", ", ";", "\t", " ", " \t "]),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(0, 2),
)
def test_plain_rows_are_parsed_to_the_last_bit(rows, between, end, ends):
    values = parsed(end.join(map(between.join, rows)) + end * ends, between[0], 3)
    assert values.T.tobytes() == np.array([[float(cell) for cell in row] for row in rows]).tobytes()


@settings(max_examples=600)
@given(st.text("0123456789" * 2 + ".e-+, \n\rNa", max_size=12) | st.floats().map("{!r},1".format), st.booleans())
def test_anything_else_is_declined_or_read_rightly(text, blanks):
    separator = " " if blanks else ","
    text = text.replace(",", separator)
    if (values := parsed(text, separator, 2)) is not None:
        rows = [line.split(None if blanks else ",") for line in text.rstrip("\r\n").replace("\r\n", "\n").split("\n")]
        expected = [[np.nan if cell.strip() in ("", "Na") else float(cell) for cell in row] for row in rows]
        np.testing.assert_array_equal(values.T, expected, strict=True)


def test_numbers_of_up_to_eighteen_digits_are_rounded_rightly():
    random = np.random.default_rng(0)
    wholes, powers = random.integers(2**53, 9 * 10**17, 200_000), random.integers(9, 23, 200_000)
    cells = [f"{whole}e-{power}" for whole, power in zip(wholes.tolist(), powers.tolist(), strict=True)]
    np.testing.assert_array_equal(parsed("\n".join(cells), ",", 1)[0], list(map(float, cells)))


@pytest.mark.parametrize("cell", ["9007199254740993", "1e23", "1e-23", "18446744073709551617", "1e", ".", "1-2", "1 2"])
def test_what_it_cannot_parse_exactly_is_declined(cell):
    assert parsed(f"1,2\n{cell},3\n", ",", 2) is None


@pytest.mark.parametrize("digits", ["%.3f", "%.6e", "%.17g", "%.18e"])
@pytest.mark.parametrize(("top", "separator"), [("Côte\n\na,b,c", ","), ("a b c", "  "), ("Title\n3\na\nb\nc", " ")])
def test_every_row_of_a_large_file_arrives(tmp_path, top, separator, digits):
    values, file = np.random.default_rng(0).normal(0, 9, (110_000, 3)), tmp_path / "large.txt"
    lines = [separator.join([digits] * 3) % tuple(row) for row in values.tolist()]
    file.write_bytes("\n".join([top, *lines]).replace("\n", "\r\n").encode())
    table = geosimgui.read_table(file)
    for name, column in zip("abc", values.T.tolist(), strict=True):
        np.testing.assert_array_equal(table[name], [float(digits % value) for value in column])


def test_a_short_row_deep_in_a_large_file_is_named(tmp_path):
    (file := tmp_path / "large.txt").write_text("a b c\n" + "1.25 2.25 3.25\n" * 70_000 + "1 2\n3 4 5 6\n")
    with pytest.raises(geosimgui.InputError, match="line 70002 has 2 values"):
        geosimgui.read_table(file)


@pytest.mark.parametrize("rows", [10, 80_000])
def test_a_separator_at_the_end_of_each_line_adds_no_column(tmp_path, rows):
    (file := tmp_path / "matrix.csv").write_text("1.25,2.25,3.25,\n" * rows)
    assert len(geosimgui.read_table(file).columns) == 3


@pytest.mark.parametrize("rows", [10, 80_000])
def test_rules_hold_whatever_the_size(tmp_path, rows):
    (file := tmp_path / "assays.csv").write_text("X,Cu,Au\n" + "1.25,2.25,3.25\n" * rows + "1,0.0,NA\n")
    rules = [{"name": "Au", "non_detects": ["NA"], "limit": 0.1}, {"name": "Cu", "missing": ["0.0"]}]
    assert read_table(file, TableOptions.parse({"column": rules[:1]}))["Au"][-1] == 0.05
    assert np.isnan(read_table(file, TableOptions.parse({"column": rules[1:]}))["Cu"][-1])
