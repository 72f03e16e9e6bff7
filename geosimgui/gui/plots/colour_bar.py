"""The colour bar under a map."""

import functools
import math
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
    """A table of colours, and the `shades` at its two ends."""
    if not scale.categories:
        colours = palette_colours(scale.palette)[:: -1 if scale.reverse else 1].copy()
        if count := len(scale.breaks):
            return colours[np.linspace(0, 255, count + 1).round().astype(int)], (-0.5, count + 0.5)
        return colours, (math.log10(scale.low), math.log10(scale.high)) if scale.log else (scale.low, scale.high)
    codes = np.array([category.code for category in scale.categories])
    colours = np.array([QColor(category.colour).getRgb()[:3] for category in scale.categories], np.uint8)  # type: ignore[index]
    steps = np.linspace(codes.min(), codes.max(), min(int(np.ptp(codes)) + 1, 65_536))
    return colours[np.abs(steps[:, None] - codes).argmin(axis=1)], (codes.min() - 0.5, codes.max() + 0.5)


def shades(values: np.ndarray, scale: Scale) -> np.ndarray:
    """What the colours run evenly with: the values, their logarithms, or the numbers of their classes."""
    if scale.breaks:  # in the realizations' own precision, so that a grade of 0.7 is in the class from 0.7
        classes = np.searchsorted(np.array(scale.breaks, np.float32), np.asarray(values, np.float32), "right")
        return np.where(np.isnan(values), values, classes.astype(np.float32))
    return np.log10(np.maximum(values, scale.low)) if scale.log else values


def scale_ticks(scale: Scale, count: float) -> list[float]:
    """About `count` round values on a scale.

    >>> scale_ticks(Scale(0.004, 2.7, log=True), 6)
    [0.01, 0.03, 0.1, 0.3, 1.0]
    """
    if not scale.log or scale.high < 8 * scale.low:
        return round_ticks(scale.low, scale.high, count)
    powers = range(math.floor(math.log10(scale.low)), math.ceil(math.log10(scale.high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{step}e{power}") for power in powers for step in steps]
        if len(ticks := [tick for tick in ticks if scale.low <= tick <= scale.high]) <= count + 1:
            break
    return ticks[:: math.ceil(len(ticks) / (count + 1))]


class ColourBar(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self._scale = Scale()
        self.written: list[tuple[str, float]] = []  # the numbers last painted, and how far along each lies
        self._line = QFontMetrics(self.font()).height()
        self.full_height = 2 * self._line + 16

    def set_scale(self, scale: Scale, shown: bool) -> None:
        self.setVisible(shown)
        self.setFixedHeight(shown * self.full_height)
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
        scale, (colours, (low, high)) = self._scale, lookup(self._scale)
        if scale.breaks:
            ticks, shares = list(scale.breaks), np.arange(1, len(colours)) / len(colours)
            for share, each in zip((0, *shares), colours.tolist(), strict=True):
                painter.fillRect(bar.adjusted(share * bar.width(), 0, 0, 0), QColor(*each))
        else:
            gradient = QLinearGradient(bar.topLeft(), bar.topRight())
            for stop in np.linspace(0, len(colours) - 1, 18).astype(int):
                gradient.setColorAt(stop / max(len(colours) - 1, 1), QColor(*colours[stop].tolist()))
            painter.fillRect(bar, gradient)
            ticks = scale_ticks(scale, max(bar.width() / 70, 4))
            shares = (shades(np.array(ticks), scale) - low) / (high - low)
        self.written, reached = [], -math.inf
        for tick, x in zip(ticks, bar.left() + bar.width() * shares, strict=True):
            text = f"{tick:,.12g}"
            half = painter.fontMetrics().horizontalAdvance(text) / 2
            painter.fillRect(QRectF(x - 0.5, bar.bottom(), 1, 2), colour("note"))
            middle = min(max(x, half), self.width() + 8 - half)
            if middle - half > reached + 6:
                box = QRectF(middle - half - 5, bar.bottom() + 4, 2 * half + 10, self._line)
                painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, text)
                self.written.append((text, (x - bar.left()) / bar.width()))
                reached = middle + half
        below = QRectF(0, bar.bottom() + self._line + 4, self.width() + 16, self._line)
        label = painter.fontMetrics().elidedText(scale.label, Qt.TextElideMode.ElideMiddle, int(self.width()) - 16)
        painter.drawText(below, Qt.AlignmentFlag.AlignHCenter, label)
