"""Sequential simulation of sixteen realizations at once, from weights solved beforehand."""

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES, add, load, multiply, spread, store
from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.dense import DenseFields
from geosimgui.fields.directed_weights import directed_weights
from geosimgui.fields.path import Path
from geosimgui.fields.path_search import field_rows
from geosimgui.fields.path_weights import PathWeights, path_weights
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.variography.directed.model import turned_of
from geosimgui.variography.model import VariogramModel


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
        if turned := turned_of(model):
            self.weights = directed_weights(space, turned, data, path, neighbours, progress)
        else:
            self.weights = path_weights(space, model, data, path, neighbours, progress, limits)
        self.data_rows = field_rows(space, data)
        self.weights.deviations[np.isin(path.cells, self.data_rows, kind="table")] = 1.0
        self.rows = space.cells + int(np.count_nonzero(self.data_rows >= space.cells))
        self._first_rows = np.sort(path.cells[:exact_steps])
        self._first = DenseFields(space.part(self._first_rows), model, data, progress) if exact_steps else None

    def noise(self, stream: Stream, progress: Progress) -> np.ndarray:
        """A field of independent standard normal residuals."""
        return normals(stream, self.rows * LANES, progress).reshape(self.rows, LANES)

    def run(self, field: np.ndarray, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
        """Turn a field of residuals into realizations, in place, and return the first `count` as (count, cells).

        `values` are the data: (m,), or (m, 16) where they differ among the realizations.
        """
        cells = len(self.weights.cells)
        if self._first:
            field[self._first_rows] = self._first.from_noise(field[self._first_rows], values, progress)
        field[self.data_rows] = values if values.ndim == 2 else values[:, None]
        parts = chunks(cells, 8_000_000 // self.weights.weights.shape[1])
        for part in parts:
            progress.check()
            _sweep(self.weights, max(part.start, len(self._first_rows)), part.stop, field.reshape(-1))
        out = np.empty((count, cells), np.float32)
        for part in parts:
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
