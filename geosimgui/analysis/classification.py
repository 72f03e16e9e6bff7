"""What blocks are classified by: how well the rock around them is known, and how closely it is drilled."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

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
    cube = values.reshape(grid.shape)
    for axis, side in enumerate(sides[::-1]):
        reach = int(np.ceil(side / 2 - 0.5))
        shares = np.clip(side / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
        cube = ndimage.convolve1d(cube, shares, axis, float, mode="constant")
    return cube.ravel()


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
