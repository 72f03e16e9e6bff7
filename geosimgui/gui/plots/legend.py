"""A legend under a plot, where it cannot hide anything."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPen

from geosimgui.base.category import Category
from geosimgui.gui.text import colour

Entry = tuple[str, str, str]  # a series' kind, name and colour
_MARGIN, _SAMPLE = 10, 16


class Legend(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self._entries: list[Entry] = []
        self._metrics = QFontMetrics(self.font())
        self._least = 0.0
        self.setFixedHeight(0)

    def set_entries(self, entries: list[Entry]) -> None:
        if entries != self._entries:
            self._entries = entries
            self._fit()
            self.update()

    def set_categories(self, categories: Sequence[Category], least: float = 0) -> None:
        """With a colour bar's height as its `least`, its map lines up with a neighbour that has one."""
        self._least = least * bool(categories)
        self.set_entries([("bars", each.label, each.colour) for each in categories])

    def _boxes(self) -> Iterator[QRectF]:
        x, y, line = _MARGIN, 4 * bool(self._least), self._metrics.height()
        for _, name, _ in self._entries:
            width = _SAMPLE + 14 + self._metrics.horizontalAdvance(name)
            if x > _MARGIN and x + width > self.width() + 10:
                x, y = _MARGIN, y + line
            yield QRectF(x, y, width, line)
            x += width

    def _fit(self) -> None:
        needed = max((box.bottom() + 2 for box in self._boxes()), default=0)
        self.setFixedHeight(min(max(needed, self._least), 4 * self._metrics.height()))

    def resizeEvent(self, event: Any) -> None:
        if event.oldSize().width() != event.newSize().width():
            self._fit()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setFont(self.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (kind, name, ink), box in zip(self._entries, self._boxes(), strict=True):
            middle = QPointF(box.left() + _SAMPLE / 2, box.center().y())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour(ink))
            if kind == "dots":
                painter.drawEllipse(middle, 3.5, 3.5)
            elif kind in ("bars", "band", "tile"):
                painter.drawRect(QRectF(middle.x() - 5, middle.y() - 5, 10, 10))
            else:
                painter.setPen(
                    QPen(colour(ink), 2, Qt.PenStyle.SolidLine if kind in ("line", "bundle") else Qt.PenStyle.DashLine)
                )
                painter.drawLine(middle - QPointF(_SAMPLE / 2 - 1, 0), middle + QPointF(_SAMPLE / 2 - 1, 0))
            painter.setPen(colour("ink"))
            painter.drawText(box.adjusted(_SAMPLE + 3, 0, 0, 0), name)
