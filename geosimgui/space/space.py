"""The ground that is simulated: a grid and its active cells."""

from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers


class Space:
    """Arrays hold one value for each active cell, in the grid's order. A position in such an array is a *row*.

    >>> space = Space(Grid(count=(4, 1, 1)), np.array([False, True, False, True]))
    >>> space.rows(np.array([3, 2, -1])), space.spread(np.array([5.0, 7.0]))
    (array([ 1, -1, -1]), array([nan,  5., nan,  7.]))
    """

    def __init__(self, grid: Grid, inside: np.ndarray | None = None, layers: Layers | None = None) -> None:
        self.grid, self.layers = grid, layers
        self.whole = inside is None or bool(inside.all())
        # The grid's number of each active cell. A whole box needs no list, and kernels take this empty one for it.
        self.active = np.empty(0, np.int32) if inside is None or self.whole else np.flatnonzero(inside).astype(np.int32)
        self.cells = grid.cells if self.whole else len(self.active)

    def inside(self) -> np.ndarray:
        """Whether each cell of the grid is active."""
        inside = np.full(self.grid.cells, self.whole)
        inside[self.active] = True
        return inside

    def rows(self, cells: np.ndarray) -> np.ndarray:
        """The rows of some of the grid's cells: -1 for one that is not active, and for -1."""
        if self.whole:
            return cells
        rows = np.minimum(np.searchsorted(self.active, cells.astype(np.int32)), self.cells - 1)
        return np.where(self.active[rows] == cells, rows, -1)

    def grid_cells(self, rows: np.ndarray | None = None) -> np.ndarray:
        """The grid's numbers of some rows, or of all."""
        rows = np.arange(self.cells) if rows is None else rows
        return rows if self.whole else self.active[rows]

    def part(self, rows: np.ndarray) -> "Space":
        """Some of the rows, in rising order, as a space of their own."""
        part = Space(self.grid, layers=self.layers)
        if len(rows) < self.grid.cells:
            part.whole, part.active, part.cells = False, self.grid_cells(rows).astype(np.int32), len(rows)
        return part

    def points(self, rows: np.ndarray | None = None) -> np.ndarray:
        return self.grid.points(self.grid_cells(rows))

    @property
    def volumes(self) -> np.ndarray:
        """The true volume of each active cell, read-only. An axis with one cell counts with its size too.

        >>> Space(Grid(count=(2, 1, 1), size=(5, 4, 2))).volumes
        array([40., 40.])
        """
        return np.broadcast_to(self.take(self.layers.volumes) if self.layers else np.prod(self.grid.size), self.cells)

    @property
    def world_centres(self) -> np.ndarray:
        """(active cells, 3) true x, y and z. `points` gives the coordinates in which the cells are simulated."""
        return self.layers.centres(self.grid_cells()) if self.layers else self.points()

    def locate(self, points: np.ndarray) -> np.ndarray:
        """Each point's row, or -1 outside the active cells."""
        return self.rows(self.grid.locate(points))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Each point's row, or the nearest one."""
        grid = self.grid
        indices = np.clip(np.floor(grid.fractional_indices(points) + 0.5), 0, np.subtract(grid.count, 1)).astype(int)
        rows = self.rows(np.ravel_multi_index(tuple(indices.T[::-1]), grid.shape))
        if (rows < 0).any():
            rows[rows < 0] = KDTree(self.points(), balanced_tree=False).query(points[rows < 0])[1]
        return rows

    def shifted(self, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The rows at (..., 3) offsets, in cells, from others: -1 where there is no active cell."""
        indices = self.grid.indices(self.grid_cells(rows)) + offsets
        nx, ny, _ = count = self.grid.count
        return self.rows(np.where(((indices >= 0) & (indices < count)).all(axis=-1), indices @ (1, nx, nx * ny), -1))

    def some_rows(self, most: int) -> np.ndarray:
        """All rows, or at most so many, in order, one from each of as many equal stretches."""
        if self.cells <= most:
            return np.arange(self.cells)
        edges = np.arange(most + 1) * self.cells // most
        return np.random.default_rng(0).integers(edges[:-1], edges[1:])

    def take(self, values: np.ndarray) -> np.ndarray:
        """From (..., cells of the grid) to (..., active cells)."""
        return values if self.whole else values.take(self.active, axis=-1)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From (..., active cells) to (..., cells of the grid), with NaN at the others."""
        if self.whole:
            return values
        box = np.full((*values.shape[:-1], self.grid.cells), np.nan, np.result_type(values, np.float32))
        box[..., self.active] = values
        return box

    def filled(self, values: np.ndarray) -> np.ndarray:
        """A map of the whole grid, in which gaps and inactive cells take the nearest value."""
        box = self.spread(values).reshape(self.grid.shape)
        if (gaps := np.isnan(box)).any():
            box = box[tuple(ndimage.distance_transform_edt(gaps, self.grid.size[::-1], False, True))]
        return box.ravel()

    @cached_property
    def line_starts(self) -> np.ndarray:
        """The first row of each line of cells along x, and then the number of rows."""
        firsts = np.arange(0, self.grid.cells + 1, self.grid.count[0])
        return firsts if self.whole else np.searchsorted(self.active, firsts)

    @property
    def layer_counts(self) -> np.ndarray:
        """Active cells in each layer, from the lowest."""
        return np.diff(self.line_starts[:: self.grid.count[1]])
