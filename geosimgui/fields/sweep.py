"""Sequential simulation of sixteen realizations at once, from weights solved beforehand."""

import itertools
import threading
from collections.abc import Iterable

import numpy as np
import psutil

from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES, add, load, multiply, spread, store
from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.dense import DenseFields
from geosimgui.fields.directed_weights import directed_weights
from geosimgui.fields.path import Path
from geosimgui.fields.path_search import field_rows
from geosimgui.fields.path_weights import PathSolver, PathWeights
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.variography.directed.model import turned_of
from geosimgui.variography.model import VariogramModel

MOST_KEPT = 2e9  # bytes of weights that are solved beforehand


class Sweep:
    """One variable's weights along one path. A field is (rows, 16) float32: active cells, then the other data."""

    def __init__(
        self,
        space: Space,
        model: VariogramModel,
        data: Conditioning,
        path: Path,
        neighbours: int,
        progress: Progress,
        limits: SearchLimits | None = None,
        exact_steps: int = 0,
    ) -> None:
        """The first `exact_steps` cells of the path are drawn together, from all the data."""
        self.data_rows = field_rows(space, data)
        self._cells, self._lock, self._runs = space.cells, threading.Lock(), itertools.count()
        self._held = np.zeros(space.cells, bool)
        self._held[self.data_rows[self.data_rows < space.cells]] = True
        self._weights: PathWeights | PathSolver
        if turned := turned_of(model):
            self._weights = self._keeping_data(directed_weights(space, turned, data, path, neighbours, progress))
        else:
            self._weights = PathSolver(space, model, data, path, neighbours, progress, limits)
            if 8 * self._weights.size * space.cells <= MOST_KEPT:
                self.solved(progress)
        self.rows = space.cells + int(np.count_nonzero(self.data_rows >= space.cells))
        self._first_rows = np.sort(path.cells[:exact_steps])
        self._first = DenseFields(space.part(self._first_rows), model, data, progress) if exact_steps else None

    def _keeping_data(self, weights: PathWeights) -> PathWeights:
        weights.deviations[self._held[weights.cells]] = 1.0
        return weights

    def solved(self, progress: Progress) -> PathWeights:
        """All the weights, which are kept from then on."""
        with self._lock:
            if isinstance(self._weights, PathSolver):
                self._weights = self._keeping_data(self._weights.whole(progress))
            return self._weights

    def _stretches(self, progress: Progress) -> Iterable[PathWeights]:
        """Very many weights are solved as they are used. They are kept if they are wanted again, and there is room."""
        solver, again = self._weights, next(self._runs)
        if isinstance(solver, PathSolver) and not (
            again and 16 * solver.size * self._cells < psutil.virtual_memory().available
        ):
            return map(self._keeping_data, solver.stretches(progress))
        whole = self.solved(progress)
        return map(whole.part, chunks(self._cells, 8_000_000 // whole.weights.shape[1]))

    def noise(self, stream: Stream, progress: Progress) -> np.ndarray:
        """A field of independent standard normal residuals."""
        return normals(stream, self.rows * LANES, progress).reshape(self.rows, LANES)

    def run(self, field: np.ndarray, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
        """Turn a field of residuals into realizations, in place, and return the first `count` as (count, cells).

        `values` are the data: (m,), or (m, 16) where they differ among the realizations.
        """
        if self._first:
            field[self._first_rows] = self._first.from_noise(field[self._first_rows], values, progress)
        field[self.data_rows] = values if values.ndim == 2 else values[:, None]
        drawn = len(self._first_rows)
        for stretch in self._stretches(progress):
            progress.check()
            _sweep(stretch, max(drawn, 0), len(stretch.cells), field.reshape(-1))
            drawn -= len(stretch.cells)
        out = np.empty((count, self._cells), np.float32)
        for part in chunks(self._cells, 2**18):
            progress.check()
            _transpose(field, part.start, part.stop, out)
        return out


@kernel
def _sweep(solved: PathWeights, start: int, stop: int, field: np.ndarray) -> None:
    cells, neighbours, weights, deviations = solved
    for step in range(start, stop):
        value = multiply(spread(deviations[step]), load(field, cells[step]))
        for i in range(weights.shape[1]):
            value = add(value, multiply(spread(weights[step, i]), load(field, neighbours[step, i])))
        store(field, cells[step], value)


@kernel
def _transpose(field: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
    for first in range(start, stop, 256):  # blocks that stay in the first-level cache
        for lane in range(len(out)):
            for cell in range(np.uint64(first), np.uint64(min(first + 256, stop))):
                out[lane, cell] = field[cell, lane]
