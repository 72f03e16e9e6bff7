"""Lines, dots and bars, with handles to drag."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from geosimgui.gui.plots.axes import PlotFrame
from geosimgui.gui.plots.legend import Legend
from geosimgui.gui.plots.pens import line_pen
from geosimgui.gui.plots.tile import Tile
from geosimgui.gui.text import colour, tip
from geosimgui.pages.figures import Chart, Handle, Series, with_unit


def _faded(name: str, alpha: int) -> QColor:
    faded = colour(name)
    faded.setAlpha(alpha)
    return faded


def _item(series: Series) -> Any:
    ink = colour(series.colour)
    x = np.asarray(series.x, float)
    y = np.asarray(series.y, float)
    if series.kind in ("line", "dashes"):
        return pg.PlotCurveItem(x, y, pen=line_pen(ink, 2, series.kind == "dashes"), connect="finite")
    if series.kind == "bundle":
        x, y = np.broadcast_arrays(x, y)
        curves = len(x)
        joined = np.tile(np.arange(x.shape[1]) < x.shape[1] - 1, len(x))
        known = np.isfinite(x + y).ravel()  # a slice outside the domain has no mean
        joined &= known & np.roll(known, -1)
        x, y, joined = x.ravel()[known], y.ravel()[known], joined[known]
        pen = pg.mkPen(_faded(series.colour, 110 if curves > 30 else 200))
        return pg.PlotCurveItem(x, y, pen=pen, connect=joined, antialias=x.size < 3000)
    if series.kind == "band":
        outline = [np.r_[each[0], each[1, ::-1]] for each in np.broadcast_arrays(x, y)]
        return pg.PlotCurveItem(*outline, pen=None, fillLevel="enclosed", brush=_faded(series.colour, 110))
    if series.kind == "tile":
        return Tile(series)
    if series.kind == "bars":
        return pg.BarGraphItem(x0=x[:-1], x1=x[1:], height=y, brush=_faded(series.colour, 210), pen=colour("paper"))
    if series.kind == "dots":
        size = (7 if len(x) < 400 else 4) if series.sizes is None else np.round(8 * np.sqrt(series.sizes))
        hover = (
            {"data": list(series.tips), "hoverable": True, "tip": lambda x, y, data: tip(data)} if series.tips else {}
        )
        return pg.ScatterPlotItem(
            x, y, size=size, pen=None, brush=_faded(series.colour, 190 if len(x) < 400 else 120), **hover
        )
    upright = series.kind == "upright"
    return pg.InfiniteLine(float(x if upright else y), 90 * upright, line_pen(ink, 1.5, dashed=True))


def _same(first: Series, second: Series) -> bool:
    looks = (first.kind, first.name, first.colour) == (second.kind, second.name, second.colour)
    return looks and np.array_equal(first.x, second.x) and np.array_equal(first.y, second.y)


class ChartView(PlotFrame):
    figure: Chart

    def __init__(self) -> None:
        super().__init__()
        self._items: list[Any] = []
        for side in ("left", "bottom"):
            self.plot.getAxis(side).of_quantity = True
        self.handles: list[pg.TargetItem] = []
        self._dragged: Handle | None = None
        self._legend = Legend()
        self.canvas.addItem(self._legend, row=1, col=0)
        self._framed: object = None
        self.box.on_click, self.box.on_box = self._clicked, self._boxed

    def draw(self, previous: Chart | None) -> None:
        chart, old = self.figure, previous.series if previous else []
        self.label_axes(
            with_unit(chart.x_label, self.length_unit * ("x" in chart.lengths)),
            with_unit(chart.y_label, self.length_unit * ("y" in chart.lengths)),
        )
        if chart.x_names or (previous and previous.x_names):
            self.plot.getAxis("bottom").setTicks([list(chart.x_names)] if chart.x_names else None)
        if chart.y_names or (previous and previous.y_names):
            self.plot.getAxis("left").setTicks([list(chart.y_names)] if chart.y_names else None)
        kept = {index for index, pair in enumerate(zip(old, chart.series, strict=False)) if _same(*pair)}
        for index, item in enumerate(self._items):
            if index not in kept:
                self.box.removeItem(item)
        self._items = [self._items[index] if index in kept else _item(each) for index, each in enumerate(chart.series)]
        for index, item in enumerate(self._items):
            if index not in kept:
                item.setZValue(index)
                self.box.addItem(item)
        self._legend.set_entries([(each.kind, each.name, each.colour) for each in chart.series if each.name])
        self._draw_handles()
        framing = (chart.title, chart.x_range, chart.y_range)
        if not self._dragged and framing != self._framed:
            self._framed = framing
            self.reset_view()

    def forget_view(self) -> None:
        self._framed = self._dragged = None

    def reset_view(self) -> None:
        self.box.setAspectLocked(self.figure.square)
        self.box.enableAutoRange(x=self.figure.x_range is None, y=self.figure.y_range is None)
        if self.figure.x_range or self.figure.y_range:
            self.box.setRange(xRange=self.figure.x_range, yRange=self.figure.y_range, padding=0.02)

    def _draw_handles(self) -> None:
        while len(self.handles) > len(self.figure.handles):
            self.box.removeItem(self.handles.pop())
        while len(self.handles) < len(self.figure.handles):
            target = pg.TargetItem(
                size=13, symbol="s", pen=pg.mkPen(colour("paper"), width=1.5), hoverBrush=colour("faint")
            )
            target.setZValue(1000 - len(self.handles))
            target.setCursor(Qt.CursorShape.SizeAllCursor)
            target.sigPositionChanged.connect(self._moved)
            target.sigPositionChangeFinished.connect(self._dropped)
            self.box.addItem(target, ignoreBounds=True)
            self.handles.append(target)
        for target, handle in zip(self.handles, self.figure.handles, strict=True):
            target.setBrush(colour(handle.colour))
            target.setToolTip(tip(handle.tip))
            if not target.moving:
                target.blockSignals(True)
                target.setPos(handle.x, handle.y)
                target.blockSignals(False)

    def _moved(self, target: pg.TargetItem) -> None:
        # The whole drag works from the model as it was when the drag began.
        self._dragged = self._dragged or self.figure.handles[self.handles.index(target)]
        self.respond(self._dragged.move, target.pos().x(), target.pos().y())

    def _dropped(self, _: pg.TargetItem) -> None:
        self._dragged = None
        self._draw_handles()

    def _clicked(self, x: float, _: float) -> None:
        edges = next((each.x for each in self.figure.series if each.kind == "bars"), None)
        if self.figure.select and edges is not None:
            index = int(np.clip(np.searchsorted(edges, x), 1, len(edges) - 1))
            self.respond(self.figure.select, edges[index - 1], edges[index])

    def _boxed(self, box: QRectF) -> None:
        if self.figure.select:
            self.respond(self.figure.select, box.left(), box.right())
