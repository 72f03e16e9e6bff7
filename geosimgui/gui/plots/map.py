"""A slice of a grid with samples over it. A grid with one axis is drawn as a profile."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor

from geosimgui.formats.gridded import Gridded
from geosimgui.gui.plots.axes import PlotFrame
from geosimgui.gui.plots.colour_bar import ColourBar, lookup, shades
from geosimgui.gui.plots.contours import contour_lines, label_places
from geosimgui.gui.plots.layered_section import LayeredSection, in_layers
from geosimgui.gui.plots.legend import Legend
from geosimgui.gui.plots.map_marks import Labels, MapMarks
from geosimgui.gui.plots.pens import line_pen
from geosimgui.gui.plots.readout import place_words, value_text
from geosimgui.gui.plots.slicing import Slice
from geosimgui.gui.text import colour, is_dark, is_on_paper
from geosimgui.pages.figures import BLUE, ORANGE, Dots, Map, with_unit
from geosimgui.space.grid import AXIS_NAMES, Grid

_MOST_DOTS = 4000  # more would hide each other, and slow every repaint
_SHADES = 32


def _can_be_fine(corners: int) -> bool:
    """Whether a line may be smooth and wider than a pixel, which takes Qt ten times as long to paint."""
    return corners < (3000 if is_on_paper() else 800)


class MapView(PlotFrame):
    figure: Map

    def __init__(self, slice_of: Callable[[Grid], Slice]) -> None:
        super().__init__()
        self._slice_of = slice_of
        self._framed: object = None
        self._drawn_dots: tuple[Any, ...] = (None, None, None)
        self._image, self._bar, self._legend = pg.ImageItem(), ColourBar(), Legend()
        self._cells = pg.PlotCurveItem(pen=pg.mkPen(colour("faint")), connect="pairs", antialias=False)
        self._cells.setOpacity(0.3)
        self._outline = pg.PlotCurveItem(connect="finite")
        self._lines = pg.PlotCurveItem(pen=line_pen(colour(ORANGE), 2), connect="finite")
        self._dots = pg.ScatterPlotItem()
        self._selected = pg.ScatterPlotItem(pen=pg.mkPen(ORANGE, width=2), brush=None, size=12)
        self._rings = pg.ScatterPlotItem(symbol="+", size=13, pen="black", brush="white")
        self.contours = pg.PlotCurveItem(connect="finite")
        self.overlay = pg.PlotCurveItem(connect="finite")
        self._casing = pg.PlotCurveItem(pen=line_pen(colour("paper"), 2.5), connect="finite")
        self._casing.setOpacity(0.6)
        self.marks = MapMarks(self.box)
        below = self._image, self._cells, self._outline, self.contours, self._casing, self.overlay
        for item in (*below, self._dots, self._selected, self._lines, self._rings):
            item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            self.box.addItem(item)
        self.canvas.addItem(self._bar, row=1, col=0)
        self.canvas.addItem(self._legend, row=2, col=0)
        for dots in (self._dots, self._selected, self._rings):  # or they would keep the clicks that hit them
            dots.mouseClickEvent = lambda event: event.ignore()
        self.box.on_click, self.box.on_box = self._clicked, self._boxed
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self._export = self.menu.addAction("Export these values…", self._export_values)

    @property
    def _profile(self) -> bool:
        return len(self.figure.grid.axes) < 2

    def draw(self, previous: Map | None = None) -> None:
        figure = self.figure
        self.slice = cut = in_layers(self._slice_of(figure.grid), figure.layers)
        names = [AXIS_NAMES[axis] for axis in cut.axes]
        across, up = (with_unit(name, self.length_unit) for name in figure.axis_labels or names)
        self.label_axes(across, figure.scale.label if self._profile else up)
        self._export.setVisible(figure.values is not None)
        self.canvas.setCursor(Qt.CursorShape.CrossCursor if figure.click else Qt.CursorShape.ArrowCursor)
        coloured = figure.values is not None or (
            figure.dots is not None and figure.dots.values is not None and len(figure.dots.points) > 0
        )
        self._bar.set_scale(figure.scale, coloured and not (self._profile or figure.scale.categories))
        self._legend.set_categories(figure.scale.categories, self._bar.full_height)
        self._draw_values()
        self._draw_dots()
        self._lines.setData(*self._joined(figure.lines), connect="finite")
        self._draw_trim()
        framing = (figure.grid, cut.normal, cut.exaggeration, figure.values is None, self._profile and figure.scale)
        if framing != self._framed:
            self._framed = framing
            self.reset_view()

    def _joined(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        gap = np.full((1, 2), np.nan)
        return np.concatenate([gap[:0], *(part for line in lines for part in (self.slice.project(line), gap))]).T

    def forget_view(self) -> None:
        self._framed = None

    def _draw_values(self) -> None:
        figure, cut = self.figure, self.slice
        self._image.setVisible(figure.values is not None and not self._profile)
        self._cells.setVisible(figure.cell_lines and figure.values is None and not self._profile)
        if self._profile:
            x = figure.grid.coordinates(cut.axes[0])
            line = ([], []) if figure.values is None else (x, figure.values)
            self._outline.setData(*line, pen=line_pen(colour(BLUE), 1) if len(x) < _MOST_DOTS else pg.mkPen(BLUE))
            return
        corners = cut.corners()
        self._outline.setData(*corners[[0, 1, 2, 3, 0]].T, pen=pg.mkPen(colour("faint")))
        if figure.values is not None:
            colours, levels = lookup(figure.scale)
            image = shades(np.asarray(cut.values(figure.values), np.float32), figure.scale)
            self._image.setImage(image, levels=levels, lut=colours)
            self._image.setTransform(cut.transform())
            return
        if isinstance(cut, LayeredSection):
            self._cells.setData(*cut.cell_lines().T, connect="pairs")
            return
        ends = []
        for axis, (side, other) in zip(cut.axes, ((1, 3), (3, 1)), strict=True):
            count = figure.grid.count[axis]
            starts = corners[0] + np.arange(0, count, -(-count // 120))[:, None] / count * (corners[side] - corners[0])
            ends.append(np.stack([starts, starts + corners[other] - corners[0]], axis=1).reshape(-1, 2))
        self._cells.setData(*np.concatenate(ends).T, connect="pairs")

    def _places(self, dots: Dots) -> np.ndarray:
        places = self.slice.project(dots.points)
        if self._profile:
            places[:, 1] = self.figure.scale.low if dots.values is None else dots.values
        return places

    def _draw_dots(self) -> None:
        figure, dots = self.figure, self.figure.dots or Dots(np.empty((0, 3)))
        places = self._places(dots)
        self._selected.setData(pos=places[:0] if dots.selected is None else places[dots.selected][:_MOST_DOTS])
        state = (dots.points, dots.values, dots.sizes, figure.scale, self.slice, figure.values is None)
        if all(a is b for a, b in zip(state[:3], self._drawn_dots, strict=False)) and state[3:] == self._drawn_dots[3:]:
            return
        self._drawn_dots = state
        self._shown = np.flatnonzero(self.slice.holds(dots.points) | (figure.values is None))
        shown = self._shown[:: -(-len(self._shown) // _MOST_DOTS) or 1]
        size = float(np.clip(110 / max(len(shown), 1) ** 0.5, 4, 9 if figure.values is None else 6))
        brushes: Any = colour("ink") if figure.values is None else QColor("white")
        if dots.values is not None:
            colours, (low, high) = lookup(figure.scale)
            count = len(colours) if figure.scale.categories or figure.scale.breaks else _SHADES
            shares = np.nan_to_num((shades(dots.values[shown], figure.scale) - low) / (high - low))
            shade = np.clip(shares * count, 0, count - 1).astype(int)
            table = {each: pg.mkBrush(*colours[each * (len(colours) - 1) // max(count - 1, 1)]) for each in set(shade)}
            brushes = [table[each] for each in shade]
        sizes = (
            (size if dots.values is not None else 4)
            if dots.sizes is None
            else np.clip(size * np.sqrt(dots.sizes[shown]), 2, 30).round()
        )
        over_colours = figure.values is not None and dots.values is not None and not self._profile
        on_dark = is_dark() and (figure.values is None or self._profile)
        rim = "#e8e8e8" if over_colours else "#a8a8a8" if on_dark else "#202020"
        pen = pg.mkPen(rim, width=0.7) if len(shown) < 1500 else None
        self._dots.setData(pos=places[shown], size=sizes, brush=brushes, pen=pen)

    def _draw_trim(self) -> None:
        figure, cut, trim = self.figure, self.slice, self.figure.trim
        places = self._places(Dots(np.empty((0, 3)) if figure.marks is None else figure.marks))[:200]
        self._rings.setData(pos=places)
        labels = [Labels("number", places, [str(each + 1) for each in range(len(places))])] * (len(places) > 1)
        if names := trim.names:
            held = np.flatnonzero(cut.holds(names.points) | (figure.values is None))
            holes, first = np.unique(names.holes[held], return_index=True)
            labels.append(Labels("name", cut.project(names.points[held[first]]), [names.texts[each] for each in holes]))
        self.marks.labels = labels + self._draw_contours()
        self.marks.scale_unit = self.length_unit if trim.scale_bar else None
        self.marks.north = trim.north_arrow and cut.normal == 2
        self.marks.update()
        outlines = self._joined(trim.outlines if cut.normal == 2 or len(figure.grid.axes) == 2 else ())
        fine = _can_be_fine(outlines.shape[1])
        self._casing.setData(*outlines[:, : None if fine else 0], connect="finite")
        pen = line_pen(colour("ink"), 1) if fine else pg.mkPen(colour("ink"))
        self.overlay.setData(*outlines, connect="finite", pen=pen, antialias=fine)

    def _draw_contours(self) -> list[Labels]:
        figure, cut = self.figure, self.slice
        if figure.scale.contours is None or figure.values is None or self._profile:
            self.contours.setData([], [])
            return []
        traced = contour_lines(cut.values(figure.values), figure.scale)
        parts = [part for lines in traced.values() for part in (lines, np.full((1, 2), np.nan))]
        corners, turn = np.concatenate(parts or [np.empty((0, 2))]), cut.transform()
        fine = _can_be_fine(len(corners) // 4)  # they are thin, and have no casing
        pen = line_pen(QColor("#101010"), 0.8) if fine else pg.mkPen("#101010")
        self.contours.setData(*corners.T, connect="finite", pen=pen, antialias=fine)
        self.contours.setTransform(turn)
        marked = [(turn.map(*place), f"{level:,.12g}") for level in traced for place in label_places(traced[level])]
        return [Labels("level", np.reshape([place for place, _ in marked], (-1, 2)), [text for _, text in marked])]

    def reset_view(self) -> None:
        figure = self.figure
        true_shape = not self._profile and (figure.axis_labels is None or figure.grid.size[0] == figure.grid.size[1])
        self.box.setAspectLocked(true_shape, 1 / self.slice.exaggeration)
        places = self.slice.corners()
        if figure.dots is not None and figure.values is None:
            places = np.vstack([places, self.slice.project(figure.dots.points)])
        (left, bottom), (right, top) = places.min(axis=0), places.max(axis=0)
        self.box.setRange(xRange=(left, right), yRange=(bottom, top), padding=0.015)
        if self._profile:
            self.box.enableAutoRange(y=True)

    def _nearest_dot(self, x: float, y: float) -> np.ndarray:
        if self.figure.dots is None or not len(self._shown):
            return np.empty(0, int)
        pixels = np.hypot(*((self._places(self.figure.dots)[self._shown] - (x, y)) / self.box.viewPixelSize()).T)
        return self._shown[(pixels <= pixels.min() + 1e-6) & (pixels < 7)]

    def _clicked(self, x: float, y: float) -> None:
        if self.figure.click:
            self.respond(self.figure.click, self.slice.point(x, y))
        elif self.figure.select:
            self.respond(self.figure.select, self._nearest_dot(x, y))

    def _boxed(self, box: QRectF) -> None:
        if self.figure.select and self.figure.dots:
            x, y = self._places(self.figure.dots).T
            inside = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
            self.respond(self.figure.select, np.flatnonzero(inside))

    def _hover(self, position: QPointF) -> None:
        if self.figure is None or not self.box.sceneBoundingRect().contains(position):
            return
        figure, place = self.figure, self.box.mapSceneToView(position)
        point = self.slice.point(place.x(), place.y())
        parts = place_words(point, figure.grid, figure.layers)
        if figure.values is not None and (cell := figure.grid.locate(point)) >= 0:
            parts.append(f"{figure.scale.label or 'Value'}: {value_text(figure.values[cell], figure.scale)}")
        if figure.dots and figure.dots.values is not None and len(near := self._nearest_dot(place.x(), place.y())):
            parts.append(f"Sample: {value_text(figure.dots.values[near[-1]], figure.scale)}")
        self.hovered.emit("    ".join(parts))

    def _export_values(self) -> None:
        if self.figure.values is not None:
            self.exported.emit(
                Gridded(
                    self.figure.grid,
                    {self.figure.title: np.asarray(self.figure.values)[None]},
                    None,
                    self.figure.layers,
                )
            )
