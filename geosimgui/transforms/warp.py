"""A smooth rising map from a set of values to nearly standard normal ones."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

SCORES = np.linspace(-6, 6, 193)
_WIDTH = 0.3  # of the window, in scores, for a hundred samples
_LEAST_SLOPE = 1e-3  # in standard deviations, so that ties too can be undone


def effective_count(weights: np.ndarray) -> float:
    """How many samples of equal weight would say as much (Kish)."""
    return float(weights.sum() ** 2 / (weights**2).sum())


class Warp:
    """The values' quantiles at `SCORES`, smoothed, and straight past the extremes.

    Ranks alone would do for one step. Over many steps their chance spacing would add up to a nugget.

    >>> warp = Warp(np.exp(np.linspace(-2, 2, 50)), np.ones(50))
    >>> warp.back(warp.forward(np.array([0.01, 1.0, 500.0]))).round(6).tolist()
    [0.01, 1.0, 500.0]
    """

    def __init__(self, values: np.ndarray, weights: np.ndarray) -> None:
        values, weights = values[weights > 0], weights[weights > 0]
        order = np.argsort(values, kind="stable")
        values, shares = values[order], weights[order] / weights.sum()
        scores = ndtri((np.cumsum(shares) - shares / 2).clip(1e-8, 1 - 1e-8))
        spread = float(np.sqrt(shares @ (values - shares @ values) ** 2)) or 1.0
        rough = np.interp(SCORES, scores, values) + spread * (SCORES - SCORES.clip(scores[0], scores[-1]))
        width = _WIDTH * (effective_count(weights) / 100) ** -0.2 / (SCORES[1] - SCORES[0])
        # What is smoothed is the departure from a straight line, which is level at both ends.
        smooth = gaussian_filter1d(rough - spread * SCORES, width, mode="nearest") + spread * SCORES
        self.table = smooth + _LEAST_SLOPE * spread * SCORES

    def forward(self, values: np.ndarray) -> np.ndarray:
        return _follow(values, self.table, SCORES)

    def back(self, scores: np.ndarray) -> np.ndarray:
        return _follow(scores, SCORES, self.table)


def _follow(x: np.ndarray, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    first, last = (np.diff(values) / np.diff(knots))[[0, -1]]
    return np.interp(x, knots, values) + first * np.minimum(x - knots[0], 0) + last * np.maximum(x - knots[-1], 0)
