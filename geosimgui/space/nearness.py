"""The ground within a distance of some points."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.space.tiles import Tile, box_around

_OUT, _IN, _UNDECIDED = 0, 1, 2
_BLOCK_SIDES = (16, 8, 4, 2, 1)  # in cells


class Nearness:
    def __init__(self, points: np.ndarray, distance: float) -> None:
        self._tree = KDTree(points, balanced_tree=False)
        # The allowance keeps a point at just that distance in, whatever rounding large coordinates bring.
        self._reach = distance + 8 * float(np.spacing(np.abs(points).max() + distance))
        self.extent = box_around(points) + np.array([[-distance], [distance]])

    def holds(self, points: np.ndarray) -> np.ndarray:
        return np.isfinite(self._tree.query(points, distance_upper_bound=self._reach)[0])

    def cells(self, tile: Tile) -> np.ndarray:
        """A block of cells is settled whole by the distance at its middle. Only those on the boundary are halved."""
        first, count = np.array([tile.along_x.start, tile.along_y.start, 0]), np.array(tile.shape[::-1])
        state = np.full(-(-count[::-1] // (2 * _BLOCK_SIDES[0])), _UNDECIDED, np.int8)
        for side in _BLOCK_SIDES:
            nx, ny, nz = -(-count // side)
            state = state.repeat(2, 0)[:nz].repeat(2, 1)[:, :ny].repeat(2, 2)[:, :, :nx]
            open_blocks = np.nonzero(state == _UNDECIDED)
            half = (np.minimum(side, count) - 1) / 2
            middles = tile.grid.position(first + side * np.column_stack(open_blocks[::-1]) + half)
            radius = 1.001 * float(np.linalg.norm(half * tile.grid.size))
            distances = self._tree.query(middles, distance_upper_bound=self._reach + radius)[0]
            doubtful = np.where(np.isfinite(distances), _UNDECIDED, _OUT)
            state[open_blocks] = np.where(distances + radius <= self._reach, _IN, doubtful)
        return state == _IN
