"""Gaussian values at the samples, each within its own interval, by a Gibbs sampler (Lantuéjoul)."""

import math

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES, add, load, multiply, spread, store
from geosimgui.base.progress import Progress, chunks
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.kriging.moving_kriging import solved_weights
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_EXACT_UP_TO, _NEIGHBOURS = 256, 32
_Sparse = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # starts, indices, values and the diagonal


def whitening_of(
    model: VariogramModel, points: np.ndarray, progress: Progress, errors: np.ndarray | None = None
) -> sparse.csr_array:
    """The lower triangle B for which B y is white noise. Many samples look at their nearest only (Vecchia)."""
    if len(points) <= _EXACT_UP_TO:
        return sparse.csr_array(
            np.tril(factor_covariance(model, points, progress, errors).whiten(np.eye(len(points)), progress))
        )
    count, found = len(points), _earlier_neighbours((points - points[0]) @ search_metric(model).T, progress)
    noise, entries = np.zeros(count) if errors is None else errors, np.empty((count, _NEIGHBOURS + 1))

    def solve(part: slice) -> None:
        weights, variance = solved_weights(model, points, points[part], found[part], noise, False)
        deviation = np.sqrt(np.maximum(variance + noise[part], 1e-12 * model.sill))
        entries[part] = np.column_stack([-weights, np.ones(len(weights))]) / deviation[:, None]

    progress.map(solve, chunks(count, 2048), "Relating the samples")
    columns = np.column_stack([found, np.arange(count, dtype=np.int32)])
    starts = np.r_[0, np.cumsum((used := columns >= 0).sum(axis=1))]
    return sparse.csr_array((entries[used], columns[used], starts))


def _earlier_neighbours(places: np.ndarray, progress: Progress) -> np.ndarray:
    """Each place's nearest among those before it, and then -1."""
    found, start = np.empty((len(places), _NEIGHBOURS), np.int32), 0
    while start < len(places):
        stop = min(max(5 * start // 4, 2 * _NEIGHBOURS), len(places))
        tree = KDTree(places[:stop], balanced_tree=False)

        def search(rows: np.ndarray, tree: KDTree = tree) -> None:
            near = tree.query(places[rows], 2 * _NEIGHBOURS)[1]
            near[near >= rows[:, None]] = -1
            found[rows] = np.take_along_axis(near, np.argsort(near < 0, axis=1, kind="stable")[:, :_NEIGHBOURS], 1)

        rows = tree.indices[tree.indices >= start]  # in the tree's own order, which keeps it in the cache
        progress.map(search, [rows[part] for part in chunks(len(rows), 2048)])
        start = stop
    return found


def _arrays(matrix: sparse.csr_array) -> _Sparse:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data, matrix.diagonal()


class Gibbs:
    """Sixteen chains at once. States are (samples, 16)."""

    fewest_sweeps, most_sweeps = 150, 4000

    def __init__(
        self, model: VariogramModel, points: np.ndarray, low: np.ndarray, high: np.ndarray, progress: Progress
    ) -> None:
        self.model = model
        order = np.random.default_rng(0).permutation(len(points))
        whitening, placed = whitening_of(model, points[order], progress), np.arange(len(points))
        if len(points) > _EXACT_UP_TO:  # neighbours on the ground become neighbours in memory
            placed = KDTree((points[order] - points[0]) @ search_metric(model).T, balanced_tree=False).indices
            whitening = whitening[placed][:, placed]
        self._order, self._first_visits = order[placed], np.argsort(placed)
        self._bounds = low[self._order], high[self._order]
        self._rows = _arrays(whitening)
        self._precision = _arrays((whitening.T @ whitening).tocsr())
        self.work = len(self._precision[2]) + 100 * len(points)  # of one sweep, in operations on sixteen lanes

    def start(self, random: np.random.Generator) -> np.ndarray:
        """Each value drawn given the earlier ones alone, which is already close to the right distribution."""
        state = np.zeros((len(self._order), LANES))
        _sweep(self._rows, self._first_visits, *self._bounds, True, 1, random, state.reshape(-1))
        return state

    def advance(self, state: np.ndarray, sweeps: int, random: np.random.Generator, progress: Progress) -> None:
        visits, flat = np.arange(len(state)), state.reshape(-1)
        for part in chunks(sweeps, 5_000_000 // self.work):
            for some in chunks(len(state), 50_000):
                progress.check()
                _sweep(self._precision, visits[some], *self._bounds, False, part.stop - part.start, random, flat)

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
    visits: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    whitening: bool,
    sweeps: int,
    random: np.random.Generator,
    state: np.ndarray,
) -> None:
    """`matrix` is the precision matrix, or its lower factor."""
    starts, columns, entries, diagonals = matrix
    sums = np.empty(LANES)
    for _ in range(sweeps):
        for i in visits:
            store(state, i, spread(0.0))
            total, diagonal = spread(0.0), diagonals[i]
            for at in range(starts[i], starts[i + 1]):
                total = add(total, multiply(spread(entries[at]), load(state, columns[at])))
            store(sums, 0, total)
            deviation = 1 / diagonal if whitening else 1 / math.sqrt(diagonal)
            for lane in range(LANES):
                mean = -sums[lane] / diagonal
                deviate = truncated_normal((low[i] - mean) / deviation, (high[i] - mean) / deviation, random)
                state[i * LANES + lane] = mean + deviation * deviate
