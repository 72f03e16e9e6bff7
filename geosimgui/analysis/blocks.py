"""Averaging cells into larger blocks, and the grade-tonnage curves that depend on their size."""

import numpy as np

from geosimgui.space.grid import Grid


class Blocks:
    """Blocks of whole cells. Those at the far edges, or cut by the domain, average the cells they have."""

    def __init__(self, grid: Grid, cells: tuple[int, int, int]) -> None:
        self._fine, self._sides = grid, np.minimum(cells, grid.count)
        count = -(-np.array(grid.count) // self._sides)
        self.grid = grid.replace(count=count, size=grid.size * self._sides, origin=grid.position(self._sides / 2 - 0.5))

    def _sums(self, values: np.ndarray) -> np.ndarray:
        cube = values.reshape(self._fine.shape)
        for axis, side in enumerate(self._sides[::-1]):
            cube = np.add.reduceat(cube, np.arange(0, cube.shape[axis], side), axis, float) if side > 1 else cube
        return cube.ravel()

    def average(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each block's mean, and its number of cells."""
        counts = self._sums(np.isfinite(values))
        return (self._sums(np.nan_to_num(values)) / np.where(counts, counts, np.nan)).astype(np.float32), counts


def grade_tonnage(grades: np.ndarray, tonnes: np.ndarray, cut_offs: np.ndarray) -> np.ndarray:
    """(2, cut-offs): the tonnes at or above each rising cut-off, and their mean grade."""
    known = np.isfinite(grades)
    classes = np.searchsorted(cut_offs, grades[known], side="right")
    above, metal = (
        np.cumsum(np.bincount(classes, each[known], len(cut_offs) + 1)[::-1])[-2::-1]
        for each in (tonnes, tonnes * grades)
    )
    return np.array([above, metal / np.where(above > 0, above, np.nan)])
