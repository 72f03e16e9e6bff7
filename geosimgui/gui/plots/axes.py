"""What maps and charts share: two axes, and a view that pans, zooms and selects."""

import html
from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics

from geosimgui.gui.plots.canvas import CanvasFrame
from geosimgui.gui.text import colour

_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


class SelectingBox(pg.ViewBox):
    """A view in which dragging with Shift held selects, and a double click shows everything again."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.on_click: Callable[[float, float], None] = lambda x, y: None
        self.on_box: Callable[[QRectF], None] = lambda box: None
        self.on_reset: Callable[[], None] = lambda: None

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            place = self.mapSceneToView(event.scenePos())
            self.on_reset() if event.double() else self.on_click(place.x(), place.y())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not (event.modifiers() & Qt.KeyboardModifier.ShiftModifier or self.rbScaleBox.isVisible()):
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.updateScaleBox(event.buttonDownPos(), event.pos())
        if event.isFinish():
            self.rbScaleBox.hide()
            self.on_box(QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized())


class Axis(pg.AxisItem):
    """Coordinates in full, where pyqtgraph would write 2.29e+06. Quantities are grouped, or in millions and up."""

    of_quantity = False
    full_name = _shown = ""

    def set_name(self, name: str) -> None:
        """A name longer than the axis loses its middle, which keeps the unit."""
        length = self.size().height() if self.orientation == "left" else self.size().width()
        shown = QFontMetrics(self.label.font()).elidedText(
            name, Qt.TextElideMode.ElideMiddle, max(int(length) + 10, 70)
        )
        self.full_name = name
        if shown != self._shown:
            self._shown = shown
            self.setLabel(html.escape(shown), color=self.textPen().color().name())

    def resizeEvent(self, event: Any = None) -> None:
        if self.full_name:
            self.set_name(self.full_name)
        super().resizeEvent(event)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        texts = self._numbers(values, spacing)
        if self.orientation == "left" or not texts:
            return texts
        # pyqtgraph lets the labels of its first level of ticks run into each other.
        room = self.size().width() * spacing / (abs(self.range[1] - self.range[0]) or 1.0)
        every = int((max(map(QFontMetrics(self.font()).horizontalAdvance, texts)) + 6) // max(room, 1)) + 1
        return [text * (round(value / spacing) % every == 0) for text, value in zip(texts, values, strict=True)]

    def _numbers(self, values: list[float], spacing: float) -> list[str]:
        values = [0.0 if abs(value) < 1e-6 * spacing else value for value in values]
        largest = max(map(abs, values), default=0)
        if self.of_quantity and largest >= 1e15:
            return [f"{value:.6g}" for value in values]
        for factor, word in _LARGE if self.of_quantity else ():
            if largest >= factor and spacing >= factor / 100:
                return [f"{value / factor:,.8g} {word}" if value else "0" for value in values]
        return [f"{value:{',' * self.of_quantity}.10g}" for value in values]


class PlotFrame(CanvasFrame):
    def __init__(self) -> None:
        super().__init__()
        self.box = SelectingBox()
        axes = {side: Axis(side, pen=colour("faint"), textPen=colour("note")) for side in ("left", "bottom")}
        self.plot = self.canvas.addPlot(viewBox=self.box, axisItems=axes, enableMenu=False)
        self.plot.hideButtons()
        for axis in axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0, tickLength=3)
        self.box.on_reset = self.reset_view

    def label_axes(self, x: str, y: str) -> None:
        for side, name in (("bottom", x), ("left", y)):
            if (axis := self.plot.getAxis(side)).full_name != name:
                axis.set_name(name)
