"""What blocks are classified by: how well the rock around them is known, and how closely it is drilled."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid

CLASSES = ("Measured", "Indicated", "Inferred")
_HOLES = 3


def window_sides(grid: Grid, blocks: float) -> np.ndarray:
    """In blocks, of a box that holds so many. It has a block's shape, as far as the grid leaves room.

    >>> window_sides(Grid(count=(50, 50, 2)), 200).round(6)
    array([10., 10.,  2.])
    """
    sides, left = np.ones(3), max(blocks, 1.0)
    for done, axis in enumerate(np.argsort(grid.count)):
        sides[axis] = min(left ** (1 / (3 - done)), grid.count[axis])
        left /= sides[axis]
    return sides


def window_sums(values: np.ndarray, grid: Grid, sides: np.ndarray) -> np.ndarray:
    """Over a box centred on each block. The blocks at its faces count by the share of them that it holds."""
    sums, (nz, ny, nx) = values.astype(float), grid.shape
    for side, shape in zip(sides, ((nz * ny, nx, 1), (nz, ny, nx), (1, nz, ny * nx)), strict=True):
        if side > 1:
            reach = int(np.ceil(side / 2 - 0.5))
            _sum_along(sums.reshape(shape), reach, side / 2 + 0.5 - reach, np.zeros((shape[1] + 1, shape[2])))
    return sums


@kernel
def _sum_along(cube: np.ndarray, reach: int, share: float, totals: np.ndarray) -> None:
    """In place along the middle axis, from running `totals`, so that a wide window costs no more than a narrow one."""
    count, width = cube.shape[1:]
    for sheet in range(len(cube)):
        for i in range(count):
            for j in range(width):
                totals[i + 1, j] = totals[i, j] + cube[sheet, i, j]
        for i in range(count):
            first, second = max(i - reach, 0), max(i - reach + 1, 0)
            stop, end = min(i + reach, count), min(i + reach + 1, count)
            for j in range(width):
                inner, outer = totals[stop, j] - totals[second, j], totals[end, j] - totals[first, j]
                cube[sheet, i, j] = inner + share * (outer - inner)


def precision(grades: np.ndarray, confidence: float) -> np.ndarray:
    """How far from their mean, as a share of it, that part of (realizations, blocks) grades lie at most."""
    mean = grades.mean(axis=0, dtype=float)
    error = np.quantile(np.abs(grades - mean.astype(grades.dtype)), confidence, axis=0, method="inverted_cdf")
    return error / np.where(mean > 0, mean, np.nan)


def drill_spacing(
    places: np.ndarray, samples: np.ndarray, holes: np.ndarray | None, widest: float, progress: Progress
) -> np.ndarray:
    """The mean distance to the three nearest holes, times the root of 2; infinite where it is over `widest`.

    At the middle of a square of holes, which is the worst place, that is the square's side.
    """
    reach = _HOLES * widest / np.sqrt(2)
    if holes is None:
        nearest = KDTree(samples).query(places, _HOLES, distance_upper_bound=reach)[0]
    else:
        nearest, names = np.full((len(places), _HOLES), np.inf), np.unique(holes)
        for done, name in enumerate(names):
            progress.report("Measuring the drill spacing", done / len(names))
            own = samples[holes == name]
            low, high = own.min(axis=0), own.max(axis=0)
            near = np.flatnonzero((places[:, 0] > low[0] - reach) & (places[:, 0] < high[0] + reach))
            to_box = np.linalg.norm(places[near] - np.clip(places[near], low, high), axis=1)
            near = near[to_box < np.minimum(nearest[near, -1], reach)]
            nearest[near] = np.sort(np.c_[nearest[near], KDTree(own).query(places[near])[0]])[:, :_HOLES]
    spacing = np.sqrt(2) * nearest.mean(axis=1)
    return np.where(spacing <= widest * (1 + 1e-9), spacing, np.inf)
