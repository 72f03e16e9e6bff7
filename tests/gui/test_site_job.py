"""A contaminated site, from its file to polygons, new pits and a report."""

import csv
import json

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pypdf import PdfReader
from PySide6.QtTest import QTest

from geosimgui.analysis.zones import Exceedance
from geosimgui.base.progress import Progress
from geosimgui.formats.shapes.zones import write_zones
from geosimgui.gui import places
from geosimgui.space.grid import Grid

FENCE = shapely.Polygon([[0, 30], [110, 0], [300, 20], [290, 150], [200, 160], [190, 220], [20, 200]])


def test_from_the_pits_to_zones_and_the_next_pits(app, dialogs, tmp_path, monkeypatch):
    app.open_example("foundry")
    app.run()
    app.go_to("zones")
    app.type("view.threshold", "350", 1)
    app.type("view.confidence", "80")
    lead = np.asarray(app.session.run.values("Lead (mg/kg)"))
    times = (lead >= 350).sum(axis=0)[np.isfinite(lead[0])]
    cells = {"Clean": times <= 20, "Uncertain": (times > 20) & (times < 80), "Contaminated": times >= 80}
    table = app.frame("Zones").figure
    assert table.headings[2] == "Area (ha)"
    shown = {row[0]: float(row[2].replace(",", "")) for row in table.rows}
    assert shown == pytest.approx({name: 25e-4 * each.sum() for name, each in cells.items()}, rel=5e-4)

    dialogs += [tmp_path / "zones.gpkg", tmp_path / "pits.csv"]
    app.press("Export the polygons")
    meta, _, shapes, columns = pyogrio.raw.read(tmp_path / "zones.gpkg")
    fields, shapes = dict(zip(meta["fields"], columns, strict=True)), shapely.from_wkb(shapes)
    assert set(fields["threshold"]) == {350} and fields["area"] == pytest.approx(shapely.area(shapes))
    centres = app.session.recipe.grid.points()[np.isfinite(lead[0]), :2]
    for name, own in cells.items():
        assert (
            own.any() and (shapely.contains_xy(shapely.union_all(shapes[fields["zone"] == name]), centres) == own).all()
        )
    assert shapely.area(shapes).sum() == pytest.approx(FENCE.area, rel=0.01)

    app.go_to("sampling")
    app.type("view.new_samples", "6")
    assert "6 more samples" in app.text and "wrong side of 350" in app.text
    app.press("Export the samples")
    pits = np.array(list(csv.reader((tmp_path / "pits.csv").read_text("utf-8-sig").splitlines()))[1:], float)[:, 1:3]
    assert len(pits) == 6 and shapely.contains_xy(shapely.union_all(shapes[fields["zone"] == "Uncertain"]), pits).all()
    app.choose("view.goal", "Area")
    gain = app.frame("The gain").figure.series[0].y
    assert gain[0] == pytest.approx(25 * (lead >= 400).sum(axis=1).std(ddof=1)) and (np.diff(gain) < 0).all()

    assert "tonnage" in [each.data() for each in app.workspace.more_pages.actions()]

    def fill_in(dialog):
        QTest.keyClicks(dialog.form.editors["author"].parts[0], "A. <Surveyor>")
        dialog.form.editors["title"].parts[0].setText("Lead & the foundry")
        for key in ("settings", "data", "variogram", "maps", "checks", "answers"):
            dialog.form.editors[key].parts[0].click()
        dialog.write_button.click()
        return dialog.result()

    monkeypatch.setattr(places, "accepted", fill_in)
    dialogs.append(tmp_path / "site.pdf")
    app.click(app.workspace.sidebar.report_button)
    pdf = PdfReader(tmp_path / "site.pdf")
    first, *rest = ("".join(page.extract_text().split()) for page in pdf.pages)
    wanted = ["Lead & the foundry A. <Surveyor>", f"{len(times):,} cells of 5 × 5 m", *map("".join, table.rows)]
    assert [each for each in wanted if "".join(each.split()) not in first] == []
    assert pdf.metadata.title == "Lead & the foundry" and app.session.view["report"]["author"] == "A. <Surveyor>"
    assert "Assumptions" in rest[0] and "None:all70rows" in "".join(rest) and "Declustering" not in "".join(rest)

    app.go_to("zones")
    app.type("view.confidence", "99")
    assert "too few" in app.text and "500 or more" in app.text


@pytest.mark.parametrize("count", [10, 30, 70, 100, 1000])
def test_a_share_that_equals_the_confidence_is_enough(count):
    times = count // 10 * np.array([1.0, 3, 7, 9])
    assert Exceedance(times, np.zeros(count)).zones(70).tolist() == [0, 0, 2, 2]
    assert Exceedance(times, np.zeros(count)).zones(90).tolist() == [0, 1, 1, 2]


def test_geojson_is_in_degrees_with_areas_on_the_grid(tmp_path):
    grid = Grid(count=(3, 3, 1), origin=(500_000, 0, 0), size=(10, 20, 1), rotation=30.0, crs="EPSG:32633")
    codes = np.array([0, 0, 0, 0, 1, 0, 0, 0, 0.0])
    write_zones(tmp_path / "z.geojson", grid, codes, {0: "Clean", 1: "Uncertain"}, {"threshold": 4.0}, Progress())
    ring, middle = json.loads((tmp_path / "z.geojson").read_text())["features"]
    assert [each["properties"]["area"] for each in (ring, middle)] == pytest.approx([1600, 200])
    assert len(ring["geometry"]["coordinates"]) == 2
    assert ring["geometry"]["coordinates"][0][0] == pytest.approx([15, 0], abs=1e-3)
    assert [each.name for each in tmp_path.iterdir()] == ["z.geojson"]
