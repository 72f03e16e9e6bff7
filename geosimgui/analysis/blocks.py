"""Averaging cells into larger blocks, and the grade-tonnage curves that depend on their size."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import sparse

from geosimgui.base.errors import InputError
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.layers import Layers, plan_grid

_ROUNDING = 1e-6  # of a cell


def _overlaps(count: int, side: float) -> sparse.csr_array:
    """(blocks, cells): the share of each cell that lies in each block, along one axis."""
    cells = np.arange(count)
    first = np.floor((cells + _ROUNDING) / side).astype(int)
    beyond = cells + 1 - (first + 1) * side
    split = beyond > _ROUNDING
    shares = np.r_[1 - beyond * split, beyond[split]]
    return sparse.csr_array((shares, (np.r_[first, first[split] + 1], np.r_[cells, cells[split]])))


class Blocks:
    """Blocks from the grid's corner, so many cells a side. A cell that two blocks share is split between them.

    Blocks at the far edges, or cut by the domain, average the cells they have.

    >>> Blocks(Grid(count=(3, 1, 1)), (1.5, 1, 1)).average(np.array([0.0, 3, 6]))
    (array([1., 5.], dtype=float32), array([1.5, 1.5]))
    """

    def __init__(self, grid: Grid, cells: Sequence[float]) -> None:
        self._fine, self.sides = grid, np.minimum(cells, grid.count)
        self._overlaps = [_overlaps(*each) for each in zip(grid.count, self.sides, strict=True)]
        self.grid = grid.replace(
            count=[each.shape[0] for each in self._overlaps],
            size=grid.size * self.sides,
            origin=grid.position(self.sides / 2 - 0.5),
        )

    @classmethod
    def sized(cls, grid: Grid, lengths: Sequence[float] | None) -> Self:
        """With no lengths, and along an axis that the grid lacks, a block is one cell."""
        sides = np.where(np.greater(grid.count, 1), np.divide(lengths or grid.size, grid.size), 1)
        sides = np.where(np.abs(sides - sides.round()) < 1e-4, sides.round(), sides)
        for axis in np.flatnonzero(sides < 1):
            raise InputError(
                f"A block is smaller along {AXIS_NAMES[axis]} than a cell, which is {grid.size[axis]:g}. Use larger "
                "blocks, or run again on smaller cells.",
                "block",
            )
        return cls(grid, sides.tolist())

    @property
    def cells(self) -> float:
        """In a whole block."""
        return float(self.sides.prod())

    def support(self, unit: str) -> str:
        """What a value stands for."""
        if self.cells == 1:
            return "points"
        if self._fine.layered and 2 in self._fine.axes:
            plan = " × ".join(f"{self.grid.size[axis]:g}" for axis in self._fine.axes[:-1])
            layers = f"{self.sides[2]:.3g} layer{'s' * bool(self.sides[2] != 1)}"
            return f"blocks of {f'{plan} {unit}'.strip()} × {layers}" if plan else f"blocks of {layers}"
        return f"blocks of {' × '.join(f'{self.grid.size[axis]:g}' for axis in self._fine.axes)} {unit}".rstrip()

    def sums(self, values: np.ndarray) -> np.ndarray:
        cube = values.reshape(self._fine.shape)
        for axis, overlaps in enumerate(self._overlaps[::-1]):
            if self.sides[2 - axis] > 1:
                turned = np.moveaxis(cube, axis, 0)
                summed = overlaps @ turned.reshape(len(turned), -1)
                cube = np.moveaxis(summed.reshape(-1, *turned.shape[1:]), 0, axis)
        return cube.ravel()

    def average(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Each block's weighted mean, and its weight. Cells with no value have none."""
        weights = np.where(np.isfinite(values), weights, np.float64(0))
        totals = self.sums(weights)
        means = self.sums(weights * np.nan_to_num(values)) / np.where(totals > 0, totals, np.nan)
        return means.astype(np.float32), totals

    def in_layers(self, layers: Layers) -> tuple[np.ndarray, np.ndarray]:
        """The true elevation of each block's centre of volume, and its mean true height."""
        nx, ny, _ = self._fine.count
        columns = Blocks(plan_grid(self._fine), (*self.sides[:2], 1)).sums(np.ones(nx * ny))
        heights = self.sums(layers.heights)
        elevations = self.sums(layers.heights * layers.elevations) / np.where(heights > 0, heights, np.nan)
        return elevations, heights / np.tile(columns, self.grid.count[2])

    def smoothed(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """Each cell with the mean of the block that holds its centre."""
        owners = [
            ((np.arange(count) + 0.5) / side).astype(int)
            for count, side in zip(self._fine.count, self.sides, strict=True)
        ]
        means = self.average(values, weights)[0].reshape(self.grid.shape)[np.ix_(*owners[::-1])]
        return np.where(np.isfinite(values), means.ravel(), np.nan)


def grade_tonnage(grades: np.ndarray, tonnes: np.ndarray, cut_offs: np.ndarray) -> np.ndarray:
    """(2, cut-offs): the tonnes at or above each rising cut-off, and their mean grade."""
    known = np.isfinite(grades)
    # In the grades' own precision, so that a grade of 0.7 reaches a cut-off of 0.7.
    classes = np.searchsorted(cut_offs.astype(np.result_type(grades, np.float32)), grades[known], side="right")
    above, metal = (
        np.cumsum(np.bincount(classes, each[known], len(cut_offs) + 1)[::-1])[-2::-1]
        for each in (tonnes, tonnes * grades)
    )
    return np.array([above, metal / np.where(above > 0, above, np.nan)])
