"""Neighbours and simple kriging weights of every cell along a path. They depend on geometry alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lane_solver import entry, solve_lanes
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path import Path, cell_indices
from geosimgui.fields.path_search import DIRECT, Frame, Search, level_searches, searched_data
from geosimgui.fields.path_selection import Selection
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.variography.covariance import covariance, pack, structured_covariance
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_STAGE = "Solving kriging weights"
_TABLE_REACH = (0, 4096, 64, 24)  # cells either way that the covariance table covers, by number of axes


class PathWeights(NamedTuple):
    """A row for each step of the path. A neighbour is a row of the field: an active cell, or a datum in none.

    An empty slot points at the cell itself with no weight. A cell that holds a datum has no weights and a deviation
    of 1, so that a sweep leaves its value alone.
    """

    cells: np.ndarray  # (cells,) int32
    neighbours: np.ndarray  # (cells, k) int32
    weights: np.ndarray  # (cells, k) float32
    deviations: np.ndarray  # (cells,) float32 kriging standard deviations

    def part(self, steps: slice) -> "PathWeights":
        return PathWeights(*(each[steps] for each in self))


class _Covariances(NamedTuple):
    packed: np.ndarray
    sill: float
    steps: np.ndarray
    table: np.ndarray  # flat, by lag in cells, with lag zero in the middle


class PathSolver:
    """Solves the whole path, or one stretch after another where the whole would take too much memory."""

    def __init__(
        self,
        space: Space,
        model: VariogramModel,
        data: Conditioning,
        path: Path,
        neighbours: int,
        progress: Progress,
        limits: SearchLimits | None = None,
    ) -> None:
        self._space, self._path = space, path
        self._covariances, frame = _covariances(space, model)
        known = searched_data(space, data, frame.steps)
        self._loose = known.indices[known.rows >= space.cells]
        self.size = size = max(min(neighbours, space.cells + len(self._loose) - 1), 1)
        searches = level_searches(space, model, path, known, frame, size, progress)
        self._selection = Selection(space, model, path, known, data.holes, frame, limits or SearchLimits(), size)
        steps_a_task = LANES * max(min(4_000_000 // size**3, 512), 1)
        self._tasks = [
            (search, slice(int(start) + part.start, int(start) + part.stop))
            for search, start, stop in zip(searches, path.starts, path.starts[1:], strict=False)
            for part in chunks(int(stop - start), steps_a_task)
        ]

    def _empty(self, steps: slice) -> PathWeights:
        cells = self._path.cells[steps]
        shape = len(cells), self.size
        return PathWeights(
            cells, np.empty(shape, np.int32), np.empty(shape, np.float32), np.empty(len(cells), np.float32)
        )

    def _fill(self, search: Search, start: int, out: PathWeights) -> PathWeights:
        space, size = self._space, self.size
        systems = aligned((size + 1) * (size + 2) // 2 * LANES, np.float64)
        lags = np.zeros((len(out.cells) + LANES, size + 1), np.int32)
        search(start, out.neighbours, lags, True)
        if self._selection.needed:
            self._selection.refine(search, start, out.neighbours, lags)
        _solve(space.grid.count, space.cells, space.active, self._loose, self._covariances, out, lags, systems)
        return out

    def whole(self, progress: Progress) -> PathWeights:
        out = self._empty(slice(None))

        def solve(task: tuple[Search, slice]) -> None:
            self._fill(task[0], task[1].start, out.part(task[1]))

        progress.map(solve, self._tasks, _STAGE)
        return out

    def stretches(self, progress: Progress) -> Iterator[PathWeights]:
        def solve(task: tuple[Search, slice]) -> PathWeights:
            return self._fill(task[0], task[1].start, self._empty(task[1]))

        return progress.stream(solve, self._tasks, _STAGE, 4 * progress.threads)


def _covariances(space: Space, model: VariogramModel) -> tuple[_Covariances, Frame]:
    grid = space.grid
    hx, hy, hz = half = [min(count - 1, _TABLE_REACH[len(grid.axes)]) for count in grid.count]
    lags = np.indices((2 * hz + 1, 2 * hy + 1, 2 * hx + 1))[::-1].reshape(3, -1).T - half
    rx, ry, rz = (h if h == count - 1 else h // 2 for h, count in zip(half, grid.count, strict=True))
    strides = (1, 2 * hx + 1, (2 * hx + 1) * (2 * hy + 1))
    frame = Frame(grid.count, space.cells, grid.steps @ search_metric(model).T, strides, (rx, ry, rz))
    return _Covariances(pack(model), model.sill, grid.steps, covariance(model, lags @ grid.steps)), frame


@kernel
def _solve(
    count: tuple[int, int, int],
    active_count: int,
    active: np.ndarray,
    off_node_indices: np.ndarray,
    covariances: _Covariances,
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
    for first in range(0, len(cells), LANES):
        lanes = min(LANES, len(cells) - first)
        for lane in range(LANES):
            direct[lane] = False
            for i in range(size + 1):  # the cell itself comes last, which makes its row the right-hand side
                lag = lags[first + lane, i]
                direct[lane] |= lag == DIRECT
                lane_lags[i, lane] = 0 if lag == DIRECT else lag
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
                if row < active_count:
                    ix, iy, iz = cell_indices(active[row] if len(active) else row, nx, ny)
                    u, v, w = float(ix), float(iy), float(iz)
                else:
                    datum = row - active_count
                    u, v, w = off_node_indices[datum, 0], off_node_indices[datum, 1], off_node_indices[datum, 2]
                for axis in range(3):
                    places[i, axis] = u * steps[0, axis] + v * steps[1, axis] + w * steps[2, axis]
            for i in range(size + 1):
                for j in range(i):
                    if rows[j] == cells[step] or (i < size and rows[i] == cells[step]):
                        systems[entry(i, j) * LANES + lane] = 0.0
                    elif lags[step, i] == DIRECT or lags[step, j] == DIRECT:
                        x, y, z = places[i, 0] - places[j, 0], places[i, 1] - places[j, 1], places[i, 2] - places[j, 2]
                        systems[entry(i, j) * LANES + lane] = structured_covariance(packed, x, y, z)

        solve_lanes(systems, size, 1, 1e-12 * sill)
        for lane in range(lanes):
            for i in range(size):
                weights[first + lane, i] = systems[np.uint64(entry(size, i) * LANES + lane)]
            deviations[first + lane] = math.sqrt(max(systems[entry(size, size) * LANES + lane], 0.0))
