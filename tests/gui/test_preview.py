"""Mending a file's reading by clicks."""

import numpy as np
from PySide6.QtTest import QTest
from pytest import approx

from geosimgui.steps.reading.sample_tables import data_table
from tests.jobs import write_columns

X, Y = np.random.default_rng(3).uniform(1000, 1400, (2, 20)).round(1)
GRADES = np.linspace(0.5, 4, 20).round(2).tolist()


def preview(app, dialogs, path, **columns):
    dialogs.append(write_columns(path, **{"X": X, "Y": Y} | columns))
    app.menu("Open…")
    return app.window.importer


def test_a_depth_has_a_switch_and_a_stray_row_a_button(app, dialogs, tmp_path):
    importer = preview(app, dialogs, tmp_path / "a.csv", Y=np.r_[Y[:-1], 14_000], Depth=2000 + X / 10, Por=GRADES)
    assert "Z = −Depth" in app.text and "Row 20 lies far" in app.text
    app.choose("depth", "No")
    assert "upside down" in app.text and importer.draft.recipe().grid.origin[2] > 2000
    app.choose("depth", "Yes")
    app.press("Exclude row 20")
    app.click(importer.open_button)
    recipe = app.session.recipe
    assert recipe.data.depth and recipe.data.exclude == (20,) and recipe.grid.origin[2] < -2000


def test_non_detects_get_their_limit(app, dialogs, tmp_path):
    importer = preview(app, dialogs, tmp_path / "a.csv", Benzene=["ND", *GRADES[1:]])
    assert "mean too high" in app.board.sheet.remarks[1].text and app.board.sheet.remarks[1].kind == "warning"
    assert app.frame("Rows").figure.rows[0][2] == "ND"
    app.type("read.column.1.limit", "0.1")
    app.click(importer.open_button)
    assert data_table(app.session.recipe.data)["Benzene"][0] == 0.05
    app.go_to("columns")
    app.type("data.read.column.1.limit", "0.2")
    assert data_table(app.session.recipe.data)["Benzene"][0] == 0.1
    app.choose("data.read.below_detection", "Drawn")
    assert "drawn below the limit in each realization: 1" in app.text


def test_negative_limits_and_words_take_one_click_each(app, dialogs, tmp_path):
    importer = preview(app, dialogs, tmp_path / "a.csv", Au=[-0.01, -0.02, "lost", *GRADES[3:]])
    assert not importer.open_button.isEnabled() and "lost" in app.text
    app.press("That text means missing")
    app.press("Negatives in Au are non-detects")
    assert importer.draft.table()["Au"][:3] == approx([0.005, 0.01, np.nan], nan_ok=True)
    assert importer.open_button.isEnabled()


def test_a_doubtful_dip_is_answered_by_a_button(app, dialogs, tmp_path):
    dialogs.append(write_columns(tmp_path / "a.csv", Hole=["A", "B"], mFrom=[0, 0], mTo=[20, 20], Au=[1, 2]))
    dialogs.append(write_columns(tmp_path / "c.csv", Hole=["A", "B"], X=[0, 50], Y=[0, 0], Z=[100, 100]))
    dialogs.append(write_columns(tmp_path / "s.csv", Hole=["a", "b"], At=[0, 0], Azi=[0, 0], Dip=[-30, 30]))
    app.menu("Open…")
    for label in ("Add drillhole collars", "Add surveys", "Negative dips go down"):
        app.press(label)
    assert app.window.importer.draft.table()["Z"] == approx([95, 105])
    assert "drillholes.survey_read.decimal" in app.presenter.form.editors


def test_degrees_get_a_projection_and_another_is_found_by_name(app, dialogs, tmp_path):
    dialogs.append(write_columns(tmp_path / "a.csv", Long=-X / 1000, Lat=51 + Y / 1000, Zn=GRADES))
    app.menu("Open…")
    assert "UTM zone 30N" in app.text and app.part("crs").text() == "WGS 84 / UTM zone 30N (EPSG:32630)"
    app.part("crs").selectAll()
    QTest.keyClicks(app.part("crs"), "british national")
    popup = app.part("crs").completer().popup()
    app.click(popup.viewport(), popup.visualRect(popup.model().index(0, 0)).center())
    app.click(app.window.importer.open_button)
    recipe = app.session.recipe
    assert recipe.crs == "EPSG:27700" and 430_000 < recipe.grid.origin[0] < 470_000
    app.go_to("grid")
    app.type("crs", "nowhere land")
    assert app.session.recipe == recipe and "names no one" in app.presenter.form._errors["crs"].text()
