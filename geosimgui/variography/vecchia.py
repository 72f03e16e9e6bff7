"""Vecchia's approximation: in max-min order, each sample is kriged from the nearest earlier ones (Guinness, 2018)."""

from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress, chunks
from geosimgui.variography.neighbours import point_tree
from geosimgui.variography.shape_table import look_up

_PART = 512  # samples whose systems share one list of pairs
NO_PAIR, SAME = 0, 1  # the first two entries of that list


class Trials(NamedTuple):
    """Models of unit sill, as the kernel takes them. The nugget is what the structures leave."""

    sills: np.ndarray  # (models, structures)
    metrics: np.ndarray  # (models, structures, 3, 3)
    rungs: np.ndarray  # (models, structures): a row of `tables`. A fraction blends it with the next.
    tables: np.ndarray


class Terms(NamedTuple):
    """Each sample's kriging under each model, as (models, samples) arrays."""

    errors: np.ndarray  # about a mean of zero
    shortfalls: np.ndarray  # one less the sum of the weights: what the error loses for each unit of mean
    variances: np.ndarray


class Part(NamedTuple):
    samples: np.ndarray
    neighbours: np.ndarray  # (samples, k), -1 where there are too few
    lags: np.ndarray  # (3, pairs)
    entries: np.ndarray  # the pair of each entry of the systems, in the order in which the solver stores them
    members: np.ndarray  # the samples that occur in them
    pairs: np.ndarray  # (pairs, 2) places among the members


class Vecchia:
    """The samples' systems. `metric` says which samples are near; the models may have any other."""

    def __init__(self, points: np.ndarray, metric: np.ndarray, neighbours: int, progress: Progress) -> None:
        # Whole numbers, so that ties on a lattice break alike whatever the origin and the unit.
        seen = points @ metric.T
        seen = np.round((seen - seen.min(axis=0)) * (2.0**20 / (np.ptp(seen, axis=0).max() or 1.0)))
        size = max(min(neighbours, len(points) - 1), 1)
        self.order = _max_min_order(np.ascontiguousarray(seen.T))
        progress.check()
        earlier = self._earlier(seen, size)
        self.neighbours = np.empty_like(earlier)
        self.neighbours[self.order] = np.where(earlier < 0, -1, self.order[earlier])
        nearby = point_tree(seen).order
        self._parts = progress.map(lambda part: self._part(points, nearby[part]), chunks(len(points), _PART))

    def _earlier(self, seen: np.ndarray, size: int) -> np.ndarray:
        """For each step of the order, the nearest steps before it."""
        return _nearest_earlier(np.ascontiguousarray(seen[self.order].T), size)

    def _part(self, points: np.ndarray, samples: np.ndarray) -> Part:
        neighbours = self.neighbours[samples]
        members = np.full((-(-len(samples) // LANES) * LANES, neighbours.shape[1] + 1), -1)
        members[: len(samples)] = np.column_stack([neighbours, samples])
        known, local = np.unique(np.r_[-1, members.ravel()], return_inverse=True)
        entries, pairs = _shared_pairs(local[1:].reshape(members.shape), len(known))
        lags = points[known[pairs[:, 0]]] - points[known[pairs[:, 1]]]
        return Part(samples, neighbours, np.ascontiguousarray(lags.T), entries, known, pairs.copy())

    def terms(self, trials: Trials, values: np.ndarray, progress: Progress) -> Terms:
        return self._solve(trials, values, np.empty((0, 0)), progress)

    def kriging(self, trials: Trials, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """The weights of each sample's `neighbours`, and its kriging variance, under a single model."""
        weights = np.empty(self.neighbours.shape)
        return weights, self._solve(trials, np.zeros(len(weights)), weights, progress).variances[0]

    def _solve(self, trials: Trials, values: np.ndarray, weights: np.ndarray, progress: Progress) -> Terms:
        out, size = np.empty((3, len(trials.sills), len(values))), self.neighbours.shape[1]
        trials = Trials(*(np.ascontiguousarray(each, float) for each in trials))
        padded = np.r_[values, 0.0]

        def solve(part: Part) -> None:
            self._solve_part(
                part, trials, padded, aligned((size + 1) * (size + 2) // 2 * LANES, np.float64), out, weights
            )

        progress.map(solve, self._parts)
        return Terms(*out)

    def _solve_part(
        self, part: Part, trials: Trials, values: np.ndarray, systems: np.ndarray, out: np.ndarray, weights: np.ndarray
    ) -> None:
        _krige(part, trials, values, systems, out, weights)


@kernel
def _max_min_order(places: np.ndarray) -> np.ndarray:
    """From the most central sample, always the one that is farthest from all before it."""
    x, y, z = places[0], places[1], places[2]
    order, gaps = np.empty(len(x), np.int64), np.full(len(x), np.inf)
    middle_x, middle_y, middle_z = x.max() / 2, y.max() / 2, z.max() / 2
    chosen, least = 0, np.inf
    for i in range(len(x)):
        distance = (x[i] - middle_x) ** 2 + (y[i] - middle_y) ** 2 + (z[i] - middle_z) ** 2
        if distance < least:
            chosen, least = i, distance
    for step in range(len(x)):
        order[step], gaps[chosen] = chosen, -1.0
        at_x, at_y, at_z = x[chosen], y[chosen], z[chosen]
        for i in range(len(x)):
            gaps[i] = min(gaps[i], (x[i] - at_x) ** 2 + (y[i] - at_y) ** 2 + (z[i] - at_z) ** 2)
        widest = -1.0
        for i in range(len(x)):
            if gaps[i] > widest:
                chosen, widest = i, gaps[i]
    return order


@kernel
def _nearest_earlier(places: np.ndarray, size: int) -> np.ndarray:
    x, y, z = places[0], places[1], places[2]
    found, distances = np.full((len(x), size), -1), np.empty(size)
    for i in range(len(x)):
        distances[:] = np.inf
        for j in range(i):
            distance = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2
            if distance < distances[size - 1]:
                slot = size - 1
                while slot and distances[slot - 1] > distance:
                    found[i, slot], distances[slot] = found[i, slot - 1], distances[slot - 1]
                    slot -= 1
                found[i, slot], distances[slot] = j, distance
    return found


@kernel
def _shared_pairs(members: np.ndarray, known: int) -> tuple[np.ndarray, np.ndarray]:
    """Systems near each other share most of their pairs, so each is listed once. Member 0 is an empty place."""
    size = members.shape[1]
    entries = np.empty(len(members) * size * (size + 1) // 2, np.uint32)
    pairs, numbers = np.zeros((len(entries) + 2, 2), np.int32), np.zeros(known * (known + 1) // 2, np.uint32)
    at, count = 0, 2
    for first in range(0, len(members), LANES):
        for i in range(size):
            for j in range(i + 1):
                for row in range(first, first + LANES):
                    high, low = max(members[row, i], members[row, j]), min(members[row, i], members[row, j])
                    if i == j or low == 0:
                        entries[at] = SAME if i == j else NO_PAIR
                    else:
                        if not numbers[entry(high, low)]:
                            numbers[entry(high, low)], pairs[count, 0], pairs[count, 1] = count, high, low
                            count += 1
                        entries[at] = numbers[entry(high, low)]
                    at += 1
    return entries, pairs[:count]


@kernel
def _fill_covariances(lags: np.ndarray, trials: Trials, model: int, table: np.ndarray, out: np.ndarray) -> None:
    x, y, z = lags[0], lags[1], lags[2]
    squares = np.empty(len(x))
    out[:] = 0.0
    for s in range(trials.sills.shape[1]):
        rung, sill, m = int(trials.rungs[model, s]), trials.sills[model, s], trials.metrics[model, s]
        blend = trials.rungs[model, s] - rung
        lower, upper = trials.tables[rung], trials.tables[rung + (blend > 0)]
        for i in range(len(lower)):
            table[0, i] = sill * (lower[i] + blend * (upper[i] - lower[i]))
        a, b, c, d, e, f, g, h, k = m[0, 0], m[0, 1], m[0, 2], m[1, 0], m[1, 1], m[1, 2], m[2, 0], m[2, 1], m[2, 2]
        for i in range(len(x)):
            u, v, w = a * x[i] + b * y[i] + c * z[i], d * x[i] + e * y[i] + f * z[i], g * x[i] + h * y[i] + k * z[i]
            squares[i] = u * u + v * v + w * w
        for i in range(len(x)):
            out[i] += look_up(table, 0, 0, squares[i])
    out[NO_PAIR], out[SAME] = 0.0, 1.0


@kernel
def _krige(
    part: Part, trials: Trials, values: np.ndarray, systems: np.ndarray, out: np.ndarray, weights: np.ndarray
) -> None:
    covariances, table = np.empty(part.lags.shape[1]), np.empty((1, trials.tables.shape[1]))
    for model in range(len(trials.sills)):
        _fill_covariances(part.lags, trials, model, table, covariances)
        krige_part(part, covariances, model, values, systems, out, weights)


@kernel
def krige_part(
    part: Part,
    covariances: np.ndarray,
    model: int,
    values: np.ndarray,
    systems: np.ndarray,
    out: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Given the covariance of each of its pairs."""
    samples, neighbours, entries = part.samples, part.neighbours, part.entries
    size = neighbours.shape[1]
    for first in range(0, len(samples), LANES):
        start = np.uint64(first // LANES * len(systems))
        for at in range(np.uint64(len(systems))):
            systems[at] = covariances[entries[start + at]]
        solve_lanes(systems, size, 1, 1e-12)
        for lane in range(min(LANES, len(samples) - first)):
            sample = samples[first + lane]
            error, shortfall = values[sample], 1.0
            for i in range(size):
                weight = systems[np.uint64(entry(size, i) * LANES + lane)]
                error -= weight * values[neighbours[first + lane, i]]
                shortfall -= weight
                if len(weights):
                    weights[sample, i] = weight
            out[0, model, sample], out[1, model, sample] = error, shortfall
            out[2, model, sample] = max(systems[entry(size, size) * LANES + lane], 1e-12)
