"""Scores for samples that share a value, such as zeros, of which only an interval is known."""

import math

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.noise import Stream, generator

_NARROW = 0.15  # a tie whose scores span less is left as it is ranked
_SWEEPS = 40


def tie_intervals(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """(2, n): the lowest and highest score that each sample may have. They are equal where the score is known.

    >>> tie_intervals(np.array([0.0, 0.0, 3.0]), np.array([-1.0, 0.0, 1.0]))
    array([[-inf, -inf,   1.],
           [  0.,   0.,   1.]])
    """
    distinct, group = np.unique(values, return_inverse=True)
    low, high = np.full(len(distinct), np.inf), np.full(len(distinct), -np.inf)
    np.minimum.at(low, group, scores)
    np.maximum.at(high, group, scores)
    wide = (high - low > _NARROW)[group]
    low[0], high[-1] = -np.inf, np.inf
    return np.where(wide, [low[group], high[group]], scores)


def imputed(
    scores: np.ndarray,
    intervals: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
    stream: Stream,
) -> np.ndarray:
    """A draw of the scores within their intervals, by Gibbs sampling from `scores` under a Vecchia model of mean 0."""
    count, size = neighbours.shape
    # The columns of the sparse triangular factor of the precision.
    rows = np.repeat(np.arange(count), size + 1)
    columns = np.column_stack([neighbours, np.arange(count)]).ravel()
    factors = (np.column_stack([-weights, np.ones(count)]) / np.sqrt(variances)[:, None]).ravel()
    rows, columns, factors = (each[columns >= 0] for each in (rows, columns, factors))
    residuals = np.bincount(rows, factors * scores[columns], count)
    order = np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(count + 1))
    out, uniforms = scores.copy(), generator(stream).random((_SWEEPS, count))
    _sweep(out, np.ascontiguousarray(intervals), residuals, starts, rows[order], factors[order], uniforms)
    return out


@inline
def _truncated_normal(low: float, high: float, uniform: float) -> float:
    """By bisection of the distribution function, on the side of zero where it keeps its digits."""
    sign = 1.0
    if low + high > 0.0:
        low, high, sign = -high, -low, -1.0
    low, high = max(low, min(high, 0.0) - 7.0), min(high, 7.0)
    below = math.erfc(-low / math.sqrt(2.0))
    wanted = below + uniform * (math.erfc(-high / math.sqrt(2.0)) - below)
    for _ in range(12):
        middle = (low + high) / 2
        if math.erfc(-middle / math.sqrt(2.0)) > wanted:
            high = middle
        else:
            low = middle
    return sign * (low + high) / 2


@kernel
def _sweep(
    scores: np.ndarray,
    intervals: np.ndarray,
    residuals: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    factors: np.ndarray,
    uniforms: np.ndarray,
) -> None:
    for sweep in range(len(uniforms)):
        for i in range(len(scores)):
            if intervals[0, i] == intervals[1, i]:
                continue
            precision, pull = 0.0, 0.0
            for at in range(starts[i], starts[i + 1]):
                precision += factors[at] ** 2
                pull += factors[at] * residuals[rows[at]]
            mean, deviation = scores[i] - pull / precision, 1 / math.sqrt(precision)
            low, high = (intervals[0, i] - mean) / deviation, (intervals[1, i] - mean) / deviation
            drawn = mean + deviation * _truncated_normal(low, high, uniforms[sweep, i])
            for at in range(starts[i], starts[i + 1]):
                residuals[rows[at]] += factors[at] * (drawn - scores[i])
            scores[i] = drawn
