"""The colour bar under a map."""

import functools
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QLinearGradient, QPainter

from geosimgui.gui.text import colour
from geosimgui.pages.figures import Scale
from geosimgui.space.layout import round_ticks


@functools.cache
def palette_colours(name: str) -> np.ndarray:
    return pg.colormap.get(name).getLookupTable(nPts=256, alpha=False)


def heat_colours(heat: float) -> tuple[QColor, QColor]:
    """The background for a value from -1 to 1, and the text's colour on it."""
    red, green, blue = palette_colours("CET-D1")[round(127.5 * (1 + np.clip(heat, -1, 1)))].tolist()
    return QColor(red, green, blue), QColor("white" if abs(heat) > 0.7 else "black")


def lookup(scale: Scale) -> tuple[np.ndarray, tuple[float, float]]:
    """A table of colours, and the values at its two ends."""
    if not scale.categories:
        return palette_colours(scale.palette), (scale.low, scale.high)
    codes = np.array([category.code for category in scale.categories])
    colours = np.array([QColor(category.colour).getRgb()[:3] for category in scale.categories], np.uint8)  # type: ignore[index]
    steps = np.linspace(codes.min(), codes.max(), min(int(np.ptp(codes)) + 1, 65_536))
    return colours[np.abs(steps[:, None] - codes).argmin(axis=1)], (codes.min() - 0.5, codes.max() + 0.5)


class ColourBar(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self._scale = Scale()
        self._line = QFontMetrics(self.font()).height()

    def set_scale(self, scale: Scale, shown: bool) -> None:
        self.setVisible(shown)
        self.setFixedHeight(shown * (2 * self._line + 16))
        if scale != self._scale:
            self._scale = scale
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        width = min(self.width() - 36, 420)
        area = QRectF((self.width() - width) / 2 + 8, 2, width, 9)
        painter.setFont(self.font())
        painter.setPen(colour("note"))
        self._paint_bar(painter, area)

    def _paint_bar(self, painter: QPainter, bar: QRectF) -> None:
        scale, gradient = self._scale, QLinearGradient(bar.topLeft(), bar.topRight())
        for stop in range(0, 256, 15):
            gradient.setColorAt(stop / 255, QColor(*palette_colours(scale.palette)[stop].tolist()))
        painter.fillRect(bar, gradient)
        ticks = round_ticks(scale.low, scale.high, max(bar.width() / 70, 4))
        widest = max((painter.fontMetrics().horizontalAdvance(f"{tick:.7g}") for tick in ticks), default=0)
        for tick in ticks[:: 1 + ((widest + 6) * (len(ticks) - 1) > bar.width())]:
            x = bar.left() + bar.width() * (tick - scale.low) / (scale.high - scale.low)
            painter.fillRect(QRectF(x - 0.5, bar.bottom(), 1, 2), colour("note"))
            painter.drawText(
                QRectF(x - 50, bar.bottom() + 4, 100, self._line), Qt.AlignmentFlag.AlignHCenter, f"{tick:.7g}"
            )
        below = QRectF(0, bar.bottom() + self._line + 4, self.width() + 16, self._line)
        label = painter.fontMetrics().elidedText(scale.label, Qt.TextElideMode.ElideMiddle, int(self.width()) - 16)
        painter.drawText(below, Qt.AlignmentFlag.AlignHCenter, label)
