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


def joint_search(model: Coregionalisation, data: Stacked) -> JointSearch:
    standard = model.scaled(1 / np.diag(model.total))
    return JointSearch(data, search_metric(*map(standard.direct, range(model.size))))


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

    def solve(self, variable: int, targets: np.ndarray, neighbours: np.ndarray, progress: Progress) -> Weights:
        data, size, deviations = self._data, neighbours.shape[1], self._deviations
        out = Weights(neighbours, np.empty(neighbours.shape, np.float32), np.empty(len(targets)))

        def solve(part: slice) -> None:
            own, scratch = Weights(*(each[part] for each in out)), aligned(entry(size + 1, 0) * LANES, np.float64)
            places = np.ascontiguousarray(targets[part])
            _solve(self._model, data.points, data.variables, data.errors, deviations, variable, places, scratch, own)

        progress.map(solve, chunks(len(targets), 2048), "Solving cokriging weights")
        return out

    def at(
        self,
        variable: int,
        targets: np.ndarray,
        progress: Progress,
        groups: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Weights:
        """`groups` has a number for each entry and for each target. A target does not see those of its own."""
        size = min(NEIGHBOURS, len(self._data))

        def around(part: slice) -> np.ndarray:
            return self.search.around(variable, targets[part], size, groups and (groups[0], groups[1][part]))

        first, *others = chunks(len(targets), 4096)  # the first builds the trees, which the others share
        return self.solve(variable, targets, np.vstack([around(first), *progress.map(around, others)]), progress)


@kernel
def _solve(
    model: _Model,
    points: np.ndarray,
    variables: np.ndarray,
    errors: np.ndarray,
    deviations: np.ndarray,
    variable: int,
    targets: np.ndarray,
    systems: np.ndarray,
    out: Weights,
) -> None:
    sills, metrics, tables = model
    neighbours, weights, variance = out
    size = neighbours.shape[1]
    lags, reduced = np.empty((size + 1, 3)), np.empty((len(metrics), size + 1, 3))
    kinds = np.empty(size + 1, np.int64)
    for first in range(0, len(targets), LANES):
        for lane in range(LANES):
            target = min(first + lane, len(targets) - 1)
            for i in range(size + 1):
                found = neighbours[target, i] if i < size else -1
                kinds[i] = variables[found] if found >= 0 else variable if i == size else -1
                for axis in range(3):
                    lags[i, axis] = points[found, axis] - targets[target, axis] if found >= 0 else 0.0
                for s in range(len(metrics)):
                    for axis in range(3):
                        row = metrics[s, axis]
                        reduced[s, i, axis] = row[0] * lags[i, 0] + row[1] * lags[i, 1] + row[2] * lags[i, 2]
                for j in range(i + 1):
                    total = 0.0
                    if kinds[i] >= 0 and kinds[j] >= 0:
                        if lags[i, 0] == lags[j, 0] and lags[i, 1] == lags[j, 1] and lags[i, 2] == lags[j, 2]:
                            total = sills[kinds[i], kinds[j], 0]
                        for s in range(len(metrics)):
                            u, v = reduced[s, i, 0] - reduced[s, j, 0], reduced[s, i, 1] - reduced[s, j, 1]
                            w = reduced[s, i, 2] - reduced[s, j, 2]
                            total += sills[kinds[i], kinds[j], s + 1] * look_up(tables, s, 0, u * u + v * v + w * w)
                    systems[entry(i, j) * LANES + lane] = total
                if found >= 0:
                    systems[entry(i, i) * LANES + lane] += errors[found] / deviations[kinds[i]] ** 2
        solve_lanes(systems, size, 1, 1e-12)
        for lane in range(min(LANES, len(targets) - first)):
            for i in range(size):
                scale = deviations[variable] / deviations[variables[neighbours[first + lane, i]]]
                weights[first + lane, i] = scale * systems[entry(size, i) * LANES + lane]
            variance[first + lane] = max(systems[entry(size, size) * LANES + lane], 0.0) * deviations[variable] ** 2


@kernel
def _gather(neighbours: np.ndarray, weights: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    for target in range(len(out)):
        for slot in range(weights.shape[1]):
            for column in range(values.shape[1]):
                out[target, column] += weights[target, slot] * values[neighbours[target, slot], column]
