"""A resource estimate by mouse."""

import csv
import threading

import numpy as np
import pytest

import geosimgui
from geosimgui.base.resources import EXAMPLES
from geosimgui.runs import answering


def test_from_assays_to_a_classified_block_model(app, dialogs, tmp_path, monkeypatch):
    dialogs += [EXAMPLES / f"data/synthetic-deposit-{name}.csv" for name in ("assays", "collars")]
    app.menu("Open…")
    app.press("Add drillhole collars")
    app.click(app.window.importer.open_button)
    grid = {"count": (16, 12, 6), "origin": (15, 15, 205), "size": (30, 30, 10)}
    quick = {"grid": grid, "realizations": 10, "uncertainty": "none", "variable.1.fit": "least-squares"}
    app.workspace.apply(quick | {"variable.1.name": "Cu", "domain": {"column": "Zone", "categories": ["Lens"]}})
    app.go_to("samples")
    assert "of the core has no value" in app.text
    app.go_to("unassayed")
    app.press("Give it a background")
    app.type("data.drillholes.unassayed.1.grade", "0.1")
    assert app.frame("Choices").figure.rows[1][:2] == ["Give it 0.1", str(29 * 12)]  # holes, and pieces in the lens
    app.go_to("capping")
    app.press("Cut at")
    cap = app.session.recipe.variable[0].top_cut
    assert 1 < cap < 3 and "of the metal" in app.text
    app.go_to("contacts")
    outside, inside = (each.y for each in app.frame("Contact plot").figure.series if each.kind == "line")
    assert inside[0] > 3 * outside[0]

    app.run()
    app.go_to("resource")
    assert "density" in app.text and not app.board.frames
    app.type("resource.density", "2800")
    assert app.session.recipe.resource.density is None
    app.type("resource.density", "2.8")
    app.press("Feet")
    assert "grades of points" in app.text
    for axis, length in enumerate(("60", "60", "20")):
        app.type("resource.block", length, axis)
    app.choose("unit.1.name", "%")
    app.choose("resource.classify", "Drill spacing")
    app.type("resource.cut_offs", "0.1")
    app.press("Add a cut-off")
    app.part("resource.cut_offs", 1).lineEdit().clear()
    app.type("resource.cut_offs", "", 1)
    assert len(app.session.recipe.resource.cut_offs) == 3
    assert {"zones", "formulas"} <= {each.data() for each in app.workspace.more_pages.actions()}
    dialogs.append(tmp_path / "blocks.csv")
    app.press("Export the block model")
    assert app.session.run.leads_to(app.session.recipe)

    values = geosimgui.simulate(app.session.recipe)["Cu"]
    blocks, mass = values.reshape(10, 3, 2, 6, 2, 8, 2).mean(axis=(2, 4, 6)), 60 * 60 * 20 * 0.3048**3 * 2.8
    listing = app.frame("Resource, blocks of 60 × 60 × 20 ft").figure
    assert values.max() <= np.float32(cap) and listing.headings[2] == "Tonnes (kt)"
    shown = sum(float(row[2].replace("–", "0")) for row in listing.rows[2:4])
    assert shown == pytest.approx((blocks >= 0.1).sum() * mass / 10 / 1000, rel=0.005)
    model = list(csv.DictReader((tmp_path / "blocks.csv").read_text().splitlines()))
    assert [float(row["Cu_mean"]) for row in model] == pytest.approx(blocks.mean(axis=0).ravel(), rel=1e-4)

    let_go, kriged = threading.Event(), answering.kriged_values
    monkeypatch.setattr(answering, "kriged_values", lambda *given: let_go.wait(60) and kriged(*given))
    app.session.show(page="tonnage")
    app.wait(lambda: any(each.figure and each.figure.title.startswith("Tonnage") for each in app.board.frames))
    assert len(app.frame("Tonnage").figure.series) == 2
    let_go.set()
    app.settle()
    assert app.frame("Tonnage").figure.series[-1].name == "Kriged map"
    app.go_to("answers")
    app.press("Add an answer")
    app.choose("answer.1.kind", "Metal")
    assert app.frame("Answers").figure.rows[0][-1] == "blocks of 60 × 60 × 20 ft"
