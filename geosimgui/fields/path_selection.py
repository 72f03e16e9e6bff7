"""Choosing a cell's neighbours by what they tell, where the nearest would not do.

Beside a drillhole the nearest data all say much the same, and crowd out the other holes and the cells already drawn.
There, and wherever the nearest break a search limit, neighbours are picked from a wider set of candidates.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.errors import InputError
from geosimgui.base.jit import inline, kernel
from geosimgui.fields.greedy import Packed, pick
from geosimgui.fields.path import Path, cell_indices
from geosimgui.fields.path_search import DIRECT, Data, Frame, Search, table_lag
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.space.space import Space
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import nearest_points, point_tree

_STRINGY = 3.0  # a datum's eighth neighbour over its second, in distance: 4 along a line, 2 in a plane
_MANY = 0.35  # of the data, beyond chance. Of points strewn at random in a plane, a fifth pass that test.
_CROWDED = 0.25  # a datum repeats others if they lie this near it, as a share of the neighbourhood's radius
_VOID = 0.05  # share of the cells
_THINNING = 3.0  # each sparser set of candidates has this many times the spacing of the last


class _Rows(NamedTuple):
    """What the kernels know of each row of the field."""

    counts: tuple[int, int, int]
    active: np.ndarray
    datum: np.ndarray  # which datum it holds, or -1
    indices: np.ndarray  # of the data
    gaps: np.ndarray  # each datum's squared distance to its second nearest
    holes: np.ndarray  # each datum's, or -1


class _Limits(NamedTuple):
    axes: np.ndarray  # from a lag in cells to lengths along the ellipsoid's axes
    radii: np.ndarray
    most: np.ndarray  # data from an octant, and from a hole


def in_strings(places: np.ndarray) -> bool:
    """Whether many of these (n, 3) places lie along lines, or in tight knots."""
    return _in_strings(_tree(places))


def _tree(places: np.ndarray) -> KDTree:
    return KDTree(places, balanced_tree=False)


def _in_strings(tree: KDTree) -> bool:
    if tree.n < 16:  # they fit in a neighbourhood, and say little of their pattern
        return False
    second, eighth = tree.query(tree.data[:: -(-tree.n // 1000)], [3, 9])[0].T
    return bool(np.mean(eighth > _STRINGY * second) > _MANY + len(second) ** -0.5)


def _has_voids(tree: KDTree, cells: np.ndarray, size: int) -> bool:
    """Whether many cells lie far from data that are close to each other. Their nearest all come from one shore."""
    if tree.n < 4 * size:
        return False
    spacing = np.median(tree.query(tree.data[:: -(-tree.n // 1000)], [3])[0])
    return bool(np.mean(np.isinf(tree.query(cells, distance_upper_bound=spacing / _CROWDED)[0])) > _VOID)


def _thinned(places: np.ndarray, spacing: float, fewest: int) -> list[np.ndarray]:
    """Ever sparser sets of the data, from all of them to a few."""
    sets, corner = [np.arange(len(places))], places.min(axis=0)
    kept = sets[0]
    while len(sets[-1]) > fewest:
        spacing *= _THINNING
        kept = kept[np.unique(((places[kept] - corner) / spacing).astype(np.int64), axis=0, return_index=True)[1]]
        if 2 * len(kept) <= len(sets[-1]):
            sets.append(kept)
    return sets


class Selection:
    def __init__(
        self,
        space: Space,
        model: VariogramModel,
        path: Path,
        data: Data,
        holes: np.ndarray | None,
        frame: Frame,
        limits: SearchLimits,
        size: int,
    ) -> None:
        if limits.per_hole and len(data.rows) and holes is None:
            raise InputError("needs to know each sample's hole. Choose that column under Data.", "search.per_hole")
        places = data.indices @ frame.steps
        some = space.grid.indices(space.grid_cells(space.some_rows(1000))) @ frame.steps
        tree = _tree(places)
        crowded = len(space.grid.axes) > 1 and (_in_strings(tree) or _has_voids(tree, some, size))
        gaps = tree.query(places, [3])[0][:, 0] if crowded else None  # to each datum's second nearest
        self.needed = gaps is not None or limits.any
        if not self.needed:
            return
        self._model, self._cells, self._frame, self._steps = Packed.of(model), path.cells, frame, space.grid.steps
        datum = np.full(max(space.cells, data.rows.max(initial=0) + 1), -1, np.int32)
        datum[data.rows] = np.arange(len(places))
        squares = np.full(len(places), np.inf) if gaps is None else gaps**2
        holes = np.full(len(places), -1) if holes is None else holes
        self._rows = _Rows(space.grid.count, space.active, datum, data.indices, squares, holes)
        radii = np.array(limits.radii, float)
        self._limits = _Limits(
            self._steps @ limits.axes.T, radii, np.array([limits.per_octant or size, limits.per_hole or size])
        )
        cell = float(np.linalg.norm(frame.steps, axis=1).min())
        spacing = cell if gaps is None else float(np.median(gaps)) or cell
        sets = _thinned(places, spacing, size // 2 + 1) if len(places) else []
        self._sets = [(point_tree(places[each]), data.rows[each]) for each in sets]

    def refine(self, search: Search, start: int, neighbours: np.ndarray, lags: np.ndarray) -> None:
        """Replace, in place, those of the nearest `neighbours` that will not do."""
        cells, size = self._cells[start : start + len(neighbours)], neighbours.shape[1]
        steps, indices = _unfit(self._rows, self._limits, self._frame.steps, cells, neighbours)
        if not len(steps):
            return
        drawn = np.empty_like(neighbours)
        search(start, drawn, np.empty_like(lags), False)
        candidates, places = [drawn[steps]], indices @ self._frame.steps
        for tree, rows in self._sets:
            wanted = size if len(candidates) == 1 else size // 2 + 1
            candidates.append(rows[nearest_points(tree, places, min(wanted, len(rows)))])
        offered = np.hstack(candidates, dtype=np.int32)
        _pick(self._rows, self._limits, self._frame, self._model, self._steps, cells, steps, offered, neighbours, lags)


@inline
def _indices(
    count: tuple[int, int, int], active: np.ndarray, data_indices: np.ndarray, row: int, datum: int
) -> tuple[float, float, float]:
    if datum >= 0:
        return data_indices[datum, 0], data_indices[datum, 1], data_indices[datum, 2]
    x, y, z = cell_indices(active[row] if len(active) else row, count[0], count[1])
    return float(x), float(y), float(z)


@inline
def _along(matrix: np.ndarray, axis: int, x: float, y: float, z: float) -> float:
    return x * matrix[0, axis] + y * matrix[1, axis] + z * matrix[2, axis]


@inline
def _octant(axes: np.ndarray, radii: np.ndarray, x: float, y: float, z: float) -> int:
    """-1 beyond the radii."""
    u, v, w = _along(axes, 0, x, y, z), _along(axes, 1, x, y, z), _along(axes, 2, x, y, z)
    if (u / radii[0]) ** 2 + (v / radii[1]) ** 2 + (w / radii[2]) ** 2 > 1.0 + 1e-9:
        return -1
    return (u > 1e-9) + 2 * (v > 1e-9) + 4 * (w > 1e-9)


@kernel
def _unfit(
    rows: _Rows, limits: _Limits, metric: np.ndarray, cells: np.ndarray, neighbours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The steps whose neighbours repeat each other or may break a limit, and their cells' indices."""
    count, active, datum, data_indices, gaps, _ = rows
    axes, radii, most = limits
    size, found = neighbours.shape[1], 0
    bounded = min(radii[0], radii[1], radii[2]) < np.inf
    steps, indices = np.empty(len(cells), np.int64), np.empty((len(cells), 3))
    for step in range(len(cells)):
        data = 0
        for i in range(size):
            data += datum[np.uint64(neighbours[step, i])] >= 0
        unfit = data > min(most[0], most[1])
        if datum[cells[step]] >= 0 or not (unfit or bounded or 4 * data > size):
            continue
        x, y, z = _indices(count, active, data_indices, cells[step], -1)
        radius = 0.0
        for i in range(0 if bounded else size - 1, size):
            u, v, w = _indices(count, active, data_indices, neighbours[step, i], datum[neighbours[step, i]])
            unfit |= _octant(axes, radii, u - x, v - y, w - z) < 0
            radius = 0.0
            for axis in range(3):
                radius += _along(metric, axis, u - x, v - y, w - z) ** 2
        repeats = 0
        for i in range(size):
            which = datum[neighbours[step, i]]
            repeats += which >= 0 and gaps[which] < _CROWDED**2 * radius
        if unfit or 4 * repeats > size:
            steps[found], indices[found, 0], indices[found, 1], indices[found, 2] = step, x, y, z
            found += 1
    return steps[:found], indices[:found]


@kernel
def _pick(
    rows: _Rows,
    limits: _Limits,
    frame: Frame,
    model: Packed,
    grid_steps: np.ndarray,
    cells: np.ndarray,
    steps: np.ndarray,
    offered: np.ndarray,
    neighbours: np.ndarray,
    lags: np.ndarray,
) -> None:
    count, active, datum, data_indices, _, data_holes = rows
    axes, radii, most_of_group = limits
    size, most = neighbours.shape[1], offered.shape[1]
    places, left, groups = np.empty((3, most)), np.empty(most), np.empty((2, most), np.int64)
    table_lags, picked = np.empty(most, np.int64), np.empty(size, np.int64)
    for number, step in enumerate(steps):
        x, y, z = _indices(count, active, data_indices, cells[step], -1)
        for j in range(most):
            row = offered[number, j]
            u, v, w = _indices(count, active, data_indices, row, datum[row])
            for axis in range(3):
                places[axis, j] = _along(grid_steps, axis, u - x, v - y, w - z)
            octant = _octant(axes, radii, u - x, v - y, w - z)
            left[j] = model.sill if octant >= 0 and row != cells[step] else 0.0
            groups[0, j], groups[1, j] = (octant, data_holes[datum[row]]) if datum[row] >= 0 else (-1, -1)
            table_lags[j] = table_lag(frame, int(u - x), int(v - y), int(w - z)) if row < frame.cells else DIRECT
        filled = pick(model, places, left, groups, most_of_group, picked)
        for slot in range(size):
            neighbours[step, slot] = offered[number, picked[slot]] if slot < filled else cells[step]
            lags[step, slot] = table_lags[picked[slot]] if slot < filled else DIRECT
