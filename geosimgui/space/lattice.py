"""A coarse lattice over a grid, for what changes slowly and would not fit in memory cell by cell."""

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space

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
            first, values = values.take(before, 2 - axis), values.take(after, 2 - axis)
            values -= first
            values *= share.reshape(-1, *[1] * axis)
            values += first
        return values.ravel()

    def look_up(self, tables: np.ndarray, limit: float, fields: np.ndarray, space: Space) -> np.ndarray:
        """A space's fields through each node's function, tabulated as (nodes, levels) from -`limit` to `limit`."""
        out = np.empty(fields.shape, np.float32)
        by_node = tables.reshape(*self.counts[::-1], -1)
        x, y, z = map(self._between, range(3))
        _look_up(
            by_node, limit, x, y, z, space.active, space.line_starts, np.ascontiguousarray(fields, np.float32), out
        )
        return out


_ONE = np.uint64(1)  # unsigned indices spare the test for negative ones
_Between = tuple[np.ndarray, np.ndarray, np.ndarray]


@inline
def _mix(first: np.float32, second: np.float32, share: np.float32) -> np.float32:
    return first + (second - first) * share


@kernel
def _look_up(
    tables: np.ndarray,
    limit: float,
    x: _Between,
    y: _Between,
    z: _Between,
    active: np.ndarray,
    line_starts: np.ndarray,
    fields: np.ndarray,
    out: np.ndarray,
) -> None:
    (before, after, all_shares), levels = x, tables.shape[3]
    scale = np.float32((levels - 1) / (2 * limit))
    middle = np.float32((levels - 1) / 2)
    top = np.float32(levels - 2)
    row = np.empty(tables.shape[2] * levels, np.float32)
    first = (before * levels).astype(np.uint32)
    second = (after * levels).astype(np.uint32)
    shares = all_shares.copy()
    for k in range(len(z[0])):
        for j in range(len(y[0])):
            line = j + len(y[0]) * k
            start, length = line_starts[line], line_starts[line + 1] - line_starts[line]
            if not length:
                continue
            for i in range(length if len(active) else 0):
                column = active[start + i] - line * len(shares)
                first[i], second[i], shares[i] = before[column] * levels, after[column] * levels, all_shares[column]
            # The tables along one row of cells are blended once, for all realizations.
            south = tables[z[0][k], y[0][j]].reshape(-1)
            north = tables[z[0][k], y[1][j]].reshape(-1)
            south_up = tables[z[1][k], y[0][j]].reshape(-1)
            north_up = tables[z[1][k], y[1][j]].reshape(-1)
            y_share, z_share = y[2][j], z[2][k]
            for at in range(len(row)):
                row[at] = _mix(_mix(south[at], north[at], y_share), _mix(south_up[at], north_up[at], y_share), z_share)
            for field in range(len(fields)):
                scores = fields[field, start : start + length]
                results = out[field, start : start + length]
                for i in range(length):
                    place = scores[i] * scale + middle
                    level = np.int32(min(top, max(np.float32(0), place)))
                    share = place - np.float32(level)
                    a = np.uint64(first[i] + np.uint32(level))
                    b = np.uint64(second[i] + np.uint32(level))
                    results[i] = _mix(_mix(row[a], row[a + _ONE], share), _mix(row[b], row[b + _ONE], share), shares[i])
