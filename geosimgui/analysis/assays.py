"""Looking at assays before a run: their high tail, and their grades across a contact."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from geosimgui.base.samples import Samples
from geosimgui.space.layout import significant

_FITTED = (0.8, 0.97)  # the line is fitted just below the tail, since low grades often follow another slope
_BREAK = 1.25  # times the line's grade
_FEWEST = 10  # samples to fit the line to


class LogProbability(NamedTuple):
    """The positive grades in rising order, against the normal deviates of their declustered ranks."""

    deviates: np.ndarray
    grades: np.ndarray
    line: np.ndarray | None  # the slope and intercept of log10(grade), were the high grades lognormal

    @classmethod
    def of(cls, samples: Samples) -> "LogProbability":
        order = np.argsort(samples.values, kind="stable")
        grades, weights = samples.values[order], samples.weights[order]
        shown = (grades > 0) & (weights > 0)
        ranks, grades = ((np.cumsum(weights) - weights / 2) / weights.sum())[shown], grades[shown]
        # A background grade or a detection limit is a spike, which says nothing of the tail.
        fitted = (ranks >= _FITTED[0]) & (ranks <= _FITTED[1]) & (grades > grades.min(initial=np.inf))
        enough = fitted.sum() >= _FEWEST and np.ptp(grades[fitted]) > 0
        line = np.polyfit(ndtri(ranks[fitted]), np.log10(grades[fitted]), 1) if enough else None
        return cls(ndtri(ranks), grades, line)

    def proposed_cap(self) -> float | None:
        """The grade at which the tail breaks upward: the next one, and most above it, lie well over the line."""
        if self.line is None:
            return None
        over = np.log10(self.grades) - np.polyval(self.line, self.deviates) > np.log10(_BREAK)
        mostly = np.cumsum(over[::-1])[::-1] > np.arange(len(over), 0, -1) / 2
        breaks = np.flatnonzero(over & mostly & (self.deviates > ndtri(_FITTED[1])))
        return significant(float(self.grades[breaks[0] - 1])) if len(breaks) else None


def metal_removed(samples: Samples, cap: float) -> float:
    """The declustered share.

    >>> metal_removed(Samples.of(np.zeros((3, 3)), np.array([1.0, 1, 8])), 3)
    0.5
    """
    return float(np.average(np.maximum(samples.values - cap, 0), weights=samples.weights) / samples.mean)


def contact_distances(points: np.ndarray, inside: np.ndarray, holes: np.ndarray | None) -> np.ndarray:
    """To the contact, which lies midway between facing samples: positive inside, and along the hole if there are any.

    NaN in a hole that does not cross it.

    >>> contact_distances(np.c_[0:8:2], np.array([True, True, False, False]), None)
    array([ 3.,  1., -1., -3.])
    """
    apart = 2 * float(np.linalg.norm(np.ptp(points, axis=0))) + 1
    if holes is not None:  # one more axis, which sets each hole beyond the reach of the others
        points = np.c_[points, 2 * apart * np.unique(holes, return_inverse=True)[1]]
    distances, facing = np.empty(len(points)), np.empty(len(points), int)
    for side in (inside, ~inside):
        distances[side], nearest = KDTree(points[~side]).query(points[side])
        facing[side] = np.flatnonzero(~side)[nearest]
    return np.where(distances < apart, np.where(inside, 1, -1) * (distances - distances[facing] / 2), np.nan)
