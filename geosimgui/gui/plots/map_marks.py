"""What is written over a map, at the screen's own size: labels, a scale bar and a north arrow."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from geosimgui.gui.text import colour

_MOST_TRIED = 600  # labels, of those in view
_CORNERS = ((1, -1), (-1, -1), (1, 1), (-1, 1))


class Labels(NamedTuple):
    """A "number" is always written. A "name" goes beside its place and a "level" on it, if they have room."""

    kind: Literal["number", "name", "level"]
    places: np.ndarray  # (n, 2)
    texts: Sequence[str]


def bar_length(most: float, unit: str) -> tuple[float, str]:
    """The longest round length up to `most`, and its words.

    >>> bar_length(2400, "m"), bar_length(0.07, ""), bar_length(7000, "ft")
    ((2000.0, '2 km'), (0.05, '0.05'), (5000.0, '5,000 ft'))
    """
    power = math.floor(math.log10(most))
    length = max(each for step in (0.5, 1, 2, 5) if (each := float(f"{step}e{power}")) <= most)
    shown, unit = (length / 1000, "km") if unit == "m" and length >= 1000 else (length, unit)
    return length, f"{shown:,.10g} {unit}".rstrip()


class MapMarks(pg.GraphicsWidget):
    def __init__(self, box: pg.ViewBox) -> None:
        super().__init__(box)
        self._box = box
        self.labels: Sequence[Labels] = ()
        self.scale_unit: str | None = None  # with None there is no bar
        self.north = False
        self.bar = QRectF()
        self.written: list[tuple[str, QRectF]] = []  # at the last painting
        self.setZValue(1000)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        box.sigResized.connect(self._follow)
        box.sigTransformChanged.connect(self._follow)

    def _follow(self) -> None:
        self.setGeometry(self._box.rect())
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        self.written = []
        painter.setFont(self.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.scale_unit is not None:
            self._paint_bar(painter, self.scale_unit)
        if self.north:
            self._paint_arrow(painter)
        for labels in self.labels:
            font = self.font()
            font.setPointSizeF(max(font.pointSizeF(), 1) * (1 if labels.kind == "number" else 0.85))
            painter.setFont(font)
            self._paint_labels(painter, labels)

    def _write(self, painter: QPainter, text: str, box: QRectF) -> None:
        """At the top of a box of paper."""
        backing = colour("paper")
        backing.setAlpha(205)
        painter.fillRect(box, backing)
        painter.setPen(colour("ink"))
        painter.drawText(box, Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextDontClip, text)
        self.written.append((text, box))

    def _paint_bar(self, painter: QPainter, unit: str) -> None:
        if not 0 < (across := self._box.viewRect().width()) < math.inf:
            return
        length, words = bar_length(across / 3, unit)
        pixels, metrics = self.width() * length / across, painter.fontMetrics()
        width, height = max(pixels, metrics.horizontalAdvance(words)) + 10, metrics.height() + 10
        box = QRectF(self.width() - width - 4, self.height() - height - 4, width, height)
        self._write(painter, words, box)
        self.bar = QRectF(box.center().x() - pixels / 2, box.bottom() - 8, pixels, 4)
        painter.setPen(QPen(colour("ink"), 1))
        painter.setBrush(colour("paper"))
        painter.drawRect(self.bar)
        painter.fillRect(self.bar.adjusted(0, 0, -pixels / 2, 0), colour("ink"))

    def _paint_arrow(self, painter: QPainter) -> None:
        line = painter.fontMetrics().height()
        box = QRectF(6, 4, 22, line + 26)
        self._write(painter, "N", box)
        tip = QPointF(box.center().x(), box.top() + line)
        painter.setPen(QPen(colour("ink"), 1))
        for side, fill in ((-6, "ink"), (6, "paper")):
            painter.setBrush(colour(fill))
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(side, 22), tip + QPointF(0, 16)]))

    def _paint_labels(self, painter: QPainter, labels: Labels) -> None:
        view, area, metrics = self._box.viewRect(), self.rect(), painter.fontMetrics()
        shares = (labels.places - (view.left(), view.top())) / (view.width(), view.height())
        seen = np.flatnonzero(((shares >= 0) & (shares <= 1)).all(axis=1))
        gap = {"number": 6, "name": 3, "level": 0}[labels.kind]
        room = QMarginsF() + 9 * (labels.kind != "number")  # so that the map shows between them
        for index in seen[:: -(-len(seen) // _MOST_TRIED) or 1]:
            text, place = labels.texts[index], QPointF(*(shares[index] * (1, -1) + (0, 1)) * area.getRect()[2:])
            boxes = []
            for right, down in _CORNERS if gap else ((0, 0),):
                boxes.append(box := QRectF(0, 0, metrics.horizontalAdvance(text) + 3, metrics.height() - 1))
                box.moveCenter(place + QPointF(right * (box.width() / 2 + gap), down * (box.height() / 2 + gap / 2)))
            roomy = (box for box in boxes if area.contains(box))
            free = (box for box in roomy if not any(box.marginsAdded(room) & taken for _, taken in self.written))
            if (found := next(free, boxes[0] if labels.kind == "number" else None)) is not None:
                self._write(painter, text, found)
                if labels.kind == "name":
                    painter.setPen(QPen(colour("paper"), 0.7))
                    painter.setBrush(colour("ink"))
                    painter.drawEllipse(place, 1.6, 1.6)
