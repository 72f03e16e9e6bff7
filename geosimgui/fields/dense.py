"""The conditional distribution of all cells as one matrix, for small grids."""

import numpy as np

from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel

BATCH = 32
MAX_POINTS = 20_000  # cells and data together


class DenseFields:
    """Davis's LU method: factor the covariance of the data and the free cells together, data first.

    The factor's last block is then the factor of the conditional covariance (Neufeld et al., eq. 4 and 9). Cells
    that hold a datum have no variance, and are left out of it.
    """

    def __init__(
        self, grid: Grid, model: VariogramModel, data: Conditioning, values: np.ndarray, progress: Progress
    ) -> None:
        self._free = np.setdiff1d(np.arange(grid.cells), data.cells)
        lower = factor_covariance(model, np.vstack([data.points, grid.points(self._free)]), progress).lower
        whitened = factor_covariance(model, data.points, progress).whiten(values, progress)
        self.mean = np.empty(grid.cells)
        self.mean[self._free] = lower[len(data) :, : len(data)] @ whitened
        self.mean[data.cells[data.on_node]] = values[data.on_node]
        self._lower = lower[len(data) :, len(data) :]
        self.deviation = np.zeros(grid.cells)
        self.deviation[self._free] = np.sqrt(np.einsum("ij,ij->i", self._lower, self._lower))

    def probability_fields(self, stream: Stream, count: int) -> np.ndarray:
        """(count, cells) standard normal fields with the correlation of eq. 13, and zero at the data.

        Dividing the factor's rows by the kriging standard deviations gives the factor of that correlation matrix.
        """
        noise = normals(stream, BATCH * len(self._free)).reshape(BATCH, -1).astype(float)
        fields = np.zeros((count, len(self.mean)))
        fields[:, self._free] = (noise @ self._lower.T)[:count] / self.deviation[self._free]
        return fields

    def draw(self, stream: Stream, count: int) -> np.ndarray:
        """(count, cells) float32 realizations, by eq. 11."""
        return (self.mean + self.deviation * self.probability_fields(stream, count)).astype(np.float32)
