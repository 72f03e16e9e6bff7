"""Finding the nearest points, with distance measured against each target's own ellipsoid."""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel

_LEAF = 24
_FAR = 1e300
_TIED = 1e-3  # squared distances that differ by less than this share count as equal


class Tree(NamedTuple):
    """A balanced k-d tree. Node i has the children 2i and 2i + 1; the root is 1."""

    places: np.ndarray  # (3, n + 3), in leaf order and padded
    rows: np.ndarray  # the record of each
    keys: np.ndarray  # a number for each, by which a search passes some over
    edges: np.ndarray  # where each leaf starts
    boxes: np.ndarray  # (nodes, 6): the centre, and half the sides


def tree_of(records: np.ndarray, rows: np.ndarray, keys: np.ndarray) -> Tree:
    leaves = 1 << max(math.ceil(math.log2(max(len(rows), 1) / _LEAF)), 0)
    places, order = np.zeros((3, len(rows) + 3)), np.arange(len(rows))
    places[:, :-3] = records[rows, :3].T
    edges, boxes = np.arange(leaves + 1) * len(rows) // leaves, np.zeros((2 * leaves, 6))
    _split(places, order, edges, boxes)
    return Tree(places, rows[order].astype(np.int32), np.pad(keys[order].astype(np.int32), (0, 3)), edges, boxes)


@kernel
def _split(places: np.ndarray, order: np.ndarray, edges: np.ndarray, boxes: np.ndarray) -> None:
    leaves, width = len(edges) - 1, 1
    for node in range(1, 2 * leaves * (len(order) > 0)):
        width *= 1 + (node == 2 * width)
        first, span = (node - width) * (leaves // width), leaves // width
        start, stop, widest = edges[first], edges[first + span], 0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for i in range(start, stop):
                value = places[axis, np.uint64(i)]
                low, high = value if value < low else low, value if value > high else high
            boxes[node, axis], boxes[node, 3 + axis] = (low + high) / 2, (high - low) / 2
            widest = axis if boxes[node, 3 + axis] > boxes[node, 3 + widest] else widest
        middle, last = edges[first + span // 2], stop - 1
        while span > 1 and start < last:  # Hoare's selection
            pivot, i, j = places[widest, middle], start, last
            while i <= j:
                while places[widest, i] < pivot:
                    i += 1
                while places[widest, j] > pivot:
                    j -= 1
                if i <= j:
                    order[i], order[j] = order[j], order[i]
                    for axis in range(3):
                        places[axis, i], places[axis, j] = places[axis, j], places[axis, i]
                    i, j = i + 1, j - 1
            start, last = i if j < middle else start, j if middle < i else last


@inline
def gauge(records: np.ndarray, row: int) -> tuple[float, float, float, float, float, float]:
    """By rows, the lower triangle that turns the first structure's ellipsoid into a ball."""
    a = 1.0 / math.sqrt(records[row, 3])
    xy, xz = records[row, 6] * a, records[row, 7] * a
    c = 1.0 / math.sqrt(records[row, 4] - xy * xy)
    yz = (records[row, 8] - xy * xz) * c
    f = 1.0 / math.sqrt(records[row, 5] - xz * xz - yz * yz)
    b = -xy * a * c
    return a, b, c, -(xz * a + yz * b) * f, -yz * c * f, f


@kernel
def _keep_nearest(rows: np.ndarray, squares: np.ndarray, count: int, size: int) -> float:
    """Move the `size` nearest of `count` to the front, and give their reach. It is found by bisection, with no sort."""
    low, high, surely, possibly = -1e-300, 0.0, 0, count
    for i in range(count):
        high = squares[i] if squares[i] > high else high
    while possibly > size and high - low > _TIED * high + 1e-290:
        middle, inside = (low + high) / 2, 0
        for i in range(count):
            inside += squares[i] <= middle
        if inside < size:
            low, surely = middle, inside
        else:
            high, possibly = middle, inside
    kept, room, reach = np.uint64(0), size - surely, 0.0
    for i in range(count):
        square = squares[i]
        tied = (square > low) & (square <= high) & (room > 0)
        rows[kept], squares[kept], taken = rows[i], square, (square <= low) | tied
        kept, room, reach = kept + np.uint64(taken), room - tied, max(reach, square * taken)
    return reach


@kernel
def find_nearest(
    tree: Tree,
    targets: np.ndarray,
    skipped: np.ndarray,
    within: np.ndarray,
    found: np.ndarray,
    apart: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Fill in the rows nearest each target's record, in no order, and then -1.

    Keys from `skipped[:, 0]` to `skipped[:, 1]` are passed over. `within` bounds the squared distances, and becomes
    that of the farthest, or 0 where a slot stays empty. `apart`, unless empty, has other places for the rows and for
    the targets, and the least distance between them.
    """
    places, rows, keys, edges, boxes = tree
    row_places, target_places, least = apart
    size, leaves = found.shape[1], len(edges) - 1
    stack, gaps, leaf, guess = np.empty(128, np.int64), np.empty(128), np.empty(_LEAF + 4), _FAR
    near, squares = np.empty(3 * size + _LEAF + 1, np.int32), np.empty(3 * size + _LEAF + 1)
    for t in range(len(targets) * (len(rows) > 0)):
        x, y, z = targets[t, 0], targets[t, 1], targets[t, 2]
        a, b, c, d, e, f = gauge(targets, t)
        low, high = skipped[t, 0], skipped[t, 1]
        # The last target's reach is mostly right for this one too, and spares the search most of its work.
        bound = min(guess, within[t])
        while True:
            filled, reach, depth = 0, bound, 1
            stack[0], gaps[0] = 1, 0.0
            while depth:
                depth -= 1
                node = stack[depth]
                if gaps[depth] >= reach:
                    continue
                if node < leaves:
                    for side in range(2):
                        child = np.uint64(2 * node + side)
                        u, v, w = boxes[child, 0] - x, boxes[child, 1] - y, boxes[child, 2] - z
                        p, q, r = boxes[child, 3], boxes[child, 4], boxes[child, 5]
                        one = abs(a * u) - a * p
                        two = abs(b * u + c * v) - abs(b) * p - c * q
                        three = abs(d * u + e * v + f * w) - abs(d) * p - abs(e) * q - f * r
                        gaps[depth + side] = (
                            (one + abs(one)) ** 2 + (two + abs(two)) ** 2 + (three + abs(three)) ** 2
                        ) / 4
                    left, right = gaps[depth], gaps[depth + 1]
                    swap = left < right
                    stack[depth], stack[depth + 1] = 2 * node + swap, 2 * node + 1 - swap
                    gaps[depth], gaps[depth + 1] = right if swap else left, left if swap else right
                    depth += 2
                    continue
                before, start, held = (
                    filled,
                    np.uint64(edges[node - leaves]),
                    edges[node - leaves + 1] - edges[node - leaves],
                )
                for i in range(np.uint64((held + 3) & -4)):  # a multiple of four vectorises whole
                    u, v, w = places[0, start + i] - x, places[1, start + i] - y, places[2, start + i] - z
                    square = (a * u) ** 2 + (b * u + c * v) ** 2 + (d * u + e * v + f * w) ** 2
                    leaf[i] = square if (keys[start + i] < low) | (keys[start + i] > high) else np.inf
                for i in range(np.uint64(held)):  # written first and kept if wanted: that branch cannot be predicted
                    near[np.uint64(filled)], squares[np.uint64(filled)] = rows[start + i], leaf[i]
                    filled += leaf[i] < reach
                if len(least):
                    stop, filled = filled, before
                    for k in range(before, stop):
                        between = 0.0
                        for axis in range(3):
                            between += (row_places[near[k], axis] - target_places[t, axis]) ** 2
                        near[filled], squares[filled] = near[k], squares[k]
                        filled += between >= least[t] ** 2
                if filled > 3 * size:
                    filled, reach = size, _keep_nearest(near, squares, filled, size)
            if filled >= size or bound >= within[t]:
                break
            bound = min(2 * bound if 4 * filled > size and bound > 0 else _FAR, within[t])
        reach = _keep_nearest(near, squares, filled, size) if filled >= size else 0.0
        for slot in range(size):
            found[t, slot] = near[slot] if slot < filled else -1
        guess, within[t] = 1.3 * reach if reach else _FAR, reach


def nearest(
    tree: Tree,
    targets: np.ndarray,
    count: int,
    skipped: np.ndarray | None = None,
    within: np.ndarray | None = None,
    apart: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """What `find_nearest` gives: (targets, count) rows, and the squared distances of the farthest."""
    found, reach = np.full((len(targets), count), -1, np.int32), np.full(len(targets), _FAR)
    reach = reach if within is None else np.minimum(within, reach)
    keys = np.full((len(targets), 2), -1, np.int32) if skipped is None else np.ascontiguousarray(skipped, np.int32)
    find_nearest(tree, targets, keys, reach, found, apart or (np.empty((0, 3)), np.empty((0, 3)), np.empty(0)))
    return found, reach * (found[:, -1] >= 0)
