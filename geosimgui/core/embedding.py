"""Stationary Gaussian fields by circulant embedding (Dietrich and Newsam; Wood and Chan)."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from geosimgui.core.covariance import covariance, support
from geosimgui.core.grid import Grid
from geosimgui.core.model import VariogramModel, rotation_matrix
from geosimgui.core.noise import Stream, normals
from geosimgui.core.progress import Progress, chunks

NEGLIGIBLE = 1e-4  # of the sill
_GROWTH, _ROOM = 64, 2**22  # how many times, and to how many cells, a small grid's torus may grow
_SLAB = 2**20  # cells transformed between checks for Cancel

Shape = tuple[int, ...]


def _reach(grid: Grid, model: VariogramModel) -> np.ndarray:
    """Cells along z, y and x past which the covariance is negligible."""
    reach = np.zeros(3)
    for structure in model.structures:
        cosines = np.abs(grid.directions @ rotation_matrix(structure.angles).T).round(12)
        extent = np.linalg.norm(cosines * np.minimum(structure.ranges, 1e100), axis=1)
        reach = np.maximum(reach, extent * min(support(structure, NEGLIGIBLE), 1e9) / grid.size)
    return reach[::-1]


def torus_shape(grid: Grid, model: VariogramModel) -> Shape:
    """The smallest torus on which every lag of the grid has its own covariance."""
    pairs = zip(grid.shape, _reach(grid, model), strict=True)
    return tuple(fft.next_fast_len(count + math.ceil(min(reach, count - 1)), real=True) for count, reach in pairs)


class Embedding:
    """The grid as a corner of a torus, on which the Fourier transform diagonalises the covariance."""

    def __init__(self, grid: Grid, model: VariogramModel, progress: Progress) -> None:
        self._grid = grid
        shape, reach = torus_shape(grid, model), _reach(grid, model)
        room = max(min(_GROWTH * math.prod(shape), _ROOM), 3 * math.prod(shape))
        spectrum = _spectrum(grid, model, shape, progress)
        while _excess(spectrum) > NEGLIGIBLE * model.sill:
            shape = tuple(
                fft.next_fast_len(math.ceil(1.4 * size), real=True) if 1 < size < 2 * far else size
                for size, far in zip(shape, reach, strict=True)
            )
            if shape == spectrum.shape or math.prod(shape) > room:
                break
            spectrum = _spectrum(grid, model, shape, progress)
        self._spectrum = spectrum / spectrum.size
        # What the negative eigenvalues, once dropped, add to the variance. No covariance is further off than that.
        self.error = _excess(spectrum) / model.sill
        kept = np.maximum(self._spectrum, 0.0) / (1.0 + self.error)
        self._amplitudes = np.sqrt(kept).astype(np.float32)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.error <= NEGLIGIBLE:
            return ()
        remedy = " SGS and LU have no such error." if self.error > 0.01 else ""
        return (
            f"FFT cannot hold this model exactly: covariances are off by up to {self.error:.2%} of the sill.{remedy}",
        )

    def pair(self, stream: Stream, progress: Progress) -> np.ndarray:
        """Two independent fields, as the real and imaginary parts of a flat complex64 array."""
        noise = normals(stream, 2 * self._amplitudes.size).view(np.complex64).reshape(self._amplitudes.shape)
        progress.check()
        noise *= self._amplitudes
        return _to_space(noise, self._grid.shape, progress).ravel()

    def convolve(self, cells: np.ndarray, weights: np.ndarray, progress: Progress) -> np.ndarray:
        """At every cell, the sum of complex `weights` times its covariances with `cells`, in the weights' precision."""
        torus = np.zeros(self._spectrum.shape, weights.dtype)
        torus[np.unravel_index(cells, self._grid.shape)] = weights
        _to_frequency(torus, self._grid.shape, progress)
        torus *= self._spectrum
        return _to_space(torus, self._grid.shape, progress).ravel()


def _excess(spectrum: np.ndarray) -> float:
    return -float(spectrum[spectrum < 0].sum()) / spectrum.size


def _spectrum(grid: Grid, model: VariogramModel, shape: Shape, progress: Progress) -> np.ndarray:
    z, y, x = (
        fft.fftfreq(size, 1 / size).round()[:, None] * step for size, step in zip(shape, grid.steps[::-1], strict=True)
    )
    starts = (z[:, None] + y).reshape(-1, 1, 3)
    torus = np.empty((len(starts), len(x)), np.complex128)

    def fill(rows: slice) -> None:
        torus[rows] = covariance(model, starts[rows] + x)

    progress.map(fill, chunks(len(starts), 2**17 // len(x)), "Embedding the covariance")
    return _to_frequency(torus.reshape(shape), shape, progress).real.copy()


def _along(transform: Callable[..., np.ndarray], array: np.ndarray, axis: int, norm: str, progress: Progress) -> None:
    if array.shape[axis] == 1:
        return
    across = max((other for other in range(3) if other != axis), key=lambda other: (array.shape[other] > 1, -other))

    def slab(part: slice) -> None:
        view = array[(slice(None),) * across + (part,)]
        result = transform(view, axis=axis, norm=norm, overwrite_x=True)
        if not np.may_share_memory(result, view):
            view[...] = result

    progress.map(slab, chunks(array.shape[across], _SLAB * array.shape[across] // array.size))


def _to_frequency(torus: np.ndarray, filled: Shape, progress: Progress) -> np.ndarray:
    """Transform in place. Lines that lie outside the `filled` corner are zero, and are skipped."""
    for axis in (2, 1, 0):
        _along(fft.fft, torus[tuple(map(slice, filled[:axis]))], axis, "backward", progress)
    return torus


def _to_space(torus: np.ndarray, wanted: Shape, progress: Progress) -> np.ndarray:
    """Transform back in place, without scaling, and only as far as the `wanted` corner needs."""
    for axis in range(3):
        _along(fft.ifft, torus, axis, "forward", progress)
        torus = torus[tuple(map(slice, wanted[: axis + 1]))]
    return torus
