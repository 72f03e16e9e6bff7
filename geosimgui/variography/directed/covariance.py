"""The covariance of Paciorek and Schervish (2006), which is positive definite however its axes turn.

Two places have the ellipsoids S and T. Their lag is measured against the mean, M = (S + T) / 2, and the correlation at
that distance is multiplied by |S|^(1/4) |T|^(1/4) / |M|^(1/2), which is 1 where the two are alike.

A *record* holds a place, and then for each structure half its ellipsoid (xx, yy, zz, xy, xz, yz) and |S|^(1/4).
Each structure has a table of its covariance, and the first holds the nugget too, at no distance.
"""

import math
from typing import Any

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.lanes import LANES, add, divide, load, multiply, spread, square_root, store, subtract
from geosimgui.variography.shape_table import look_up

PLACE, WIDTH = 3, 7  # entries of a record: before the structures, and for each


@kernel
def describe(places: np.ndarray, carriers: np.ndarray, half_axes: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Records of (n, 3) places. Each structure has a matrix whose columns are its local half axes.

    All is first multiplied by the matrix `seen`, which changes no covariance.
    """
    records, own, carrier = np.empty((len(places), PLACE + WIDTH * len(half_axes))), np.empty((3, 3)), np.empty((3, 3))
    for n in range(len(places)):
        for i in range(3):
            records[n, i] = seen[i, 0] * places[n, 0] + seen[i, 1] * places[n, 1] + seen[i, 2] * places[n, 2]
            for j in range(3):
                carrier[i, j] = (
                    seen[i, 0] * carriers[n, 0, j] + seen[i, 1] * carriers[n, 1, j] + seen[i, 2] * carriers[n, 2, j]
                )
        for s in range(len(half_axes)):
            for i in range(3):
                for j in range(3):
                    own[i, j] = (
                        carrier[i, 0] * half_axes[s, 0, j]
                        + carrier[i, 1] * half_axes[s, 1, j]
                        + carrier[i, 2] * half_axes[s, 2, j]
                    )
            at, volume = PLACE + WIDTH * s, 0.0
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                records[n, at + i] = (own[i, 0] ** 2 + own[i, 1] ** 2 + own[i, 2] ** 2) / 2
                records[n, at + 2 + i + j] = (own[i, 0] * own[j, 0] + own[i, 1] * own[j, 1] + own[i, 2] * own[j, 2]) / 2
                volume += own[0, i] * (own[1, j] * own[2, k] - own[1, k] * own[2, j])
            records[n, at + 6] = math.sqrt(abs(volume))
    return records


@inline
def _minor(a: Any, b: Any, c: Any, d: Any) -> Any:
    return subtract(multiply(a, b), multiply(c, d))


@inline
def _dot(a: Any, b: Any, c: Any, x: Any, y: Any, z: Any) -> Any:
    return add(add(multiply(a, x), multiply(b, y)), multiply(c, z))


@kernel
def lane_covariances(
    tables: np.ndarray, block: np.ndarray, one: int, count: int, work: np.ndarray, out: np.ndarray
) -> None:
    """Lane by lane, of record `one` of a block with its first `count`. `work` has two groups for each of those."""
    width = PLACE + WIDTH * len(tables)
    for j in range(count):
        store(out, j, spread(0.0))
    for s in range(len(tables)):
        for j in range(count):
            p, q = one * width, j * width
            x, y = subtract(load(block, p), load(block, q)), subtract(load(block, p + 1), load(block, q + 1))
            z = subtract(load(block, p + 2), load(block, q + 2))
            p, q = p + PLACE + WIDTH * s, q + PLACE + WIDTH * s
            xx, yy = add(load(block, p), load(block, q)), add(load(block, p + 1), load(block, q + 1))
            zz, xy = add(load(block, p + 2), load(block, q + 2)), add(load(block, p + 3), load(block, q + 3))
            xz, yz = add(load(block, p + 4), load(block, q + 4)), add(load(block, p + 5), load(block, q + 5))
            # Eliminating x without dividing leaves the 2 x 2 matrix (a, b, c), and (v, w) of the lag.
            a, b, c = _minor(xx, yy, xy, xy), _minor(xx, yz, xy, xz), _minor(xx, zz, xz, xz)
            v, w = _minor(xx, y, xy, x), _minor(xx, z, xz, x)
            volume = _minor(a, c, b, b)  # xx |M|
            inverse = divide(spread(1.0), multiply(xx, volume))
            square = _dot(multiply(x, x), v, w, volume, _minor(c, v, b, w), _minor(a, w, b, v))
            store(work, j, multiply(square, inverse))
            sizes = multiply(xx, multiply(load(block, p + 6), load(block, q + 6)))
            store(work, count + j, multiply(sizes, square_root(inverse)))
        factors = np.uint64(count * LANES)
        for i in range(factors):
            out[i] += work[factors + i] * look_up(tables, s, 0, work[i])


@kernel
def fill_matrix(tables: np.ndarray, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    width, most = rows.shape[1], 16
    block, work, line = np.empty((most + 1) * width * LANES), np.empty(2 * most * LANES), np.empty(most * LANES)
    for start in range(0, len(columns), most * LANES):
        count = min(most * LANES, len(columns) - start)
        groups = -(-count // LANES)
        for j in range(groups * LANES):
            for entry in range(width):
                block[(j // LANES * width + entry) * LANES + j % LANES] = columns[start + min(j, count - 1), entry]
        for i in range(len(rows)):
            for entry in range(width):
                store(block, most * width + entry, spread(rows[i, entry]))
            lane_covariances(tables, block, most, groups, work, line)
            for j in range(count):
                out[i, np.uint64(start + j)] = line[j]


@kernel
def pair_covariances(tables: np.ndarray, records: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Of (n, 2) pairs of records."""
    width, out = records.shape[1], np.empty(len(pairs) + LANES)
    block, work, line = np.empty(2 * width * LANES), np.empty(2 * LANES), np.empty(LANES)
    for group in range(-(-len(pairs) // LANES)):
        for lane in range(LANES):
            for end in range(2):
                row = np.uint64(pairs[min(group * LANES + lane, len(pairs) - 1), end])
                for entry in range(width):
                    block[np.uint64((end * width + entry) * LANES + lane)] = records[row, entry]
        lane_covariances(tables, block, 1, 1, work, line)
        store(out, group, load(line, 0))
    return out[: len(pairs)]
