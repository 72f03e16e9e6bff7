"""Finding each cell's neighbours along a path: the nearest of the data and of the cells visited before it.

In 3-D two dozen nearest cells form one shell. Kriging would give the next shell negative weights, and without them the
variogram comes out 10 to 20 % low. So there a level's offsets are tried in the order of their worth, not their length.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.greedy import by_worth
from geosimgui.fields.path import Path, cell_indices, cell_places
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import PointTree, insert_nearest, nearest_offsets, point_tree, steady

DIRECT = -(2**31)  # in place of a table offset: the neighbour is too far off, or between nodes
_NEAREST = 0.8  # so many offsets for each neighbour come first, whatever their worth
_MOST_RANKED = 64  # more neighbours than this reach far enough as they come

# Given a first step, the steps' neighbours to fill in, and likewise their offsets in the covariance table.
# The flag says whether to look among all data, or only among the cells of the path so far.
Search = Callable[[int, np.ndarray, np.ndarray, bool], None]


class Data(NamedTuple):
    tree: PointTree
    rows: np.ndarray  # of the field: those of the active cells, and after them one for each datum that is in none
    indices: np.ndarray  # (m, 3) fractional grid indices


class Frame(NamedTuple):
    counts: tuple[int, int, int]
    cells: int  # that are active
    steps: np.ndarray  # the grid's, under the search metric
    table_strides: tuple[int, int, int]
    reach: tuple[int, int, int]  # neighbours this near the cell have all their lags in the covariance table


class _Level(NamedTuple):
    offsets: np.ndarray  # (n, 3) to the nearest blocks
    lengths: np.ndarray
    in_blocks: np.ndarray  # 1 for data that those offsets find, so that the tree need not
    needs_tree: bool


class _Blocks(NamedTuple):
    places: np.ndarray  # the indices of each step's cell, along the blocks' axes
    shifts: np.ndarray  # those indices, shifted right by these, are its block's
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


def _nearest_blocks(
    space: Space, model: VariogramModel, path: Path, frame: Frame, level: int, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Offsets in blocks, and squared lengths."""
    strides, grid = path.strides[level], space.grid
    basis, count = (path.shear.basis, path.shear.count) if path.shear else (np.eye(3), grid.count)
    basis = basis * strides[:, None]
    # At least half of a level's blocks are known, and a corner sees one part in 2^d of the offsets.
    wanted = (size + 2) * 2 ** (len(grid.axes) + 1)
    offsets, lengths = nearest_offsets(basis @ frame.steps, -(-np.array(count) // strides), wanted)
    if len(grid.axes) == 3 and len(offsets) > size + 1 and size <= _MOST_RANKED:
        # The lengths stay in order. They stand for an offset's rank, against which the data compete for a place.
        ranked, nearest = offsets[1 : 8 * size], round(_NEAREST * size)
        coarser = ranked[:, np.argmax(path.strides[level - 1] // strides)] % 2 == 1
        order = by_worth(model, ranked @ basis @ grid.steps, coarser, size)
        ranked[nearest:] = ranked[order[order >= nearest]]
    return offsets, lengths


def level_searches(
    space: Space, model: VariogramModel, path: Path, data: Data, frame: Frame, size: int, progress: Progress
) -> list[Search]:
    """A search for each level of the path."""
    rank = np.empty(space.cells, np.int32)
    for part in chunks(space.cells, 2_000_000):
        progress.check()
        rank[path.cells[part]] = np.arange(part.start, part.stop, dtype=np.int32)
    held = data.rows < space.cells
    data_steps = np.full(len(held), space.cells)
    data_steps[held] = rank[data.rows[held]]
    rank[data.rows[held]] = -1

    def level(number: int) -> _Level:
        progress.check()
        offsets, lengths = _nearest_blocks(space, model, path, frame, number, size)
        visited = data_steps < path.starts[number + 1]
        return _Level(np.ascontiguousarray(offsets), lengths, visited * 1, not visited.all())

    def in_box(number: int) -> Search:
        own = level(number)
        own = own._replace(offsets=own.offsets * path.strides[number])
        return lambda *request: _search_box(frame, path.cells, rank, own, data, *request)

    if space.whole and not path.shear:
        return [in_box(number) for number in range(len(path.strides))]
    places = cell_places(space.grid_cells(path.cells), frame.counts)
    box, in_the_box = (path.shear.count, path.shear.indices(places)) if path.shear else (frame.counts, places)

    def in_domain(number: int) -> Search:
        own, strides = level(number), path.strides[number]
        count = -(-np.array(box) // strides)
        blocks = _Blocks(in_the_box, np.log2(strides).astype(np.int64), count, np.zeros(count.prod(), np.int32))
        _fill_blocks(path.cells[: path.starts[number + 1]], rank, blocks)
        return lambda *request: _search_blocks(frame, path.cells, places, blocks, own, data, *request)

    return [in_domain(number) for number in range(len(path.strides))]


@inline
def table_lag(frame: Frame, dx: int, dy: int, dz: int) -> int:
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
    all_data: bool,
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
        jumps[o], table_lags[o] = dx + nx * (dy + ny * dz), table_lag(frame, dx, dy, dz)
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
        if all_data and needs_tree and rank[cell] >= 0:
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
def _fill_blocks(cells: np.ndarray, rank: np.ndarray, blocks: _Blocks) -> None:
    places, shifts, count, holders = blocks
    for step in range(len(cells)):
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
    all_data: bool,
) -> None:
    """A block's visited cell may lie anywhere in it. `places` are the indices of each step's cell."""
    boxed, shifts, (nx, ny, nz), holders = blocks
    offsets, lengths, in_blocks, needs_tree = level
    tree, data_rows, data_indices = data
    size, known, steps = neighbours.shape[1], len(data_rows), frame.steps
    (_, y_stride, z_stride), (rx, ry, rz) = frame.table_strides, frame.reach
    found = np.empty(size, np.int64)
    distances = np.empty(size)
    stack = np.empty(64, np.int64)
    for step in range(start, start + len(neighbours)):
        ix, iy, iz = places[step, 0], places[step, 1], places[step, 2]
        bx, by, bz = boxed[step, 0] >> shifts[0], boxed[step, 1] >> shifts[1], boxed[step, 2] >> shifts[2]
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
        if all_data and needs_tree and free:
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
