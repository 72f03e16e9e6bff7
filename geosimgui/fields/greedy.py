"""Picking neighbours one by one, each time the one that most lowers the kriging variance.

It is the conditional selection of Huan, Guinness, Katzfuss, Owhadi and Schäfer: a Cholesky factorisation whose every
pivot is the candidate that explains most of what is still unknown at the target.
"""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.noise import generator
from geosimgui.variography.covariance import fill_covariances, pack
from geosimgui.variography.model import VariogramModel

_JITTER = 1e-6  # of the sill: what is left of a candidate's variance below this is rounding
_TRIALS = 48


class Packed(NamedTuple):
    structures: np.ndarray
    nugget: float
    sill: float

    @classmethod
    def of(cls, model: VariogramModel) -> "Packed":
        return cls(pack(model), float(model.nugget), float(model.sill))


@kernel
def pick(
    model: Packed, places: np.ndarray, left: np.ndarray, groups: np.ndarray, limits: np.ndarray, picked: np.ndarray
) -> int:
    """Fill in `picked`, and say how many there are. The candidates lie at (3, n) `places` from the target.

    `left` starts as the sill for each candidate, and 0 for one that is ruled out. Each row of `groups` sorts them into
    groups, or into none by -1, and `limits` gives the most that a group of that row may supply.
    """
    packed, nugget, sill = model
    most = len(left)
    pivot, column, shared = np.zeros((1, 3)), np.empty((1, most)), np.empty((1, most))
    factor = np.empty((len(picked), most))
    fill_covariances(packed, nugget, pivot, places, shared)
    for slot in range(len(picked)):
        best, gain, over = -1, 1e-14 * sill, 1.0
        for j in range(most):  # of two that are equal but for rounding, the first wins
            if shared[0, j] ** 2 * over > gain * left[j] and left[j] > _JITTER * sill:
                best, gain, over = j, (1.0 + 1e-6) * shared[0, j] ** 2, left[j]
        if best < 0:
            return slot
        picked[slot] = best
        pivot[0, 0], pivot[0, 1], pivot[0, 2] = places[0, best], places[1, best], places[2, best]
        fill_covariances(packed, nugget, pivot, places, column)
        for k in range(slot):
            weight = factor[k, best]
            for j in range(most):
                column[0, j] -= weight * factor[k, j]
        scale = 1.0 / math.sqrt(left[best])
        explained = shared[0, best] * scale
        for j in range(most):
            factor[slot, j] = part = column[0, j] * scale
            left[j] -= part * part
            shared[0, j] -= part * explained
        for row in range(len(groups)):
            if limits[row] <= slot + 1 and groups[row, best] >= 0:
                taken = 0
                for k in range(slot + 1):
                    taken += groups[row, picked[k]] == groups[row, best]
                for j in range(most * (taken >= limits[row])):
                    left[j] *= groups[row, j] != groups[row, best]
    return len(picked)


def by_worth(model: VariogramModel, lags: np.ndarray, coarser: np.ndarray, size: int) -> np.ndarray:
    """An order for a level's (n, 3) lags, which come nearest first: by how often `pick` takes each when it is known.

    Those that are `coarser` are always known, and the others more often as the level fills.
    """
    chances = generator((0, "stencil")).random((_TRIALS, len(lags)))
    known = coarser | (chances < (np.arange(_TRIALS)[:, None] + 0.5) / _TRIALS)
    taken, picked, packed = np.zeros(len(lags)), np.empty(size, np.int64), Packed.of(model)
    for trial in map(np.flatnonzero, known):
        places, left = np.ascontiguousarray(lags[trial].T), np.full(len(trial), model.sill)
        count = pick(packed, places, left, np.empty((0, len(trial)), np.int64), np.empty(0, np.int64), picked)
        taken[trial[picked[:count]]] += 1
    return np.argsort(-taken / (known.sum(axis=0) + 1), kind="stable")
