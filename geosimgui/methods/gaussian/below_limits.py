"""The Gaussian values at non-detects, drawn below their limits given all the other samples, by a Gibbs sampler."""

import math

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.gibbs import truncated_normal, whitening_of
from geosimgui.variography.model import VariogramModel

_FLOOR = 1e-8  # of the sill, added to the nugget so that a smooth model can be factored
_MOST_TOGETHER = 500  # non-detects that also move along their principal axes
_ROUNDS, _SWEEPS = 40, 5


class BelowLimits:
    """One at a time, values under a smooth model hardly move. So they also move together, along principal axes."""

    def __init__(
        self,
        model: VariogramModel,
        points: np.ndarray,
        scores: np.ndarray,
        limits: np.ndarray,
        errors: np.ndarray,
        progress: Progress,
    ) -> None:
        """`limits` are scores, and NaN at a detect. A non-detect's own score is where its chain starts.

        `errors` are the variances of the detects' errors.
        """
        self._scores, self._below = scores.astype(float), np.isfinite(limits)
        self._limits = limits[self._below]
        order = np.random.default_rng(0).permutation(len(points))
        model = model.replace(nugget=max(model.nugget, _FLOOR * model.sill))
        whitening = whitening_of(model, points[order], progress, errors[order]).tocsc()[:, np.argsort(order)]
        own = whitening[:, np.flatnonzero(self._below)]
        precision = (own.T @ own).tocsr()
        self._pull = -(own.T @ (whitening @ np.where(self._below, 0, self._scores)))  # the precision times the mean
        self._precision = precision.indptr.astype(np.int64), precision.indices.astype(np.int64), precision.data
        self._sizes, self._axes = np.empty(0), np.empty((0, len(self._limits)))
        if len(self._limits) <= _MOST_TOGETHER:
            self._sizes, axes = np.linalg.eigh(precision.toarray())
            largest = np.abs(axes).argmax(axis=0)  # which fixes each one's sign, whatever the library chose
            self._axes = np.ascontiguousarray((axes * np.sign(axes[largest, np.arange(len(axes))])).T)

    def draw(self, stream: Stream) -> np.ndarray:
        """The scores, with new ones at the non-detects."""
        scores = self._scores.copy()
        state, axes = np.minimum(scores[self._below], self._limits), (self._axes, self._sizes, self._axes @ self._pull)
        _run_chain(axes, (*self._precision, self._pull), self._limits, generator(stream), state)
        scores[self._below] = state
        return scores


@kernel
def _singly(
    starts: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    pull: np.ndarray,
    limits: np.ndarray,
    random: np.random.Generator,
    state: np.ndarray,
) -> None:
    for _ in range(_SWEEPS):
        for i in range(len(state)):
            rest, diagonal = pull[i], 1.0
            for at in range(starts[i], starts[i + 1]):
                if columns[at] == i:
                    diagonal = entries[at]
                else:
                    rest -= entries[at] * state[columns[at]]
            mean, deviation = rest / diagonal, 1 / math.sqrt(diagonal)
            drawn = mean + deviation * truncated_normal(-np.inf, (limits[i] - mean) / deviation, random)
            state[i] = min(drawn, limits[i])


@kernel
def _together(
    axes: np.ndarray,
    sizes: np.ndarray,
    pulls: np.ndarray,
    limits: np.ndarray,
    random: np.random.Generator,
    state: np.ndarray,
) -> None:
    """`axes` are eigenvectors of the precision matrix, and `sizes` their eigenvalues."""
    for j in range(len(axes)):
        place, back, ahead = 0.0, -np.inf, np.inf
        for i in range(len(state)):
            place += axes[j, i] * state[i]
            if axes[j, i] > 1e-12:
                ahead = min(ahead, (limits[i] - state[i]) / axes[j, i])
            elif axes[j, i] < -1e-12:
                back = max(back, (limits[i] - state[i]) / axes[j, i])
        if sizes[j] > 0 and back < ahead:
            mean, scale = pulls[j] / sizes[j] - place, math.sqrt(sizes[j])
            step = mean + truncated_normal((back - mean) * scale, (ahead - mean) * scale, random) / scale
            for i in range(len(state)):
                state[i] = min(state[i] + step * axes[j, i], limits[i])


@kernel
def _run_chain(
    axes: tuple, precision: tuple, limits: np.ndarray, random: np.random.Generator, state: np.ndarray
) -> None:
    for _ in range(_ROUNDS):
        _together(axes[0], axes[1], axes[2], limits, random, state)
        _singly(precision[0], precision[1], precision[2], precision[3], limits, random, state)
