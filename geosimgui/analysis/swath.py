"""Means in slices along an axis, which show a trend."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from geosimgui.base.samples import Samples
from geosimgui.space.grid import Grid


@dataclass(frozen=True, eq=False)
class Swath:
    centres: np.ndarray
    means: np.ndarray
    counts: np.ndarray


def sample_swath(samples: Samples, grid: Grid, axis: int) -> Swath:
    """Declustered means in slices that hold samples."""
    along = grid.unrotated(samples.points)[:, axis]
    edges = np.linspace(along.min(), along.max(), int(np.clip(len(samples) ** 0.5, 3, 20)) + 1)
    slices = np.searchsorted(edges[1:-1], along)
    totals = np.bincount(slices, samples.weights)
    held = totals > 0
    centres, means = (
        np.bincount(slices, samples.weights * each)[held] / totals[held] for each in (along, samples.values)
    )
    return Swath(centres, means, np.bincount(slices)[held])


def grid_swath(values: np.ndarray, grid: Grid, axis: int) -> np.ndarray:
    """The mean of each slice of one map, within the domain."""
    cube = values.reshape(grid.shape)
    across = tuple(other for other in range(3) if other != 2 - axis)
    counts = (known := np.isfinite(cube)).sum(axis=across)
    return cube.sum(axis=across, dtype=float, where=known) / np.where(counts, counts, np.nan)


def _clear_correlation(samples: Samples, measure: np.ndarray) -> float:
    """That of the values' ranks with `measure`, if it is large enough to matter and to trust, else 0."""
    if len(samples) < 10 or not (np.ptp(measure) and np.ptp(samples.values)):
        return 0.0
    matrix = np.cov(stats.rankdata(samples.values), measure, aweights=samples.weights)
    correlation = float(matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1]))
    return correlation if abs(correlation) > max(0.3, 3 / len(samples) ** 0.5) else 0.0


def drift(samples: Samples, grid: Grid, axis: int) -> float:
    """Positive where values clearly rise along the axis, negative where they fall, else 0."""
    return _clear_correlation(samples, grid.fractional_indices(samples.points)[:, axis])


def hump(samples: Samples, grid: Grid, axis: int) -> float:
    """Positive where values are clearly highest midway along the axis, negative where they are lowest, else 0."""
    along = grid.fractional_indices(samples.points)[:, axis]
    return _clear_correlation(samples, -np.abs(along - np.average(along, weights=samples.weights)))
