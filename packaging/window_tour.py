"""The part of the smoke test that runs inside the program: it presses the real window's buttons."""

import sys
import traceback
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from geosimgui.formats.export import FORMATS
from geosimgui.gui import places
from geosimgui.gui.application import make_application
from geosimgui.gui.window import MainWindow


def settle(window: MainWindow) -> None:
    """Wait until the window has been without work for a moment."""
    idle = 0
    while idle < 10:
        loop = QEventLoop()
        QTimer.singleShot(20, loop.quit)
        loop.exec()
        idle = 0 if window.jobs.tasks else idle + 1


def _visit(window: MainWindow, folder: Path) -> None:
    def expect(holds: object, what: str) -> None:
        if not holds or window.job_bar.message.kind == "error":
            raise RuntimeError(f"Expected {what}. The window says: {window.job_bar.message.text()}")

    expect(not window.windowIcon().pixmap(32).isNull(), "an icon")
    window.start_page.cards["fluvial"].click()
    settle(window)
    workspace = window.workspace
    assert workspace is not None
    workspace.sidebar.run_button.click()
    settle(window)
    board = workspace.presenter.board
    expect(any(remark.kind == "good" for remark in board.sheet.remarks), "checked results")
    for page in workspace.pages():
        workspace.session.show(page=page.key)
        settle(window)
        expect(all(remark.kind != "error" for remark in board.sheet.remarks), f"no error on the page {page.title}")
        if page.key == "cells":
            window.grab().save(str(folder / "window.png"))
    places.accepted = lambda dialog: True
    exports = [(workspace.sidebar.export_button, each.extensions[0]) for each in FORMATS if not each.one_map_a_file]
    for button, extension in [*exports, *((workspace.sidebar.report_button, each) for each in (".pdf", ".html"))]:
        file = folder / f"written{extension}"
        places.ask_to_save = lambda *_, file=file: file
        button.click()
        settle(window)
        expect(file.exists(), f"a {extension} file")
    window.show_manual()
    expect(window.manual and "Tutorial" in window.manual.contents.item(0).text(), "the manual")
    expect(window.manual and len(window.manual.browser.toPlainText()) > 200, "the manual's text")


def tour(folder: Path) -> int:
    """Leaves a screenshot, exports and reports in the folder, or else failure.txt: there may be no console."""
    failures: list[str] = []
    sys.excepthook = lambda *error: failures.extend(traceback.format_exception(*error))
    make_application()
    places.choose = lambda *_: "Discard"
    window = MainWindow()
    window.appear()
    try:
        _visit(window, folder)
    except Exception:
        failures.append(traceback.format_exc())
    window.close()
    if failures:
        (folder / "failure.txt").write_text("".join(failures), encoding="utf-8")
    return int(bool(failures))
