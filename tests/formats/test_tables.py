import codecs

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import geosimgui
from geosimgui import InputError
from geosimgui.base.errors import Question
from geosimgui.formats.grids.reading import load_on_grid
from geosimgui.formats.tables.options import TableOptions
from geosimgui.formats.tables.reading import read_table
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.steps.reading.inspection import describe_table
from tests.paths import OILSANDS, shared

CLEAN = "X,Y,Porosité\n1000.5,2,0.25\n3,4.5,\n5,6,1500\n"
WANTED = [[1000.5, 3, 5], [2, 4.5, 6], [0.25, np.nan, 1500]]
FORMS = {
    "clean": CLEAN,
    "mark": codecs.BOM_UTF8 + CLEAN.replace("\n", "\r\n").encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "total": CLEAN + "Total,12.5,1500.25\n",
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": "X  Y Porosité\n 1000.5\t2 .25\n3 4.5 NA\n5 6 1.5D3",
    "semicolons": "X;Y;Porosité\n1.000,5;2;0,25\n3;4,5;-999\n5;6;1.500\n",
    "hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": 'X,Y,Porosité\n"1,000.5",2,0.25\n3,4.5,-9966699\n5,6,"1,500"\n',
    "title and units": "Survey of 2020,,\n\nX,Y,Porosité\nm,m,%\n1000.5,2,0.25\n,,\n3,4.5,1E31\n5,6,1500\n\n",
    "quoted": '"X", "Y","Porosité"\n"1000.5","2","<0.5"\n"3","4.5","n/a"\n"5","6","1500"\n',
    "trailing separators": "X,Y,Porosité,\n1000.5,2,0.25,\n3,4.5,-99,\n5,6,1500,\n",
    "geo-eas": "A title, with a comma\n3 10 3\nX\nY\nPorosité\n1000.5 2\n 0.25\n3,4.5,-999\n\n5 6 1.5+3\n",
}


def read(folder, content, **options):
    path = folder / "table.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, TableOptions.parse(options))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(tmp_path, form):
    table = read(tmp_path, FORMS[form])
    assert table.columns == ["X", "Y", "Porosité"]
    np.testing.assert_array_equal([table[name] for name in table.columns], WANTED)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["X", "Y", "Porosité"], [1000.5, 2, 0.25], [3, 4.5], [5, 6, "1500"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = geosimgui.read_table(tmp_path / "a.xlsx")
    np.testing.assert_array_equal([table[name] for name in ("X", "Y", "Porosité")], WANTED)


def test_names_text_and_no_header(tmp_path):
    table = read(tmp_path, ',a,a,rock\n1,2,3,"sand, fine"\n2,3,4,\n3,4,5,clay\n')
    assert table.columns == ["Column 1", "a", "a (2)", "rock"] and table["rock"][[0, 2]].tolist() == [
        "sand, fine",
        "clay",
    ]
    assert "different categories" in read(tmp_path, "a,rock\n1,Sand\n2,sand\n").notes[0]
    assert read(tmp_path, "1,2,3\n4,5,6\n")["Column 3"].tolist() == [3, 6]


def test_what_is_ambiguous_is_asked(tmp_path):
    text = 'a,b\n"1,234",1\n"2,500",2\n'
    with pytest.raises(Question, match='column "a"') as asked:
        read(tmp_path, text)
    assert [read(tmp_path, text, **answer)["a"][0] for answer in asked.value.answers.values()] == [1.234, 1234]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "line 3 has 3 values"),
        ('a,b\n1,"2\n3,4\n', "line 2 opens a quote"),
        ("t\n2\na\nb\n1 2\n3\n", "line 6"),
        (b"\xd0\xcf\x11\xe0....", "xls"),
        (b"PK\x03\x04junk", "workbook"),
        (",".join("1" * 20_000), "limit"),
    ],
    ids=range(8),
)
def test_what_is_broken_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"table.txt.*{message}"):
        read(tmp_path, content)


def test_missing_codes_are_judged_by_column_and_can_be_overridden(tmp_path):
    text = "depth,v\n-120,1\n-99,-99\n-80,3\n"
    table = read(tmp_path, text)
    assert table["depth"][1] == -99 and table.column("v").missing == {"-99": 1}
    overridden = read(tmp_path, text, column=[{"name": "v", "keep": [-99], "missing": [3]}])
    np.testing.assert_array_equal(overridden["v"], [1, -99, np.nan])
    oilsands = geosimgui.read_table(OILSANDS)
    assert oilsands.column("Chlorides").suspicious == (-9,) and oilsands["Chlorides"].min() == -9


@pytest.mark.parametrize(("end", "title"), [("\n", "Title"), ("\r\n", "Title"), ("\r", "Title"), ("\r\n", "Côte")])
def test_a_large_file_reads_like_a_small_one(tmp_path, end, title):
    rows = "".join(
        f"{index},{index / 7:.3f},{('', '-999', '2.5')[index % 3]},rock {index % 2}\n" for index in range(60_000)
    )
    text = f"{title}\n\na,b,c,d\n{rows}"
    quick, slow = (read(tmp_path, each.replace("\n", end)) for each in (text, text + "Total,1,1,\n"))
    for name in "abc":
        np.testing.assert_array_equal(quick[name], slow[name])
    assert quick["d"][-1] == "rock 1" and np.isnan(quick["c"]).sum() == 40_000


@settings(max_examples=400)
@given(
    st.sampled_from(list(FORMS)),
    st.lists(
        st.tuples(
            st.integers(0, 99),
            st.integers(0, 4),
            st.binary(max_size=2) | st.sampled_from([b"\n", b",", b'"', b"9e999", b"*", b"#", b" ", b"<"]),
        ),
        max_size=4,
    ),
)
def test_a_mutated_table_reads_or_raises_input_error(tmp_path_factory, form, mutations):
    content = bytearray(FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode())
    for place, length, insert in mutations:
        content[place : place + length] = insert
    try:
        table = read(tmp_path_factory.mktemp("mutant"), bytes(content))
    except InputError:
        return
    assert describe_table(table).startswith(f"{len(table)} rows")


@pytest.mark.parametrize(
    "name, rows, columns",
    [
        ("walker.dat", 470, 6),
        ("sic_obs.dat", 100, 4),
        ("12_sample_data.csv", 480, 7),
        ("sample_data_MV_biased.csv", 368, 7),
        ("unconv_MV_missing.csv", 1000, 8),
        ("WellPorPermSample_1.xlsx", 104, 5),
        ("babbitt_assay.csv", 35_616, 7),
    ],
)
def test_field_files(name, rows, columns):
    table = geosimgui.read_table(shared(f"field-files/{name}"))
    assert (len(table), len(table.columns)) == (rows, columns)
    assert ("No coordinate columns" in describe_table(table)) == name.startswith(("unconv", "babbitt"))
    if name == "walker.dat":
        v, u = (table[each] for each in table.columns[3:5])
        assert (v.mean(), (v == 0).sum(), np.isnan(u).sum()) == approx((435.30, 22, 195), abs=0.005)


def test_a_bare_matrix_asks_which_way_up_it_is():
    source, wells = (
        GridSource(file=shared("field-files/12_AI.csv")),
        geosimgui.read_table(shared("field-files/12_sample_data.csv")),
    )
    grid = Grid(count=(100, 100, 1), origin=(50, 50, 0), size=(100, 100, 1))
    with pytest.raises(Question, match="which way up"):
        load_on_grid(source, grid)
    values = load_on_grid(source.replace(first_row="north"), grid)[0][
        grid.locate(np.c_[wells["X"], wells["Y"], 0 * wells["X"]])
    ]
    assert np.corrcoef(values, wells["AI"])[0, 1] > 0.99
