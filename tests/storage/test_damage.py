"""Inputs are never written over, and a damaged study says so and opens."""

import os
import shutil
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from geosimgui import InputError, load_recipe, simulate
from geosimgui.base.progress import Progress
from geosimgui.cli import main
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.runs.runner import fill_run
from geosimgui.storage.study import Study, sweep_studies
from tests.jobs import job, spherical, within

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs links, limits and /proc")


def command(*words):
    return main([str(word) for word in words])


@pytest.fixture
def recipe(tmp_path):
    plain = job(tmp_path, [[1, 1], [4, 2], [2, 5]], [1, 2, 7], [6, 6], {"variogram": spherical(0.1, 3)}, realizations=3)
    write_recipe(tmp_path / "job.toml", within(plain, tmp_path, np.arange(36) < 35))
    return tmp_path / "job.toml"


@pytest.fixture
def folder(recipe):
    assert command("run", recipe, "--study", recipe.with_name("a.geosim")) == 0
    return recipe.with_name("a.geosim")


@on_linux
def test_no_input_is_written_over_by_any_spelling(recipe, folder, tmp_path, monkeypatch, capsys):
    samples, mask = load_recipe(recipe).files()
    (tmp_path / "link.csv").symlink_to(samples)
    (tmp_path / "here").symlink_to(tmp_path)
    os.link(samples, tmp_path / "hard.csv")
    monkeypatch.chdir(folder)
    copy = next(folder.glob("data/*/samples.csv"))
    before = [file.read_bytes() for file in (samples, mask, copy)]
    for name in (samples, mask, copy, "../samples.csv", "../link.csv", "../hard.csv", "../here/samples.csv"):
        assert command("run", recipe, "--export", name) == command("export", folder, name) == 2
        assert capsys.readouterr().err.count("would be overwritten") == 2
    assert [file.read_bytes() for file in (samples, mask, copy)] == before
    samples.write_text("X,Y,V\n1,1,5\n")  # the original has grown on since it was copied
    assert command("export", folder, samples) == 2 and samples.read_text() == "X,Y,V\n1,1,5\n"


def test_a_stored_run_is_exported_with_no_drawing(recipe, folder, tmp_path, capsys):
    first = load_recipe(recipe)
    write_recipe(recipe, first.replace(seed=2, derived=[{"name": "Twice", "formula": "2 * V"}]))
    assert command("run", recipe, "--study", folder) == 0
    wanted = [simulate(first)["V"], simulate(load_recipe(recipe))["V"]]
    shutil.rmtree(folder / "data")
    for words, values in zip((["--run", 1], []), wanted, strict=True):
        assert command("export", folder, tmp_path / "out.npz", *words) == 0
        with np.load(tmp_path / "out.npz") as found:
            assert np.array_equal(found["V"], values, True) and np.array_equal(found["Twice"], 2 * values, True)
    assert command("export", folder, tmp_path / "out.npz", "--run", 3) == 2
    assert "Choose from 1, 2" in capsys.readouterr().err
    assert command("export", folder, tmp_path / "a.grdecl") == command("export", folder, tmp_path / "a.grdecl") == 0
    (tmp_path / "a_2.grdecl").write_text("someone else's")
    assert command("export", folder, tmp_path / "a.grdecl") == 2


def test_changed_answers_become_the_studys_and_settings_never_run_are_kept(recipe, folder):
    with closing(Study(folder)) as study:
        study.save(study.recipe.replace(seed=77), {})
    write_recipe(recipe, load_recipe(recipe).replace(answer=[{"kind": "mean"}]))
    assert command("run", recipe, "--study", folder) == 0
    with closing(Study(folder)) as study:
        assert len(study.runs) == 1 and study.recipe.answer[0].kind == "mean"
    assert load_recipe(folder / "recipe.earlier.toml").seed == 77


@pytest.mark.parametrize("harm", ["damaged", "missing"])
def test_a_damaged_copy_is_named_refused_and_made_again(recipe, folder, harm):
    copy = next(folder.glob("data/*/samples.csv"))
    sound = copy.read_text()
    copy.unlink() if harm == "missing" else copy.write_text(sound.replace("7", "8"))
    with closing(Study(folder)) as study:
        (remark,) = study.remarks
        assert "samples.csv" in remark and harm in remark and len(study.runs[0].values("V")) == 3
        with pytest.raises(InputError, match=harm):
            fill_run(study.run_for(study.recipe.replace(realizations=4)), Progress())
    assert command("run", recipe, "--study", folder) == 0 and copy.read_text() == sound


@pytest.mark.parametrize(
    "name, content, said, runs",
    [
        ("runs/1/run.json", None, "run.json is missing", 0),
        ("runs/1/recipe.toml", "", "Run 1 cannot be opened", 0),
        ("runs/1/0.f32", None, "had 3 realizations", 1),
        ("recipe.toml", "", "those of run 1", 1),
        ("recipe.toml", None, "those of run 1", 1),
        ("recipe.toml", "seed = [", "kept as recipe.damaged.toml", 1),
        ("study.json", "", "start afresh", 1),
    ],
)
def test_damage_is_named_and_the_rest_opens(recipe, folder, name, content, said, runs):
    (folder / name).unlink() if content is None else (folder / name).write_text(content)
    stored = {file: file.read_bytes() for file in folder.glob("runs/1/*")}
    with closing(Study(folder)) as study:
        assert said in study.remarks[0] and len(study.runs) == runs and study.recipe.realizations == 3
    assert stored == {file: file.read_bytes() for file in folder.glob("runs/1/*")}


@on_linux
def test_what_windows_keeps_of_a_deleted_run_or_study_is_swept(folder):
    with closing(Study(folder)) as study:
        on_show = study.runs[0].array("values:V")
        study.delete_run(study.runs[0])
    assert any(folder.rglob("*.f32"))
    shutil.copytree(folder / "runs", folder.parent / "discarded.geosim/runs")
    del on_show
    with closing(Study(folder)) as study:
        assert not study.remarks and not any(folder.glob("runs/*"))
    sweep_studies(folder.parent)
    assert list(folder.parent.glob("*.geosim")) == [folder]


@on_linux
def test_the_rule_of_windows_is_in_force(tmp_path):
    with (tmp_path / "a").open("w"):
        for act in (Path.unlink, lambda file: file.replace(tmp_path / "b"), lambda _: tmp_path.rename(f"{tmp_path}x")):
            with pytest.raises(PermissionError):
                act(tmp_path / "a")
