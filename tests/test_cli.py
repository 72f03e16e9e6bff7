import subprocess
import sys

import numpy as np
import pytest

import geosimgui
from geosimgui.cli import main
from geosimgui.recipe.recipe_file import write_recipe
from tests.jobs import job, spherical
from tests.paths import CLUSTER, ROOT

RECIPE = f"""
format = 1
seed = 69069
realizations = 3
[data]
file = "{CLUSTER.as_posix()}"
x = "Xlocation"
y = "Ylocation"
weight = "Declustering Weight"
snap = true
[grid]
count = [50, 40, 1]
origin = [0.5, 0.5, 0.5]
size = [1, 1, 1]
[[variable]]
name = "Primary"
transform = "normal-score"
[variable.variogram]
nugget = 0.2
structures = [{{ type = "spherical", sill = 0.8, ranges = [10, 10, 10], angles = [0, 0, 0] }}]
[method]
name = "pfield"
correction = true
"""


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "job.toml").write_text(RECIPE)
    return tmp_path / "job.toml"


def test_exports_agree_with_python(recipe, tmp_path):
    result = geosimgui.simulate(geosimgui.load_recipe(recipe))["Primary"]
    assert result.shape == (3, 1, 40, 50) and result[2, 0, 18, 39] == np.float32(0.06)
    for name in ("a.npz", "a.csv", "a.gslib"):
        assert main(["run", str(recipe), "--export", str(tmp_path / name)]) == 0
    assert np.array_equal(np.load(tmp_path / "a.npz")["Primary"], result)
    assert (tmp_path / "a.csv").read_text().startswith("X,Y,Z,Primary_1,Primary_2,Primary_3\n0.5,0.5,0.5,")
    assert np.array_equal(
        np.loadtxt(tmp_path / "a.csv", np.float32, delimiter=",", skiprows=1)[:, 3:].T, result.reshape(3, -1)
    )
    assert np.array_equal(np.loadtxt(tmp_path / "a.gslib", np.float32, skiprows=3), result.ravel())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.gslib", "a.npz", "job.toml"]


def test_run_imports_no_qt(recipe):
    code = (
        f"import sys; from geosimgui.cli import main; sys.exit(main(['run', r'{recipe}']) or 'PySide6' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("nugget", "nuget", 'variable.1.variogram.nuget: unknown key. Did you mean "nugget"?'),
        ("correction", "corection", 'method.corection: unknown key. Did you mean "correction"?'),
        ('"pfield"', '"pfeld"', 'Did you mean "pfield"?'),
        ('"Primary"', '"Primry"', 'variable.1.name: the file has no column "Primry". Did you mean "Primary"?'),
        ("sill = 0.8", "sill = -1", "structures.1.sill: should be greater than 0"),
        ("realizations = 3", 'realizations = "3"', "realizations: should be a whole number"),
        ("format = 1", "format = 2", "newer GeoSimGUI"),
        ("seed = 69069", "seed = ", "line 3"),
        ("cluster.dat", "nowhere.dat", "nowhere.dat: no such file"),
        ("[50, 40, 1]", "[40000, 40000, 1]", "Use larger cells"),
        ('name = "pfield"\ncorrection = true', 'name = "lu"\n[[secondary]]\nfile = 3', "secondary.1.file"),
    ],
)
def test_a_bad_recipe_gets_one_message(recipe, capsys, old, new, message):
    recipe.write_text(RECIPE.replace(old, new))
    assert main(["run", str(recipe)]) == 2
    said = capsys.readouterr().err
    assert message in said and "job.toml" in said and said.count("\n") == 1


def test_a_bad_export_name_is_refused(recipe, tmp_path, capsys):
    assert main(["run", str(recipe), "--export", str(tmp_path / "a.xyz")]) == 2
    assert ".npz" in capsys.readouterr().err


def test_inspect(capsys):
    assert main(["inspect", str(CLUSTER)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "140 rows, 5 columns"
    assert lines[4].split()[:6] == ["Primary", "140", "0", "0.06", "4.350429", "58.32"]


def test_inspect_describes_a_raster(tmp_path, capsys):
    (tmp_path / "g.asc").write_text("ncols 3\nnrows 2\nxllcorner 10\nyllcorner 0\ncellsize 2\n1 2 3\n4 -9999 5\n")
    assert main(["inspect", str(tmp_path / "g.asc")]) == 0
    place, _, layer = capsys.readouterr().out.splitlines()
    assert "3 x 2 cells" in place and "at 11, 1." in place and layer.split()[:6] == ["Value", "5", "1", "1", "3", "5"]


def test_a_note_that_changes_the_answer_reaches_inspect_run_and_the_report(qapp, tmp_path, capsys):
    places = np.random.default_rng(0).uniform(0, 6, (12, 2))
    made = job(tmp_path, places, ["ND", *range(3, 14)], [6, 6], {"variogram": spherical(0.1, 3)}, realizations=2)
    write_recipe(tmp_path / "a.toml", made)
    for words in (["inspect", made.data.file], ["run", tmp_path / "a.toml", "--study", tmp_path / "s"]):
        assert main([*map(str, words)]) == 0 and "mean too high" in capsys.readouterr().err
    write_recipe(tmp_path / "a.toml", made.replace(answer=[{"kind": "area", "level": 7.25}]))
    assert main(["run", str(tmp_path / "a.toml"), "--study", str(tmp_path / "s")]) == 0
    assert main(["report", str(tmp_path / "s"), str(tmp_path / "a.html")]) == 0
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "mean too high" in text and "level = 7.25" in text
