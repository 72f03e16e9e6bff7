"""Maps that summarise realizations cell by cell. The realizations may be on disk and larger than memory."""

import threading
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from geosimgui.analysis.cross_validation import DEVIATES
from geosimgui.base.progress import Progress, chunks
from geosimgui.transforms.base import Back


class Moments:
    """The mean and standard deviation of a growing set of realizations, each of which is read once."""

    def __init__(self) -> None:
        self._lock, self._count = threading.Lock(), 0

    def of(self, values: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        with self._lock:
            if not 0 < self._count <= len(values):
                # Sums are taken about the first realization, which keeps the variance of large values exact.
                self._first = np.array(values[0])
                self._sums = np.zeros((2, values.shape[1]))
                self._count = 1
            while self._count < len(values):
                progress.report("Averaging", self._count / len(values))
                difference = values[self._count] - self._first
                self._sums[0] += difference
                self._sums[1] += np.square(difference, dtype=float)
                self._count += 1
            mean = self._sums[0] / self._count
            variance = np.maximum(self._sums[1] - self._count * mean**2, 0) / max(self._count - 1, 1)
            return (self._first + mean).astype(np.float32), np.sqrt(variance).astype(np.float32)


def by_cell(values: np.ndarray, summary: Callable[[np.ndarray], np.ndarray], progress: Progress) -> np.ndarray:
    """A value for each cell, by `summary` of (realizations, some cells) blocks. NaN outside the domain."""

    def block(part: slice) -> None:
        if (known := ~np.isnan(values[0, part])).any():
            found = np.asarray(values[:, part])
            out[part][known] = summary(found if known.all() else found[:, known])

    out = np.full(values.shape[1], np.nan, np.float32)
    progress.map(block, chunks(values.shape[1], 1_000_000 // len(values)), "Summarising")
    return out


def local_summaries(mean: np.ndarray, variance: np.ndarray, back: Back, progress: Progress) -> dict[str, np.ndarray]:
    """Each cell's Gaussian distribution in original units, by its quantiles (McLennan and Deutsch, eq. 27 and 16)."""
    centre, deviation = mean.astype(np.float32), np.sqrt(variance).astype(np.float32)

    def quantiles(deviates: np.ndarray) -> np.ndarray:
        return back(centre + deviation * deviates.astype(np.float32)[:, None])

    low, median, high = quantiles(ndtri(np.array([0.1, 0.5, 0.9])))

    def sums(part: slice) -> np.ndarray:
        differences = quantiles(DEVIATES[part]) - median
        return np.array([differences.sum(axis=0, dtype=float), np.square(differences).sum(axis=0, dtype=float)])

    parts = chunks(len(DEVIATES), min(4_000_000 // len(mean), 25))
    first, second = sum(progress.stream(sums, parts, "Back-transforming", 3), np.zeros((2, 1))) / len(DEVIATES)
    return {
        "Mean": median + first,
        "Variance": np.maximum(second - first**2, 0),
        "P10": low,
        "P50": median,
        "P90": high,
    }
