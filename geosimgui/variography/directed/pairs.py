"""Experimental variograms and variogram maps from lags that are measured along the local axes."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.progress import Progress
from geosimgui.variography.directed.axes import LocalAxes

_MOST_PAIRS = 1_200_000
_NEAR = 30  # neighbours that each of some samples is paired with, where pairs are too many to take them all
_SLACK = 1e-9


def some_pairs(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All of them, or else pairs drawn at random, with enough near ones for the short lags."""
    count = len(points)
    if count * (count - 1) // 2 <= _MOST_PAIRS:
        first, second = np.triu_indices(count, 1)
        return first, second
    random = np.random.default_rng(0)
    heads = random.permutation(count)[: _MOST_PAIRS // 4 // _NEAR]
    near = KDTree(points, balanced_tree=False).query(points[heads], range(2, _NEAR + 2))[1]
    pairs = np.sort(np.hstack([[heads.repeat(_NEAR), near.ravel()], random.integers(0, count, (2, _MOST_PAIRS))]), 0)
    numbers = np.sort((pairs[0] * count + pairs[1])[pairs[0] < pairs[1]])
    return np.divmod(numbers[np.r_[True, np.diff(numbers) > 0]], count)


def local_lags(
    axes: LocalAxes, points: np.ndarray, values: np.ndarray, other: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(3, pairs) lags, and the products of the differences in two sets of values."""
    first, second = some_pairs(points)
    lags = np.ascontiguousarray(axes.lags(points, first, second).T)
    return lags, (values[first] - values[second]) * (other[first] - other[second])


def local_lag_sums(
    lags: np.ndarray, products: np.ndarray, classes: Sequence[tuple[float, int, np.ndarray]], progress: Progress
) -> list[np.ndarray]:
    """What `variography.pairs.lag_sums` gives, for each azimuth, number of lags and set of limits."""
    distances = np.sqrt((lags**2).sum(axis=0))

    def add_up(chosen: tuple[float, int, np.ndarray]) -> np.ndarray:
        azimuth, count, (lag, tolerance, azimuth_cosine, dip_cosine, across_band, vertical_band, sin_dip, cos_dip) = (
            chosen
        )
        sin, cos = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
        near = (distances > 0) & (distances <= (count + 0.5 + _SLACK) * lag)
        kept = np.flatnonzero(near & (np.abs(sin * lags[1] - cos * lags[0]) <= across_band + _SLACK * lag))
        (x, y, z), distance = lags[:, kept], distances[kept]
        along, level = sin * x + cos * y, x * x + y * y
        forward = np.copysign(np.sqrt(level), along)
        counts = along**2 >= (azimuth_cosine**2 - _SLACK) * level
        counts &= (forward * cos_dip + z * sin_dip) ** 2 >= (dip_cosine**2 - _SLACK) * distance**2
        counts &= np.abs(z * cos_dip - forward * sin_dip) <= vertical_band + _SLACK * lag
        distance, product, sums = distance[counts], products[kept[counts]], np.zeros((count + 1, 3))
        lowest = np.maximum(np.ceil((distance - tolerance) / lag - _SLACK), 0).astype(int)
        for classes_on in range(int(2 * tolerance / lag + _SLACK) + 1):
            number = lowest + classes_on
            inside = (number <= count) & (number * lag - distance <= tolerance + _SLACK * lag)
            for term, weights in enumerate((None, distance[inside], product[inside])):
                sums[:, term] += np.bincount(number[inside], weights, count + 1)
        return sums

    return progress.map(add_up, classes, "Pairing samples")


def local_map_sums(lags: np.ndarray, squares: np.ndarray, half: int) -> np.ndarray:
    """What `variography.pairs.map_sums` gives, from (3, pairs) lags in cells: across, up, and off the plane."""
    (across, up), side = np.rint(lags[:2]), 2 * half + 1
    kept = (np.abs(across) <= half) & (np.abs(up) <= half) & (np.abs(lags[2]) <= 1) & lags.any(axis=0)
    cells = ((up[kept] + half) * side + across[kept] + half).astype(int)
    return np.stack([np.bincount(cells, each, side**2).reshape(side, side) for each in (None, squares[kept])], axis=-1)
