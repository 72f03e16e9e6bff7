"""Values for the variables that a sample lacks, drawn afresh for each realization (after Barnett and Deutsch).

A variable's residual, given all the others at its place, is a Gaussian field that is known where the variable was
measured. It is simulated at the other places and turned back, so a drawn value fits both the cross plots and its
neighbours. Variables take turns, as in a Gibbs sampler. Arrays are (variables, samples) normal scores.
"""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.space.layout import local_points
from geosimgui.transforms.mixture import fit_mixture
from geosimgui.variography.automatic import search_models
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_NEIGHBOURS = 24
_TURNS = 6
_NUGGET = 1e-4  # added, since samples may lie closer than a smooth model can tell apart


class _Gaps:
    """Sequential simulation at the places that lack one variable, given those that have it."""

    def __init__(self, model: VariogramModel, points: np.ndarray, known: np.ndarray, progress: Progress) -> None:
        self.order = np.r_[np.flatnonzero(known), np.random.default_rng(0).permutation(np.flatnonzero(~known))]
        points, first, count = points[self.order], int(known.sum()), int((~known).sum())
        scaled = local_points(points) @ search_metric(model).T
        self._near, self._weights = np.zeros((count, _NEIGHBOURS), np.int64), np.zeros((count, _NEIGHBOURS))
        self._deviations, start = np.empty(count), first
        while start < len(points):
            stop = min(start + start // 2 + 1, len(points))
            found = KDTree(scaled[:stop]).query(scaled[start:stop], range(1, min(2 * _NEIGHBOURS, stop) + 1))[1]
            for place, near in enumerate(found, start):
                progress.check()
                near = near[near < place][:_NEIGHBOURS]
                members, row = points[np.r_[near, place]], place - first
                matrix = covariance_matrix(model, members, members) + _NUGGET * np.eye(len(members))
                weights = np.linalg.solve(matrix[:-1, :-1], matrix[-1, :-1])
                self._near[row, : len(near)], self._weights[row, : len(near)] = near, weights
                self._deviations[row] = np.sqrt(matrix[-1, -1] - weights @ matrix[-1, :-1])
            start = stop
        self.known, self.missing = self.order[:first], self.order[first:]

    def draw(self, known: np.ndarray, random: np.random.Generator) -> np.ndarray:
        field = np.r_[known, self._deviations * random.standard_normal(len(self.missing))]
        _in_sequence(field, self._near, self._weights)
        return field[len(known) :]


@kernel
def _in_sequence(field: np.ndarray, near: np.ndarray, weights: np.ndarray) -> None:
    first = len(field) - len(near)
    for row in range(len(near)):
        for i in range(near.shape[1]):
            field[first + row] += weights[row, i] * field[near[row, i]]


class Imputer:
    """The `guides` inform the drawn values, and their own gaps stay."""

    def __init__(
        self, scores: np.ndarray, guides: np.ndarray, points: np.ndarray, weights: np.ndarray, progress: Progress
    ) -> None:
        self._count, self._scores, self._gaps = len(scores), np.vstack([scores, guides]), dict[int, _Gaps]()
        known = np.isfinite(scores)
        if known.all():
            return
        self._mixture = fit_mixture(self._scores, weights, progress)
        for row in np.flatnonzero(~known.all(axis=1)).tolist():
            # Where another variable is missing too, the residual is not quite the same one.
            shared = known.all(axis=0)
            residuals = self._mixture.residual(row, self._scores[:, shared])
            model = search_models(points[shared], residuals, 1.0, progress).fit.model
            self._gaps[row] = _Gaps(model, points, known[row], progress)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        scores = self._scores.copy()
        for _ in range(_TURNS if len(self._gaps) > 1 else 1):
            for row, gaps in self._gaps.items():
                residuals = gaps.draw(self._mixture.residual(row, scores[:, gaps.known]).clip(-5, 5), random)
                scores[row, gaps.missing] = self._mixture.value(row, scores[:, gaps.missing], residuals)
        return scores[: self._count]
