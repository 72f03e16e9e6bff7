"""From a file to exported realizations."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage

import geosimgui
from geosimgui.cli import main
from geosimgui.gui import session as session_module
from geosimgui.pages.table import PAGES
from geosimgui.recipe.examples import examples
from tests.gui.driver import LEFT
from tests.jobs import write_columns
from tests.paths import CLUSTER


def test_from_cluster_dat_to_an_export_by_clicks(app, dialogs, tmp_path):
    dialogs += [CLUSTER, tmp_path / "out.csv", tmp_path / "job.toml"]
    app.click(app.window.start_page.open_button)
    app.click(app.window.importer.open_button)
    app.run()
    assert app.text.count("✓") == 4
    app.click(app.workspace.sidebar.export_button)

    exported, samples = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1), geosimgui.read_table(CLUSTER)
    assert exported.shape[1] == 103
    for x, y, value in zip(samples["Xlocation"], samples["Ylocation"], samples["Primary"], strict=True):
        assert (exported[np.hypot(exported[:, 0] - x, exported[:, 1] - y).argmin(), 3:] == value).all()
    app.menu("Save the recipe")
    app.menu("Close study")
    assert main(["run", str(tmp_path / "job.toml"), "--export", str(tmp_path / "again.csv")]) == 0
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "out.csv").read_bytes()


def visit_every_page(app):
    for page in app.workspace.pages():
        app.go_to(page.key)
        assert app.board.frames or app.board.sheet.remarks, page.key
        assert all(label.kind != "error" for label in app.board.remarks), (page.key, app.text)
        assert app.nameless() == [], page.key
    assert app.window.job_bar.message.kind != "error"


_USUAL = ("cluster", "shoreface", "disks", "five-variables")  # one of each family of pages


@pytest.mark.parametrize(
    "example",
    [pytest.param(each, marks=() if each.name in _USUAL else pytest.mark.slow) for each in examples()],
    ids=lambda example: example.name,
)
def test_every_example_reaches_checked_results_in_two_clicks(app, example):
    app.open_example(example.name)
    app.run()
    kinds = [each.kind for each in app.board.sheet.remarks]
    assert app.workspace.page.key == "realizations" and kinds.count("good") >= 2 and kinds.count("plain") <= 2
    assert kinds.count("warning") == ("shows the method's limit" in example.sentence), app.text
    assert not QImage(example.thumbnail).isNull()
    visit_every_page(app)


@pytest.mark.parametrize("axes", ["X", pytest.param("XZ", marks=pytest.mark.slow)])
def test_a_dropped_line_or_section_works_on_every_page(app, tmp_path, axes):
    places = np.random.default_rng(0).uniform(0, 50, (len(axes), 60))
    grades = 2 + np.sin(places.sum(axis=0) / 6) + np.random.default_rng(1).normal(0, 0.3, 60)
    file = write_columns(tmp_path / "é b.csv", **dict(zip(axes, places, strict=True)), **{"<b>Au": grades})
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(file)])
    app.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier))
    app.settle()
    app.click(app.window.importer.open_button)
    assert app.frame("Histogram" if axes == "X" else "Location").figure and len(app.session.recipe.grid.axes) == len(
        axes
    )
    app.run()
    assert app.frame("Histogram").plot.getAxis("bottom").label.toPlainText().strip() == "<b>Au"
    visit_every_page(app)


def start_a_long_run(app):
    app.open_example("cluster")
    app.go_to("method")
    app.type("realizations", "100000")
    app.run(settle=False)
    app.wait(lambda: app.session.run.count and app.board.maps)


def test_cancel_keeps_the_finished_realizations(app):
    start_a_long_run(app)
    row = app.window.job_bar.rows[app.session.task]
    app.wait(row.isVisible)
    app.click(row.cancel)
    assert 0 < app.session.run.count < 100_000 and "kept" in app.window.job_bar.message.text()
    assert app.workspace.sidebar.run_button.text().endswith("more")


def test_closing_in_mid_run_stops_every_thread(app):
    start_a_long_run(app)
    assert app.window.close()
    assert not app.window.jobs.tasks and not any(each.name.startswith("geosimgui") for each in threading.enumerate())


def test_an_error_in_a_worker_is_shown_and_the_program_goes_on(app, monkeypatch):
    app.open_example("pfield-two-nodes")
    with monkeypatch.context() as patch:
        patch.setattr(session_module, "fill_run", lambda *_, **__: 1 / 0)
        patch.setitem(PAGES, "kriging", replace(PAGES["kriging"], build=lambda *_: {}["key"]))
        app.run()
        assert "ZeroDivisionError" in app.window.job_bar.message.text() and not app.session.study.runs
        app.go_to("kriging")
        assert "KeyError" in app.text
    app.run()
    assert app.session.run.count == 1000


def test_a_job_that_cannot_fit_disables_run_and_says_why(app):
    app.open_example("oilsands")
    app.go_to("method")
    app.click_row("Methods", "LU")
    assert not app.workspace.sidebar.run_button.isEnabled()
    assert "Choose FFT or SGS" in app.workspace.sidebar.obstacle.text()


def test_figures_save_as_png_and_svg(app, dialogs, tmp_path):
    app.open_example("cluster")
    for name in ("map.png", "map.svg"):
        dialogs.append(tmp_path / name)
        app.save_picture(app.frame("Location map"))
    picture = QImage(tmp_path / "map.png")
    assert len({picture.pixel(x, picture.height() // 3) for x in range(picture.width())}) > 10
    assert "Location map" in (tmp_path / "map.svg").read_text()
