"""Finding each cell's neighbours along a path: the nearest of the data and of the cells visited before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path import Path, cell_indices
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.variography.neighbours import PointTree, insert_nearest, nearest_offsets, point_tree, steady

DIRECT = -(2**31)  # in place of a table offset: the neighbour is too far off, or between nodes

# Given a first step, the steps' neighbours to fill in, and likewise their offsets in the covariance table.
Search = Callable[[int, np.ndarray, np.ndarray], None]


class Data(NamedTuple):
    tree: PointTree
    rows: np.ndarray  # of the field: those of the active cells, and after them one for each datum that is in none
    indices: np.ndarray  # (m, 3) fractional grid indices


class Frame(NamedTuple):
    counts: tuple[int, int, int]
    steps: np.ndarray  # the grid's, under the search metric
    table_strides: tuple[int, int, int]
    reach: tuple[int, int, int]  # neighbours this near the cell have all their lags in the covariance table


class _Level(NamedTuple):
    offsets: np.ndarray  # (n, 3) to the nearest blocks
    lengths: np.ndarray
    in_blocks: np.ndarray  # 1 for data that those offsets find, so that the tree need not
    needs_tree: bool


class _Blocks(NamedTuple):
    shifts: np.ndarray  # a cell's indices, shifted right by these, are its block's
    counts: np.ndarray
    holders: np.ndarray  # 1 + the step that visits each block, negated if its cell holds a datum; 0 for none


def field_rows(space: Space, data: Conditioning) -> np.ndarray:
    """The row of the field that holds each datum."""
    rows = space.rows(data.cells)
    return np.where(rows >= 0, rows, space.cells + np.cumsum(rows < 0) - 1)


def searched_data(space: Space, data: Conditioning, steps: np.ndarray) -> Data:
    indices = space.grid.fractional_indices(data.points)
    indices = np.where(data.on_node[:, None], np.round(indices), indices)
    return Data(point_tree(steady(indices, 1.0) @ steps), field_rows(space, data), indices)


def _nearest_blocks(space: Space, frame: Frame, strides: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    # At least half of a level's blocks are known, and a corner sees one part in 2^d of the offsets.
    wanted = (size + 2) * 2 ** (len(space.grid.axes) + 1)
    return nearest_offsets(frame.steps * strides[:, None], -(-np.array(frame.counts) // strides), wanted)


def level_searches(space: Space, path: Path, data: Data, frame: Frame, size: int, progress: Progress) -> list[Search]:
    """A search for each level of the path."""
    rank = np.empty(space.cells, np.int32)
    for part in chunks(space.cells, 2_000_000):
        progress.check()
        rank[path.cells[part]] = np.arange(part.start, part.stop, dtype=np.int32)
    held = data.rows < space.cells
    data_steps = np.full(len(held), space.cells)
    data_steps[held] = rank[data.rows[held]]
    rank[data.rows[held]] = -1

    def level(strides: np.ndarray, stop: int) -> _Level:
        offsets, lengths = _nearest_blocks(space, frame, strides, size)
        return _Level(np.ascontiguousarray(offsets), lengths, (data_steps < stop) * 1, bool((data_steps >= stop).any()))

    def in_box(strides: np.ndarray, stop: int) -> Search:
        own = level(strides, stop)
        own = own._replace(offsets=own.offsets * strides)
        return lambda start, neighbours, lags: _search_box(frame, path.cells, rank, own, data, start, neighbours, lags)

    if space.whole:
        return list(map(in_box, path.strides, path.starts[1:]))
    places = _places(space.grid_cells(path.cells), frame.counts)

    def in_domain(strides: np.ndarray, stop: int) -> Search:
        progress.check()
        own, count = level(strides, stop), -(-np.array(frame.counts) // strides)
        blocks = _Blocks(np.log2(strides).astype(np.int64), count, np.zeros(count.prod(), np.int32))
        _fill_blocks(places[:stop], path.cells, rank, blocks)
        return lambda *request: _search_blocks(frame, path.cells, places, blocks, own, data, *request)

    return list(map(in_domain, path.strides, path.starts[1:]))


@inline
def _table_lag(frame: Frame, dx: int, dy: int, dz: int) -> int:
    near = abs(dx) <= frame.reach[0] and abs(dy) <= frame.reach[1] and abs(dz) <= frame.reach[2]
    return dx + frame.table_strides[1] * dy + frame.table_strides[2] * dz if near else DIRECT


@inline
def _in_metric(steps: np.ndarray, x: int, y: int, z: int) -> tuple[float, float, float]:
    return (
        x * steps[0, 0] + y * steps[1, 0] + z * steps[2, 0],
        x * steps[0, 1] + y * steps[1, 1] + z * steps[2, 1],
        x * steps[0, 2] + y * steps[1, 2] + z * steps[2, 2],
    )


@kernel
def _search_box(
    frame: Frame,
    cells: np.ndarray,
    rank: np.ndarray,
    level: _Level,
    data: Data,
    start: int,
    neighbours: np.ndarray,
    lags: np.ndarray,
) -> None:
    """In a whole box a level is a lattice, so an offset's jump, length and lag are the same for every cell."""
    nx, ny, nz = frame.counts
    offsets, lengths, in_blocks, needs_tree = level
    tree, data_rows, data_indices = data
    size, known, steps = neighbours.shape[1], len(data_rows), frame.steps
    found = np.empty(size, np.int64)
    distances = np.empty(size)
    stack = np.empty(64, np.int64)
    jumps = np.empty(len(offsets), np.int64)
    table_lags = np.empty(len(offsets), np.int64)
    for o in range(len(offsets)):
        dx, dy, dz = offsets[o, 0], offsets[o, 1], offsets[o, 2]
        jumps[o], table_lags[o] = dx + nx * (dy + ny * dz), _table_lag(frame, dx, dy, dz)
    (_, y_stride, z_stride), (rx, ry, rz) = frame.table_strides, frame.reach

    for step in range(start, start + len(neighbours)):
        cell = cells[step]
        ix, iy, iz = cell_indices(cell, nx, ny)
        filled = 0
        if rank[cell] >= 0:
            for o in range(1, len(offsets)):
                if 0 <= ix + offsets[o, 0] < nx and 0 <= iy + offsets[o, 1] < ny and 0 <= iz + offsets[o, 2] < nz:
                    # Written first and kept only if known: the processor cannot predict that branch.
                    found[filled], distances[filled] = known + o, lengths[o]
                    filled += rank[np.uint64(cell + jumps[o])] < step
                    if filled == size:
                        break
        for slot in range(filled, size):
            found[slot], distances[slot] = -1, np.inf
        if needs_tree and rank[cell] >= 0:
            insert_nearest(tree, _in_metric(steps, ix, iy, iz), in_blocks, 1, found, distances, stack)

        for slot in range(size):
            which, row, lag = found[slot], cell, DIRECT
            if which >= known:
                row, lag = cell + jumps[which - known], table_lags[which - known]
            elif which >= 0:
                row = data_rows[which]
                dx, dy = int(data_indices[which, 0]) - ix, int(data_indices[which, 1]) - iy
                dz = int(data_indices[which, 2]) - iz
                if row < len(cells) and abs(dx) <= rx and abs(dy) <= ry and abs(dz) <= rz:
                    lag = dx + y_stride * dy + z_stride * dz
            neighbours[step - start, slot], lags[step - start, slot] = row, lag


@kernel
def _places(cells: np.ndarray, count: tuple[int, int, int]) -> np.ndarray:
    places = np.empty((len(cells), 3), np.int32)
    for i in range(len(cells)):
        places[i, 0], places[i, 1], places[i, 2] = cell_indices(cells[i], count[0], count[1])
    return places


@kernel
def _fill_blocks(places: np.ndarray, cells: np.ndarray, rank: np.ndarray, blocks: _Blocks) -> None:
    shifts, count, holders = blocks
    for step in range(len(places)):
        x, y, z = places[step, 0] >> shifts[0], places[step, 1] >> shifts[1], places[step, 2] >> shifts[2]
        holders[x + count[0] * (y + count[1] * z)] = step + 1 if rank[cells[step]] >= 0 else -step - 1


@kernel
def _search_blocks(
    frame: Frame,
    cells: np.ndarray,
    places: np.ndarray,
    blocks: _Blocks,
    level: _Level,
    data: Data,
    start: int,
    neighbours: np.ndarray,
    lags: np.ndarray,
) -> None:
    """A block's visited cell may lie anywhere in it. `places` are the indices of each step's cell."""
    shifts, (nx, ny, nz), holders = blocks
    offsets, lengths, in_blocks, needs_tree = level
    tree, data_rows, data_indices = data
    size, known, steps = neighbours.shape[1], len(data_rows), frame.steps
    (_, y_stride, z_stride), (rx, ry, rz) = frame.table_strides, frame.reach
    found = np.empty(size, np.int64)
    distances = np.empty(size)
    stack = np.empty(64, np.int64)
    for step in range(start, start + len(neighbours)):
        ix, iy, iz = places[step, 0], places[step, 1], places[step, 2]
        bx, by, bz = ix >> shifts[0], iy >> shifts[1], iz >> shifts[2]
        free, filled = holders[bx + nx * (by + ny * bz)] > 0, 0
        for o in range(1, len(offsets) * free):
            x, y, z = bx + offsets[o, 0], by + offsets[o, 1], bz + offsets[o, 2]
            if 0 <= x < nx and 0 <= y < ny and 0 <= z < nz:
                holder = holders[np.uint64(x + nx * (y + ny * z))]
                found[filled], distances[filled] = known + abs(holder) - 1, lengths[o]
                filled += (holder != 0) & (holder <= step)
                if filled == size:
                    break
        for slot in range(filled, size):
            found[slot], distances[slot] = -1, np.inf
        if needs_tree and free:
            insert_nearest(tree, _in_metric(steps, ix, iy, iz), in_blocks, 1, found, distances, stack)

        for slot in range(size):
            which, row, lag = found[slot], cells[step], DIRECT
            if which >= 0:
                if which >= known:
                    other = np.uint64(which - known)
                    row, dx, dy, dz = cells[other], places[other, 0] - ix, places[other, 1] - iy, places[other, 2] - iz
                else:
                    row, dx = data_rows[which], int(data_indices[which, 0]) - ix
                    dy, dz = int(data_indices[which, 1]) - iy, int(data_indices[which, 2]) - iz
                if row < len(cells) and abs(dx) <= rx and abs(dy) <= ry and abs(dz) <= rz:
                    lag = dx + y_stride * dy + z_stride * dz
            neighbours[step - start, slot], lags[step - start, slot] = row, lag
