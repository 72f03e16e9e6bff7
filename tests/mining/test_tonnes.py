"""Tonnes, grade and metal, against loops over blocks."""

import itertools

import numpy as np
import pytest
from pytest import approx

import geosimgui
from geosimgui.analysis.blocks import Blocks, grade_tonnage
from geosimgui.cli import main
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.space.grid import Grid
from tests.jobs import fields, job, spherical, within

_RANDOM = np.random.default_rng(3)
POINTS, GRADES = _RANDOM.uniform(0, (90, 60, 20), (40, 3)), _RANDOM.lognormal(-1, 0.8, 40)
ANSWERS = [{"kind": kind, "level": 0.4} for kind in ("tonnes", "grade", "metal")]


@pytest.fixture
def recipe(tmp_path):
    columns = {"Cu": GRADES, "SG": np.full(40, 3.1), "Heavy": np.full(40, 2900)}
    variable = {"variogram": spherical(0.1, 40, 40, 10)}
    return job(tmp_path, POINTS, columns, (9, 6, 4), variable, realizations=3, method={"name": "lu"}).edit(
        {"grid.size": (10, 10, 5), "grid.origin": (5, 5, 2.5), "length_unit": "ft", "answer": ANSWERS}
    )


def answers_of(recipe, folder):
    write_recipe(folder / "job.toml", recipe)
    assert main(["run", str(folder / "job.toml"), "--answers", str(folder / "answers.csv")]) == 0
    return np.genfromtxt(folder / "answers.csv", delimiter=",", skip_header=1)


def by_loops(grades, densities, level):
    """Blocks of 2 x 3 x 2 cells of 10 x 10 x 5 feet."""
    tonnes = content = 0.0
    for k, j, i in itertools.product((0, 2), (0, 3), (0, 2, 4, 6, 8)):
        part = np.s_[k : k + 2, j : j + 3, i : i + 2]
        known = np.isfinite(grades[part])
        masses = densities[part][known] * 3.048 * 3.048 * 1.524
        if known.any() and masses @ grades[part][known] / masses.sum() >= level:
            tonnes, content = tonnes + masses.sum(), content + masses @ grades[part][known]
    return tonnes, content / tonnes, content / 100


@pytest.mark.parametrize("density", [2.9, "SG", "Rho"])
def test_answers_in_feet_in_a_domain(recipe, tmp_path, density):
    recipe = within(recipe, tmp_path, np.random.default_rng(0).random(216) < 0.7).replace(
        answer=[each | {"density": density, "block": (20, 30, 10)} for each in ANSWERS],
        derived=[{"name": "Rho", "formula": "2.5 + Cu / 2"}],
        unit=[{"variable": "Cu", "name": "%"}],
        resource={"density": 1.5, "block": (90, 60, 20)},
    )
    wanted = [
        (number, *by_loops(each, {2.9: each * 0 + 2.9, "SG": each * 0 + 3.1, "Rho": 2.5 + each / 2}[density], 0.4))
        for number, each in enumerate(geosimgui.simulate(recipe)["Cu"].astype(float), 1)
    ]
    assert answers_of(recipe, tmp_path) == approx(np.array(wanted), rel=1e-5)
    assert "blocks of 20 × 30 × 10 ft (t)" in (tmp_path / "answers.csv").read_text(encoding="utf-8")


def test_what_is_assumed_is_said_and_no_tonnes_have_no_grade(recipe, tmp_path, capsys):
    edits = {"length_unit": None, "resource.density": 2.0, "answer.1.level": 0.0, "answer.2.level": 99.0}
    found = answers_of(recipe.edit(edits), tmp_path)
    assert found[:, 1] == approx(90 * 60 * 20 * 2) and np.isnan(found[:, 2]).all()
    said = capsys.readouterr().out
    assert "taken to be metres" in said and "grades of points" in said and "t × grade" in said


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({}, "need a density"),
        ({"resource.density": "Heavy"}, "no density in t/m³"),
        ({"resource.density": "sg"}, "SG"),
        ({"resource.density": 2.7, "resource.block": (20, 20, 2)}, "smaller along Z"),
        ({"answer": []}, "no [[answer]]"),
    ],
)
def test_faults_are_named_before_the_run(recipe, tmp_path, capsys, edits, words):
    write_recipe(tmp_path / "job.toml", recipe.edit(edits))
    assert main(["run", str(tmp_path / "job.toml"), "--answers", str(tmp_path / "a.csv")]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize("seed", range(10))
def test_blocks_of_any_size_keep_tonnes_and_metal(seed):
    random = np.random.default_rng(seed)
    grid = Grid(count=tuple(random.integers(1, 9, 3).tolist()), rotation=30.0)
    grades, tonnes = random.random((2, grid.cells))
    grades[random.random(grid.cells) < 0.3] = np.nan
    means, totals = Blocks(grid, random.uniform(1, 5, 3)).average(grades, tonnes)
    assert totals.sum() == approx(tonnes[np.isfinite(grades)].sum())
    assert np.nansum(means * totals) == approx(np.nansum(grades * tonnes))


def test_a_grade_at_the_cut_off_counts():
    assert grade_tonnage(np.float32([0.7]), np.ones(1), np.array([0.7]))[0] == 1


@pytest.mark.parametrize("keys", [{"transform": "none"}, {"transform": "residual"}, {"scores": {"maximum": 9.0}}])
def test_no_realization_exceeds_the_top_cut_with_a_given_variogram(recipe, keys):
    edits = {f"variable.1.{key}": value for key, value in keys.items()}
    assert fields(recipe.edit(edits | {"variable.1.top_cut": 0.75, "realizations": 20})).max() == 0.75
