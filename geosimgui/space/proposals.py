"""A grid worked out from the samples."""

import math

import numpy as np

from geosimgui.space.grid import Grid
from geosimgui.space.layout import Layout, local_points, round_number, significant
from geosimgui.space.strays import without_strays

# By the number of axes in use.
_USUAL_CELLS = {1: 500, 2: 35_000, 3: 250_000}
_MOST_CELLS = {1: 5_000, 2: 100_000, 3: 500_000}
_FEWEST_LATTICE_CELLS = {1: 100, 2: 2_000, 3: 8_000}


def propose_grid(points: np.ndarray, cells: int | None = None) -> Grid:
    """A grid of about `cells` round cells that covers the samples, with those on a lattice at cell centres.

    A few samples far from the rest do not stretch it.
    """
    layout, points = Layout.of(points), without_strays(points)
    lowest = np.min(points, axis=0)
    axes = layout.axes
    if not axes:
        return _covering(lowest, layout, {}, {})
    local = local_points(points)
    steps = {axis: step for axis in axes if (step := _lattice_step(local[:, axis]))}
    most = _MOST_CELLS[len(axes)] if cells is None else max(1.5 * cells, 2 ** len(axes))
    if cells is None and len(steps) == len(axes):
        nodes = math.prod(layout.extent[axis] / steps[axis] + 1 for axis in axes)
        # The samples' own lattice is the natural grid, if it leaves enough cells to simulate.
        if max(_FEWEST_LATTICE_CELLS[len(axes)], 4 * len(points)) <= nodes <= most:
            grid = _covering(lowest, layout, steps, steps)
            if grid.cells <= 1.2 * most:
                return grid
    if any(axis not in steps for axis in axes if axis < 2):
        steps = {axis: step for axis, step in steps.items() if axis == 2}  # keeps cells square in plan
    target = float(max(cells or _USUAL_CELLS[len(axes)], 1))
    while True:
        ideal = _ideal_sizes(layout, target)
        aligned = {axis: step for axis, step in steps.items() if step > 0.7 * ideal[axis]}
        sizes = {axis: _round_size(size, aligned.get(axis)) for axis, size in ideal.items()}
        grid = _covering(lowest, layout, sizes, aligned)
        if grid.cells <= most or target < 1:
            return grid
        target *= 0.8


def _lattice_step(along: np.ndarray) -> float | None:
    """The spacing of the lattice on which coordinates, counted from 0, all lie."""
    levels = np.unique(along)
    if len(levels) == 2:  # any two lie on a lattice, which is worth keeping only if it is round
        return float(levels[1]) if significant(levels[1]) == levels[1] else None
    for parts in range(1, 6):
        count = round(parts * levels[-1] / np.diff(levels).min())
        positions = levels * count / levels[-1]
        if count < 1e5 and np.abs(positions - positions.round()).max() < 1e-3:
            return significant(levels[-1] / count, 8)
    return None


def _ideal_sizes(layout: Layout, cells: float) -> dict[int, float]:
    extent = layout.extent
    free = sorted(layout.axes, key=lambda axis: layout.extent[axis])
    sizes = {}
    if layout.layered:
        # A layer for each sample down a hole, as far as that leaves enough cells in plan.
        even = cells ** (1 / len(free))
        layers = np.clip(extent[2] / layout.vertical_spacing, even / (2 if len(free) == 2 else 6), even)
        sizes[2], cells = extent[2] / layers, cells / layers
        free.remove(2)
    while free:
        size = (math.prod(extent[free]) / cells) ** (1 / len(free))
        if size <= extent[free[0]] or len(free) == 1:
            return sizes | dict.fromkeys(free, size)
        sizes[free.pop(0)] = size  # too thin to divide: the other axes get the cells
    return sizes


def _round_size(ideal: float, step: float | None) -> float:
    if step is None:
        return round_number(ideal)
    parts = round_number(max(step / ideal, 1), (1, 2, 3, 4, 5))
    if significant(step / parts, 3) != significant(step / parts, 8):
        parts = round_number(max(step / ideal, 1), (1, 2, 4, 5))
    return step / parts


def _covering(lowest: np.ndarray, layout: Layout, sizes: dict[int, float], aligned: dict[int, float]) -> Grid:
    count, origin, size = [1, 1, 1], lowest.tolist(), [1.0, 1.0, 1.0]
    for axis, side in sizes.items():
        extent = layout.extent[axis]
        # Edges move out to a multiple of a few cells, which gives round numbers and a margin.
        unit = side * round_number(max(extent / side / 14, 1), (1, 2, 5))
        margin = side / 2 if axis in aligned else min(side, extent) / 100
        start = math.floor((lowest[axis] - margin) / unit + 1e-6) * unit
        end = math.ceil((lowest[axis] + extent + margin) / unit - 1e-6) * unit
        first = start + side / 2
        if axis in aligned:
            first = lowest[axis] - side * math.floor((lowest[axis] - start) / side - 0.5 + 1e-6)
        count[axis] = max(round((end - start) / side), 1)
        origin[axis], size[axis] = round(float(first), 7 - math.floor(math.log10(side))), float(side)
    return Grid.parse({"count": count, "origin": origin, "size": size})


def propose_exaggeration(grid: Grid) -> int:
    """So that a section is about four times as long as it is high."""
    extent = np.multiply(grid.count, grid.size)
    return int(np.clip(round_number(extent[:2].max() / extent[2] / 4, (1, 2, 5)), 1, 1000))
