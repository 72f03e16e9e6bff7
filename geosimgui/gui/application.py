"""Starting the program."""

import gc
import importlib
import os
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.resources import RESOURCES
from geosimgui.gui.log import log_qt_messages, logger, start_log
from geosimgui.gui.theme import apply_theme
from geosimgui.gui.window import MainWindow


def warm_up(progress: Progress) -> None:
    """Load the numerical libraries and compile the kernels while the user picks a file."""
    importlib.import_module("geosimgui.pages.table")
    importlib.import_module("geosimgui.base.blas").single_threaded_blas()
    gc.freeze()  # a full collection would otherwise walk all those modules, and stall the window
    importlib.import_module("geosimgui.runs.warm_up").warm_up(progress)
    gc.freeze()


def make_application(with_window: bool = True) -> QApplication:
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    sys.setswitchinterval(0.0005)  # the window's thread waits this long for the interpreter, many times a repaint
    # Elsewhere there always is a display, and the offscreen platform finds no fonts.
    application = QApplication(
        ["geosimgui", *["-platform", "offscreen"] * (sys.platform == "linux" and not with_window)]
    )
    application.setStyle("Fusion")
    application.setDesktopFileName("geosimgui")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    return application


def launch(path: Path | None) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("There is no display to open the window on. Use `geosimgui run RECIPE` here.")
    start_log()
    application = make_application()
    log_qt_messages()
    apply_theme()
    window = MainWindow()

    def show_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if kind is KeyboardInterrupt:
            window.close()
            return
        logger.error("Error in the window", exc_info=(kind, error, trace))
        # rasterio's logger trips over bytes that GDAL quotes from a damaged file. The reader says what is wrong.
        if trace is not None or kind is not UnicodeDecodeError:
            window.job_bar.report(error)

    def begin() -> None:
        window.warm_up = window.jobs.start("", warm_up)
        if path is not None:
            window.open(path)

    sys.excepthook = show_error
    window.appear()
    QTimer.singleShot(50, begin)
    return application.exec()
