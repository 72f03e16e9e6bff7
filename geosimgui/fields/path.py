"""The multiple-grid random path of sequential simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.noise import Stream, generator
from geosimgui.fields.shear import Shear, shear_of
from geosimgui.space.space import Space

# Each level's cells fall at random into this many rounds, and a round is visited in storage order. A cell's
# neighbours are then as random as on a shuffled path, while memory is read in sequence.
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Path:
    """By the end of a level, one cell of each of its blocks has been visited: the first active one.

    In a whole box those cells form a lattice. A thin domain, which a lattice could miss, gets its coarse levels too.
    """

    cells: np.ndarray  # every row of the space, in the order visited
    strides: np.ndarray  # (levels, 3): the sides of a level's blocks, in cells
    starts: np.ndarray  # (levels + 1,): where each level starts in `cells`
    shear: Shear | None = None  # the axes of the blocks, if not the grid's


def random_path(space: Space, metric: np.ndarray, stream: Stream) -> Path:
    """Coarse to fine. Each level halves the step along one axis: the one where it is longest under `metric`."""
    grid, steps = space.grid, space.grid.steps @ metric.T
    shear = shear_of(grid, steps)
    count = shear.count if shear else grid.count
    lengths = np.linalg.norm(shear.basis @ steps if shear else steps, axis=1).astype(np.float32)
    strides = [np.ones(3, np.int64)]
    while (strides[0] < count).any():
        axis = np.argmin(np.where(strides[0] < count, strides[0] * lengths, np.inf))
        strides.insert(0, strides[0] * (1 + (np.arange(3) == axis)))
    table = np.array(strides)

    if space.whole and not shear:
        x, y, z = (
            (np.arange(count[axis]) % table[:, axis, None] == 0).argmax(axis=0).astype(np.uint16) for axis in range(3)
        )
        levels = np.maximum(np.maximum(z[:, None], y)[:, :, None], x).ravel()
    else:
        levels, rows = np.full(space.cells, len(table) - 1, np.uint16), np.arange(space.cells, dtype=np.int32)
        numbers = space.active
        if shear:
            numbers = shear.indices(cell_places(space.grid_cells(rows), grid.count)) @ np.cumprod(
                (1, *count[:2]), dtype=np.int32
            )
            rows = np.argsort(numbers, kind="stable").astype(np.int32)
        for level in reversed(range(len(table) - 1)):
            blocks = -(-np.array(count) // table[level])
            taken = np.zeros(blocks.prod(), bool)
            rows = rows[_first_in_block(numbers[rows], count, table[level], blocks, taken)]
            levels[rows] = level
    rounds = generator(stream).integers(0, _ROUNDS, space.cells, np.uint16)
    cells, starts = _sort_by_stage(levels * _ROUNDS + rounds, len(table) * _ROUNDS)
    return Path(cells, table, starts[::_ROUNDS], shear)


@inline
def cell_indices(cell: int, nx: int, ny: int) -> tuple[Any, Any, Any]:
    line = np.uint32(cell) // np.uint32(nx)  # 32 bits divide several times faster than 64
    layer = np.uint32(line) // np.uint32(ny)
    return np.int64(cell) - np.int64(line) * nx, np.int64(line) - np.int64(layer) * ny, np.int64(layer)


@kernel
def cell_places(cells: np.ndarray, count: tuple[int, int, int]) -> np.ndarray:
    places = np.empty((len(cells), 3), np.int32)
    for i in range(len(cells)):
        places[i, 0], places[i, 1], places[i, 2] = cell_indices(cells[i], count[0], count[1])
    return places


@kernel
def _first_in_block(
    cells: np.ndarray, count: tuple[int, int, int], sides: np.ndarray, blocks: np.ndarray, taken: np.ndarray
) -> np.ndarray:
    first = np.empty(len(cells), np.bool_)
    for i in range(len(cells)):
        x, y, z = cell_indices(cells[i], count[0], count[1])
        block = x // sides[0] + blocks[0] * (y // sides[1] + blocks[1] * (z // sides[2]))
        first[i] = not taken[block]
        taken[block] = True
    return first


@kernel
def _sort_by_stage(stages: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.zeros(count + 1, np.int64)
    free = np.zeros(count, np.int64)
    for stage in stages:
        starts[stage + 1] += 1
    for stage in range(count):
        free[stage] = starts[stage]
        starts[stage + 1] += starts[stage]
    cells = np.empty(len(stages), np.int32)
    for cell in range(len(stages)):
        cells[free[stages[cell]]] = cell
        free[stages[cell]] += 1
    return cells, starts
