"""A grid cut into bundles of whole columns, so that work on its cells needs no array of all their centres."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from geosimgui.base.progress import chunks
from geosimgui.space.grid import Grid

_MOST_CELLS = 4_000_000
_MOST_COLUMNS = 250_000


@dataclass(frozen=True)
class Tile:
    grid: Grid
    along_x: slice
    along_y: slice

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.grid.count[2], self.along_y.stop - self.along_y.start, self.along_x.stop - self.along_x.start

    @cached_property
    def feet(self) -> np.ndarray:
        """(columns, 3) centres of the lowest cells, x fastest."""
        j, i = np.mgrid[self.along_y, self.along_x].reshape(2, -1)
        return self.grid.position(np.column_stack([i, j, np.zeros_like(i)]))

    @property
    def levels(self) -> np.ndarray:
        return self.grid.coordinates(2)

    def points(self) -> np.ndarray:
        """(cells, 3) centres."""
        points = np.tile(self.feet, (self.shape[0], 1))
        points[:, 2] = np.repeat(self.levels, len(self.feet))
        return points

    def of(self, values: np.ndarray) -> np.ndarray:
        """A view of this tile's part of the whole grid's flat values."""
        return values.reshape(self.grid.shape)[:, self.along_y, self.along_x]


def tiles(grid: Grid) -> Iterator[Tile]:
    nx, ny, nz = grid.count
    columns = max(min(_MOST_CELLS // nz, _MOST_COLUMNS), 1)
    width = min(nx, max(math.isqrt(columns), columns // ny))
    for along_y in chunks(ny, columns // width):
        for along_x in chunks(nx, width):
            yield Tile(grid, along_x, along_y)


class Region(Protocol):
    """A part of space."""

    @property
    def extent(self) -> np.ndarray:
        """(2, 3): a box around it, infinite where it has no end."""

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Whether each of (n, 3) finite points is in it."""

    def cells(self, tile: Tile) -> np.ndarray:
        """Whether each cell's centre is in it, as an array that broadcasts to the tile's shape."""


def box_around(points: np.ndarray, axes: tuple[int, ...] = (0, 1, 2)) -> np.ndarray:
    """The extent of points whose columns are the coordinates along `axes`."""
    box = np.array([[-np.inf] * 3, [np.inf] * 3])
    box[:, axes] = points.min(axis=0), points.max(axis=0)
    return box


def place_words(point: np.ndarray, digits: int = 9) -> str:
    """
    >>> place_words(np.array([2289334.251, -3.0]))
    '(2289334.25, -3)'
    """
    return "(" + ", ".join(f"{value + 0.0:.{digits}g}" for value in point) + ")"


def extent_words(box: np.ndarray) -> str:
    """
    >>> extent_words(box_around(np.array([[0, 5], [10, 7.5]]), (0, 2)))
    'X 0 to 10, Z 5 to 7.5'
    """
    spans = zip("XYZ", *box, strict=True)
    return ", ".join(f"{name} {low:.7g} to {high:.7g}" for name, low, high in spans if np.isfinite(high - low))
