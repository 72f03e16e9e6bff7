"""Values that stand for non-detects in a histogram, so that it goes on below the detection limit."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import log_ndtr, ndtri_exp

_NEIGHBOURS = 16


def _censored_normal(detects: np.ndarray, limits: np.ndarray) -> tuple[float, float]:
    """The mean and the deviation of greatest likelihood."""
    from scipy.optimize import minimize

    centre, spread = np.mean(np.r_[detects, limits]), np.std(np.r_[detects, limits])
    detects, (limits, counts) = (detects - centre) / spread, np.unique((limits - centre) / spread, return_counts=True)

    def misfit(parameters: np.ndarray) -> float:
        mean, scale = parameters[0], np.exp(-parameters[1])
        known = len(detects) * parameters[1] + np.sum(((detects - mean) * scale) ** 2) / 2
        return float(known - counts @ log_ndtr((limits - mean) * scale))

    # Rounded, so that an optimiser that ends a hair apart on another machine gives the same values.
    mean, logarithm = minimize(misfit, [0, 0], method="Nelder-Mead", options={"xatol": 1e-6}).x.round(3)
    return centre + spread * mean, spread * np.exp(logarithm)


def stand_ins(points: np.ndarray, values: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The values, with the non-detects spread below their limits. `limits` are NaN at the detects.

    They take the quantiles of a lognormal distribution fitted to all samples, or of a normal one if some values are
    negative, and the lowest go where the samples around are lowest. With under three distinct detects they are even.

    >>> stand_ins(np.arange(9.0).reshape(3, 3), np.array([0.5, 0.5, 7]), np.array([1, 1, np.nan]))
    array([0.25, 0.75, 7.  ])
    """
    below, out = np.isfinite(limits), values.copy()
    positive = values.min() >= 0 and limits[below].min() > 0
    detects = values[~below & ((values > 0) | (not positive))]
    _, kinds, sizes = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(sizes) - sizes / 2)[kinds]
    distances, nearest = KDTree(points).query(points[below], k=[*range(1, min(_NEIGHBOURS + 1, len(values)) + 1)])
    weights = 1 / np.where(distances > 0, distances, np.inf) ** 2
    around = (weights * ranks[nearest]).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    order = np.lexsort((np.random.default_rng(69069).permutation(len(around)), around.round(9), limits[below]))
    _, starts, group, counts = np.unique(limits[below][order], True, True, True)
    shares = np.empty(len(order))
    shares[order] = (np.arange(len(order)) - starts[group] + 0.5) / counts[group]
    if len(np.unique(detects)) < 3:
        out[below] = limits[below] - (1 - shares) * np.abs(limits[below])
        return out
    tops = np.log(limits[below]) if positive else limits[below]
    mean, deviation = _censored_normal(np.log(detects) if positive else detects, tops)
    spread = mean + deviation * ndtri_exp(np.log(shares) + log_ndtr((tops - mean) / deviation))
    out[below] = np.exp(spread) if positive else spread
    return out
