"""Domains by mouse."""

import subprocess
import sys

import ezdxf
import numpy as np
import pytest

import geosimgui
from geosimgui.formats.shapes.reading import read_triangles
from geosimgui.pages.page import Context
from geosimgui.pages.report.settings import settings_listing
from geosimgui.steps.domains.domain import domain_cells
from tests.jobs import write_columns
from tests.paths import CLUSTER, ROOT, shared
from tests.shapes import box, octahedron, square, write_obj, write_stl

CENTRE = np.array([500_200, 7_000_200, 0])


def ground(x):
    return 60 + 0.2 * (x - CENTRE[0])


def drillholes(folder):
    """Upright holes on a slope, along a diagonal band, so that much of their box is air or undrilled."""
    x, y = (np.array([(i, j) for i, j in np.ndindex(11, 11) if abs(i - j) < 3]) * 40 - 200 + CENTRE[:2]).T
    names = [f"H{number}" for number in range(len(x))]
    tops = np.tile(np.arange(0, 120, 10), len(x))
    grades = np.random.default_rng(0).lognormal(size=len(tops))
    assays = write_columns(folder / "assay.csv", Hole=np.repeat(names, 12), From=tops, To=tops + 10, Cu=grades)
    samples = np.column_stack([x.repeat(12), y.repeat(12), ground(x).repeat(12) - tops - 5])
    return assays, write_columns(folder / "collar.csv", Hole=names, X=x, Y=y, Z=ground(x)), samples


def open_holes(app, dialogs, *files):
    dialogs += files
    app.menu("Open…")
    app.press("Add drillhole collars")
    if len(files) > 2:
        app.press("Add surveys")
    app.choose("length_unit", "Feet")
    app.click(app.window.importer.open_button)


def run_by_mouse_and_by_recipe(app, dialogs, tmp_path, name):
    app.go_to("method")
    app.type("realizations", "2")
    app.run()
    dialogs.append(tmp_path / "job.toml")
    app.menu("Save the recipe")
    fields = geosimgui.simulate(geosimgui.load_recipe(tmp_path / "job.toml"))[name].reshape(2, -1)
    shown = app.board.maps[0].figure.values
    assert np.array_equal(shown, fields[0], equal_nan=True)
    return shown


def remove(app, title):
    buttons = app.presenter.form.widget().findChildren(type(app.presenter.form.more))
    app.click(next(each for each in buttons if each.accessibleName() == f"Remove {title}"))


def test_drillholes_get_a_proposal_and_then_a_solid(app, dialogs, tmp_path):
    *files, samples = drillholes(tmp_path)
    open_holes(app, dialogs, *files)
    recipe = app.session.recipe
    assert app.workspace.page.key == "domain" and "was proposed" in app.text
    cells = recipe.grid.points()[domain_cells(recipe)]
    assert (cells[:, 2] < ground(cells[:, 0]) + 0.2 * recipe.domain.near).all()
    assert np.abs(np.diff(cells[:, :2] - CENTRE[:2])).max() < 170

    app.press("Remove all")
    assert domain_cells(app.session.recipe) is None and "from any sample" in app.text and "may be air" in app.text
    dialogs.append(write_stl(tmp_path / "zone.stl", octahedron(CENTRE, 91.5)))
    app.press("Solid")
    app.press("Fit the grid")
    grid = app.session.recipe.grid
    wanted = np.abs(grid.points() - CENTRE).sum(axis=1) < 91.5
    assert grid.size == recipe.grid.size and np.ptp(grid.corners(), axis=0) == pytest.approx([182] * 3, abs=20)
    assert f"{np.sum(np.abs(samples - CENTRE).sum(axis=1) < 91.5)} of the {len(samples)} samples" in app.text
    volume, million = app.text.split("a volume of ")[1].split(" ft³")[0].replace(",", "").partition(" ")[::2]
    assert float(volume) * (1e6 if million else 1) == pytest.approx(wanted.sum() * np.prod(grid.size), rel=1e-3)
    assert np.array_equal(np.isfinite(app.frame("In 3-D").figure.values), wanted)
    assert ("Domain: solid", "zone.stl") in settings_listing(Context(app.session.recipe)).rows
    assert np.array_equal(np.isfinite(run_by_mouse_and_by_recipe(app, dialogs, tmp_path, "Cu")), wanted)


@pytest.mark.slow
def test_babbitt_inside_its_zone(app, dialogs, tmp_path):
    zone = shared("field-files/babbitt_zone.stl")
    open_holes(app, dialogs, *(shared(f"field-files/babbitt_{name}.csv") for name in ("assay", "collar", "survey")))
    assert app.session.recipe.domain.below and app.session.recipe.domain.near
    app.press("Remove all")
    dialogs.append(zone)
    app.press("Solid")
    app.press("Fit the grid")
    assert "billion ft³" in app.text and "pinholes" in app.text
    field, triangles = run_by_mouse_and_by_recipe(app, dialogs, tmp_path, "CU"), read_triangles(zone)[0]
    volume = abs(np.linalg.det(triangles - triangles.mean(axis=(0, 1))).sum()) / 6
    assert np.isfinite(field).sum() * np.prod(app.session.recipe.grid.size) == pytest.approx(volume, rel=0.01)


def test_an_outline_its_layers_and_a_distance(app, dialogs, tmp_path):
    document = ezdxf.new()
    for layer, ring in {"lease": square(10, 40), "lake": square(20, 30)}.items():
        document.modelspace().add_lwpolyline(ring, dxfattribs={"layer": layer})
    document.saveas(tmp_path / "plan.dxf")
    dialogs += [CLUSTER, tmp_path / "plan.dxf"]
    app.menu("Open…")
    app.click(app.window.importer.open_button)
    assert app.workspace.page.key == "samples" and not app.session.recipe.domain.limits_cells
    app.go_to("domain")
    app.press("Outline")
    assert "an area of 800 " in app.text and len(app.board.maps[0].figure.lines) == 2
    app.click_row("Layers of the outline", "lake")
    assert "an area of 900 " in app.text and "are left out" in app.text
    app.part("domain.soft").click()
    app.settle()
    assert "condition the cells" in app.text
    app.press("Near samples")
    remove(app, "Inside an outline")
    app.type("domain.near", "0.5")
    assert "140 of 2,500 cells" in app.text
    remove(app, "Near the samples")
    assert "The whole grid" in app.text


def test_bad_files_leave_a_way_out(app, dialogs, tmp_path):
    app.open_example("oilsands")
    app.go_to("domain")
    (left, front, _), (right, back, _) = app.session.recipe.grid.corners()[[0, 7]]
    picks = write_columns(
        tmp_path / "p.csv", X=[left, right, left], Y=[front, front, back], Top=[230] * 3, Base=[0] * 3
    )
    dialogs += [write_obj(tmp_path / "open.obj", zone=box(0, 9)[2:]), picks]
    app.press("Solid")
    assert "It leaks" in app.text and not app.workspace.sidebar.run_button.isEnabled()
    remove(app, "Inside a solid")
    app.press("Below")
    app.press('Use "Top"')
    whole = domain_cells(app.session.recipe).sum()
    assert "carried on level" in app.text
    app.choose("domain.below.beyond", "Leave")
    assert domain_cells(app.session.recipe).sum() == pytest.approx(whole / 2, rel=0.03)
    assert app.workspace.sidebar.run_button.isEnabled()


def test_the_window_starts_without_the_shape_libraries():
    code = "import sys, geosimgui.gui.window, geosimgui.gui.workspace, geosimgui.gui.opening; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "geosimgui.pages.data.domain" in loaded and not {"shapely", "pyogrio", "ezdxf", "trimesh"} & set(loaded)
