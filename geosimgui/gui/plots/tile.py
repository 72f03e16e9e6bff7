"""A rectangle in a chart, with words on it, as in a rule of contacts."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from geosimgui.gui.text import colour
from geosimgui.pages.figures import Series

_ABOVE_HANDLE = 9  # pixels


class Tile(pg.GraphicsObject):
    """Its words stand over its centre, which a handle may take. They are left out where they do not fit."""

    def __init__(self, series: Series) -> None:
        super().__init__()
        (left, right), (bottom, top) = series.x, series.y
        self._box, self._fill = QRectF(left, bottom, right - left, top - bottom), colour(series.colour)
        self._texts = series.tips

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: Any) -> None:
        box, metrics = painter.transform().mapRect(self._box), painter.fontMetrics()
        painter.resetTransform()
        painter.setPen(QPen(colour("paper"), 1))
        painter.setBrush(self._fill)
        painter.drawRect(box)
        room = box.adjusted(2, 0, -2, -box.height() / 2 - _ABOVE_HANDLE)
        fitting = [text for text in self._texts if metrics.horizontalAdvance(text) <= room.width()]
        if fitting and room.height() >= metrics.height():
            painter.setPen(QColor("black" if self._fill.lightnessF() > 0.5 else "white"))
            painter.drawText(room, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, fitting[0])
