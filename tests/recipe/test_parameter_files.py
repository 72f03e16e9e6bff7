import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import geosimgui
from geosimgui import InputError
from geosimgui.cli import main
from geosimgui.recipe.parameter_files import open_recipe
from tests.jobs import fields, spherical
from tests.paths import CLUSTER, shared

RUN = "2\n10 0.5 1\n8 0.5 1\n1 0.5 1\n7\n"
MODEL = "1 0.2\n1 0.8 30 0 0\n10 5 5\n"
SEARCH = "1 3\n0\n20 20 20\n0 0 0\n"
SGSIM = (
    f"cluster.dat  - data\n1 2 0 3 5 0\n0.1 1e21\n1\nt\n0\nr\n1 2\n0 15\n1 0\n4 1.5\n0\nd\no\n{RUN}0 "
    f"8\n12\n0\n{SEARCH}41 41 1\n1 0 1\ns.dat\n4\n{MODEL}"
)
FILES = {
    "sgs": "START OF PARAMETERS:\n" + SGSIM,
    "sgs 2.0": "START OF PARAMETERS:\n" + SGSIM.replace("41 41 1\n", ""),
    "lu": f"Notes\nSTART\ncluster.dat\n1 2 0 3\n-9 9\n0\nd\no\n{RUN}{MODEL}",
    "pfield": f"START\ncluster.dat\t-file with data\n1 2 0\t- columns\n3\nd\no\n{RUN}{MODEL}",
    "multivariate-sgs": f"START OF MAIN:\n2\n2\n7\n10 0.5 1\n8 0.5 1\n1 0.5 1\no\n12\n{SEARCH}2\n1\n{MODEL}2\n{MODEL}"
    "nodata\n1 2 0 0\n3 4\n-1e21 1e21\n1\n1\n1 0 15\n0\n0.5 -0.3\n0.4\n",
}


def opened(folder, text):
    shutil.copy(CLUSTER, folder)
    (folder / "job.par").write_text(text)
    return open_recipe(folder / "job.par")


@pytest.mark.parametrize("name", FILES)
def test_each_program_becomes_a_recipe(tmp_path, name):
    recipe, notes = opened(tmp_path, FILES[name])
    assert (recipe.method.name, recipe.seed, recipe.variable[0].variogram) == (
        name.split()[0],
        7,
        spherical(0.2, 10, 5, angles=(30,)),
    )
    assert fields(recipe).shape == (2, 80) and "Not carried over" in notes[0]
    if name.startswith("sgs"):
        assert "kriging type 1" in notes[0] and "maximum of 15" in notes[0]
        assert (recipe.method.neighbours, recipe.data.snap, recipe.variable[0].trim_below) == (20, False, 0.1)


@settings(max_examples=200)
@given(
    st.sampled_from(list(FILES)),
    st.integers(0, 40),
    st.sampled_from(["", "x", "0 0 0 0 0 0", "-1 -1 -1 -1 -1 -1", "99 1e999 2 3 4 5", None]),
)
def test_a_mutated_file_opens_or_raises_input_error(tmp_path_factory, name, line, text):
    lines = FILES[name].split("\n")
    lines[line : line + 1] = [] if text is None else [text]
    try:
        recipe, _ = opened(tmp_path_factory.mktemp("par"), "\n".join(lines))
    except InputError:
        return
    assert recipe.variable


def test_the_reference_file_agrees_with_gslib(tmp_path):
    path = shared("reference/sgsim.par")
    assert main(["run", str(path), "--export", str(tmp_path / "a.out")]) == 0
    theirs, ours = (
        np.loadtxt(shared("reference/sgsim.out"), skiprows=3).reshape(3, -1),
        fields(open_recipe(path)[0].replace(realizations=200)),
    )
    assert len(geosimgui.read_table(tmp_path / "a.out")) == theirs.size

    def statistics(values):
        logs = np.log(values + 0.1).reshape(-1, 50, 50)
        gammas = [((logs[:, lag:] - logs[:, :-lag]) ** 2).mean(axis=(1, 2)) for lag in (1, 2, 4, 8)]
        return np.array([*np.quantile(values, [0.1, 0.25, 0.5, 0.75, 0.9], axis=1), *gammas])

    for own, other in zip(statistics(ours), statistics(theirs), strict=True):
        assert other.mean() == approx(own.mean(), abs=3 * own.std() * (1 / 3 + 1 / 200) ** 0.5)


@pytest.mark.parametrize(
    "name, line",
    [
        ("cluster - Copy.dat", "cluster - Copy.dat - data file"),
        ("cluster - Copy.dat", "CLUSTER - COPY.DAT     -file with data"),
        ("my  wells.dat", '"my  wells.dat" data'),
        ("data/field.dat", "Data\\field.dat \\file with data"),
        ("wells.dat", "wells.dat file with data"),
        ("wells.dat", "C:\\Users\\me\\wells.dat  - data"),
    ],
)
def test_the_data_file_is_found_however_it_is_named(tmp_path, name, line):
    (tmp_path / "data").mkdir()
    shutil.copy(CLUSTER, tmp_path / name)
    recipe, _ = opened(tmp_path, FILES["sgs"].replace("cluster.dat  - data", line))
    assert recipe.data.file.samefile(tmp_path / name)


@pytest.mark.parametrize("data", ["cluster.dat", "none.dat"])
def test_search_limits_and_a_reference_distribution_come_over(tmp_path, data):
    (tmp_path / "r").write_text("Reference\n2\nGrade\nWeight\n" + "".join(f"{n / 10} 1\n" for n in range(-2, 140)))
    text = FILES["sgs"].replace("t\n0\nr\n", "t\n1\nr\n").replace(SEARCH, "1 3\n4\n20 10 0\n30 0 0\n")
    recipe, notes = opened(tmp_path, text.replace("cluster.dat", data))
    search, variable = recipe.method.search, recipe.variable[0]
    assert (search.radii, search.angles[0], search.per_octant) == ((20, 10, np.inf), 30, 4)
    assert variable.scores.reference.weight == "Weight" and variable.trim_below == 0.1 and "reference" not in notes[0]
    far = recipe.edit({"grid.origin": [500, 500], "realizations": 200})
    assert np.median(fields(far)) == pytest.approx(7, abs=0.6)
