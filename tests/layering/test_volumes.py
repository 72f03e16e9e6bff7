"""Answers and exports of layered runs, against sums worked out by hand."""

import shutil

import numpy as np
import pytest

import geosimgui
from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.formats.export import export
from geosimgui.formats.grids.flow_model import write_flow_models
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.runs.answering import answer_values
from geosimgui.runs.means import facies_shares, variable_means
from geosimgui.runs.oil import OilInPlace
from geosimgui.runs.resource import Estimate
from geosimgui.runs.runner import fill_run
from geosimgui.runs.surfaces import surface_shifts
from geosimgui.steps.layering.zone import zone_of
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.storage.run import Run
from geosimgui.storage.study import Study
from tests.layering.zones import (
    MODEL,
    I,
    J,
    K,
    X,
    Y,
    base,
    elevations,
    grdecl_heights,
    in_zone,
    picked,
    read_grdecl,
    read_vtk_points,
    thickness,
    twins,
)

VOLUMES = 100 * thickness(X, Y) / 6
RESERVOIR = {"porosity": 0.2, "water_saturation": 0.25, "volume_factor": 1.2}


def drawn(recipe, folder):
    fill_run(run := Run.create(folder / "runs" / "1", recipe), Progress())
    return Run(run.folder)


def answered(run, answer, **keys):
    return answer_values(run, run.count, run.recipe.replace(answer=[answer], **keys), 0, Progress())


def rough_picks(folder, seed=0, count=14, **keys):
    random = np.random.default_rng(seed)
    x, y = X[:120][chosen := random.permutation(120)[:count]], Y[:120][chosen]
    heights = 60 + random.normal(0, 2, count)
    return (
        picked(folder, x, y, base(x, y) + 30, base(x, y) + 30 - heights, simulate_thickness=True, **keys),
        chosen,
        heights,
    )


def test_answers_count_each_cell_by_its_own_volume(tmp_path):
    run = drawn(twins(tmp_path)[0], tmp_path)
    values = np.array(run.values("V"), float)
    rich, blocks = values >= 1, (K // 2 * 5 + J // 2) * 4 + I // 3
    grades = np.array([np.bincount(blocks, VOLUMES * each) / np.bincount(blocks, VOLUMES) for each in values])[
        :, blocks
    ]
    for answer, wanted in (
        ({"kind": "area", "level": 1}, rich @ VOLUMES),
        ({"kind": "area", "level": 1, "block": [30, 20, 2]}, (grades >= 1) @ VOLUMES),
        ({"kind": "volume", "level": 1}, (rich * (values - 1)) @ VOLUMES),
        ({"kind": "total"}, values @ VOLUMES),
        ({"kind": "mean"}, values @ VOLUMES / VOLUMES.sum()),
        ({"kind": "connected-volume", "points": [[35, 35, elevations(35, 35, 3.0)]]}, VOLUMES.sum()),
        ({"kind": "tonnes", "level": 1, "density": 2.5, "block": [30, 20, 2]}, 2.5 * (grades >= 1) @ VOLUMES),
        ({"kind": "grade", "level": 1, "density": 2.5}, (rich * values) @ VOLUMES / (rich @ VOLUMES)),
        (
            {"kind": "length-above", "points": [[35, 35, elevations(35, 35, each)] for each in (0.5, 5.5)]},
            thickness(35, 35) * 5 / 6,
        ),
    ):
        assert answered(run, answer) == pytest.approx(wanted, rel=1e-5), answer
    assert variable_means(run, 3, 0, Progress()) == pytest.approx(values @ VOLUMES / VOLUMES.sum())
    above = (base(X, Y) + thickness(X, Y) + 890).clip(0, thickness(X, Y))[:120].sum() * 100
    assert answered(run, {"kind": "oil"}, reservoir=RESERVOIR | {"contact": 890}) == pytest.approx(above * 0.125)

    recipe = run.recipe.replace(resource={"density": 2.5, "block": [30, 20, 2]})
    model = np.array([row[:9] for row in Estimate(run, 3, recipe, "V", Progress())], float)
    assert model[:, 3:7].prod(axis=1) == pytest.approx(np.bincount(blocks, VOLUMES), rel=1e-5)
    assert model[:, 7] == pytest.approx(2.5 * np.bincount(blocks, VOLUMES), rel=1e-5)
    assert model[:, 2] == pytest.approx(
        np.bincount(blocks, VOLUMES * elevations(X, Y, K + 0.5)) / np.bincount(blocks, VOLUMES)
    )
    view = {"threshold": 1.0, "threshold_of": "V"}
    zones = PAGES["zones"].sheet(context_for(PAGES["zones"], run.recipe, view, run, ()), Progress()).rows[0][0]
    assert float(zones.rows[2][2].replace(",", "")) == pytest.approx(rich.all(axis=0) @ VOLUMES, rel=1e-3)


def test_facies_and_their_grades_are_summed_by_volume(tmp_path):
    variables = [{"name": "F", "variogram": MODEL}, {"name": "V", "within": "1", "variogram": MODEL}]
    columns, method = lambda values: {"F": 1 * (values > 0), "V": values}, {"name": "excursion", "vertical": True}
    run = drawn(twins(tmp_path, columns=columns, variable=variables, method=method)[0], tmp_path)
    sand, values = run.values("F") == 1, run.values("V")
    column = [each.code for each in run.categories].index(1)
    assert facies_shares(run, 3, Progress())[:, column] == pytest.approx(sand @ VOLUMES / VOLUMES.sum())
    assert variable_means(run, 3, 1, Progress()) == pytest.approx(values @ VOLUMES / (sand @ VOLUMES))


@pytest.mark.parametrize("style", ["proportional", "top", "base"])
def test_a_stored_study_exports_its_true_geometry_with_its_files_gone(tmp_path, style):
    recipe = twins(tmp_path, style, realizations=1)[0]
    study = Study.create(tmp_path / "a.geosim", recipe)
    fill_run(study.run_for(recipe), Progress())
    study.close()
    shutil.rmtree(study.folder / "data")
    forget()
    run, z = Run(study.folder / "runs" / "1"), elevations(X, Y, K + 0.5, style)
    for suffix in ("csv", "grdecl", "vtk", "gslib"):
        export(tmp_path / f"out.{suffix}", run.gridded(), Progress())
    assert geosimgui.read_table(tmp_path / "out.csv")["Z"] == pytest.approx(z)
    deck, active = read_grdecl(tmp_path / "out.grdecl"), in_zone(X, Y, z)
    reach = thickness(X, Y)[:120].clip(0, np.inf if style == "proportional" else 6)
    assert (deck["ACTNUM"] == active).all() and deck["V"][active] == pytest.approx(run.values("V")[0][active])
    columns = (grdecl_heights(deck) * active).reshape(6, -1).sum(axis=0)
    plane = np.abs(thickness(X, Y)[:120] - 6.16) > 0.16  # elsewhere the layers end within the column
    assert columns[plane] == pytest.approx(reach[plane])
    assert grdecl_heights(deck).min() >= 0 and (deck["ZCORN"][1:, 1] == deck["ZCORN"][:-1, 0]).all()
    # The upper north-east corner of each cell that erosion has left whole.
    whole = in_zone(X, Y, z + 2) & in_zone(X, Y, z - 2) | (style == "proportional")
    assert -deck["ZCORN"][:, 0, :, 1, :, 1].ravel()[whole] == pytest.approx(
        elevations(X + 5, Y + 5, K + 1, style)[whole], abs=1e-5
    )
    points = read_vtk_points(tmp_path / "out.vtk").reshape(7, 11, 13, 3)
    assert points[1:, 1:, 1:].reshape(-1, 3)[whole] == pytest.approx(
        np.c_[X + 5, Y + 5, elevations(X + 5, Y + 5, K + 1, style)][whole]
    )
    for suffix in ("csv", "gslib"):
        again = recipe.replace(secondary=[{"file": tmp_path / f"out.{suffix}"}])
        assert grid_values(again.secondary[0], recipe.grid)[0] == pytest.approx(run.values("V")[0], nan_ok=True)


def test_each_realization_has_its_own_thickness_in_answers_and_exports(tmp_path):
    layering, wells, heights = rough_picks(tmp_path)
    recipe = twins(tmp_path, realizations=4)[0].replace(layering=layering)
    run = drawn(recipe, tmp_path)
    files = export(tmp_path / "out.grdecl", run.gridded(), Progress())
    volumes = answered(run, {"kind": "area"})
    assert volumes.std() > 5e-3 * volumes.mean()
    # Answers take a cell's thickness at its centre, and the export has it at the corners.
    assert volumes == pytest.approx([100 * grdecl_heights(read_grdecl(file)).sum() for file in files], rel=3e-4)
    assert answered(run, {"kind": "tonnes", "density": 2}) == pytest.approx(2 * volumes)
    assert answered(run, {"kind": "oil"}, reservoir=RESERVOIR) == pytest.approx(0.125 * volumes)
    export(tmp_path / "out.csv", run.gridded(), Progress())
    table = geosimgui.read_table(tmp_path / "out.csv")
    for row in range(4):
        own = table[f"Cell thickness_{row + 1}"]
        assert 100 * own.sum() == pytest.approx(volumes[row]) and 6 * own[wells] == pytest.approx(heights, abs=0.01)
        assert np.diff(table[f"Cell Z_{row + 1}"].reshape(6, -1), axis=0).ravel() == pytest.approx(own[120:], abs=1e-3)
    assert len(export(tmp_path / "out.vtk", run.gridded(), Progress())) == 4
    oil = OilInPlace(
        run, 4, (asked := recipe.replace(reservoir=RESERVOIR, answer=[{"kind": "oil"}])), asked.answer[0], Progress()
    )
    low = write_flow_models(tmp_path / "case.grdecl", oil.flow_models(), Progress())[0][0]
    assert 100 * grdecl_heights(read_grdecl(low)).sum() == pytest.approx(volumes.min(), rel=3e-4)
    shifts = surface_shifts(recipe.replace(realizations=99), Progress())
    assert np.array_equal(shifts(1, 40, Progress())[:3], run.array("surfaces")[1:])


@pytest.mark.slow
def test_the_range_of_rock_volume_holds_the_truth_as_often_as_it_says(tmp_path):
    recipe, random, ranks = twins(tmp_path)[0], np.random.default_rng(0), []
    places = np.c_[X, Y][:120]
    root = np.linalg.cholesky(np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 25))
    for trial in range(60):
        true, wells = 20 + 3 * root @ random.standard_normal(120), random.permutation(120)[:20]
        (folder := tmp_path / str(trial)).mkdir()
        own = recipe.replace(
            seed=trial, layering=picked(folder, *places[wells].T, np.zeros(20), -true[wells], simulate_thickness=True)
        )
        shifts = surface_shifts(own, Progress())(0, 64, Progress())
        totals = zone_of(own.grid).layers.thickness.sum() + (shifts[:, 1] - shifts[:, 0]).sum(axis=1)
        ranks.append(np.mean(totals < true.sum()))
    covered = np.mean(np.abs(np.array(ranks) - 0.5) <= 0.4)
    assert abs(covered - 0.8) < 3 * (0.16 / 60) ** 0.5 and abs(np.mean(ranks) - 0.5) < 3 * (1 / 12 / 60) ** 0.5
