"""Ordinary tables that are easily misread, each kind in the spellings that people use."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from geosimgui import InputError
from geosimgui.base.errors import Question
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.tables.column_roles import guess_roles, is_depth
from geosimgui.formats.tables.reading import read_table
from tests.jobs import write_columns

RANDOM = np.random.default_rng(1)
X, Y = RANDOM.uniform(0, 400, (2, 30)).round(1)
GRADES = RANDOM.lognormal(0, 0.6, 30).round(2)


def column_of(folder, cells, name="V", separator=",", **options):
    path = folder / "t.csv"
    rows = [("X", "Y", name), *((row, 2 * row, cell) for row, cell in enumerate(cells))]
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return read_table(path, TableOptions.parse(options)).column(name)


def accepted(offer, name="V"):
    return {"column": [{"name": name, **offer.rule}]}


CODES = "-999.9999 -9999.9 -99.99 -99.9 -9.999 -999999 -9.99e9 -999.900024 9999 999.99 99999.9 99 -32768"


@pytest.mark.parametrize("code", CODES.split())
def test_a_repeated_run_of_nines_far_outside_is_a_code(tmp_path, code):
    logs = np.log(GRADES).round(3)
    column = column_of(tmp_path, [code, *logs, code])
    np.testing.assert_array_equal(column.values, [np.nan, *logs, np.nan])
    kept = column_of(tmp_path, [code, *logs, code], column=[{"name": "V", "keep": [float(code)]}])
    assert kept.values[0] == float(code)


@pytest.mark.parametrize(
    "cells",
    [
        [99.9, 99.9, 95, 97.5, 80],
        [999, 999, 10, 700],
        [-999.9, -999.9, -1200, -800],
        [99, 99, 1, 2, 3],
        [0.99, 0.99, 0.1],
    ],
)
def test_nines_among_the_other_values_are_values(tmp_path, cells):
    assert column_of(tmp_path, cells).values.tolist() == cells


UNSTATED = (
    "ND|nd|N.D.|n/d|BDL|b.d.l.|bd|<LOD|< LOD|<DL|<MDL|<LOQ|<RL|BLD|BLQ|LOD|U|not detected|Non-detect|below detection"
    "|below detection limit|n.n.|<BG"
)
STATED = (
    "<0.05|< 0.05|<.05|≤0.05|<=0.05|＜0.05|0.05 U|0.05U|0.05 UJ|ND(0.05)|ND<0.05|ND (<0.05)|<0.05 U|L0.05|LT 0.05|<5E-2"
    "|<0.05 mg/kg|0.05 ND|less than 0.05"
)


@pytest.mark.parametrize("word", UNSTATED.split("|"))
def test_a_non_detect_with_no_limit_is_named_and_kept_once_there_is_one(tmp_path, word):
    cells = [word, 0.4, word, word, 2]
    column = column_of(tmp_path, cells)
    assert column.missing == {"non-detect": 3} and "Non-detects" in column.notes[0] and "too high" in column.notes[0]
    np.testing.assert_array_equal(column.limits, [np.inf, np.nan, np.inf, np.inf, np.nan])
    assert column_of(tmp_path, cells, **accepted(column.offers[0])).values.tolist() == [0.2, 0.4, 0.2, 0.2, 2]
    assert column_of(tmp_path, [*cells, "<0.1"]).values.tolist() == [0.05, 0.4, 0.05, 0.05, 2, 0.05]
    assert column_of(tmp_path, cells, below_detection="zero").values.tolist() == [0, 0.4, 0, 0, 2]


@pytest.mark.parametrize("word", STATED.split("|"))
def test_a_non_detect_keeps_its_limit(tmp_path, word):
    for separator, mark in (",.", ";,"):
        column = column_of(tmp_path, [word.replace(".", mark)] * 3 + ["<1", 3], separator=separator)
        assert column.values.tolist() == [0.025] * 3 + [0.5, 3] and "Non-detects" in column.notes[0]
        np.testing.assert_array_equal(column.limits, [0.05] * 3 + [1, np.nan])


def test_names_that_look_like_non_detects_stay_names(tmp_path):
    assert column_of(tmp_path, ["U", "L", "U", "M"]).labels == ("L", "M", "U")
    assert column_of(tmp_path, ["1U", "2U", "1U"]).labels == ("1U", "2U")
    assert read_table(write_columns(tmp_path / "a.csv", U=[1, 2], Nd=[3, 4], BD=[5, 6])).columns == ["U", "Nd", "BD"]


def test_negative_limits_are_pointed_out_and_one_click_reads_them(tmp_path):
    cells = [-0.01, -0.005, -0.02, -0.01, *GRADES]
    column = column_of(tmp_path, cells)
    assert column.values[0] == -0.01 and "4 negative values" in column.notes[0]
    read = column_of(tmp_path, cells, **accepted(column.offers[0]))
    assert read.values[:4].tolist() == [0.005, 0.0025, 0.01, 0.005] and read.limits[1] == 0.005
    for signed in (np.log(GRADES).round(1), RANDOM.integers(-3, 6, 40)):
        assert not column_of(tmp_path, signed).notes


@pytest.mark.parametrize(
    "name, flags", [("Qualifier", ["U", "", "J"]), ("Detect_Flag", "NYY"), ("Remark", ["<", "", ""])]
)
def test_a_column_of_qualifiers_is_offered(tmp_path, name, flags):
    path = write_columns(tmp_path / "a.csv", X=[1, 2, 3], Y=[4, 5, 7], V=[0.5, 2, 1], **{name: list(flags)})
    (offer,) = read_table(path).column("V").offers
    assert read_table(path, TableOptions.parse(accepted(offer)))["V"].tolist() == [0.25, 2, 1]


def test_words_among_numbers_are_asked_about_only_when_the_numbers_are_wanted(tmp_path):
    path = write_columns(tmp_path / "a.csv", Bag=[1003, "1004A", 1005], X=[1, 2, 3], Y=[4, 5, 7], Au=[0.5, 2, 1])
    table = read_table(path)
    assert table["Bag"].tolist() == ["1003", "1004A", "1005"] and guess_roles(table)["variable"] == "Au"
    with pytest.raises(Question, match=r"line 3.*1004A") as asked:
        table.numbers("Bag")
    answered = read_table(path, TableOptions.parse(asked.value.answers["That text means missing"]))
    np.testing.assert_array_equal(answered.numbers("Bag"), [1003, np.nan, 1005])


@pytest.mark.parametrize("name", ["Hole", "HOLE-ID", "BHID", "Well", "Borehole", "Sample_ID"])
@pytest.mark.parametrize("names", [["007", "7", "8"], ["19E01", "190", "3"], ["1.10", "1.1", "2.1"]])
def test_names_stay_as_typed(tmp_path, name, names):
    column = column_of(tmp_path, names, name)
    assert [column.cell(row) for row in range(3)] == names


@pytest.mark.parametrize("head, separator", [("Hole,V\n", ","), ("Wells\n2\nHole\nV\n", " ")])
def test_names_stay_as_typed_in_a_large_file(tmp_path, head, separator):
    (tmp_path / "a").write_text(head + f"1.1{separator}0.{'3' * 60}\n1.10{separator}2\n" * 15_000)
    assert read_table(tmp_path / "a").column("Hole").labels == ("1.1", "1.10")


@pytest.mark.parametrize(
    "other", ["OBJECTID", "FID", "Year", "Date", "Sample No", "Row", "i_index", "Longitude", "Tag"]
)
@pytest.mark.parametrize("height", ["elev", "Elevation (m)", "RL", "Altitude", "Ground_Elev"])
def test_a_survey_is_a_map_of_what_was_measured(tmp_path, other, height):
    values = {"Longitude": 7 + X / 1e5, "Tag": np.arange(30) + 500}.get(other, RANDOM.integers(1990, 2020, 30))
    columns = {other: values, "X": X, "Y": Y, height: (300 + X / 10).round(1), "Zn": GRADES}
    roles = guess_roles(read_table(write_columns(tmp_path / "a.csv", **columns)))
    assert [roles[key] for key in ("x", "y", "z", "variable")] == ["X", "Y", None, "Zn"]


def test_elevations_and_depths_down_holes_are_z(tmp_path):
    down = np.tile(np.arange(10.0), 3)
    place = {"East": X[:3].repeat(10) + down / 2, "North": Y[:3].repeat(10)}
    assert guess_roles(read_table(write_columns(tmp_path / "a.csv", **place, RL=300 - down, V=GRADES)))["z"] == "RL"
    place["East"] = X[:3].repeat(10)
    bored = write_columns(tmp_path / "b.csv", **place, Elev=Y[3:6].repeat(10), Depth=down, V=GRADES)
    assert guess_roles(read_table(bored))["z"] == "Depth"


def test_geoeas_passes_over_the_rest_of_a_line_as_gslib_does(tmp_path):
    head = "Wells\n3\nX\nY\nAu\n"
    (tmp_path / "a.dat").write_text(f"{head}1 2 3 first, of 2\n4 5\n6 ! again\n# a remark\n7 8 9 10 11\nend of data\n")
    table = read_table(tmp_path / "a.dat")
    assert table["Au"].tolist() == [3, 6, 9] and "numbers were left out: 1, from line 10" in table.notes[0]
    (tmp_path / "b.dat").write_text(f"{head}1 2 3\n4 5\n7 8 9\n1 2 3\n")
    with pytest.raises(InputError, match="starts on line 7"):
        read_table(tmp_path / "b.dat")


def test_petrel_names_are_tidied_and_still_answer_to_the_old_ones(tmp_path):
    (tmp_path / "p.gslib").write_text(
        "PETREL: Properties\n2\nx_coord unit1 scale1\nPor unit1 scale1\n1 0.2\n2 7\n3 -99\n"
    )
    table = read_table(
        tmp_path / "p.gslib", TableOptions.parse({"column": [{"name": "Por unit1 scale1", "missing": [7]}]})
    )
    assert table.columns == ["x_coord", "Por"]
    np.testing.assert_array_equal(table["Por unit1 scale1"], [0.2, np.nan, np.nan])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 999_999), min_size=3, max_size=3), st.sampled_from([None, ","]))
def test_a_numeric_cell_is_never_parsed_again(tmp_path_factory, thousandths, decimal):
    book, numbers = openpyxl.Workbook(), [each / 1000 for each in thousandths]
    for row in (["X", "Au"], [numbers[0], "0,5"], [numbers[1], numbers[2]], [512.345, "1.250,5"]):
        book.active.append(row)
    book.save(path := tmp_path_factory.mktemp("book") / "a.xlsx")
    table = read_table(path, TableOptions(decimal=decimal))
    assert table["X"] == approx([*numbers[:2], 512.345]) and table["Au"] == approx([0.5, numbers[2], 1250.5])


@pytest.mark.parametrize(
    "text",
    ["X,Au\n-,-\n1,2.5\n3,4\n", "X,Au\n---,---\n1,2.5\n3,4\n", "X,Au\n１,２．５\n3,4\n", "```\nX,Au\n1,2.5\n3,4\n```"],
)
def test_dashes_for_units_wide_digits_and_fences(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "a.csv")
    assert (table["X"].tolist(), table["Au"].tolist(), table.column("Au").unit) == ([1, 3], [2.5, 4], "")


def test_points_that_only_other_columns_make_thousands_are_noted(tmp_path):
    (tmp_path / "a.csv").write_text("X;Y;Au\n512.345;1.200,5;0,5\n513.125;900;1,5\n")
    table = read_table(tmp_path / "a.csv")
    (note,), (offer,) = table.notes, table.column("X").offers
    assert "512.345 is read as 512345" in note and table["X"][0] == 512345
    mended = read_table(tmp_path / "a.csv", TableOptions.parse({"column": [{"name": "X"} | offer.rule]}))
    assert [mended[name][0] for name in mended.columns] == [512.345, 1200.5, 0.5] and not mended.notes


def test_more_names_of_depths_counters_and_pairs(tmp_path):
    random = np.random.default_rng(0)
    x, y, depth, grade = random.uniform(1, 99, (4, 30)).round(2)
    columns = {"Tag": random.permutation(30) + 7, "Shape_Area": grade * 3, "POINT_X": x, "Y": y, "POINT_Y": y}
    table = read_table(write_columns(tmp_path / "a.csv", **columns, Z_depth=depth, Zn=["ND*", "<1 J", *grade[2:]]))
    roles = guess_roles(table)
    assert [roles[key] for key in ("x", "y", "z", "variable")] == ["POINT_X", "POINT_Y", "Z_depth", "Zn"]
    assert is_depth(table.column("Z_depth")) and table["Zn"][:2].tolist() == [0.5, 0.5]


@pytest.mark.parametrize("between", ["\t", "  "])
def test_geoeas_with_decimal_commas(tmp_path, between):
    rows = "100 200 3\n100,5 200,25 0,5\n101 201 1,5E-01\n".replace(" ", between)
    (file := tmp_path / "saved.dat").write_text("Title\n3\nX\nY\nAu\n" + rows)
    table = read_table(file)
    assert [table[name].tolist() for name in table.columns] == [[100, 100.5, 101], [200, 200.25, 201], [3, 0.5, 0.15]]
    assert not table.notes
