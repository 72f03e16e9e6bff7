"""Weighted sums of a coregionalisation's covariances at every cell, by one FFT each way for each variable."""

from functools import cached_property

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import to_frequency, to_space, torus_shape, torus_spectrum
from geosimgui.space.grid import Grid
from geosimgui.variography.coregionalisation import Coregionalisation

_BLOCK = 256  # frequencies


class JointConvolution:
    """It is exact with negative eigenvalues too, so the smallest torus serves, whatever the ranges."""

    def __init__(self, grid: Grid, model: Coregionalisation, cells: np.ndarray, progress: Progress) -> None:
        units, self._grid, self._deviations = model.units, grid, np.sqrt(np.diag(model.total))[:, None]
        self._shape = tuple(np.max([torus_shape(grid, unit) for unit in units], axis=0).tolist())
        self._places = np.ravel_multi_index(np.unravel_index(cells, grid.shape), self._shape)
        spectra = [np.ones(self._shape), *(torus_spectrum(grid, unit, self._shape, progress) for unit in units[1:])]
        self._spectra = np.reshape(spectra, (len(units), -1)) / spectra[0].size
        self._sills = model.sills / self._deviations / self._deviations.T

    @cached_property
    def _single(self) -> np.ndarray:
        return self._spectra.astype(np.float32)

    def of(self, weights: np.ndarray, rows: int, progress: Progress) -> list[np.ndarray]:
        """For the first `rows` variables, shaped as the grid, from (variables, cells given) complex `weights`."""
        weights = weights * self._deviations
        # Large weights cancel each other, which single precision cannot follow.
        spectra = self._single if np.abs(weights).max() < 100 else self._spectra
        tori = np.zeros((len(weights), *self._shape), np.result_type(spectra, np.complex64))
        for torus, own in zip(tori, weights, strict=True):
            torus.reshape(-1)[self._places] = own
            to_frequency(torus, self._grid.shape, progress)
        sills = np.ascontiguousarray(self._sills[:, :rows] * self._deviations[:rows], spectra.dtype)
        _blend(spectra, sills, tori.reshape(len(tori), -1).view(spectra.dtype))
        return [to_space(torus, self._grid.shape, progress) for torus in tori[:rows]]


@kernel
def _blend(spectra: np.ndarray, sills: np.ndarray, tori: np.ndarray) -> None:
    """In place. `tori` has the real and the imaginary part of each frequency side by side."""
    sums, gains = np.empty((sills.shape[1], 2 * _BLOCK), tori.dtype), np.empty(2 * _BLOCK, tori.dtype)
    doubled = np.empty((len(spectra), 2 * _BLOCK), tori.dtype)
    for start in range(0, spectra.shape[1], _BLOCK):
        size = 2 * min(_BLOCK, spectra.shape[1] - start)
        for part in range(len(spectra)):
            source, target = spectra[part, start:], doubled[part]
            for k in range(size // 2):
                target[2 * k] = target[2 * k + 1] = source[k]
        sums[:] = 0
        for row in range(len(sums)):
            total = sums[row]
            for column in range(len(tori)):
                gains[:] = 0
                for part in range(len(spectra)):
                    sill, spectrum = sills[part, row, column], doubled[part]
                    for k in range(size):
                        gains[k] += sill * spectrum[k]
                given = tori[column, 2 * start :]
                for k in range(size):
                    total[k] += gains[k] * given[k]
        for row in range(len(sums)):
            total, out = sums[row], tori[row, 2 * start :]
            for k in range(size):
                out[k] = total[k]
