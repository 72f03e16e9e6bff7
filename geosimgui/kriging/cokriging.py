"""Simple cokriging under a linear model of coregionalisation: with all data in one system, or with the nearest."""

from functools import partial
from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.cholesky import Cholesky
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress, chunks
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.covariance import correlation, covariance_matrix
from geosimgui.variography.joint_neighbours import JointSearch, Stacked
from geosimgui.variography.model import STRUCTURE_TYPES
from geosimgui.variography.neighbours import search_metric
from geosimgui.variography.shape_table import TABLE_SIZE, look_up, tabulate

NEIGHBOURS = 48

# A number for each entry and for each target. A target does not see the entries that have its own.
Groups = tuple[np.ndarray, np.ndarray]


def joint_search(model: Coregionalisation, data: Stacked) -> JointSearch:
    standard = model.scaled(1 / np.diag(model.total))
    return JointSearch(data, search_metric(*map(standard.direct, range(model.size))), model.shapes)


def factor_joint_covariance(model: Coregionalisation, data: Stacked, progress: Progress) -> Cholesky:
    matrix, parts = np.zeros((len(data), len(data))), list(zip(model.units, model.sills, strict=True))

    def fill(rows: slice) -> None:
        for unit, sills in parts:
            block = covariance_matrix(unit, data.points[rows], data.points[: rows.stop])
            block *= sills[:, data.variables[: rows.stop]][data.variables[rows]]
            matrix[rows, : rows.stop] += block

    progress.map(fill, chunks(len(data), 192))
    matrix[np.diag_indices(len(data))] += data.errors
    return Cholesky(matrix, progress, "Factoring covariances")


def exact_variance(
    model: Coregionalisation, data: Stacked, factor: Cholesky, variable: int, targets: np.ndarray, progress: Progress
) -> np.ndarray:
    parts = list(zip(model.units, model.sills[:, data.variables, variable, None], strict=True))

    def explained(part: slice) -> np.ndarray:
        sides = np.sum([sills * covariance_matrix(unit, data.points, targets[part]) for unit, sills in parts], axis=0)
        return (factor.whiten(sides, progress) ** 2).sum(axis=0)

    found = progress.map(explained, chunks(len(targets), 512), "Cokriging variance")
    return np.maximum(model.total[variable, variable] - np.concatenate(found), 0.0)


class Weights(NamedTuple):
    neighbours: np.ndarray  # (targets, k) entries; -1 has no weight
    weights: np.ndarray  # (targets, k)
    variance: np.ndarray  # (targets,)

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """(targets, b) from (entries, b) values whose mean is zero."""
        out = np.zeros((len(self.variance), values.shape[1]))
        _gather(self.neighbours, self.weights, np.ascontiguousarray(values, float), out)
        return out


class _Model(NamedTuple):
    sills: np.ndarray  # (size, size, 1 + structures), of variables of unit variance
    metrics: np.ndarray
    tables: np.ndarray


class LocalCokriging:
    """From the nearest data only."""

    def __init__(self, model: Coregionalisation, data: Stacked) -> None:
        self._data, self.search = data, joint_search(model, data)
        self._deviations, shapes = np.sqrt(np.diag(model.total)), model.shapes
        kinds = (partial(correlation, STRUCTURE_TYPES.index(each.type), exponent=each.exponent) for each in shapes)
        self._model = _Model(
            np.ascontiguousarray(model.scaled(self._deviations**-2).sills.transpose(1, 2, 0)),
            np.array([each.metric for each in shapes]).reshape(-1, 3, 3),
            np.array(list(map(tabulate, kinds))).reshape(-1, TABLE_SIZE),
        )

    def solve(
        self, wanted: list[int], targets: np.ndarray, neighbours: np.ndarray, progress: Progress
    ) -> list[Weights]:
        """For each of the `wanted` variables, from one factorisation."""
        data, rows = self._data, neighbours.shape[1] + len(wanted)
        weights = np.empty((len(wanted), *neighbours.shape), np.float32)
        variances = np.empty((len(wanted), len(targets)))
        given = (data.points, data.variables, data.errors, self._deviations)
        places = np.ascontiguousarray(targets)

        def solve(part: slice) -> None:
            scratch = aligned(rows * (rows + 1) // 2 * LANES, np.float64)
            _solve(
                self._model,
                given,
                np.array(wanted),
                places,
                neighbours,
                part.start,
                part.stop,
                scratch,
                weights,
                variances,
            )

        progress.map(solve, chunks(len(targets), 1024), "Solving cokriging weights")
        return [Weights(neighbours, *each) for each in zip(weights, variances, strict=True)]

    def at(self, variable: int, targets: np.ndarray, progress: Progress, groups: Groups | None = None) -> Weights:
        return self.together([variable], targets, progress, groups)[0]

    def together(
        self, wanted: list[int], targets: np.ndarray, progress: Progress, groups: Groups | None = None
    ) -> list[Weights]:
        """They share the neighbourhood of the sparsest."""
        size, counts = min(NEIGHBOURS, len(self._data)), np.diff(self._data.starts)
        sparsest = min(wanted, key=counts.__getitem__)

        def around(part: slice) -> np.ndarray:
            return self.search.around(sparsest, targets[part], size, groups and (groups[0], groups[1][part]))

        first, *others = chunks(len(targets), 2048)  # the first builds the trees, which the others share
        neighbours = np.vstack([around(first), *progress.map(around, others, "Finding the nearest data")])
        return self.solve(wanted, targets, neighbours, progress)


@kernel
def _solve(
    model: _Model,
    given: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    wanted: np.ndarray,
    targets: np.ndarray,
    neighbours: np.ndarray,
    start: int,
    stop: int,
    systems: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
) -> None:
    sills, metrics, tables = model
    points, variables, errors, deviations = given
    size, parts = neighbours.shape[1], len(metrics)
    rows = size + len(wanted)
    lags, reduced = np.empty((rows, 3)), np.empty((rows, parts, 3))
    kinds, firsts, shared = np.empty(rows, np.int64), np.empty(rows, np.int64), np.empty((rows, rows, parts + 1))
    for first in range(start, stop, LANES):
        for lane in range(LANES):
            target, at = min(first + lane, stop - 1), np.uint64(lane)
            for i in range(rows):
                found = neighbours[target, i] if i < size else -1
                kinds[i] = variables[found] if found >= 0 else wanted[i - size] if i >= size else -1
                for axis in range(3):
                    lags[i, axis] = points[found, axis] - targets[target, axis] if found >= 0 else 0.0
                # Correlations are looked up once for each pair of places, under the first rows that lie there.
                own = 0
                while lags[own, 0] != lags[i, 0] or lags[own, 1] != lags[i, 1] or lags[own, 2] != lags[i, 2]:
                    own += 1
                firsts[i] = own
                for s in range(parts * (own == i)):
                    for axis in range(3):
                        m = metrics[s, axis, 0], metrics[s, axis, 1], metrics[s, axis, 2]
                        reduced[i, s, axis] = m[0] * lags[i, 0] + m[1] * lags[i, 1] + m[2] * lags[i, 2]
                for j in range((i + 1) * (own == i)):
                    shared[i, j, 0] = shared[j, i, 0] = i == j
                    for s in range(parts * (firsts[j] == j)):
                        u, v = reduced[i, s, 0] - reduced[j, s, 0], reduced[i, s, 1] - reduced[j, s, 1]
                        w = reduced[i, s, 2] - reduced[j, s, 2]
                        shared[i, j, s + 1] = shared[j, i, s + 1] = look_up(tables, s, 0, u * u + v * v + w * w)
                for j in range(i + 1):
                    total = errors[found] / deviations[kinds[i]] ** 2 if j == i and found >= 0 else 0.0
                    row, column, one, other = (
                        np.uint64(own),
                        np.uint64(firsts[j]),
                        np.uint64(kinds[i]),
                        np.uint64(kinds[j]),
                    )
                    for s in range(np.uint64((parts + 1) * (kinds[i] >= 0 and kinds[j] >= 0))):
                        total += sills[one, other, s] * shared[row, column, s]
                    systems[at] = total
                    at += np.uint64(LANES)
        solve_lanes(systems, size, len(wanted), 1e-12)
        for lane in range(min(LANES, stop - first)):
            for side in range(len(wanted)):
                deviation, line = deviations[wanted[side]], size + side
                for i in range(size):
                    scale = deviation / deviations[variables[neighbours[first + lane, i]]]
                    weights[side, first + lane, i] = scale * systems[entry(line, i) * LANES + lane]
                variances[side, first + lane] = max(systems[entry(line, line) * LANES + lane], 0.0) * deviation**2


@kernel
def _gather(neighbours: np.ndarray, weights: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    for target in range(len(out)):
        for slot in range(weights.shape[1]):
            for column in range(values.shape[1]):
                out[target, column] += weights[target, slot] * values[neighbours[target, slot], column]
