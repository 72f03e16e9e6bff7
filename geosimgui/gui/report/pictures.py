"""Figures as images for paper, drawn by the window's own plots."""

from collections.abc import Generator, Sequence
from concurrent.futures import Future, wait
from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from geosimgui.base.progress import Progress
from geosimgui.gui.plots.canvas import CanvasFrame
from geosimgui.gui.plots.chart import ChartView
from geosimgui.gui.plots.map import MapView
from geosimgui.gui.plots.rendering import render
from geosimgui.gui.plots.scene import SceneView
from geosimgui.gui.plots.slicing import Slice, level_words
from geosimgui.gui.text import on_paper
from geosimgui.pages.figures import Chart, Map, Scene

Picture = Map | Scene | Chart
WIDTH = 880  # of the text, in the screen's pixels


def _aspect(picture: Picture) -> float | None:
    """Width over height of the ground that a map shows."""
    if not isinstance(picture, Map):
        return None
    if len(picture.grid.axes) < 2:
        return 5.0
    corners = Slice.middle(picture.grid).corners()
    width, height = corners.max(axis=0) - corners.min(axis=0)
    return float(width / height)


def arranged(pictures: Sequence[Picture]) -> list[tuple[list[Picture], int, int]]:
    """Rows of pictures, each with the width and height of one. Long maps and scenes get a row to themselves."""
    rows: list[list[Picture]] = []
    wide = [isinstance(each, Scene) or (_aspect(each) or 0) > 2.5 for each in pictures]
    for index, picture in enumerate(pictures):
        if rows and len(rows[-1]) == 1 and not (wide[index] or wide[index - 1]):
            rows[-1].append(picture)
        else:
            rows.append([picture])
    sized = []
    for row in rows:
        width = WIDTH if wide[pictures.index(row[0])] else WIDTH // 2
        heights = [(width - 70) / aspect + 125 if (aspect := _aspect(each)) else 310 for each in row]
        sized.append((row, width, 520 if isinstance(row[0], Scene) else round(min(max(*heights, 240), 480))))
    return sized


def for_paper(picture: Picture) -> Picture:
    """Whole, without handles to drag, and with the level that the window's slider would show."""
    if isinstance(picture, Scene):
        return replace(picture, camera=picture.camera.replace(zoom=1.0, pan=(0.0, 0.0)))
    if isinstance(picture, Chart):
        return replace(picture, handles=())
    if isinstance(picture, Map) and len(picture.grid.axes) == 3 and picture.values is not None:
        level = level_words(picture.grid, 2, Slice.middle(picture.grid).index).replace("Layer", "layer")
        picture = replace(picture, title=f"{picture.title}, at {level}")
    return picture


def _frame_for(picture: Picture) -> CanvasFrame:
    if isinstance(picture, Map):
        return MapView(Slice.middle)
    return ChartView() if isinstance(picture, Chart) else SceneView(None)


def _drawing(picture: Picture, width: int, height: int, unit: str) -> Generator[None, None, QImage]:
    """It yields between its steps, so that the window can go on."""
    holder = QWidget()
    try:
        holder.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        holder.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        frame = _frame_for(picture)
        frame.setParent(holder)
        frame.resize(width, height)
        holder.show()
        yield
        frame.show_figure(picture, unit)
        for _ in range(2):  # axes learn their labels' width only by being painted
            yield
            frame.canvas.grab()
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        yield
        frame.fit_view()
        return frame.image()
    finally:
        holder.deleteLater()
        QApplication.sendPostedEvents(holder, QEvent.Type.DeferredDelete)


class Easel(QObject):
    """Widgets belong to the window's thread, so a worker hands its figures over here, one at a time."""

    _asked = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._asked.connect(self._begin)

    def _begin(self, request: tuple[Picture, int, int, str], future: Future[QImage]) -> None:
        self._step(_drawing(*request), future)

    def _step(self, drawing: Generator[None, None, QImage], future: Future[QImage]) -> None:
        """Where the command line asks, there is no event loop to return to, and every step is taken at once."""
        while not future.done():
            try:
                with on_paper():
                    next(drawing)
            except StopIteration as end:
                future.set_result(end.value)
            except Exception as error:
                future.set_exception(error)
            else:
                if self.parent() is not None:
                    QTimer.singleShot(1, self, lambda: self._step(drawing, future))
                    return

    def draw(self, picture: Picture, width: int, height: int, unit: str, progress: Progress) -> QImage:
        if isinstance(picture, Scene):  # so that its kernels compile in this thread
            render(picture, picture.camera, (8, 8), 1, None, progress)
        future = Future[QImage]()
        self._asked.emit((picture, width, height, unit), future)
        while not wait([future], 0.05).done:
            progress.check()
        return future.result()
