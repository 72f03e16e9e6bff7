"""The multiple-grid random path of sequential simulation."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.noise import Stream, generator
from geosimgui.space.grid import Grid

# Each level's cells fall at random into this many rounds, and a round is visited in storage order. A cell's
# neighbours are then as random as on a shuffled path, while memory is read in sequence.
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Path:
    cells: np.ndarray  # every cell, in the order visited
    strides: np.ndarray  # (levels, 3): a level's cells, and all earlier ones, have indices that are multiples of these
    starts: np.ndarray  # (levels + 1,): where each level starts in `cells`


def random_path(grid: Grid, metric: np.ndarray, stream: Stream) -> Path:
    """Coarse to fine. Each level halves the step along one axis: the one where it is longest under `metric`."""
    lengths = np.linalg.norm(grid.steps @ metric.T, axis=1).astype(np.float32)
    strides = [np.ones(3, np.int64)]
    while (strides[0] < grid.count).any():
        axis = np.argmin(np.where(strides[0] < grid.count, strides[0] * lengths, np.inf))
        strides.insert(0, strides[0] * (1 + (np.arange(3) == axis)))
    table = np.array(strides)

    x, y, z = (
        (np.arange(count) % table[:, axis, None] == 0).argmax(axis=0).astype(np.uint16)
        for axis, count in enumerate(grid.count)
    )
    levels = np.maximum(np.maximum(z[:, None], y)[:, :, None], x).ravel()
    rounds = generator(stream).integers(0, _ROUNDS, grid.cells, np.uint16)
    cells, starts = _sort_by_stage(levels * _ROUNDS + rounds, len(table) * _ROUNDS)
    return Path(cells, table, starts[::_ROUNDS])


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
