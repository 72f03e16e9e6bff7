"""Studies that release 1a41f88 saved. `exports.npz` holds the realizations as that release read them."""

import json
import shutil
from contextlib import closing

import numpy as np
import pytest

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.cli import main
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.recipe.recipe_file import read_recipe
from geosimgui.runs.means import variable_means
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from geosimgui.storage.study import Study
from tests.paths import ROOT

FOLDER = ROOT / "tests/data/format-1"
NAMES = ["sgs", "lu", "fft", "pfield", "bayesian", "multivariate-sgs", "excursion", "boolean", "domain"]


@pytest.mark.parametrize("name", NAMES)
def test_a_study_of_each_method_opens_whole(tmp_path, name):
    wanted = np.load(FOLDER / "exports.npz")
    with closing(Study(shutil.copytree(FOLDER / f"{name}.geosim", tmp_path / "a"))) as study:
        (run,) = study.runs
        assert not study.remarks and run.recipe.same_job(study.recipe)
        for variable in study.recipe.variable:
            assert np.array_equal(run.values(variable.name), wanted[f"{name}/{variable.name}"], equal_nan=True)
    assert json.loads((study.folder / "study.json").read_text())["format"] == 1


@pytest.mark.parametrize("name", ["sgs", "lu", "fft", "pfield", "multivariate-sgs", "excursion", "boolean"])
def test_a_released_recipe_with_a_given_variogram_keeps_its_numbers(name):
    wanted = np.load(FOLDER / "exports.npz")
    for key, values in geosimgui.simulate(read_recipe(FOLDER / f"{name}.geosim/recipe.toml")).items():
        assert values.reshape(3, -1) == pytest.approx(wanted[f"{name}/{key}"], abs=1e-4)


def test_a_finished_run_is_given_as_it_was_stored_and_a_longer_one_is_drawn_beside_it(tmp_path):
    folder, stored = (
        shutil.copytree(FOLDER / "domain.geosim", tmp_path / "a"),
        np.load(FOLDER / "exports.npz")["domain/A"],
    )
    recipe = shutil.copytree(folder, tmp_path / "job") / "recipe.toml"
    command = ["run", str(recipe), "--study", str(folder), "--export", str(tmp_path / "out.npz")]
    assert not np.array_equal(geosimgui.simulate(read_recipe(recipe))["A"].reshape(3, -1), stored, equal_nan=True)
    assert main(command) == 0
    assert np.array_equal(np.load(tmp_path / "out.npz")["A"].reshape(3, -1), stored, equal_nan=True)

    recipe.write_text(recipe.read_text().replace("realizations = 3", "realizations = 5"))
    assert main(command) == 0
    with closing(Study(folder)) as study:
        assert [run.count for run in study.runs] == [3, 5]
        assert np.array_equal(study.runs[0].values("A"), stored, equal_nan=True)
        assert np.array_equal(np.isnan(study.runs[1].values("A")[4]), np.isnan(stored[0]))
    assert json.loads((folder / "study.json").read_text())["format"] == 2


def test_a_released_run_takes_more_realizations(tmp_path):
    with closing(Study(shutil.copytree(FOLDER / "sgs.geosim", tmp_path / "a"))) as study:
        fill_run(study.run_for(more := study.recipe.replace(realizations=20)), Progress())
        (run,) = study.runs
        assert run.values("A") == pytest.approx(geosimgui.simulate(more)["A"].reshape(20, -1), abs=1e-4)


def test_a_released_run_in_a_domain_counts_the_domain_alone(tmp_path):
    shutil.copytree(FOLDER / "domain.geosim", tmp_path / "a")
    run, box = Run(tmp_path / "a/runs/1"), np.load(FOLDER / "exports.npz")["domain/A"].reshape(3, -1)
    inside = np.isfinite(box[0])
    assert run.space.cells == inside.sum() < 120
    np.testing.assert_array_equal(run.values("A"), box)
    np.testing.assert_array_equal(run.array("values:A")[1:, [5, 2]], box[:, inside][1:, [5, 2]])
    np.testing.assert_allclose(variable_means(run, 3, 0, Progress()), np.nanmean(box, axis=1), rtol=1e-6)
    recipe, sheets = run.recipe.replace(resource={"density": 2.5, "thickness": 1.0}, length_unit="m"), {}
    for page in (page for page in PAGES.values() if page.step == "Results" and page.suits(recipe, {})):
        sheets[page.key] = page.sheet(context_for(page, recipe, {}, run, [run]), Progress())
    shares = [float(row[3].removesuffix(" %")) for row in sheets["zones"].rows[0][0].rows]
    assert sum(shares) == pytest.approx(100, abs=0.2)
    assert len(sheets["resource"].actions[0].table.rows) == inside.sum()
