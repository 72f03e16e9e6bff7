"""The keyboard, names for screen readers, units, what is remembered, the manual and the log."""

import re

import numpy as np
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest

from geosimgui.base.resources import DOCS
from geosimgui.gui import job_bar, places, session
from geosimgui.gui.manual import TOPICS, topic_of
from geosimgui.gui.text import is_dark
from geosimgui.gui.theme import apply_theme, choose_theme
from geosimgui.pages.table import PAGES
from tests.gui.driver import menus_in
from tests.jobs import spherical, write_columns
from tests.paths import OILSANDS, ROOT


def test_tab_goes_from_the_steps_through_the_page_to_its_settings(app):
    app.open_example("cluster")
    app.go_to("grid")
    sidebar, visited = app.workspace.sidebar, []
    sidebar.steps.setFocus()
    for _ in range(9):
        QTest.keyClick(app.window.focusWidget(), Qt.Key.Key_Tab)
        visited.append(app.window.focusWidget())
    assert visited[:6] == [sidebar.run_button, sidebar.runs, app.workspace.tabs, *app.board.buttons[:3]]
    assert visited[7:] == [app.part("grid.count", 0), app.part("grid.count", 1)]
    QTest.keyClick(app.window.focusWidget(), Qt.Key.Key_Backtab)
    assert app.window.focusWidget() is app.part("grid.count", 0)


def test_everything_that_takes_the_focus_on_the_start_page_has_a_name(app):
    assert app.nameless() == []


def test_menus_share_no_shortcut_and_no_letter(app):
    keys = []
    for top in menus_in(app.window.menuBar()):
        actions = [each for each in top.actions() if each.text()]
        letters = [each.text().split("&")[1][0].lower() for each in actions]
        assert len(set(letters)) == len(letters), top.title()
        keys += [key.toString() for each in actions for key in each.shortcuts() if key.toString()]
    assert len(set(keys)) == len(keys) > 15


def test_the_unit_of_length_labels_everything_and_outdates_no_run(app, dialogs, tmp_path):
    columns = {"East (ft)": [0, 10, 20, 35], "North (ft)": [5, 30, 0, 20], "Au": [1, 2, 4, 3]}
    dialogs.append(write_columns(tmp_path / "a.csv", **columns))
    app.menu("Open…")
    app.click(app.window.importer.open_button)
    assert app.frame("Location").plot.getAxis("bottom").full_name == "X (ft)"
    app.run()
    app.go_to("grid")
    app.choose("length_unit", "Metres")
    assert app.presenter.form.editors["grid.size"].field.unit == "m"
    assert app.workspace.sidebar.run_button.text() == "Show results"
    app.go_to("realizations")
    assert app.frame("Scores along X").plot.getAxis("bottom").full_name == "Distance (m)"


def test_the_layout_and_the_theme_are_remembered(app):
    app.open_example("cluster")
    app.click(app.presenter.form.more)
    app.presenter.moveSplitter(app.presenter.width() - 420, 1)
    width = app.presenter.form.width()
    app.menu("Close study")
    app.open_example("cable")
    assert app.presenter.form.width() == width > 400 and app.presenter.form.more.isChecked()
    choose_theme("dark")
    apply_theme()
    assert is_dark()
    choose_theme("system")
    assert not is_dark()


def test_a_study_without_samples_runs(app):
    app.menu("New study without samples")
    app.run()
    assert abs(app.session.run.values("Value").var() - 1) < 0.1 and "✓" in app.text


def test_collars_follow_the_answer_on_decimal_commas(app, dialogs, tmp_path):
    (tmp_path / "assay.csv").write_text("Hole;From;To;Cu\nA;0;1;1,250\nA;1;2;2,500\nB;0;1;3,125\n")
    (tmp_path / "collar.csv").write_text("Hole;X;Y;Z\nA;1,500;2,500;9\nB;7,250;4,500;9\n")
    dialogs += [tmp_path / "assay.csv", tmp_path / "collar.csv"]
    app.menu("Open…")
    assert "decimal comma" in app.text and "decimal =" not in app.text
    app.press("Commas mark decimals")
    app.press("Add drillhole collars")
    assert app.window.importer.draft.table()["X"].tolist() == [1.5, 1.5, 7.25]


def test_a_grid_opened_as_samples_says_where_it_belongs(app, dialogs, tmp_path):
    (tmp_path / "g.asc").write_text("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n")
    dialogs.append(tmp_path / "g.asc")
    app.menu("Open…")
    assert "Secondaries" in app.window.job_bar.message.text() and app.window.importer is None


def test_leaving_a_preview_while_it_is_read_is_harmless(app):
    app.window.open(OILSANDS)
    app.wait(lambda: app.window.importer)
    app.window.importer.apply({"read.skip": 1})
    app.window.importer.rejected.emit()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    app.settle()
    assert app.window.start_page.isVisible()


def test_a_click_that_needs_an_unreadable_file_says_so(app):
    app.open_example("disks")
    app.go_to("columns")
    app.type("data.read.skip", "5000")
    app.go_to("method")
    app.click_row("Methods", "Sequential")
    assert "synthetic-disks.csv" in app.window.job_bar.message.text() and app.session.recipe.method.name == "boolean"


def test_editing_what_has_just_been_removed_changes_nothing(app):
    app.open_example("cable")
    before = app.session.recipe
    app.workspace.apply({"variable.1.variogram.structures.2.sill": 0.5})
    assert app.session.recipe == before and "removed" in app.window.job_bar.message.text()


def test_an_unexpected_error_offers_the_log(app, monkeypatch, caplog):
    opened = []
    monkeypatch.setattr(job_bar.QDesktopServices, "openUrl", lambda url: not opened.append(url.toLocalFile()))
    monkeypatch.setattr(session, "fill_run", lambda *_, **__: 1 / 0)
    app.open_example("cable")
    app.run()
    app.click(app.window.job_bar.open_button)
    assert opened == [places.log_file().as_posix()] and "ZeroDivisionError" in caplog.text


def test_f1_opens_the_manual_at_the_page_on_show(app):
    app.open_example("gold-vein")
    app.menu("Help on this page")
    assert app.window.manual.browser.toPlainText().startswith("Trends")
    assert [key for key in PAGES if topic_of(key) == "tutorial"] == []
    assert set(TOPICS) == {file.stem for file in DOCS.glob("*.md")}


def test_the_manuals_links_and_pictures_exist():
    for file in (*DOCS.glob("*.md"), ROOT / "README.md"):
        for target in re.findall(r"\]\(([^)#]+)", file.read_text(encoding="utf-8")):
            assert (file.parent / target).exists(), (file.name, target)


def test_swaths_name_a_trend_that_peaks_midway(app):
    app.open_example("oilsands")
    app.go_to("swaths")
    assert "Values peak midway along Z." in app.text


def test_the_variogram_map_draws_the_range_only_where_it_is(app):
    app.open_example("island")
    app.presenter.changed.emit({"variable.1.variogram": spherical(0, 7500, 3500, angles=(90, 0, 0))})
    app.go_to("variogram-map")
    line, major_axis = app.frame("X–Y").figure.lines
    assert np.allclose(major_axis[:, 1], 0) and np.ptp(major_axis[:, 0])
    drawn = line[np.isfinite(line[:, 0])]
    assert 0 < len(drawn) < len(line) and np.allclose(np.hypot(drawn[:, 0] / 7500, drawn[:, 1] / 3500), 1)


def test_declustering_shows_the_proportions_that_a_facies_run_aims_at(app):
    app.open_example("shoreface")
    app.go_to("declustering")
    listing = app.frame("Proportions").figure
    declustered = dict(zip(listing.headings, listing.rows[1], strict=True))
    app.go_to("proportions")
    assert declustered == {row[0]: row[2] for row in app.frame("Facies").figure.rows}


def test_a_lone_run_leads_on_to_a_second_one(app):
    app.open_example("cable")
    app.run()
    app.go_to("comparison")
    app.press("Choose another method")
    assert app.workspace.page.key == "method"


def test_the_value_under_the_cursor_goes_with_its_page(app):
    app.open_example("cluster")
    said = []
    app.workspace.hovered.connect(said.append)
    app.board.hovered.emit("X 1")
    app.workspace.turn_page(1)
    assert said == ["X 1", ""]
