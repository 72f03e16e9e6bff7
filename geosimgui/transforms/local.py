"""The locally varying transform (McLennan and Deutsch, eq. 15 and 16).

A value's place among the samples is carried by its "rank score", the equal-weight normal score. Each local
distribution is then a rising function from rank score to t, and the one global table holds the values, ties and tails.
"""

import threading

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.base.samples import Samples
from geosimgui.space.lattice import Lattice
from geosimgui.transforms.base import Back
from geosimgui.transforms.local_weights import LocalWeights
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.trend import TransformInput

_LIMIT = 4.5
LEVELS = np.linspace(-_LIMIT, _LIMIT, 145)  # final scores at which the lattice tabulates the way back


def extended(x: np.ndarray, knots: np.ndarray, values: np.ndarray, slope: float = 1.0) -> np.ndarray:
    """Linear between the knots, and with `slope` past them."""
    return np.interp(x, knots, values) + slope * (x - np.clip(x, knots[0], knots[-1]))


class LocalTransform:
    def __init__(self, given: TransformInput) -> None:
        samples = self.samples = given.samples
        self.weights = LocalWeights(samples, given.grid, given.trend)
        self.ranks = given.normal_score(Samples(samples.points, samples.values, np.ones(len(samples)), samples.rows))
        self._knots = self.ranks.scores[self.ranks.order]
        self._space, self.lattice = given.space, Lattice(given.grid, self.weights.reach)
        self._tables: np.ndarray | None = None
        self._lock = threading.Lock()

        own, position = [], np.argsort(self.ranks.order)
        for part in self.weights.in_parts(np.arange(len(samples))):
            own.append(self.probabilities(samples.points[part])[np.arange(len(part)), position[part]])
        self.t = ndtri(np.concatenate(own))
        second = NormalScore(
            Samples(samples.points, self.t, samples.weights, samples.rows), ScoreSettings(ties="random")
        )
        self.scores = second.scores
        self._t_table = (
            self.scores[second.order],
            self.t[second.order],
            float(np.std(self.t) / (np.std(self.scores) or 1)),
        )

    def probabilities(self, points: np.ndarray) -> np.ndarray:
        """(points, samples by rank) local cumulative probabilities, at mid-step so that t is finite (eq. 7)."""
        weights = self.weights.at(points).take(self.ranks.order, axis=1)
        return np.cumsum(weights, axis=1) - weights / 2

    def rank_scores(self, points: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """(points, n) rank scores of as many final scores, or of the same n at every point."""
        t = np.broadcast_to(extended(scores, *self._t_table), (len(points), scores.shape[-1]))
        parts = self.weights.in_parts(np.arange(len(points)))
        return np.concatenate([self._invert(self.probabilities(points[part]), t[part]) for part in parts])

    def _invert(self, probabilities: np.ndarray, t: np.ndarray) -> np.ndarray:
        count, wanted = probabilities.shape[1], ndtr(t)
        above = np.array([row.searchsorted(each) for row, each in zip(probabilities, wanted, strict=True)])
        low, high = np.maximum(above - 1, 0), np.minimum(above, count - 1)
        t_low, t_high = (ndtri(np.take_along_axis(probabilities, index, 1)) for index in (low, high))
        slope = np.divide(self._knots[high] - self._knots[low], t_high - t_low, np.ones(t.shape), where=t_high > t_low)
        return self._knots[low] + slope * (t - t_low)

    def at(self, points: np.ndarray) -> Back:
        return lambda scores: self.ranks.back(self.rank_scores(points, scores.T).T)

    def _lattice_tables(self) -> np.ndarray:
        with self._lock:
            if self._tables is None:
                self._tables = self.rank_scores(self.lattice.points(), LEVELS).astype(np.float32)
            return self._tables

    def back(self, fields: np.ndarray) -> np.ndarray:
        return self.ranks.back(self.lattice.look_up(self._lattice_tables(), _LIMIT, fields, self._space))

    def lattice_error(self) -> float:
        """The RMS difference between `back` and the exact way back, in standard deviations of the samples."""
        cells = np.random.default_rng(0).integers(0, self._space.cells, 200)
        scores = np.array([[-1.07], [0.03], [1.07]])
        exact = self.at(self._space.points(cells))(scores)
        near = [self.back(np.full((1, self._space.cells), score, np.float32))[0, cells] for score in scores[:, 0]]
        return float(np.sqrt(np.mean((near - exact) ** 2)) / (self.samples.values.std() or 1.0))

    @property
    def notes(self) -> tuple[str, ...]:
        if self.lattice.is_exact:
            return self.weights.notes
        nodes = " × ".join(str(count) for count in self.lattice.counts if count > 1)
        error = f"{100 * self.lattice_error():.1f} % of the samples' standard deviation"
        return (
            *self.weights.notes,
            f"Local distributions are interpolated between {nodes} nodes, with an error of {error}.",
        )
