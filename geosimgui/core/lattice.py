"""A coarse lattice over a grid, for what changes slowly and would not fit in memory cell by cell."""

import numpy as np

from geosimgui.core.grid import Grid
from geosimgui.core.jit import inline, kernel

_MOST_NODES = 6000


class Lattice:
    """Its corner nodes are the grid's corner cells. On a small grid every cell is a node."""

    def __init__(self, grid: Grid, reach: np.ndarray) -> None:
        """`reach` is the distance along each axis over which things change by about as much."""
        self._grid, lengths = grid, np.multiply(grid.count, grid.size) / reach
        density = _MOST_NODES / lengths.max()
        while np.prod(counts := np.minimum(grid.count, np.ceil(lengths * density) + 1)) > _MOST_NODES:
            density *= 0.95
        self.counts = counts.astype(int)
        self.is_exact = self.counts.tolist() == list(grid.count)
        self._spacing = np.maximum(np.subtract(grid.count, 1), 1) / np.maximum(self.counts - 1, 1)

    def points(self) -> np.ndarray:
        return self._grid.position(np.indices(self.counts[::-1])[::-1].reshape(3, -1).T * self._spacing)

    def _between(self, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each cell along an axis: the nodes before and after it, and the latter's share."""
        place = np.arange(self._grid.count[axis]) / self._spacing[axis]
        before = np.minimum(place.astype(np.int64), self.counts[axis] - 1)
        return before, np.minimum(before + 1, self.counts[axis] - 1), (place - before).astype(np.float32)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values at the nodes, interpolated to every cell."""
        values = values.reshape(self.counts[::-1])
        for axis in range(3):
            before, after, share = self._between(axis)
            first = values.take(before, 2 - axis)
            values = first + (values.take(after, 2 - axis) - first) * share.reshape(-1, *[1] * axis)
        return values.ravel()

    def look_up(self, tables: np.ndarray, limit: float, fields: np.ndarray) -> np.ndarray:
        """(n, cells) fields through each node's function, tabulated as (nodes, levels) from -`limit` to `limit`."""
        out, by_node = np.empty(fields.shape, np.float32), tables.reshape(*self.counts[::-1], -1)
        _look_up(by_node, limit, *map(self._between, range(3)), np.ascontiguousarray(fields, np.float32), out)
        return out


_Between = tuple[np.ndarray, np.ndarray, np.ndarray]


@inline
def _mix(first: np.float32, second: np.float32, share: np.float32) -> np.float32:
    return first + (second - first) * share


@kernel
def _look_up(
    tables: np.ndarray, limit: float, x: _Between, y: _Between, z: _Between, fields: np.ndarray, out: np.ndarray
) -> None:
    nx, ny, nz, levels = len(x[0]), len(y[0]), len(z[0]), tables.shape[3]
    scale, middle = np.float32((levels - 1) / (2 * limit)), np.float32((levels - 1) / 2)
    row = np.empty((tables.shape[2], levels), np.float32)
    for k in range(nz):
        for j in range(ny):
            # The tables along one row of cells are blended once, for all realizations.
            for node in range(len(row)):
                for level in range(levels):
                    low = _mix(tables[z[0][k], y[0][j], node, level], tables[z[0][k], y[1][j], node, level], y[2][j])
                    high = _mix(tables[z[1][k], y[0][j], node, level], tables[z[1][k], y[1][j], node, level], y[2][j])
                    row[node, level] = _mix(low, high, z[2][k])
            start = nx * (j + ny * k)
            for field in range(len(fields)):
                for i in range(nx):
                    place = fields[field, start + i] * scale + middle
                    level = min(max(int(place), 0), levels - 2)
                    share = place - np.float32(level)
                    before = _mix(row[x[0][i], level], row[x[0][i], level + 1], share)
                    after = _mix(row[x[1][i], level], row[x[1][i], level + 1], share)
                    out[field, start + i] = _mix(before, after, x[2][i])
