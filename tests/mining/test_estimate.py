"""Unassayed core, capping, contacts and classes, against cases whose answer is known."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtri

import geosimgui
from geosimgui.analysis.assays import LogProbability, contact_distances
from geosimgui.analysis.classification import drill_spacing, precision, window_sums
from geosimgui.base.errors import Caution, InputError
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.cli import main
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.runs.means import variable_means
from geosimgui.runs.runner import fill_run
from geosimgui.space.grid import Grid
from geosimgui.steps.reading.sample_tables import data_table, reading_notes
from geosimgui.storage.run import Run
from tests.jobs import job, spherical, within


@pytest.fixture
def hole(tmp_path):
    """Of 40 m, Cu has 15: none above the first row, in a gap, or in two rows, of which one overlaps an assay."""
    (tmp_path / "collars.csv").write_text("Hole,X,Y,Z\nA,0,0,100\n")
    (tmp_path / "assays.csv").write_text("Hole,From,To,Cu,Ni\nA,5,15,2,1\nA,10,20,,1\nA,25,30,4,\nA,30,40,,3\n")
    holes = {"collar": tmp_path / "collars.csv", "composite": 10}
    data = {"file": tmp_path / "assays.csv", "x": "X", "y": "Y", "z": "Z", "drillholes": holes}
    return Recipe.parse({"data": data, "grid": {"count": [2, 2, 2]}, "variable": [{"name": "Cu"}]})


def test_unassayed_core_is_told_of_and_can_be_given_a_grade(hole):
    def note(recipe):
        return next(each for each in reading_notes(recipe) if "of the core" in each)

    assert note(hole).startswith("62.5 %") and isinstance(note(hole), Caution)
    assert not isinstance(note(hole.edit({"data.drillholes.unassayed": [{"column": "Cu"}]})), Caution)
    filled = hole.edit({"data.drillholes.unassayed": [{"column": "Cu", "grade": 0.2}]})
    table = data_table(filled.data)
    assert table["Cu"] == approx([1.1, 1.1, 2.1, 0.2]) and "background grade of 0.2" in note(filled)
    assert table["Ni"] == approx([1, 1, np.nan, 3], nan_ok=True)
    with pytest.raises(InputError, match="background grade"):
        data_table(filled.edit({"data.drillholes.composite": None}).data)


def test_a_cap_is_proposed_where_a_second_population_starts():
    grades = np.exp(0.5 * ndtri((np.arange(1000) + 0.5) / 1000))
    assert LogProbability.of(Samples.of(np.zeros((1000, 3)), grades)).proposed_cap() is None
    grades[-10:] *= 4
    assert LogProbability.of(Samples.of(np.zeros((1000, 3)), grades)).proposed_cap() == approx(grades[-11], rel=0.02)


def test_contacts_are_measured_along_each_hole():
    points = np.array([(x, 0, -z) for x in (0, 1, 2) for z in (0, 10, 20, 30)], float)
    inside = np.array([0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1], bool)
    wanted = [-5, 5, 15, 25, -25, -15, -5, 5, *[np.nan] * 4]
    assert contact_distances(points, inside, points[:, 0]) == approx(wanted, nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_drill_spacing_against_all_distances(seed):
    random = np.random.default_rng(seed)
    holes = np.arange(12).repeat(6)
    samples, places = (
        random.uniform(0, 100, (12, 3))[holes] + random.normal(0, 5, (72, 3)),
        random.uniform(0, 100, (200, 3)),
    )
    to_holes = np.linalg.norm(places[:, None] - samples, axis=2).reshape(200, 12, 6).min(axis=2)
    wanted = np.sort(to_holes)[:, :3].mean(axis=1) * 2**0.5
    assert drill_spacing(places, samples, holes, 45, Progress()) == approx(np.where(wanted <= 45, wanted, np.inf))


def test_precision_of_a_normal_grade_and_a_window_of_part_blocks():
    assert precision(2 + 0.2 * ndtri((np.c_[:2000] + 0.5) / 2000), 0.9) == approx(0.1645, abs=5e-4)
    assert window_sums(np.array([1.0, 2, 4, 8]), Grid(count=(4, 1, 1)), np.array([2, 1, 1])) == approx([2, 4.5, 9, 10])


@given(st.tuples(*[st.integers(1, 6)] * 3), st.tuples(*[st.floats(1, 14)] * 3))
def test_a_window_counts_each_block_by_its_overlap(count, sides):
    grid = Grid(count=count)
    values, apart = np.random.default_rng(0).random(grid.cells), np.abs(grid.points()[:, None] - grid.points())
    overlaps = (np.minimum(np.divide(sides, 2), apart + 0.5) - (apart - 0.5)).clip(0).prod(axis=2)
    assert window_sums(values, grid, np.array(sides)) == approx(overlaps @ values)


def test_the_resource_and_the_block_model_by_recipe(tmp_path):
    """Blocks of 2 x 2 cells weigh 40 t. A year is 3 x 3 of them, and a quarter 1.5 x 1.5."""
    random, inside = np.random.default_rng(1), np.arange(400) >= 40
    points = random.uniform(0, (11, 20), (150, 2))
    grades = np.exp(0.4 * np.sin(points.sum(axis=1) / 3) + random.normal(0, 0.1, 150))
    settings = {"density": 2.5, "thickness": 4.0, "block": (2, 2), "production": 360e-6, "cut_offs": (1.0, 0.0)}
    recipe = job(tmp_path, points, grades, (20, 20), {"variogram": spherical(0.05, 8)}, realizations=40)
    recipe = within(recipe, tmp_path, inside).replace(resource=settings, unit=[{"variable": "V", "name": "g/t"}])
    write_recipe(tmp_path / "job.toml", recipe)
    files = [str(tmp_path / name) for name in ("job.toml", "resource.csv", "blocks.csv")]
    assert main(["run", files[0], "--resource", files[1], "--blocks", files[2]]) == 0

    blocks = geosimgui.simulate(recipe)["V"][:, 0, 2:].astype(float).reshape(40, 9, 2, 10, 2).mean(axis=(2, 4))
    padded, classes = np.pad(blocks, ((0, 0), (1, 1), (1, 1))), []
    for j, i in np.ndindex(9, 10):
        known = []
        for shares in ([1, 1, 1], [0.25, 1, 0.25]):
            metal = (padded[:, j : j + 3, i : i + 3] * np.outer(shares, shares)).sum(axis=(1, 2))
            known.append(np.sum(np.abs(metal / metal.mean() - 1) <= 0.15) >= 36)
        classes.append("Measured" if all(known) else "Indicated" if known[0] else "Inferred")
    blocks, classes = blocks.reshape(40, 90), np.array(classes)
    table, model = (list(csv.DictReader((tmp_path / name).read_text("utf-8").splitlines())) for name in files[1:])
    assert len(set(classes)) == 3 and [row["Class"] for row in model] == classes.tolist()
    assert [float(model[0][key]) for key in ("X", "Y", "DX", "In_domain", "Tonnes")] == [1, 3, 2, 1, 40]
    for key, wanted in {
        "mean": blocks.mean(0),
        "P10": np.sort(blocks, 0)[3],
        "probability_1": (blocks >= 1).mean(0),
    }.items():
        assert [float(row[f"V_{key}"]) for row in model] == approx(wanted, rel=1e-5)
    assert len(table) == 8
    for row in table:
        ore = (blocks >= float(row["Cut-off"])) & np.isin(classes, row["Class"].split(" + "))
        tonnes, grams = 40 * ore.sum(axis=1), 40 * (ore * blocks).sum(axis=1)
        wanted = [tonnes.mean(), np.quantile(tonnes, 0.9), grams.sum() / tonnes.sum(), np.quantile(grams, 0.1) / 1000]
        keys = ("Tonnes mean (t)", "Tonnes P90 (t)", "V mean (g/t)", "Metal P10 (kg)")
        assert [float(row[key]) for key in keys] == approx(wanted, rel=1e-5)


@pytest.mark.parametrize(("decluster", "kind"), [(None, "warning"), ("polygonal", "note")])
def test_a_mean_far_from_the_nearest_samples_is_warned_of(tmp_path, decluster, kind):
    """Half of the samples crowd into a rich corner, and the range is too short to correct for them."""
    random = np.random.default_rng(0)
    points = np.r_[random.uniform(0, 8, (60, 2)), random.uniform(0, 60, (60, 2))]
    grades = np.where(points.max(axis=1) < 8, 3, 1) * random.lognormal(0, 0.2, 120)
    keys = {"resource": {"density": 2.5, "thickness": 1.0}, "length_unit": "m", "realizations": 20}
    recipe = job(tmp_path, points, grades, [60, 60], {"variogram": spherical(0.1, 2)}, {"decluster": decluster}, **keys)
    fill_run(run := Run.create(tmp_path / "1", recipe), Progress())
    sheet = PAGES["resource"].sheet(context_for(PAGES["resource"], recipe, {}, run, [run]), Progress())
    assert [each.kind for each in sheet.remarks if "nearest sample" in each.text] == [kind]


def test_the_mean_of_a_large_grid_is_of_every_cell(tmp_path):
    random = np.random.default_rng(0)
    variable = {"variogram": spherical(0.3, 20)}
    recipe = job(tmp_path, random.uniform(0, 220, (80, 2)), random.lognormal(size=80), [220, 220], variable)
    fill_run(run := Run.create(tmp_path / "1", recipe.replace(realizations=2)), Progress())
    wanted = run.values("V").mean(axis=1, dtype=float)
    assert run.array("mean:V") == approx(wanted) and variable_means(run, 2, 0, Progress()) == approx(wanted)
