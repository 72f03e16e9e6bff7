"""Drillholes, depths and stray rows, from the files to the samples."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from geosimgui import InputError
from geosimgui.base.errors import Question
from geosimgui.base.progress import Progress
from geosimgui.pages.data.preview import Draft
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.space.drillholes import Composites
from geosimgui.space.proposals import propose_grid
from geosimgui.space.strays import far_from_the_rest
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import data_table, table_notes, table_points
from tests.jobs import job, write_columns
from tests.paths import ROOT

RANDOM = np.random.default_rng(2)
POINTS = RANDOM.uniform(0, 400, (400, 2)).round(1) + np.array([500_000, 5_200_000])
VALUES = RANDOM.lognormal(size=400).round(2)
SURVEY = "Hole,Depth,Azimuth,Dip\n"


def holes(folder, survey=None, names="ABC", head="Hole,From,To", collars=None, **keys):
    """Holes from Z = 200, each with one interval from 0 to 200."""
    (folder / "a.csv").write_text(f"{head},Au\n" + "".join(f"{name},0,200,1\n" for name in names))
    tops = "".join(f"{name},{1000 * index},0,200\n" for index, name in enumerate(names))
    (folder / "c.csv").write_text(collars or f"{head.split(',')[0]},X,Y,Z\n{tops}")
    if survey:
        (folder / "s.csv").write_text(survey)
    files = {"collar": folder / "c.csv", "survey": survey and folder / "s.csv"}
    return DataSpec.parse({"file": folder / "a.csv", "x": "X", "y": "Y", "z": "Z", "drillholes": files | keys})


def test_holes_vote_on_the_sign_of_dips(tmp_path):
    data = holes(tmp_path, SURVEY + "A,0,0,-30\nB,0,0,-30\n" + "".join(f"C,{at},0,30\n" for at in range(5)))
    assert data_table(data)["Z"] == approx([150, 150, 250]) and "Holes that start upwards: 1 (C)." in table_notes(data)


@pytest.mark.parametrize("rows", ["A,0,0,-30\nB,0,0,30\n", "A,0,0,-30\nB,0,0,5\nC,0,0,5\n"])
def test_a_doubtful_vote_is_asked(tmp_path, rows):
    data = holes(tmp_path, SURVEY + rows)
    with pytest.raises(Question) as asked:
        data_table(data)
    answer = {f"drillholes.{key}": value for key, value in asked.value.answers["Negative dips go down"].items()}
    assert asked.value.field == "data.drillholes" and data_table(data.edit(answer))["Z"][0] == approx(150)


@pytest.mark.parametrize("name", ["Inclination", "INC", "Incl (deg)", "DEVI"])
def test_inclination_is_from_the_vertical_unless_it_is_plainly_a_dip(tmp_path, name):
    def table(angle, **keys):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        return data_table(holes(folder, f"Hole,MD,Azimuth,{name}\nA,0,90,{angle}\n", "A", **keys))

    assert (table(5)["X"][0], table(5)["Z"][0]) == approx((8.7156, 100.3805), abs=1e-4)
    assert table(-30)["Z"][0] == table(30, dips="positive-down")["Z"][0] == approx(150)
    with pytest.raises(Question, match="from the vertical"):
        table(60)
    assert table(90, survey_columns=["Hole", "MD", "Azimuth", name])["Z"][0] == approx(100)


@pytest.mark.parametrize("head", ["Hole", "Pad"])
def test_names_that_look_like_numbers_are_different_holes(tmp_path, head):
    names = ["1.1", "1.10", "007", "7", "19E01", "190"]
    keys = {"interval_columns": [head, "From", "To"], "collar_columns": [head, "X", "Y", "Z"]}
    table = data_table(holes(tmp_path, None, names, f"{head},From,To", **keys))
    assert table["Hole"].tolist() == names and table["X"].tolist() == list(range(0, 6000, 1000))


@pytest.mark.parametrize("own, other", [("DH-01", "dh-01"), ("DH-01", "DH 01"), ("DH-01", "DH1"), ("007", "7")])
def test_names_spelt_another_way_are_matched_with_a_note(tmp_path, own, other):
    data = holes(tmp_path, f"{SURVEY}{other},0,0,-30\nlost,0,0,-30\n", [own, "B"])
    notes = " ".join(table_notes(data))
    assert data_table(data)["Z"] == approx([150, 100])
    assert f'"{other}" to "{own}"' in notes and "no collar, left out: 1 (lost)" in notes and "vertical: 1 (B)" in notes


def test_a_name_that_could_be_either_hole_is_not_matched(tmp_path):
    assert data_table(holes(tmp_path, f"{SURVEY}7,0,0,-30\n", ["07", "007"]))["Z"] == approx([100, 100])


@pytest.mark.parametrize("head", ["X,Y", "Longitude,Latitude"])
def test_collars_in_degrees_are_refused_by_name(tmp_path, head):
    collars = f"Hole,{head},Z\nA,121.451,-30.742,380\nB,121.452,-30.742,380\n"
    with pytest.raises(InputError, match=r"c\.csv: the collars are in degrees"):
        data_table(holes(tmp_path, f"{SURVEY}A,0,90,-60\n", "AB", collars=collars))


@pytest.mark.parametrize(
    "head",
    [
        *("Hole,mFrom,mTo", "HOLE-ID,FROM_M,TO_M", "HOLEID,SAMPFROM,SAMPTO", "hole_id,depth_from,depth_to"),
        *(
            "DHID,FromDepth,ToDepth",
            "Bore,Depth1,Depth2",
            "Well,Top Depth (ft),Bottom Depth (ft)",
            "Sondaje,Desde,Hasta",
        ),
        *("LOCA_ID,SAMP_TOP,SAMP_BASE", "Hole No.,GEOLFROM,GEOLTO", "Drillhole,Start Depth,End Depth"),
    ],
)
def test_the_usual_names_of_intervals(tmp_path, head):
    assert data_table(holes(tmp_path, head=head))["Z"].tolist() == [100] * 3


def test_collars_take_their_own_read_options(tmp_path):
    data = holes(tmp_path, names="A", collars="Hole;X;Y;Z\nA;1,500;2,500;200\n")
    with pytest.raises(Question) as asked:
        data_table(data)
    assert asked.value.field == "data.drillholes.collar_read"
    assert data_table(data.edit({"drillholes.collar_read.decimal": "."}))["X"].tolist() == [1500]


def test_a_composite_is_a_non_detect_only_if_all_of_it_is(tmp_path):
    data = holes(tmp_path, composite=2.0)
    data.file.write_text("Hole,From,To,Au\nA,0,1,<0.2\nA,1,2,<0.4\nA,2,3,<0.2\nA,3,4,1.9\nlost,0,1,<9\n")
    column = data_table(data).column("Au")
    assert column.values == approx([0.15, 1]) and column.limits == approx([0.3, np.nan], nan_ok=True)


@settings(derandomize=True, max_examples=40)
@given(st.lists(st.sampled_from([0, 1, 2, np.nan]), min_size=4, max_size=4))
def test_the_commonest_code(codes):
    edges = np.array([0, 1, 3, 7, 15.0])
    found = Composites(np.zeros(4, int), edges[:-1], edges[1:], 15).commonest(np.array(codes, float))
    lengths = {code: np.diff(edges)[np.equal(codes, code)].sum() for code in (0, 1, 2)}
    assert found == approx([max(lengths, key=lengths.get) if sum(lengths.values()) > 7.5 else np.nan], nan_ok=True)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory with setrlimit")
def test_a_tiny_composite_is_refused_within_a_memory_cap(tmp_path):
    data = holes(tmp_path, names=[f"H{index}" for index in range(95)], composite=0.001)  # 19 million pieces
    write_recipe(tmp_path / "job.toml", job(tmp_path, [[1, 1]], {"Au": [1]}, [2, 2, 2]).replace(data=data))
    code = (
        "import resource, sys, psutil, geosimgui.runs.runner; from geosimgui.cli import main\n"
        "cap = psutil.Process().memory_info().vms + (500 << 20); resource.setrlimit(resource.RLIMIT_AS, (cap, cap))\n"
        "sys.exit(main(['run', sys.argv[1]]))"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "job.toml"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 2 and "19,000,000 composites, which is too many" in done.stderr


@pytest.mark.parametrize("name", ["Depth", "Depth, m", "depth_ft", "TVD", "TVDSS", "Sample Depth"])
def test_a_depth_counts_down_in_a_new_study_and_a_released_recipe_keeps_its_meaning(tmp_path, name):
    depths = 2000 + 3.0 * np.arange(400)
    path = write_columns(tmp_path / "a.csv", X=POINTS[:, 0], Y=POINTS[:, 1], **{f'"{name}"': depths}, Por=VALUES)
    recipe = Draft(file=path).recipe()
    assert (table_points(recipe.data, (0, 0, 0))[:, 2] == -depths).all() and f"Z = −{name}" in table_notes(recipe.data)[
        0
    ]
    assert (recipe.grid.locate(np.c_[POINTS, -depths]) >= 0).all()
    released = DataSpec(file=path, x="X", y="Y", z=name)
    assert (table_points(released, (0, 0, 0))[:, 2] == depths).all() and "upside down" in table_notes(released)[0]


@pytest.mark.parametrize(
    "rows, place", [([17], (500_100, 52_001_000)), ([17], (50_010, 5_200_100)), ([3, 17], (0, 0)), (range(90), (0, 0))]
)
def test_stray_rows_are_named_and_merge_and_stretch_nothing(tmp_path, rows, place):
    points = POINTS.copy()
    points[list(rows)] = place
    recipe = job(tmp_path, points, VALUES, [20, 20])
    samples = load_samples(recipe.subject(0), Progress()).samples
    assert len(samples) == 401 - len(rows)
    assert f" {rows[0] + 1}" in table_notes(recipe.data)[0][:8] and "far from the rest" in table_notes(recipe.data)[0]
    assert propose_grid(samples.points) == propose_grid(
        np.c_[np.delete(POINTS, rows, 0), np.full(400 - len(rows), 0.5)]
    )
    assert table_notes(recipe.data.replace(exclude=[row + 1 for row in rows])) == ()


def test_two_groups_far_apart_are_neither_strays_nor_duplicates(tmp_path):
    points = POINTS + np.array([0, 4e7]) * (np.arange(400) % 2)[:, None]
    recipe = job(tmp_path, points, VALUES, [20, 20])
    assert len(load_samples(recipe.subject(0), Progress()).samples) == 400 and table_notes(recipe.data) == ()


def test_ordinary_layouts_have_no_strays():
    lattice = np.indices((5, 5, 1)).reshape(3, -1).T
    long_and_short = np.r_[[[0, 0, z / 10] for z in range(200)], [[900, 900, 1]] * 5]
    for points in (lattice, long_and_short, long_and_short + 7, RANDOM.normal(size=(500, 3))):
        assert not far_from_the_rest(points).any()


def test_notes_are_of_the_columns_in_use(tmp_path):
    values = {"A": ["ND", 1, 2], "B": ["<1", -999, 3]}
    data = job(tmp_path, [[1, 1], [2, 2], [3, 1]], values, [4, 4]).data
    assert table_notes(data, ["B"]) == (
        'Read as missing in "B": -999 (1).',
        'Non-detects in "B", taken as half the limit: 1.',
    )
