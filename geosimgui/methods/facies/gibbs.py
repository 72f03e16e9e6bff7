"""Gaussian values at the samples, each within its own interval, by a Gibbs sampler (Lantuéjoul)."""

import math

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES, add, load, multiply, spread, store
from geosimgui.base.progress import Progress, chunks
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_EXACT_UP_TO, _NEIGHBOURS = 256, 32
_Sparse = tuple[np.ndarray, np.ndarray, np.ndarray]  # starts, indices and values


def whitening_of(
    model: VariogramModel, points: np.ndarray, progress: Progress, errors: np.ndarray | None = None
) -> sparse.csr_array:
    """The lower triangle B for which B y is white noise. Many samples look at their nearest only (Vecchia)."""
    if len(points) <= _EXACT_UP_TO:
        return sparse.csr_array(
            np.tril(factor_covariance(model, points, progress, errors).whiten(np.eye(len(points)), progress))
        )
    scaled, rows, columns = (points - points[0]) @ search_metric(model).T, [], []
    for part in chunks(len(points), 256):
        progress.report("Relating the samples", part.start / len(points))
        found = KDTree(scaled[: part.stop]).query(scaled[part], 2 * _NEIGHBOURS)[1]
        for index, near in enumerate(found, part.start):
            columns.append(np.r_[np.sort(near[near < index][:_NEIGHBOURS]), index])
            matrix = covariance_matrix(model, points[columns[-1]], points[columns[-1]])
            matrix += 0 if errors is None else np.diag(errors[columns[-1]])
            last = np.linalg.solve(matrix, np.eye(len(matrix))[-1])
            rows.append(last / math.sqrt(last[-1]))
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.concatenate(rows), np.concatenate(columns), starts))


def _arrays(matrix: sparse.csr_array | sparse.csc_array) -> _Sparse:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


class Gibbs:
    """Sixteen chains at once. States are (samples, 16)."""

    fewest_sweeps, most_sweeps = 150, 4000

    def __init__(
        self, model: VariogramModel, points: np.ndarray, low: np.ndarray, high: np.ndarray, progress: Progress
    ) -> None:
        self.model = model
        self._order = order = np.random.default_rng(0).permutation(len(points))
        self._bounds = low[order], high[order]
        whitening = whitening_of(model, points[order], progress)
        self._rows = _arrays(whitening)
        self._precision = _arrays((whitening.T @ whitening).tocsr())
        self.work = len(self._precision[2]) + 100 * len(points)  # of one sweep, in operations on sixteen lanes

    def start(self, random: np.random.Generator) -> np.ndarray:
        """Each value drawn given the earlier ones alone, which is already close to the right distribution."""
        state = np.zeros((len(self._order), LANES))
        _sweep(self._rows, *self._bounds, True, 1, random, state.reshape(-1))
        return state

    def advance(self, state: np.ndarray, sweeps: int, random: np.random.Generator, progress: Progress) -> None:
        for part in chunks(sweeps, 5_000_000 // self.work):
            progress.check()
            _sweep(self._precision, *self._bounds, False, part.stop - part.start, random, state.reshape(-1))

    def values(self, state: np.ndarray) -> np.ndarray:
        """A state in the order of the samples."""
        return state[np.argsort(self._order)]


@kernel
def truncated_normal(low: float, high: float, random: np.random.Generator) -> float:
    """A standard normal value between two bounds, however far out they are (Robert, 1995)."""
    sign = 1.0
    if high < -low:
        low, high, sign = -high, -low, -1.0
    nearest = max(low, 0.0)
    if (high - low) * max(low, 1.0) < 1.5:
        while True:
            value = low + (high - low) * random.random()
            if (value * value - nearest * nearest) / 2 <= random.standard_exponential():
                return sign * value
    while low < 0.3:
        value = random.standard_normal()
        value = abs(value) if low >= 0 else value
        if low <= value <= high:
            return sign * value
    rate = (low + math.sqrt(low * low + 4)) / 2
    while True:
        value = low + random.standard_exponential() / rate
        if value <= high and (value - rate) ** 2 / 2 <= random.standard_exponential():
            return sign * value


@kernel
def _sweep(
    matrix: _Sparse,
    low: np.ndarray,
    high: np.ndarray,
    whitening: bool,
    sweeps: int,
    random: np.random.Generator,
    state: np.ndarray,
) -> None:
    """`matrix` is the precision matrix, or its lower factor."""
    starts, columns, entries = matrix
    sums = np.empty(LANES)
    for _ in range(sweeps):
        for i in range(len(low)):
            store(state, i, spread(0.0))
            total, diagonal = spread(0.0), 0.0
            for at in range(starts[i], starts[i + 1]):
                total = add(total, multiply(spread(entries[at]), load(state, columns[at])))
                diagonal = entries[at] if columns[at] == i else diagonal
            store(sums, 0, total)
            deviation = 1 / diagonal if whitening else 1 / math.sqrt(diagonal)
            for lane in range(LANES):
                mean = -sums[lane] / diagonal
                deviate = truncated_normal((low[i] - mean) / deviation, (high[i] - mean) / deviation, random)
                state[i * LANES + lane] = mean + deviation * deviate
