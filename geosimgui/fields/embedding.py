"""Stationary Gaussian fields by circulant embedding (Dietrich and Newsam; Wood and Chan)."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress, chunks
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import covariance, support
from geosimgui.variography.model import VariogramModel, rotation_matrix

NEGLIGIBLE = 1e-4  # of the sill
_GROWTH, _ROOM = 64, 2**22  # how many times, and to how many cells, a small grid's torus may grow
_TOLERATED, _CLOSE = 0.01, 0.001  # errors, as shares of the sill, that start a refit of the padding and that end it
_MOST_STEPS, _MOST_WORK = 100, 2**29  # of a refit: its steps, and their cells in all
_SLAB = 2**20  # cells transformed between checks for Cancel
_TRIAL = (1, 256, 48, 16)  # cells along each axis of a trial grid, by the number of axes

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


@lru_cache(maxsize=8)
def likely_work(grid: Grid, model: VariogramModel) -> tuple[int, int]:
    """About how many cells the torus will have, and how many steps its refit will take: from a trial on large cells."""
    count = np.minimum(grid.count, _TRIAL[len(grid.axes)])
    coarse = grid.replace(count=count.tolist(), size=(np.multiply(grid.size, grid.count) / count).tolist())
    cells, few = math.prod(torus_shape(grid, model)), math.prod(torus_shape(coarse, model))
    spectrum = _grown_spectrum(coarse, model, Progress(), min(_room(cells) * few // cells, 2**18))
    cells = cells * spectrum.size // few
    return cells, _most_steps(cells) // 2 * (_excess(spectrum) > _TOLERATED * model.sill)


def _room(cells: int) -> int:
    return max(min(_GROWTH * cells, _ROOM), 3 * cells)


def _most_steps(cells: int) -> int:
    return min(max(_MOST_WORK // cells, 10), _MOST_STEPS)


class Embedding:
    """The grid as a corner of a torus, on which the Fourier transform diagonalises the covariance."""

    def __init__(self, grid: Grid, model: VariogramModel, progress: Progress, shape: Shape | None = None) -> None:
        """Embeddings that are given one `shape` of torus can filter the same noise."""
        self._grid = grid
        spectrum = torus_spectrum(grid, model, shape, progress) if shape else _grown_spectrum(grid, model, progress)
        self.shape: Shape = spectrum.shape
        self._spectrum = spectrum / spectrum.size
        # What the negative eigenvalues, once dropped, add to the variance. No covariance is further off than that.
        self.error = _excess(spectrum) / model.sill
        if self.error > _TOLERATED:
            kept, self.error = _refit_padding(self._spectrum, grid.shape, progress)
        else:
            kept = np.maximum(self._spectrum, 0.0) / (1.0 + self.error)
        self._amplitudes = np.sqrt(kept).astype(np.float32)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.error <= NEGLIGIBLE:
            return ()
        remedy = " SGS and LU have no such error." if self.error > _TOLERATED else ""
        return (
            f"FFT cannot hold this model exactly: covariances are off by up to {self.error:.2%} of the sill.{remedy}",
        )

    def pair(self, stream: Stream, progress: Progress) -> np.ndarray:
        """Two independent fields, as the real and imaginary parts of a flat complex64 array."""
        return self.filter(self.noise(stream), progress)

    def noise(self, stream: Stream) -> np.ndarray:
        return normals(stream, 2 * math.prod(self.shape)).view(np.complex64).reshape(self.shape)

    def filter(self, noise: np.ndarray, progress: Progress) -> np.ndarray:
        """The pair of fields that some white `noise` gives. The noise is overwritten."""
        progress.check()
        noise *= self._amplitudes
        return to_space(noise, self._grid.shape, progress).ravel()

    def convolve(self, cells: np.ndarray, weights: np.ndarray, progress: Progress) -> np.ndarray:
        """At every cell, the sum of complex `weights` times its covariances with `cells`, in the weights' precision."""
        torus = np.zeros(self._spectrum.shape, weights.dtype)
        torus[np.unravel_index(cells, self._grid.shape)] = weights
        to_frequency(torus, self._grid.shape, progress)
        torus *= self._spectrum
        return to_space(torus, self._grid.shape, progress).ravel()


def _excess(spectrum: np.ndarray) -> float:
    return -float(spectrum[spectrum < 0].sum()) / spectrum.size


def _grown_spectrum(grid: Grid, model: VariogramModel, progress: Progress, room: int = 0) -> np.ndarray:
    """On a torus that grows until its negative eigenvalues are negligible, or it has no room left."""
    shape, reach = torus_shape(grid, model), _reach(grid, model)
    room = room or _room(math.prod(shape))
    spectrum = torus_spectrum(grid, model, shape, progress)
    for factor, enough in ((1.4, NEGLIGIBLE), (1.2, _TOLERATED)):
        while _excess(spectrum) > enough * model.sill:
            shape = tuple(
                fft.next_fast_len(math.ceil(factor * size), real=True) if 1 < size < 2 * far else size
                for size, far in zip(spectrum.shape, reach, strict=True)
            )
            if shape == spectrum.shape or math.prod(shape) > room:
                break
            spectrum = torus_spectrum(grid, model, shape, progress)
    return spectrum


def _refit_padding(spectrum: np.ndarray, cells: Shape, progress: Progress) -> tuple[np.ndarray, float]:
    """Eigenvalues with none negative, and the largest error that they leave at the grid's lags, as a share of the sill.

    A long, slanting range does not join up around the torus. But the covariance is free at the lags that the grid lacks
    (Helgason, Kechagias and Pipiras). This drops the negative eigenvalues and restores the grid's lags in turn, with
    momentum.
    """
    shape = spectrum.shape
    z, y, x = (np.abs(fft.fftfreq(size, 1 / size)) < count - 0.5 for size, count in zip(shape, cells, strict=True))
    needed = z[:, None, None] & y[:, None] & x
    torus = to_space(spectrum.astype(np.complex64), shape, progress)
    last, sill = torus.real.copy(), float(spectrum.sum())
    wanted, best, least = last[needed], spectrum, math.inf
    steps = _most_steps(spectrum.size)
    for step in range(steps):
        progress.report("Fitting the covariance to the FFT", step / steps)
        torus[...] = kept = np.maximum(to_frequency(torus, shape, progress).real, 0) / spectrum.size
        found = to_space(torus, shape, progress).real.copy()
        shrink = sill / float(found[0, 0, 0])
        if (error := float(np.abs(shrink * found[needed] - wanted).max()) / sill) < least:
            best, least = shrink * kept, error
        if error < _CLOSE:
            break
        found[needed] = wanted
        torus[...] = found + step / (step + 3) * (found - last)
        last = found
    return best, least


def torus_spectrum(grid: Grid, model: VariogramModel, shape: Shape, progress: Progress) -> np.ndarray:
    z, y, x = (
        fft.fftfreq(size, 1 / size).round()[:, None] * step for size, step in zip(shape, grid.steps[::-1], strict=True)
    )
    starts = (z[:, None] + y).reshape(-1, 1, 3)
    torus = np.empty((len(starts), len(x)), np.complex128)

    def fill(rows: slice) -> None:
        torus[rows] = covariance(model, starts[rows] + x)

    progress.map(fill, chunks(len(starts), 2**17 // len(x)), "Embedding the covariance")
    return to_frequency(torus.reshape(shape), shape, progress).real.copy()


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


def to_frequency(torus: np.ndarray, filled: Shape, progress: Progress) -> np.ndarray:
    """Transform in place. Lines that lie outside the `filled` corner are zero, and are skipped."""
    for axis in (2, 1, 0):
        _along(fft.fft, torus[tuple(map(slice, filled[:axis]))], axis, "backward", progress)
    return torus


def to_space(torus: np.ndarray, wanted: Shape, progress: Progress) -> np.ndarray:
    """Transform back in place, without scaling, and only as far as the `wanted` corner needs."""
    for axis in range(3):
        _along(fft.ifft, torus, axis, "forward", progress)
        torus = torus[tuple(map(slice, wanted[: axis + 1]))]
    return torus
