"""The conditional distribution of all cells as one matrix, for small grids."""

import numpy as np

from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.space.space import Space
from geosimgui.variography.model import VariogramModel

BATCH = 32
MAX_POINTS = 20_000  # cells and data together


class DenseFields:
    """Davis's LU method: factor the covariance of the data and the free cells together, data first.

    The factor's last block is then the factor of the conditional covariance (Neufeld et al., eq. 4 and 9). Cells
    that hold a datum have no variance, and are left out of it.
    """

    def __init__(self, space: Space, model: VariogramModel, data: Conditioning, progress: Progress) -> None:
        self._rows = space.rows(data.cells)
        self._free = np.setdiff1d(np.arange(space.cells), self._rows)
        lower = factor_covariance(model, np.vstack([data.points, space.points(self._free)]), progress).lower
        self._of_data = factor_covariance(model, data.points, progress)
        self._cross, self._lower = lower[len(data) :, : len(data)], lower[len(data) :, len(data) :]
        self.deviation = np.zeros(space.cells)
        self.deviation[self._free] = np.sqrt(np.einsum("ij,ij->i", self._lower, self._lower))

    def mean(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """(cells,) kriged from (m,) data, or (b, cells) from (m, b)."""
        mean = np.empty((len(self.deviation), *values.shape[1:]))
        mean[self._free] = self._cross @ self._of_data.whiten(values, progress)
        mean[self._rows[self._rows >= 0]] = values[self._rows >= 0]
        return mean.T

    def probability_fields(self, stream: Stream, count: int) -> np.ndarray:
        """(count, cells) standard normal fields with the correlation of eq. 13, and zero at the data.

        Dividing the factor's rows by the kriging standard deviations gives the factor of that correlation matrix.
        """
        noise = normals(stream, BATCH * len(self._free)).reshape(BATCH, -1).astype(float)
        fields = np.zeros((count, len(self.deviation)))
        fields[:, self._free] = (noise @ self._lower.T)[:count] / self.deviation[self._free]
        return fields

    def from_noise(self, noise: np.ndarray, values: np.ndarray, progress: Progress) -> np.ndarray:
        """(cells, b) realizations from as many standard normal values, through (m,) or (m, b) data."""
        fields = np.atleast_2d(self.mean(values, progress)).T + np.zeros(noise.shape)
        fields[self._free] += self._lower @ noise[self._free]
        return fields

    def draw(self, stream: Stream, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
        """(count, cells) float32 realizations, by eq. 11, through (m,) or (m, BATCH) data."""
        mean = np.atleast_2d(self.mean(values, progress))[:count]
        return (mean + self.deviation * self.probability_fields(stream, count)).astype(np.float32)
