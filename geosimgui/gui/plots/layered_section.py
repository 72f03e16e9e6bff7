"""A section through layers, in its true shape. It is resampled into an ordinary image."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtGui import QTransform

from geosimgui.gui.plots.slicing import Slice
from geosimgui.space.layers import Layers

_WIDTH, _HEIGHT = 900, 600  # pixels of the image, at least
_MOST_HEIGHT = 2400
_A_LAYER = 4  # pixels, where the height allows
_MOST_LINES = 60


@dataclass(frozen=True, kw_only=True)
class LayeredSection(Slice):
    """Points come and go in layer coordinates, as the grid's do, and are drawn at their true elevations."""

    layers: Layers

    @cached_property
    def _box(self) -> Slice:
        return Slice(self.layers.box, self.normal, self.index)

    def _stations(self, along: np.ndarray) -> np.ndarray:
        """Points at fractional indices along the section."""
        indices = np.zeros((len(along), 3))
        indices[:, self.normal], indices[:, self.axes[0]] = self.index, along
        return self.grid.position(indices)

    @cached_property
    def _pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's layer, or -1, and each column of pixels' column of cells."""
        layers, box, count = self.layers, self.layers.box, self.grid.count[self.axes[0]]
        each, usual = -(-_WIDTH // count), layers.heights[layers.heights > 0].mean()
        height = int(np.clip(_A_LAYER * box.count[2] * box.size[2] / usual, _HEIGHT, _MOST_HEIGHT))
        columns = np.arange(count * each) // each
        surfaces = layers.surfaces_at(self._stations((np.arange(count * each) + 0.5) / each - 0.5))
        borders = layers.borders(surfaces, layers.surfaces_at(self._stations(columns)))
        levels = box.divided((1, 1, height)).coordinates(2)
        found = np.column_stack([np.searchsorted(own, levels, "right") - 1 for own in borders.T])
        return np.where(found < self.grid.count[2], found, -1), columns

    def values(self, values: np.ndarray) -> np.ndarray:
        layer, columns = self._pixels
        return np.where(layer >= 0, super().values(values)[layer, columns], np.nan)

    def project(self, points: np.ndarray) -> np.ndarray:
        return super().project(self.layers.to_world(points))

    def point(self, x: float, y: float) -> np.ndarray:
        """Where the zone has no thickness, it is one below the grid."""
        point = self.layers.to_layers(super().point(x, y))
        return np.nan_to_num(point, nan=self.grid.origin[2] - self.grid.size[2])

    def corners(self) -> np.ndarray:
        return self._box.corners()

    def transform(self) -> QTransform:
        (first, right, _, up), (height, width) = self.corners(), self._pixels[0].shape
        return QTransform(*(right - first) / width, *(up - first) / height, *first)

    def cell_lines(self) -> np.ndarray:
        """Pairs of ends, along the layers' faces and across them."""
        count, nz = self.grid.count[self.axes[0]], self.grid.count[2]
        stations = self._stations(np.arange(count + 1) - 0.5)
        borders = self.layers.borders(self.layers.surfaces_at(stations))
        nodes = np.stack(np.broadcast_arrays(Slice.project(self, stations)[:, 0], borders), axis=-1)
        faces = nodes[np.r_[0 : nz : -(-nz // _MOST_LINES), nz]].repeat(2, axis=1)[:, 1:-1]
        pillars = nodes[[0, -1], :: -(-count // (2 * _MOST_LINES))].swapaxes(0, 1)
        return np.vstack([faces.reshape(-1, 2), pillars.reshape(-1, 2)])


def in_layers(cut: Slice, layers: Layers | None) -> Slice:
    """A plan shows one layer, and needs no change."""
    if layers is None or cut.normal == 2 or len(cut.grid.axes) < 2:
        return cut
    return LayeredSection(cut.grid, cut.normal, cut.index, cut.exaggeration, layers=layers)
