"""How the window feels. It needs a display; xvfb-run will do."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from geosimgui.gui import application, places
from geosimgui.gui.window import MainWindow
from geosimgui.recipe.recipe_file import write_recipe
from tests.benchmarks.cases import FOLDER, case_a, case_b
from tests.benchmarks.scaling import huge
from tests.gui.driver import Driver
from tests.paths import ROOT

_QUIT_WHEN_SHOWN = """
import os
from PySide6 import QtWidgets
class QApplication(QtWidgets.QApplication):
    def exec(self):
        while not any(window.isExposed() for window in self.topLevelWindows()):
            self.processEvents()
        self.processEvents()
        os._exit(0)
QtWidgets.QApplication, QWidget = QApplication, QtWidgets.QWidget
"""
_BARE = (
    "import pyqtgraph\napp = QApplication([]); plot = QWidget(); pyqtgraph.PlotWidget(plot); plot.show(); app.exec()"
)
_OURS = "from geosimgui.cli import main; main([])"
_WARM_UP = "from geosimgui.runs.warm_up import *; warm_up(Progress())"


def seconds_of(code, cache=None):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        check=True,
        timeout=120,
        env=os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {}),
    )
    return time.perf_counter() - start


def starting():
    with tempfile.TemporaryDirectory() as empty:
        bare, own = (min(seconds_of(_QUIT_WHEN_SHOWN + code, empty) for _ in range(3)) for code in (_BARE, _OURS))
        yield (
            "Window on screen, first launch",
            "At most 1.5 times a bare one",
            f"**{own / bare:.2f} times**: {own:.2f} s against {bare:.2f} s",
        )
        first, later = seconds_of(_WARM_UP, empty), seconds_of(_WARM_UP, empty)
        yield (
            "Loading and compiling in the background",
            "Reported",
            f"{first:.0f} s on first launch, {later:.1f} s afterwards",
        )


def wait_until(condition, timeout=None):
    loop, timer = QEventLoop(), QTimer(interval=2)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


@contextmanager
def opened(recipe):
    os.environ.update(XDG_DATA_HOME=str(FOLDER), XDG_CONFIG_HOME=str(FOLDER), XDG_STATE_HOME=str(FOLDER))
    places.choose = lambda *_: "Discard"
    if not QApplication.instance():
        opened.application = application.make_application()
    write_recipe(FOLDER / "window.toml", recipe)
    app = Driver(MainWindow(), wait_until)
    app.window.resize(1366, 768)
    app.window.show()
    app.window.jobs.start("", application.warm_up)
    app.window.open(FOLDER / "window.toml")
    app.settle()
    yield app
    app.window.close()


def longest_stall(app, act):
    ticks, timer = [time.perf_counter()], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    act()
    app.settle()
    return 1000 * np.diff(ticks).max()


def rate(app, act, seconds=3.0):
    """Updates a second while `act` is called as fast as a mouse moves."""
    shown, calls, timer, start = [], iter(range(10**6)), QTimer(interval=8), time.perf_counter()
    app.presenter.shown.connect(count := lambda: shown.append(0))
    timer.timeout.connect(lambda: act(next(calls)))
    timer.start()
    wait_until(lambda: time.perf_counter() - start > seconds)
    timer.stop()
    app.presenter.shown.disconnect(count)
    app.settle()
    return len(shown) / seconds


def step(app):
    slider = app.part("view.realization")
    return rate(app, lambda call: slider.setValue(1 + call % slider.maximum()))


def interacting():
    with opened(case_a()) as app:
        app.go_to("variogram")
        handle = app.frame("Variogram").handles[1]
        dragging = rate(app, lambda call: handle.setPos(40 + 20 * np.sin(call / 20), 1.0))
        yield "Dragging a variogram handle, 200 × 200 preview", "20 a second", f"**{dragging:.0f} a second**"
        app.session.undo()
        app.run()
        yield "Stepping through case A's realizations", "20 a second", f"**{step(app):.0f} a second**"


def turning(app):
    """Pictures a second while the 3-D view is turned as fast as a mouse moves."""
    app.go_to("cells")
    app.choose("view.solid", "At or above")
    view, seen = app.frame("Realization"), set()

    def turn(_):
        seen.add(view.stage.rendering.camera)
        view._look(view.camera.turned(0.7, 0))

    rate(app, turn)
    return len(seen) / 3.0


def in_three_dimensions():
    for name, recipe in (("case B", case_b()), ("20 million cells", huge().replace(realizations=2))):
        with opened(recipe) as app:
            app.run()
            yield (
                f"Turning the top tenth of the cells in 3-D, {name}",
                "20 a second",
                f"**{turning(app):.0f} a second**",
            )


def reporting():
    with opened(case_a()) as app:
        app.run()
        places.ask_to_save = lambda *_: FOLDER / "report.pdf"
        places.accepted = lambda _: True
        start = time.perf_counter()
        stall = longest_stall(app, lambda: app.click(app.workspace.sidebar.report_button))
        yield "Case A's report as PDF", "Reported", f"{time.perf_counter() - start:.1f} s"
        yield "Longest stall during that", "Under 100 ms", f"**{stall:.0f} ms**"


def during_jobs():
    for name, recipe in (
        ("case A, 3,000 realizations", case_a(realizations=3000)),
        ("case B", case_b()),
        ("20 million cells", huge()),
    ):
        with opened(recipe) as app:
            stall, waits = longest_stall(app, app.run), []
            browsing = f"; stepping at {step(app):.0f} a second" * (recipe.grid.cells > 1e7)
            yield f"Longest stall during a run, {name}", "Under 100 ms", f"**{stall:.0f} ms**{browsing}"
            for method, delay in (("sgs", 0.3), ("sgs", 1.5), ("pfield", 0.5), ("pfield", 2.0)):
                app.workspace.apply(
                    {
                        "method": {"name": method},
                        "seed": len(waits),
                        "realizations": 200 if recipe.grid.cells > 1e7 else 5000,
                    }
                )
                app.settle()
                app.run(settle=False)
                end = time.perf_counter() + delay
                wait_until(lambda end=end: time.perf_counter() > end)
                start = time.perf_counter()
                app.session.task.progress.cancel()
                wait_until(lambda: app.session.running is None)
                waits.append(time.perf_counter() - start)
            yield f"Slowest of four cancels, {name}", "Under 0.5 s", f"**{max(waits):.2f} s**"


BENCHMARKS = [starting, interacting, in_three_dimensions, reporting, during_jobs]
