"""The likelihood of a coregionalisation by Vecchia's approximation, with its gradient.

Each datum is cokriged from earlier ones, with the error e and the variance d. The slope of (log d + e²/d) / 2 in that
system's covariances has rank two, so one pass gives the slope in every sill, however many there are.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress
from geosimgui.variography.covariance import correlation
from geosimgui.variography.joint_neighbours import JointSearch, Stacked
from geosimgui.variography.model import STRUCTURE_TYPES, Structure

_NUDGE = 1e-5


class Slopes(NamedTuple):
    misfit: float  # minus the log likelihood
    sills: np.ndarray  # (1 + structures, variables, variables)
    stretches: np.ndarray  # (structures, 3), by the logarithm of each range
    means: np.ndarray  # (variables,)


class _Systems(NamedTuple):
    members: np.ndarray  # (systems, k + 1) entries, with the cokriged one last and -1 for none
    pairs: (
        np.ndarray
    )  # (systems, entries of a lower triangle): the pair of places. 0 is none, and 1 a place with itself.


class JointLikelihood:
    """`order` is that in which the variables condition each other."""

    def __init__(
        self, data: Stacked, values: np.ndarray, metric: np.ndarray, order: Sequence[int], progress: Progress
    ) -> None:
        self._values, self._variables = values, np.r_[data.variables, 0]
        self._errors = np.r_[data.errors, 0.0]
        places, place = np.unique(data.points, axis=0, return_inverse=True)
        place, used, keyed = np.r_[place.ravel(), -1], np.zeros((len(places), len(places)), bool), []
        for entries, neighbours in JointSearch(data, metric).earlier(order, progress):
            members = np.column_stack([neighbours, entries]).astype(np.int32)
            first, second = (place[members[:, side]] for side in np.tril_indices(members.shape[1]))
            high, low = np.maximum(first, second), np.minimum(first, second)
            apart = (low >= 0) & (low < high)
            used[high[apart], low[apart]] = True
            keyed.append((members, np.where(apart, high * len(places) + low, np.where(low < 0, -2, -1))))
        keys = np.flatnonzero(used)
        numbers = np.zeros(used.size + 2, np.int32)
        numbers[keys], numbers[-1] = 2 + np.arange(len(keys)), 1
        self._systems = [_Systems(members, np.ascontiguousarray(numbers[key])) for members, key in keyed]
        self._lags = places[keys // len(places)] - places[keys % len(places)]

    def squares(self, shapes: Sequence[Structure]) -> np.ndarray:
        """(structures, pairs, 3): each pair's squared separation along each axis, in ranges."""
        return np.array([(self._lags @ each.metric.T) ** 2 for each in shapes]).reshape(len(shapes), len(self._lags), 3)

    def table(self, shapes: Sequence[Structure], distances: np.ndarray) -> np.ndarray:
        """(2 + pairs, 1 + structures) correlations, from (structures, pairs) distances in ranges."""
        table = np.zeros((2 + len(self._lags), 1 + len(shapes)))
        table[1] = 1.0
        for column, (shape, row) in enumerate(zip(shapes, distances, strict=True), 1):
            table[2:, column] = correlation(STRUCTURE_TYPES.index(shape.type), row, shape.exponent)
        return table

    def _solve(
        self, table: np.ndarray, sills: np.ndarray, means: np.ndarray, sloped: bool, progress: Progress
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        values, terms = np.r_[self._values - means[self._variables[:-1]], 0.0], np.empty((2, len(self._values)))
        by_pair = np.ascontiguousarray(sills.transpose(1, 2, 0))

        def solve(systems: _Systems) -> tuple[np.ndarray, ...]:
            size = systems.members.shape[1] + 1
            slopes = (np.zeros_like(by_pair), np.zeros((len(table) * sloped, table.shape[1])), np.zeros_like(means))
            scratch = aligned(size * (size + 1) // 2 * LANES, np.float64)
            _cokrige(systems, self._variables, values, self._errors, table, by_pair, scratch, terms, slopes)
            return slopes

        return terms, [np.sum(each, axis=0) for each in zip(*progress.map(solve, self._systems), strict=True)]

    def terms(self, table: np.ndarray, sills: np.ndarray, means: np.ndarray, progress: Progress) -> np.ndarray:
        """(2, entries): the errors and the variances."""
        return self._solve(table, sills, means, False, progress)[0]

    def slopes(
        self, shapes: Sequence[Structure], squares: np.ndarray, sills: np.ndarray, means: np.ndarray, progress: Progress
    ) -> Slopes:
        lengths = squares @ np.ones(3)
        table = self.table(shapes, np.sqrt(lengths))
        (errors, variances), (of_sills, of_table, of_means) = self._solve(table, sills, means, True, progress)
        falls = (table - self.table(shapes, np.sqrt(lengths) * (1 + _NUDGE)))[2:, 1:] / _NUDGE
        weights = (of_table[2:, 1:] * falls).T / np.maximum(lengths, 1e-300)
        of_sills = of_sills.transpose(2, 0, 1)
        return Slopes(
            0.5 * float(np.sum(np.log(variances) + errors**2 / variances)),
            (of_sills + of_sills.swapaxes(1, 2)) / 2,
            (weights[:, None] @ squares)[:, 0],
            of_means,
        )


@kernel
def _cokrige(
    given: _Systems,
    variables: np.ndarray,
    values: np.ndarray,
    errors: np.ndarray,
    table: np.ndarray,
    sills: np.ndarray,
    systems: np.ndarray,
    terms: np.ndarray,
    slopes: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    members, pairs = given
    of_sills, of_table, of_means = slopes
    size, parts = members.shape[1] - 1, table.shape[1]
    kinds, weights, duals = np.empty(size + 1, np.uint64), np.empty(size + 1), np.zeros(size + 1)
    for first in range(0, len(members), LANES):
        for lane in range(LANES):
            row, at = min(first + lane, len(members) - 1), np.uint64(0)
            for i in range(size + 1):
                kinds[i] = variables[members[row, i]]
                systems[entry(size + 1, i) * LANES + lane] = values[members[row, i]]
                for j in range(np.uint64(i + 1)):
                    pair, total = np.uint64(pairs[row, at]), 0.0
                    for s in range(np.uint64(parts)):
                        total += sills[kinds[i], kinds[j], s] * table[pair, s]
                    systems[at * np.uint64(LANES) + np.uint64(lane)] = total
                    at += np.uint64(1)
                systems[entry(i, i) * LANES + lane] += errors[members[row, i]]
            systems[entry(size + 1, size + 1) * LANES + lane] = 0.0
        solve_lanes(systems, size, 2, 1e-12)
        for lane in range(min(LANES, len(members) - first)):
            row, error = first + lane, 0.0
            for i in range(size + 1):
                kinds[i] = variables[members[row, i]]
                weights[i] = -systems[entry(size, i) * LANES + lane] if i < size else 1.0
                duals[i] = systems[entry(size + 1, i) * LANES + lane] if i < size else 0.0
                error += weights[i] * values[members[row, i]]
            variance = max(systems[entry(size, size) * LANES + lane], 1e-12)
            terms[0, members[row, size]], terms[1, members[row, size]] = error, variance
            if not len(of_table):
                continue
            scaled, at = error / variance, np.uint64(0)
            curvature = 1 / variance - math.pow(scaled, 2)
            for i in range(size + 1):
                of_means[kinds[i]] -= scaled * weights[i]
                by_weight, by_dual = curvature * weights[i] - scaled * duals[i], scaled * weights[i]
                for j in range(np.uint64(i + 1)):
                    slope = (by_weight * weights[j] - by_dual * duals[j]) * (0.5 if j == i else 1.0)
                    pair = np.uint64(pairs[row, at])
                    for s in range(np.uint64(parts)):
                        of_sills[kinds[i], kinds[j], s] += slope * table[pair, s]
                        of_table[pair, s] += slope * sills[kinds[i], kinds[j], s]
                    at += np.uint64(1)
