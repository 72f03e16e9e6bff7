import json
import shutil
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from geosimgui import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.resources import EXAMPLES
from geosimgui.cli import main
from geosimgui.recipe.examples import examples
from geosimgui.recipe.recipe_file import read_recipe, write_recipe
from geosimgui.runs.runner import fill_run, simulate
from geosimgui.storage.study import Study
from tests.jobs import example
from tests.paths import ROOT

SMALL = example("pfield-two-nodes", realizations=40, method={"name": "sgs"})


@pytest.fixture
def folder(tmp_path):
    with closing(Study.create(tmp_path / "a.geosim", SMALL)) as study:
        fill_run(study.run_for(SMALL), Progress())
    return study.folder


@pytest.mark.parametrize("name", [each.name for each in examples()])
def test_recipes_round_trip(tmp_path, name):
    write_recipe(tmp_path / "a.toml", example(name))
    assert read_recipe(tmp_path / "a.toml") == example(name)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and resource limits")
@pytest.mark.parametrize("disaster", [pytest.param("kill", marks=pytest.mark.slow), "full disk"])
def test_a_study_survives_at_every_moment(tmp_path, disaster):
    subprocess.run([sys.executable, "-m", "tests.storage.crash", tmp_path, disaster], cwd=ROOT, check=True)
    wanted, partial = simulate(SMALL, Progress())["Score"], 0
    for trial in tmp_path.iterdir():
        finished = max((int(file.name.split("-")[1]) for file in trial.glob("finished-*")), default=0)
        for place in (trial / "study", trial / "copy"):
            if not place.exists():
                assert place.name == "copy" or not finished
                continue
            with closing(Study(place)) as study:
                assert not study.remarks and study.recipe.seed in (1, SMALL.seed)
                run = study.run_for(SMALL)
                assert run.count >= finished
                partial += 0 < run.count < 40
                fill_run(run, Progress())
                assert np.array_equal(run.values("Score"), wanted)
    assert partial >= 5


def test_a_moved_study_takes_more_realizations(folder, tmp_path):
    with closing(Study(folder.rename(tmp_path / "moved é"))) as study:
        run = study.run_for(study.recipe.replace(realizations=70))
        fill_run(run, Progress())
        assert len(study.runs) == 1 and np.array_equal(
            run.values("Score"), simulate(SMALL.replace(realizations=70), Progress())["Score"]
        )


def test_a_run_that_another_release_drew_is_not_continued(folder):
    with closing(Study(folder)) as study:
        run, more = study.runs[0], study.recipe.replace(realizations=50)
        run._files["values:Score"].write(0, np.random.default_rng(0).random((40, 225)))
        with pytest.raises(InputError, match="another release"):
            fill_run(study.run_for(more), Progress())
        assert run.count == 40 and study.run_for(more) is not run


def test_a_second_opener_is_turned_away(folder, capsys):
    with closing(Study(folder)):
        assert main(["run", str(EXAMPLES / "cluster.toml"), "--study", str(folder)]) == 2
    assert "another window" in capsys.readouterr().err


def test_a_newer_format_is_explained(folder):
    (folder / "study.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="newer GeoSimGUI"):
        Study(folder)


def test_a_study_reaches_nothing_outside_itself(folder, tmp_path):
    (folder / "runs/1/9.f32").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="is a link"):
        Study(folder)
    (folder / "runs/1/9.f32").unlink()
    (folder / "recipe.toml").write_text((folder / "recipe.toml").read_text().replace('"data/', '"../'))
    with pytest.raises(InputError, match="outside the study"):
        Study(folder)


def test_a_damaged_run_is_named_and_left_on_disk(folder):
    (folder / "runs/1/run.json").write_text("{")
    with closing(Study(folder)) as study:
        assert "Run 1 cannot be opened" in study.remarks[0] and study.run_for(SMALL).number == 2


def test_a_study_of_format_1_opens_whole(tmp_path):
    with closing(Study(shutil.copytree(ROOT / "tests/data/format-1.geosim", tmp_path / "a"))) as study:
        (run,) = study.runs
        assert study.view == {"page": "answers"} and not study.remarks
        assert (study.recipe.answer[0].kind, study.recipe.derived[0].name, run.recipe.same_job(study.recipe)) == (
            "total",
            "Twice",
            True,
        )
        assert run.values("Score").shape == (3, 225) and run.values("Score")[2, 141] == np.float32(0.73)
        assert (
            run.array("mean:Score") == pytest.approx(run.values("Score").mean(axis=1))
            and run.model("Score").nugget == 0.1
        )
