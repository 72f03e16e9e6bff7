"""FFT fields conditioned by kriging (Lantuéjoul): s + the kriging of (y - s) at the data."""

import numpy as np

from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.off_nodes import OffNodes
from geosimgui.fields.zonal import embedding_of
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.kriging.global_kriging import Tiles, factor_covariance
from geosimgui.kriging.maps import MAX_GLOBAL_DATA
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel


def batch_size(grid: Grid) -> int:
    """Realizations drawn together: an even number, since a transform gives two, and fewer on large grids."""
    return 2 * int(np.clip(1_000_000 // grid.cells, 1, 8))


def unconditional(embedding: Embedding, cells: int, stream: Stream, count: int, progress: Progress) -> np.ndarray:
    """(count, cells) float32 fields, with `count` rounded up to an even number."""
    fields = np.empty((count + count % 2, cells), np.float32)
    for first in range(0, count, 2):
        pair = embedding.pair((*stream, first), progress)
        fields[first], fields[first + 1] = pair.real, pair.imag
    return fields


class ConditionedFields:
    """Conditioned on zeros, these are the kriging residuals s - s*, whose covariance is Neufeld et al.'s eq. 9.

    All data are in one system unless there are too many, or `moving` is given.
    """

    def __init__(
        self,
        grid: Grid,
        model: VariogramModel,
        data: Conditioning,
        progress: Progress,
        moving: MovingKriging | None = None,
        embedding: Embedding | None = None,
    ) -> None:
        self._grid, self._data = grid, data
        self._embedding = embedding or embedding_of(grid, model, progress)
        loose = data.points[~data.on_node]
        self._off_nodes = OffNodes(grid, model, loose, progress) if len(loose) else None
        if moving is None and len(data) > MAX_GLOBAL_DATA:
            moving = MovingKriging(model, data.points, grid.points(), progress)
        self._moving = moving
        self._factor = None if moving else factor_covariance(model, data.points, progress)
        self._tiles = Tiles(model, grid, loose, progress) if len(loose) and not moving else None
        self.notes = self._embedding.notes + (moving.notes if moving else ())

    def draw(self, stream: Stream, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
        """(count, cells) float32 fields through the data: (m,), or (m, batch size) where they differ among fields."""
        fields = unconditional(self._embedding, self._grid.cells, (*stream, "field"), count, progress)
        return self.condition(fields, stream, values, count, progress)

    def condition(
        self, fields: np.ndarray, stream: Stream, values: np.ndarray, count: int, progress: Progress
    ) -> np.ndarray:
        """Like `draw`, from an even number of unconditional `fields`, which are overwritten."""
        data, on_node = self._data, self._data.on_node
        if not len(data):
            return fields[:count]
        # Always a whole batch of columns: the last bits of a matrix product depend on its shape.
        wanted = np.broadcast_to(values.reshape(len(data), -1), (len(data), batch_size(self._grid)))
        misfit = wanted.astype(float, order="C")
        for index, field in enumerate(fields):
            misfit[on_node, index] -= field[data.cells[on_node]]
            if self._off_nodes:
                misfit[~on_node, index] -= self._off_nodes.draw(field, (*stream, "off nodes", index))
        if self._factor:
            self._add_dual(self._factor.solve(misfit, progress), fields, progress)
        elif self._moving:
            fields += self._moving.estimate(misfit[:, : len(fields)], progress)
        fields[:count, data.cells[on_node]] = wanted[on_node, :count].T
        return fields[:count]

    def _add_dual(self, weights: np.ndarray, fields: np.ndarray, progress: Progress) -> None:
        on_node = self._data.on_node
        if self._tiles:
            self._tiles.add_weighted(weights[~on_node], fields, progress)
        for first in range(0, len(fields) if on_node.any() else 0, 2):
            paired = weights[on_node, first] + 1j * weights[on_node, first + 1]
            # Large weights cancel each other, which single precision cannot follow.
            precision = np.complex64 if np.abs(paired).max() < 100 else np.complex128
            correction = self._embedding.convolve(self._data.cells[on_node], paired.astype(precision), progress)
            fields[first] += correction.real
            fields[first + 1] += correction.imag
