"""Neighbours and simple kriging weights of every cell along a path. They depend on geometry alone."""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path import Path
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import covariance, pack, structured_covariance
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import (
    PointTree,
    insert_nearest,
    nearest_offsets,
    point_tree,
    search_metric,
    steady,
)

_TABLE_REACH = (0, 4096, 64, 24)  # cells either way that the covariance table covers, by number of axes
_DIRECT = -(2**31)  # in place of a table offset: the neighbour is too far off, or between nodes


class PathWeights(NamedTuple):
    """A row for each step of the path. A neighbour is a row of the field: a cell, or after them a datum off the nodes.

    An empty slot points at the cell itself with no weight. A cell that holds a datum has no weights and a deviation
    of 1, so that a sweep leaves its value alone.
    """

    cells: np.ndarray  # (cells,) int32
    neighbours: np.ndarray  # (cells, k) int32
    weights: np.ndarray  # (cells, k) float32
    deviations: np.ndarray  # (cells,) float32 kriging standard deviations


class _Data(NamedTuple):
    tree: PointTree
    rows: np.ndarray
    indices: np.ndarray  # (m, 3) fractional grid indices


class _Level(NamedTuple):
    offsets: np.ndarray  # (n, 3) to the nearest cells of the level's lattice
    lengths: np.ndarray
    on_lattice: np.ndarray  # 1 for data that those offsets find, so that the tree need not
    needs_tree: bool


class _Covariances(NamedTuple):
    packed: np.ndarray
    sill: float
    steps: np.ndarray
    table: np.ndarray  # flat, by lag in cells, with lag zero in the middle
    table_strides: tuple[int, int, int]
    reach: tuple[int, int, int]  # neighbours this near the cell have all their lags in the table


def field_rows(grid: Grid, data: Conditioning) -> np.ndarray:
    """The row of the field that holds each datum."""
    return np.where(data.on_node, data.cells, grid.cells + np.cumsum(~data.on_node) - 1)


def path_weights(
    grid: Grid, model: VariogramModel, data: Conditioning, path: Path, neighbours: int, progress: Progress
) -> PathWeights:
    size = max(min(neighbours, grid.cells + int(np.count_nonzero(~data.on_node)) - 1), 1)
    out = PathWeights(
        path.cells,
        np.empty((grid.cells, size), np.int32),
        np.empty((grid.cells, size), np.float32),
        np.empty(grid.cells, np.float32),
    )
    rank = np.empty(grid.cells, np.int32)
    for part in chunks(grid.cells, 2_000_000):
        progress.check()
        rank[path.cells[part]] = np.arange(part.start, part.stop, dtype=np.int32)
    rank[data.cells[data.on_node]] = -1

    search_steps = grid.steps @ search_metric(model).T
    indices = grid.fractional_indices(data.points)
    indices = np.where(data.on_node[:, None], np.round(indices), indices)
    known = _Data(point_tree(steady(indices, 1.0) @ search_steps), field_rows(grid, data), indices)
    covariances = _covariances(grid, model)

    tasks = []
    for strides, start, stop in zip(path.strides, path.starts, path.starts[1:], strict=False):
        # At least half of a lattice is known, and a corner sees one part in 2^d of the offsets.
        wanted = (size + 2) * 2 ** (len(grid.axes) + 1)
        offsets, lengths = nearest_offsets(search_steps * strides[:, None], -(-np.array(grid.count) // strides), wanted)
        on_lattice = data.on_node & (indices % strides == 0).all(axis=1)
        level = _Level(
            np.ascontiguousarray(offsets * strides), lengths, on_lattice.astype(np.int64), not on_lattice.all()
        )
        steps_a_task = LANES * max(min(4_000_000 // size**3, 512), 1)
        tasks += [(level, start + part.start, start + part.stop) for part in chunks(int(stop - start), steps_a_task)]

    def solve(task: tuple[_Level, int, int]) -> None:
        level, start, stop = task
        systems = aligned((size + 1) * (size + 2) // 2 * LANES, np.float64)
        lags = np.zeros((stop - start + LANES, size + 1), np.int32)
        _search(grid.count, search_steps, rank, level, known, covariances, start, stop, out, lags)
        _solve(grid.count, indices[~data.on_node], covariances, start, stop, out, lags, systems)

    progress.map(solve, tasks, "Solving kriging weights")
    return out


def _covariances(grid: Grid, model: VariogramModel) -> _Covariances:
    hx, hy, hz = half = [min(count - 1, _TABLE_REACH[len(grid.axes)]) for count in grid.count]
    lags = np.indices((2 * hz + 1, 2 * hy + 1, 2 * hx + 1))[::-1].reshape(3, -1).T - half
    rx, ry, rz = (h if h == count - 1 else h // 2 for h, count in zip(half, grid.count, strict=True))
    strides = (1, 2 * hx + 1, (2 * hx + 1) * (2 * hy + 1))
    return _Covariances(
        pack(model), model.sill, grid.steps, covariance(model, lags @ grid.steps), strides, (rx, ry, rz)
    )


@kernel
def _search(
    count: tuple[int, int, int],
    search_steps: np.ndarray,
    rank: np.ndarray,
    level: _Level,
    data: _Data,
    covariances: _Covariances,
    start: int,
    stop: int,
    out: PathWeights,
    lags: np.ndarray,
) -> None:
    """Fill in each step's neighbours, and their offsets in the covariance table."""
    nx, ny, nz = count
    cells, neighbours = out.cells, out.neighbours
    offsets, lengths, on_lattice, needs_tree = level
    tree, data_rows, data_indices = data
    (_, y_stride, z_stride), (rx, ry, rz) = covariances.table_strides, covariances.reach
    size, known = neighbours.shape[1], len(data_rows)
    found = np.empty(size, np.int64)
    distances = np.empty(size)
    stack = np.empty(64, np.int64)
    jumps = np.empty(len(offsets), np.int64)
    table_lags = np.empty(len(offsets), np.int64)
    for o in range(len(offsets)):
        dx, dy, dz = offsets[o, 0], offsets[o, 1], offsets[o, 2]
        jumps[o] = dx + nx * (dy + ny * dz)
        near = abs(dx) <= rx and abs(dy) <= ry and abs(dz) <= rz
        table_lags[o] = dx + y_stride * dy + z_stride * dz if near else _DIRECT

    for step in range(start, stop):
        cell = cells[step]
        ix, iy, iz = cell % nx, cell // nx % ny, cell // (nx * ny)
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
            x = ix * search_steps[0, 0] + iy * search_steps[1, 0] + iz * search_steps[2, 0]
            y = ix * search_steps[0, 1] + iy * search_steps[1, 1] + iz * search_steps[2, 1]
            z = ix * search_steps[0, 2] + iy * search_steps[1, 2] + iz * search_steps[2, 2]
            insert_nearest(tree, (x, y, z), on_lattice, 1, found, distances, stack)

        for slot in range(size):
            which, row, lag = found[slot], cell, _DIRECT
            if which >= known:
                row, lag = cell + jumps[which - known], table_lags[which - known]
            elif which >= 0:
                row = data_rows[which]
                dx, dy = int(data_indices[which, 0]) - ix, int(data_indices[which, 1]) - iy
                dz = int(data_indices[which, 2]) - iz
                if row < len(cells) and abs(dx) <= rx and abs(dy) <= ry and abs(dz) <= rz:
                    lag = dx + y_stride * dy + z_stride * dz
            neighbours[step, slot], lags[step - start, slot] = row, lag


@kernel
def _solve(
    count: tuple[int, int, int],
    off_node_indices: np.ndarray,
    covariances: _Covariances,
    start: int,
    stop: int,
    out: PathWeights,
    lags: np.ndarray,
    systems: np.ndarray,
) -> None:
    nx, ny, _ = count
    cells, neighbours, weights, deviations = out
    packed, sill, steps, table = covariances.packed, covariances.sill, covariances.steps, covariances.table
    size, middle = neighbours.shape[1], len(table) // 2
    places = np.empty((size + 1, 3))
    rows = np.empty(size + 1, np.int64)
    direct = np.zeros(LANES, np.bool_)
    lane_lags = np.empty((size + 1, LANES), np.int32)
    for first in range(start, stop, LANES):
        lanes = min(LANES, stop - first)
        for lane in range(LANES):
            direct[lane] = False
            for i in range(size + 1):  # the cell itself comes last, which makes its row the right-hand side
                lag = lags[first - start + lane, i]
                direct[lane] |= lag == _DIRECT
                lane_lags[i, lane] = 0 if lag == _DIRECT else lag
        at = np.uint64(0)
        for i in range(size + 1):
            for j in range(i + 1):
                for lane in range(LANES):
                    systems[at + np.uint64(lane)] = table[np.uint64(middle + lane_lags[i, lane] - lane_lags[j, lane])]
                at += np.uint64(LANES)

        for lane in range(lanes):
            if not direct[lane]:
                continue
            step = first + lane
            for i in range(size + 1):
                row = rows[i] = neighbours[step, i] if i < size else cells[step]
                if row < len(cells):
                    u, v, w = float(row % nx), float(row // nx % ny), float(row // (nx * ny))
                else:
                    datum = row - len(cells)
                    u, v, w = off_node_indices[datum, 0], off_node_indices[datum, 1], off_node_indices[datum, 2]
                for axis in range(3):
                    places[i, axis] = u * steps[0, axis] + v * steps[1, axis] + w * steps[2, axis]
            for i in range(size + 1):
                for j in range(i):
                    if rows[j] == cells[step] or (i < size and rows[i] == cells[step]):
                        systems[entry(i, j) * LANES + lane] = 0.0
                    elif lags[step - start, i] == _DIRECT or lags[step - start, j] == _DIRECT:
                        x, y, z = places[i, 0] - places[j, 0], places[i, 1] - places[j, 1], places[i, 2] - places[j, 2]
                        systems[entry(i, j) * LANES + lane] = structured_covariance(packed, x, y, z)

        solve_lanes(systems, size, 1, 1e-12 * sill)
        for lane in range(lanes):
            for i in range(size):
                weights[first + lane, i] = systems[np.uint64(entry(size, i) * LANES + lane)]
            deviations[first + lane] = math.sqrt(max(systems[entry(size, size) * LANES + lane], 0.0))
