"""Kriging weights under a model whose axes turn, where no two systems are alike.

Sixteen targets advance together. Each picks its neighbours as `fields.greedy` does, one by one, and the Cholesky factor
that this builds then gives the weights.
"""

from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import inline, kernel
from geosimgui.base.lanes import LANES, add, choose, divide, load, multiply, spread, square_root, store, subtract
from geosimgui.variography.directed.covariance import lane_covariances

_JITTER = 1e-7  # of the sill: what is left of a candidate's variance below this is the error of the tables


class _Scratch(NamedTuple):
    """Flat arrays of lanes, with so many groups."""

    block: np.ndarray  # the candidates' records, and last the target's
    factor: np.ndarray  # for each candidate, one for each pick
    shared: np.ndarray  # for each candidate: its covariance with the target, given the picks so far
    left: np.ndarray  # likewise its own variance
    column: np.ndarray  # likewise its covariance with the pivot
    work: np.ndarray  # two for each candidate
    explained: np.ndarray  # for each pick
    scales: np.ndarray
    of_mean: np.ndarray


def pick_and_solve(
    tables: np.ndarray,
    sill: float,
    records: np.ndarray,
    errors: np.ndarray,
    targets: np.ndarray,
    offered: np.ndarray,
    ordinary: bool,
    outputs: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Fill in each target's neighbours (-1 for none), their weights and its kriging variance.

    They are among the rows `offered`, where -1 is none. `errors` are the variances of the records' errors, or empty.
    """
    size, most = outputs[0].shape[1], offered.shape[1] + 1
    groups = (most * records.shape[1], most * size, most, most, most, 2 * most, size, size, size)
    scratch = _Scratch(*(aligned(each * LANES, np.float64) for each in groups))
    order = np.argsort(np.count_nonzero(offered >= 0, axis=1).astype(np.uint16), kind="stable")  # like with like
    _pick_and_solve(tables, sill, records, errors, targets, offered, order, ordinary, scratch, outputs)


@inline
def _swap(lanes: np.ndarray, first: int, second: int, groups: int) -> None:
    """One lane of so many groups, from two items on."""
    for group in range(groups):
        one, other = np.uint64(first + group * LANES), np.uint64(second + group * LANES)
        lanes[one], lanes[other] = lanes[other], lanes[one]


@kernel
def _best_to_the_end(
    scratch: _Scratch, rows: np.ndarray, width: int, size: int, pick: int, count: int, floor: float
) -> None:
    block, factor, shared, left, work = scratch.block, scratch.factor, scratch.shared, scratch.left, scratch.work
    gain, best, last = spread(-1.0), spread(0.0), count - 1
    for j in range(count):
        own = choose(
            load(left, j), spread(floor), divide(multiply(load(shared, j), load(shared, j)), load(left, j)), gain
        )
        best, gain = choose(own, gain, spread(float(j)), best), choose(own, gain, own, gain)
    store(work, 0, best)
    for lane in range(LANES):
        j = int(work[lane])
        rows[j, lane], rows[last, lane] = rows[last, lane], rows[j, lane]
        _swap(shared, j * LANES + lane, last * LANES + lane, 1)
        _swap(left, j * LANES + lane, last * LANES + lane, 1)
        _swap(block, j * width * LANES + lane, last * width * LANES + lane, width)
        _swap(factor, j * size * LANES + lane, last * size * LANES + lane, pick)


@kernel
def _pick_and_solve(
    tables: np.ndarray,
    sill: float,
    records: np.ndarray,
    errors: np.ndarray,
    targets: np.ndarray,
    offered: np.ndarray,
    order: np.ndarray,
    ordinary: bool,
    scratch: _Scratch,
    outputs: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    block, factor, shared, left, column, work, explained, scales, of_mean = scratch
    neighbours, weights, variances = outputs
    size, width = neighbours.shape[1], records.shape[1]
    rows, lanes, step = np.empty((offered.shape[1], LANES), np.int32), np.empty(LANES, np.int64), np.uint64(LANES)
    zero, floor = spread(0.0), spread(_JITTER * sill)
    for first in range(0, len(order), LANES):
        count = 0
        for i in range(offered.shape[1]):
            count += offered[order[min(first + LANES, len(order)) - 1], i] >= 0
        for lane in range(LANES):
            t, own = order[min(first + lane, len(order) - 1)], 0
            lanes[lane] = t
            for i in range(offered.shape[1]):
                row = offered[t, i]
                if row >= 0:
                    rows[own, lane], left[own * LANES + lane] = row, sill + (errors[row] if len(errors) else 0.0)
                    at = np.uint64(own * width * LANES + lane)
                    for entry in range(np.uint64(width)):
                        block[at + entry * step] = records[np.uint64(row), entry]
                    own += 1
            for j in range(own, count + 1):  # the target pads the candidates, and follows them
                left[j * LANES + lane], at = 0.0, np.uint64(j * width * LANES + lane)
                for entry in range(np.uint64(width)):
                    block[at + entry * step] = targets[np.uint64(t), entry]
        lane_covariances(tables, block, count, count, work, shared)

        top, picks, variance = count - 1, min(size, count), spread(sill)
        for pick in range(picks):
            if top >= size:  # or else all are taken, and their order does not matter
                _best_to_the_end(scratch, rows, width, size, pick, count, _JITTER * sill)
            count -= 1
            scale = choose(load(left, count), floor, divide(spread(1.0), square_root(load(left, count))), zero)
            part = multiply(load(shared, count), scale)
            store(scales, pick, scale)
            store(explained, pick, part)
            variance = subtract(variance, multiply(part, part))
            if pick < picks - 1:
                lane_covariances(tables, block, count, count, work, column)
                for j in range(count):
                    rest = load(column, j)
                    for k in range(pick):
                        rest = subtract(rest, multiply(load(factor, j * size + k), load(factor, count * size + k)))
                    rest = multiply(rest, scale)
                    store(factor, j * size + pick, rest)
                    store(left, j, subtract(load(left, j), multiply(rest, rest)))
                    store(shared, j, subtract(load(shared, j), multiply(rest, part)))

        if ordinary:  # the weight that simple kriging leaves over goes to the local estimate of the mean
            left_over, precision = spread(1.0), zero
            for i in range(picks):
                rest = spread(1.0)
                for k in range(i):
                    rest = subtract(rest, multiply(load(factor, (top - i) * size + k), load(of_mean, k)))
                rest = multiply(rest, load(scales, i))
                store(of_mean, i, rest)
                left_over = subtract(left_over, multiply(rest, load(explained, i)))
                precision = add(precision, multiply(rest, rest))
            share = choose(precision, zero, divide(left_over, precision), zero)
            variance = add(variance, multiply(share, left_over))
            for i in range(picks):
                store(explained, i, add(load(explained, i), multiply(share, load(of_mean, i))))
        for i in range(picks - 1, -1, -1):
            weight = multiply(load(explained, i), load(scales, i))
            store(explained, i, weight)
            for k in range(i):
                store(explained, k, subtract(load(explained, k), multiply(weight, load(factor, (top - i) * size + k))))
        store(work, 0, variance)
        for lane in range(LANES):
            target = lanes[lane]
            variances[target] = max(work[lane], 0.0)
            for i in range(picks):
                neighbours[target, i] = rows[top - i, lane] if scales[i * LANES + lane] else -1
                weights[target, i] = explained[i * LANES + lane]
            for i in range(picks, size):
                neighbours[target, i], weights[target, i] = -1, 0.0
