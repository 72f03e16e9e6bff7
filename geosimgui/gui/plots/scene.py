"""A 3-D scene that turns under the mouse. Its images come from a worker: rough ones while it moves, then a fine one."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QPainter, QShortcut

from geosimgui.base.progress import Progress
from geosimgui.gui.plots.canvas import CanvasFrame
from geosimgui.gui.plots.colour_bar import ColourBar
from geosimgui.gui.plots.legend import Legend
from geosimgui.gui.plots.readout import place_words, value_text
from geosimgui.gui.plots.rendering import Rendering, render
from geosimgui.gui.plots.scene_marks import paint_axes, paint_compass, paint_ellipsoid
from geosimgui.gui.text import colour
from geosimgui.gui.workers import Jobs, Latest, Task
from geosimgui.pages.figures import Scene
from geosimgui.rendering.camera import Camera
from geosimgui.rendering.ray_casting import BALL, FACE, LINE, NOTHING, SLICE

_AT_REST = 150  # milliseconds without a change, after which the fine image is made
_FRAME_SECONDS = 0.025  # what a rough image should take
_MOST_PIXELS = 6e6
_DEGREES_A_PIXEL = 0.4
_KEYS: dict[str, Callable[[Camera], Camera]] = {
    "Left": lambda camera: camera.turned(-5, 0),
    "Right": lambda camera: camera.turned(5, 0),
    "Up": lambda camera: camera.turned(0, -5),
    "Down": lambda camera: camera.turned(0, 5),
    "+": lambda camera: camera.zoomed(1.25),
    "-": lambda camera: camera.zoomed(0.8),
    "Home": lambda _: Camera(),
}


class _Stage(pg.GraphicsWidget):
    """Paints the last rendering, and passes the mouse on."""

    dragged = Signal(object)
    rolled = Signal(object)
    doubled = Signal()
    pointed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.rendering: Rendering | None = None
        self.unit = ""
        self.setFlag(self.GraphicsItemFlag.ItemClipsToShape)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setFont(self.font())
        if self.rendering is None:
            painter.setPen(colour("note"))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Drawing…")
            return
        image, sharpness = self.rendering.image, self.rendering.sharpness
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, sharpness > 1)
        painter.drawImage(QRectF(0, 0, image.width() / sharpness, image.height() / sharpness), image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint_axes(painter, self.rendering, self.unit)
        paint_ellipsoid(painter, self.rendering)
        paint_compass(painter, self.rendering, self.rect())

    def mouseDragEvent(self, event: Any) -> None:
        event.accept()
        self.dragged.emit(event)

    def wheelEvent(self, event: Any) -> None:
        event.accept()
        self.rolled.emit(event)

    def mouseClickEvent(self, event: Any) -> None:
        if event.double():
            self.doubled.emit()

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit():
            self.pointed.emit(event.pos())


class SceneView(CanvasFrame):
    figure: Scene

    def __init__(self, jobs: Jobs | None) -> None:
        """Without `jobs` it draws only when it is saved."""
        super().__init__()
        self.camera = Camera()
        self.stage = _Stage()
        self._bar = ColourBar()
        self._legend = Legend()
        self._renderer = Latest(jobs, self) if jobs else None
        self._rough = 1.0  # the sharpness at which this scene keeps up with the mouse
        self._refining = self._turned = False
        self._held: tuple[int, int] | None = None  # the axis and the first index of a slice that is being dragged
        self._rest = QTimer(self, singleShot=True, interval=_AT_REST)
        self._rest.timeout.connect(self._rested)
        for row, item in enumerate((self.stage, self._bar, self._legend)):
            self.canvas.addItem(item, row=row, col=0)
        self.canvas.setCursor(Qt.CursorShape.OpenHandCursor)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.stage.geometryChanged.connect(self._redraw)
        self.stage.dragged.connect(self._dragged)
        self.stage.rolled.connect(self._rolled)
        self.stage.doubled.connect(self.reset_view)
        self.stage.pointed.connect(self._pointed)
        for key, move in _KEYS.items():
            shortcut = QShortcut(QKeySequence(key), self.canvas, context=Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(lambda move=move: self._look(move(self.camera)))

    def draw(self, previous: Scene | None) -> None:
        self.stage.unit = self.length_unit
        self._bar.set_scale(self.figure.scale, not self.figure.scale.categories and bool(self.figure.scale.label))
        self._legend.set_categories(self.figure.scale.categories)
        if not self._turned:
            self.camera = self.figure.camera
        self._redraw()

    def forget_view(self) -> None:
        self._turned, self._held, self.stage.rendering = False, None, None

    def put_aside(self) -> None:
        super().put_aside()
        self.stage.rendering = None

    def reset_view(self) -> None:
        self._look(Camera())

    def fit_view(self) -> None:
        self.camera = self.figure.camera

    def _look(self, camera: Camera) -> None:
        self.camera, self._turned = camera, True
        self._redraw()

    def _work(self, sharpness: float) -> Callable[[Progress], Rendering]:
        size = max(self.stage.width(), 1), max(self.stage.height(), 1)
        sharpness = min(sharpness, (_MOST_PIXELS / size[0] / size[1]) ** 0.5)
        return partial(render, self.figure, self.camera, size, sharpness, self.stage.rendering)

    def _redraw(self) -> None:
        if self._renderer is None or self.figure is None or self.isHidden():
            return
        if self._refining:
            self._refining = False
            self._renderer.cancel()
        work = self._work(self._rough)

        def timed(progress: Progress) -> Rendering:
            start, rendering = time.perf_counter(), work(progress)
            wanted = rendering.sharpness * (_FRAME_SECONDS / (time.perf_counter() - start)) ** 0.5
            self._rough = float(np.clip((self._rough + wanted) / 2, 0.35, 1))
            return rendering

        self._renderer.request("", timed, self._rendered, supersede=False)
        self._rest.start()

    def _rested(self) -> None:
        if self._turned:
            self._turned = False
            self.changed.emit({"view.camera": self.camera.model_dump()})
        if self._renderer and not self.isHidden():
            self._refining = True
            self._renderer.request("", self._work(max(self.devicePixelRatioF(), 2)), self._rendered, supersede=False)

    def _rendered(self, task: Task) -> None:
        if task.error:
            self.failed.emit(task.error)
        elif task.result and not self.isHidden():
            self.stage.rendering = task.result
            self.stage.update()

    def prepare_to_save(self) -> None:
        self.stage.rendering = self._work(2)(Progress())

    def _seen(self, place: QPointF) -> tuple[int, int]:
        """The kind and the number of what lies under a point."""
        if rendering := self.stage.rendering:
            row = int(place.y() * rendering.sharpness)
            column = int(place.x() * rendering.sharpness)
            if 0 <= row < rendering.image.height() and 0 <= column < rendering.image.width():
                return int(rendering.sight.kind[row, column]), int(rendering.sight.item[row, column])
        return NOTHING, 0

    def _dragged(self, event: Any) -> None:
        step, keys = event.pos() - event.lastPos(), event.modifiers()
        if event.isStart():
            axis = self._seen(event.buttonDownPos())[0] - SLICE
            index = self.figure.slices[axis] if keys & Qt.KeyboardModifier.ShiftModifier and 0 <= axis < 3 else None
            self._held = None if index is None else (axis, index)
        if self._held:
            self._drag_slice(*self._held, event.pos() - event.buttonDownPos())
        elif keys & Qt.KeyboardModifier.ControlModifier or event.button() != Qt.MouseButton.LeftButton:
            self._look(self.camera.moved(step.x() / self.stage.height(), step.y() / self.stage.height()))
        else:
            self._look(self.camera.turned(_DEGREES_A_PIXEL * step.x(), _DEGREES_A_PIXEL * step.y()))

    def _drag_slice(self, axis: int, first: int, drag: QPointF) -> None:
        scene, rendering = self.figure, self.stage.rendering
        if rendering and scene.move_slice:
            step = (rendering.projection.matrix @ scene.grid.steps[axis])[:2]
            cells = step @ (drag.x(), drag.y()) / max(step @ step, 1e-3)
            self.respond(scene.move_slice, axis, int(np.clip(first + round(cells), 0, scene.grid.count[axis] - 1)))

    def _rolled(self, event: Any) -> None:
        about = (event.pos() - self.stage.rect().center()) / self.stage.height()
        self._look(self.camera.zoomed(1.0015 ** event.delta(), (about.x(), about.y())))

    def _pointed(self, place: QPointF) -> None:
        kind, item = self._seen(place)
        if self.stage.rendering is None or kind in (NOTHING, LINE):
            return
        scene = self.stage.rendering.scene
        if kind == BALL and scene.dots and scene.dots.values is not None:
            point = scene.dots.points[item]
            value = f"{scene.name_dot(item)}: {value_text(scene.dots.values[item], scene.scale)}"
        elif FACE <= kind < BALL and scene.values is not None:
            point = scene.grid.points(np.array(item))
            value = f"{scene.scale.label}: {value_text(scene.values[item], scene.scale)}"
        else:
            return
        self.hovered.emit("    ".join([*place_words(point, scene.grid, scene.layers), value]))
