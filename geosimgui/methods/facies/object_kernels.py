"""Which points an object covers, and the chain of births and deaths (Lantuéjoul).

Coordinates run from the grid's corner along the axes it has, with zero for those it lacks.
An object is a row of its number in the pool and its centre.
"""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.methods.facies.object_shapes import CHANNEL, EDGES, ELLIPSE, HALF, POLYGON, TURN, WAVE


class Model(NamedTuple):
    shape: int
    pool: np.ndarray
    by_size: np.ndarray  # cumulative shares of the pool's bounding boxes
    cell: np.ndarray  # sizes
    relative: np.ndarray  # (z, y, x) intensity as a share of its largest value; it has every cell, or just one
    points: np.ndarray  # the data, by rising first coordinate
    xs: np.ndarray  # that coordinate
    inside: np.ndarray  # whether each lies in an object


@inline
def _covers(shape: int, pool: np.ndarray, row: int, x: float, y: float, z: float) -> bool:
    """Whether an object at the origin covers a point."""
    forward = x * pool[row, TURN] + y * pool[row, TURN + 1]
    across = x * pool[row, TURN + 1] - y * pool[row, TURN]
    along = (forward * pool[row, TURN + 3] + z * pool[row, TURN + 2]) / pool[row, HALF]
    up = (z * pool[row, TURN + 3] - forward * pool[row, TURN + 2]) / pool[row, HALF + 2]
    if shape <= ELLIPSE:
        return along * along + (across / pool[row, HALF + 1]) ** 2 + up * up <= 1
    if shape == POLYGON:
        within, edge = abs(up) <= 1, EDGES
        while within and edge < pool.shape[1]:
            within, edge = x * pool[row, edge] + y * pool[row, edge + 1] <= pool[row, edge + 2], edge + 3
        return within
    if shape == CHANNEL:
        if abs(along) > 1 or not -2 <= up <= 0 or abs(across) > pool[row, WAVE] + pool[row, HALF + 1]:
            return False
        across -= pool[row, WAVE] * math.sin(pool[row, WAVE + 1] * forward + pool[row, WAVE + 2])
        return (across / pool[row, HALF + 1]) ** 2 + up * up / 4 <= 1
    return abs(along) <= 1 and abs(across) <= pool[row, HALF + 1] and abs(up) <= 1


@kernel
def covers_each(shape: int, pool: np.ndarray, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    out = np.empty(len(rows), np.bool_)
    for i in range(len(rows)):
        out[i] = _covers(shape, pool, rows[i], offsets[i, 0], offsets[i, 1], offsets[i, 2])
    return out


@kernel
def _covered_data(model: Model, item: np.ndarray, found: np.ndarray) -> int:
    """List the data that an object covers, in order, and count them. -1 if one of them is background."""
    pool, points, row, count = model.pool, model.points, int(item[0]), 0
    for i in range(np.searchsorted(model.xs, item[1] - pool[row, 0]), len(points)):
        x, y, z = points[i, 0] - item[1], points[i, 1] - item[2], points[i, 2] - item[3]
        if x > pool[row, 0]:
            break
        if abs(y) <= pool[row, 1] and abs(z) <= pool[row, 2] and _covers(model.shape, pool, row, x, y, z):
            if not model.inside[i]:
                return -1
            found[count], count = i, count + 1
    return count


@inline
def _survives(model: Model, item: np.ndarray, random: np.random.Generator) -> bool:
    """Thinning to the intensity at the object's centre, which beyond the grid is that of the nearest cell."""
    nz, ny, nx = model.relative.shape
    i = min(max(int(item[1] / model.cell[0]), 0), nx - 1)
    j = min(max(int(item[2] / model.cell[1]), 0), ny - 1)
    share = model.relative[min(max(int(item[3] / model.cell[2]), 0), nz - 1), j, i]
    return share == 1 or random.random() < share


@kernel
def _propose(model: Model, datum: int, random: np.random.Generator, item: np.ndarray, found: np.ndarray) -> int:
    """Draw an object whose box holds a datum. Returns how many data it covers, or less than 1 if it will not do."""
    pool = model.pool
    row = min(int(np.searchsorted(model.by_size, random.random())), len(model.pool) - 1)
    x = pool[row, 0] * (2 * random.random() - 1)
    y = pool[row, 1] * (2 * random.random() - 1)
    z = pool[row, 2] * (2 * random.random() - 1)
    item[0], item[1], item[2], item[3] = (
        row,
        model.points[datum, 0] - x,
        model.points[datum, 1] - y,
        model.points[datum, 2] - z,
    )
    if not (_covers(model.shape, pool, row, x, y, z) and _survives(model, item, random)):
        return 0
    return _covered_data(model, item, found)


@kernel
def find_cover(model: Model, datum: int, tries: int, random: np.random.Generator, item: np.ndarray) -> bool:
    found, done = np.empty(len(model.points), np.int64), 0
    while done < tries and _propose(model, datum, random, item, found) < 1:
        done += 1
    return done < tries


@kernel
def start_chain(
    model: Model,
    foreground: np.ndarray,
    spares: np.ndarray,
    random: np.random.Generator,
    items: np.ndarray,
    depth: np.ndarray,
    count: int,
) -> int:
    """Add an object over each of these data that none covers yet. `depth` counts the objects over each datum."""
    found = np.empty(len(model.points), np.int64)
    for datum in foreground:
        if depth[datum] == 0:
            if not find_cover(model, datum, 3000, random, items[count]):
                for column in range(4):
                    items[count, column] = spares[datum, column]
            for i in range(_covered_data(model, items[count], found)):
                depth[found[i]] += 1
            count += 1
    return count


@kernel
def advance_chain(
    model: Model,
    foreground: np.ndarray,
    rate: float,
    steps: int,
    random: np.random.Generator,
    items: np.ndarray,
    depth: np.ndarray,
    count: int,
) -> int:
    """`rate` is the mean number of objects that `_propose` stands for. `items` has room for `steps` more."""
    found = np.empty(len(model.points), np.int64)
    for _ in range(steps):
        chance = 2 * random.random()
        if chance < rate / (rate + count + 1):
            datum = foreground[int(random.random() * len(foreground))]
            covered = _propose(model, datum, random, items[count], found)
            # An object could be proposed from any datum it covers. It counts from the first alone.
            if covered > 0 and found[0] == datum:
                for i in range(covered):
                    depth[found[i]] += 1
                count += 1
        elif 1 <= chance < 1 + count / (rate + count):
            doomed = int(random.random() * count)
            covered, needed = _covered_data(model, items[doomed], found), False
            for i in range(covered):
                needed |= depth[found[i]] == 1
            if not needed:
                for i in range(covered):
                    depth[found[i]] -= 1
                count -= 1
                for column in range(4):
                    items[doomed, column] = items[count, column]
    return count


@kernel
def touch_no_datum(model: Model, items: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Which objects outlive the thinning, and cover no datum of either kind."""
    found, out = np.empty(len(model.points), np.int64), np.empty(len(items), np.bool_)
    for i in range(len(items)):
        out[i] = _survives(model, items[i], random) and _covered_data(model, items[i], found) == 0
    return out


@kernel
def paint(model: Model, items: np.ndarray, axes: int, out: np.ndarray) -> int:
    """Set the covered cells of (z, y, x) `out` to 1, and count the objects that hit the field."""
    pool, hits = model.pool, 0
    first = np.empty(3, np.int64)
    last = np.empty(3, np.int64)
    start = np.empty(3)
    nearest = np.empty(3)
    for item in items:
        row = int(item[0])
        for axis in range(3):
            size, count, centre = model.cell[axis], out.shape[2 - axis], item[1 + axis]
            start[axis] = size / 2 * (axis < axes) - centre
            first[axis] = max(math.ceil((-pool[row, axis] - start[axis]) / size), 0)
            last[axis] = min(math.floor((pool[row, axis] - start[axis]) / size), count - 1)
            nearest[axis] = min(max(centre, 0.0), size * count) - centre
        hit = _covers(model.shape, pool, row, nearest[0], nearest[1], nearest[2])
        for k in range(first[2], last[2] + 1):
            z = start[2] + k * model.cell[2]
            for j in range(first[1], last[1] + 1):
                y = start[1] + j * model.cell[1]
                for i in range(first[0], last[0] + 1):
                    if not (hit and out[k, j, i]) and _covers(
                        model.shape, pool, row, start[0] + i * model.cell[0], y, z
                    ):
                        out[k, j, i], hit = 1, True
        hits += hit
    return hits
