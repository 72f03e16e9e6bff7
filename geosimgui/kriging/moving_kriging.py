"""Kriging from the nearest data only, for more data than one system can hold."""

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress, chunks
from geosimgui.kriging.directed import pick_and_solve
from geosimgui.variography.covariance import pack, structured_covariance
from geosimgui.variography.directed.model import Turned, turned_of
from geosimgui.variography.directed.search import nearest, tree_of
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import point_tree, search_metric, search_tree, steady


class MovingKriging:
    """Weights of the nearest data at each of (n, 3) targets.

    `groups` gives an integer, not negative, for each datum and for each target. A target does not see the data of
    its own group, which is how cross-validation leaves them out. Nor does it see those that are not `beyond` its
    own radius, under `search_metric`. `errors` are the variances of the data's errors.
    """

    def __init__(
        self,
        model: VariogramModel,
        points: np.ndarray,
        targets: np.ndarray,
        progress: Progress,
        *,
        ordinary: bool = False,
        neighbours: int = 32,
        groups: tuple[np.ndarray, np.ndarray] | None = None,
        errors: np.ndarray | None = None,
        beyond: np.ndarray | None = None,
    ) -> None:
        size = min(neighbours, len(points))
        self.notes: tuple[str, ...] = (
            f"Kriging uses the nearest {size} of the {len(points):,} samples at each place.",
        )
        self._neighbours = np.empty((len(targets), size), np.int32)
        self._weights = np.empty((len(targets), size), np.float32)
        self._variance = np.empty(len(targets))
        metric = search_metric(model).T
        origin = points[0]
        extent = float(np.ptp(points, axis=0).max()) or 1.0
        local = np.ascontiguousarray(points - origin)
        data_groups, target_groups = groups or (np.zeros(len(points), np.int64), np.full(len(targets), -1))
        radii = np.zeros(len(targets)) if beyond is None else beyond
        noise = np.zeros(len(points)) if errors is None else errors
        if turned := turned_of(model):
            apart = (local @ metric, (targets - origin) @ metric, radii) if beyond is not None else None
            folds = turned.folds(targets) if groups else [(turned, np.arange(len(targets)))]
            for own, rows in folds:
                self._follow(own, points, targets, rows, (data_groups, target_groups), apart, noise, ordinary, progress)
            return
        tree = point_tree(steady(local, extent) @ metric)

        def solve(part: slice) -> None:
            places = np.ascontiguousarray(targets[part] - origin)
            found = self._neighbours[part]
            search_tree(tree, steady(places, extent) @ metric, data_groups, target_groups[part], radii[part], found)
            self._weights[part], self._variance[part] = solved_weights(model, local, places, found, noise, ordinary)

        progress.map(solve, chunks(len(targets), 2048), "Solving kriging weights")

    def _follow(
        self,
        model: Turned,
        points: np.ndarray,
        targets: np.ndarray,
        rows: np.ndarray,
        groups: tuple[np.ndarray, np.ndarray],
        apart: tuple[np.ndarray, np.ndarray, np.ndarray] | None,
        errors: np.ndarray,
        ordinary: bool,
        progress: Progress,
    ) -> None:
        """Solve some `rows` of the targets under a model that turns."""
        records = model.records(points)
        tree = tree_of(records, np.arange(len(points)), groups[0])

        def solve(part: slice) -> None:
            some = rows[part]
            own, skipped = model.records(targets[some]), groups[1][some, None].repeat(2, axis=1)
            far = apart and (apart[0], apart[1][some], apart[2][some])
            found = nearest(tree, own, self._neighbours.shape[1], skipped, apart=far)[0]
            self._weights[some], self._variance[some] = _turned_weights(model, records, own, found, errors, ordinary)
            self._neighbours[some] = found

        progress.map(solve, chunks(len(rows), 2048), "Solving kriging weights")

    def estimate(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """(b, targets) estimates from (m, b) values; for simple kriging their mean is zero."""
        out = np.empty((len(self._variance), values.shape[1]))
        by_datum = np.array(values, float, order="C")
        parts = chunks(len(out), 100_000)
        progress.map(lambda part: _apply(self._neighbours[part], self._weights[part], by_datum, out[part]), parts)
        return out.T

    def variance(self, progress: Progress) -> np.ndarray:
        return self._variance


def solved_weights(
    model: VariogramModel,
    points: np.ndarray,
    targets: np.ndarray,
    found: np.ndarray,
    errors: np.ndarray,
    ordinary: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The weights of the points `found` for each target, and the kriging variances.

    A model that turns needs the places as they are, from no other origin, and may reorder each row of `found`.
    """
    if turned := turned_of(model):
        return _turned_weights(turned, turned.records(points), turned.records(targets), found, errors, ordinary)
    size = found.shape[1]
    outputs = np.empty(found.shape, np.float32), np.empty(len(found))
    systems = aligned((size + 2) * (size + 3) // 2 * LANES, np.float64)
    _solve(pack(model), model.sill, points, errors, targets, found, ordinary, systems, outputs)
    return outputs


def _turned_weights(
    model: Turned, records: np.ndarray, targets: np.ndarray, found: np.ndarray, errors: np.ndarray, ordinary: bool
) -> tuple[np.ndarray, np.ndarray]:
    outputs = found, np.empty(found.shape, np.float32), np.empty(len(found))
    pick_and_solve(model.tables, model.sill, records, errors, targets, found.copy(), ordinary, outputs)
    return outputs[1:]


@kernel
def _solve(
    packed: np.ndarray,
    sill: float,
    points: np.ndarray,
    errors: np.ndarray,
    targets: np.ndarray,
    found: np.ndarray,
    ordinary: bool,
    systems: np.ndarray,
    outputs: tuple[np.ndarray, np.ndarray],
) -> None:
    weights, variance = outputs
    size = found.shape[1]
    for first in range(0, len(targets), LANES):
        lanes = min(LANES, len(targets) - first)
        for i in range(len(systems)):
            systems[i] = 0.0
        for lane in range(lanes):
            target = first + lane
            systems[entry(size, size) * LANES + lane] = sill
            for j in range(size):
                if found[target, j] < 0:
                    break
                systems[entry(size + 1, j) * LANES + lane] = 1.0
                for i in range(j, size + 1):
                    if i < size and found[target, i] < 0:
                        continue
                    source, row = (points, found[target, i]) if i < size else (targets, target)
                    x = source[row, 0] - points[found[target, j], 0]
                    y = source[row, 1] - points[found[target, j], 1]
                    z = source[row, 2] - points[found[target, j], 2]
                    same = x == 0.0 and y == 0.0 and z == 0.0
                    systems[entry(i, j) * LANES + lane] = sill if same else structured_covariance(packed, x, y, z)
                systems[entry(j, j) * LANES + lane] += errors[found[target, j]]

        solve_lanes(systems, size, 2, 1e-12 * sill)
        for lane in range(lanes):
            # Ordinary kriging gives the weight that simple kriging leaves over to the local estimate of the mean.
            left_over, precision = 1.0, -systems[entry(size + 1, size + 1) * LANES + lane]
            for j in range(size):
                left_over -= systems[entry(size, j) * LANES + lane]
            share = left_over / precision if ordinary and precision > 0.0 else 0.0
            for j in range(size):
                simple = systems[entry(size, j) * LANES + lane]
                of_mean = systems[entry(size + 1, j) * LANES + lane]
                weights[first + lane, j] = simple + share * of_mean
            variance[first + lane] = max(systems[entry(size, size) * LANES + lane] + share * left_over, 0.0)


@kernel
def _apply(neighbours: np.ndarray, weights: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    for target in range(len(out)):
        for column in range(values.shape[1]):
            total = 0.0
            for j in range(weights.shape[1]):
                total += weights[target, j] * values[neighbours[target, j], column]
            out[target, column] = total
