"""Other axes for a grid's lattice, where a slanting, narrow model makes its own nearly parallel.

Halving the grid's own axes then leaves whole streaks unvisited until the finest level. Along the lattice's shortest
vectors (Lagrange and Gauss's reduction) the cells lie square again, as a slanting part of a larger box.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from geosimgui.space.grid import Grid

_PARALLEL = 0.95  # a cosine under the search metric: that of ranges of 6 to 1 along the diagonal
_GROWTH, _ROOM = 4, 2**24  # how many times, or to how many cells, the box may grow


@dataclass(frozen=True, eq=False)
class Shear:
    basis: np.ndarray  # rows: the new axes, in cells of the grid
    corner: np.ndarray
    count: tuple[int, int, int]

    @classmethod
    def along(cls, basis: np.ndarray, grid: Grid) -> "Shear":
        ends = np.array(list(itertools.product(*((0, count - 1) for count in grid.count)))) @ _inverse(basis)
        x, y, z = (np.ptp(ends, axis=0) + 1).tolist()
        return cls(basis, ends.min(axis=0), (x, y, z))

    def indices(self, indices: np.ndarray) -> np.ndarray:
        """From the grid's (n, 3) indices to those in the new box."""
        return indices @ _inverse(self.basis).astype(indices.dtype) - self.corner.astype(indices.dtype)


def _inverse(basis: np.ndarray) -> np.ndarray:
    return np.rint(np.linalg.inv(basis)).astype(np.int64)


def shear_of(grid: Grid, steps: np.ndarray) -> Shear | None:
    """`steps` are the grid's, under the search metric. None where the grid's own axes serve."""
    pairs, basis, found = list(itertools.permutations(grid.axes, 2)), np.eye(3, dtype=np.int64), None
    units = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    if all(abs(units[i] @ units[j]) < _PARALLEL for i, j in pairs):
        return None
    while True:
        form = basis @ steps @ steps.T @ basis.T
        i, j = max(pairs, key=lambda pair: abs(form[pair] / form[pair[1], pair[1]]))
        if abs(form[i, j] / form[j, j]) < 0.51:
            return found
        basis = basis.copy()
        basis[i] -= int(np.sign(form[i, j])) * basis[j]
        shear = Shear.along(basis, grid)
        if np.prod(shear.count, dtype=float) > min(max(_GROWTH * grid.cells, _ROOM), 2**30):
            return found
        if (np.abs(basis) >= np.maximum(grid.count, 2)).any():
            return found
        found = shear
