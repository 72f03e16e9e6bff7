"""The likelihood of models whose axes turn."""

from collections.abc import Iterator

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.covariance import describe, pair_covariances
from geosimgui.variography.directed.model import seen_as_round
from geosimgui.variography.directed.search import nearest, tree_of
from geosimgui.variography.vecchia import NO_PAIR, SAME, Part, Trials, Vecchia, krige_part


class DirectedVecchia(Vecchia):
    """Of (n, 3) points, with lengths counted in `span`. `metric` is a local one.

    Axes that were found from the samples would flatter a narrow model, so each sample is kriged under those that
    never saw it.
    """

    def __init__(
        self, axes: LocalAxes, points: np.ndarray, span: float, metric: np.ndarray, neighbours: int, progress: Progress
    ) -> None:
        half_axes, (places, carriers) = np.ascontiguousarray(np.linalg.inv(metric)), axes.at(points)
        self._seen = seen_as_round(carriers, half_axes)
        self._records = describe(places / span, carriers, half_axes[None], self._seen)
        super().__init__(places / span, self._seen, neighbours, progress)
        self._folds = np.zeros(len(points), int)
        others: tuple[LocalAxes, ...] = (axes,)
        if axes.held_out:
            others, self._folds = axes.held_out[0], axes.held_out[1](points)
            folds = [
                part.samples[self._folds[part.samples] == fold] for part in self._parts for fold in range(len(others))
            ]
            self._parts = [self._part(places, samples) for samples in folds if len(samples)]
        self._unfolded = [(places / span, carriers) for places, carriers in (each.at(points) for each in others)]

    def _earlier(self, seen: np.ndarray, size: int) -> np.ndarray:
        steps, records = np.arange(len(seen)), self._records[self.order]
        skipped = np.column_stack([steps, np.full(len(steps), len(steps))])
        return nearest(tree_of(records, steps, steps), records, size, skipped)[0].astype(np.int64)

    def _covariances(self, trials: Trials, fold: int, members: np.ndarray, pairs: np.ndarray) -> Iterator[np.ndarray]:
        places, carriers = (each[members] for each in self._unfolded[fold])
        half_axes, rungs = np.linalg.inv(trials.metrics), trials.rungs.astype(int)
        for model, blend in enumerate((trials.rungs - rungs)[:, :, None]):
            lower, upper = trials.tables[rungs[model]], trials.tables[rungs[model] + (blend[:, 0] > 0)]
            tables = trials.sills[model, :, None] * (lower + blend * (upper - lower))
            yield pair_covariances(tables, describe(places, carriers, half_axes[model], self._seen), pairs)

    def between(self, trials: Trials, pairs: np.ndarray) -> np.ndarray:
        """The (models, pairs) covariances of (pairs, 2) samples."""
        out, everyone = np.empty((len(trials.sills), len(pairs))), np.arange(len(self._folds))
        for fold in range(len(self._unfolded)):
            own = self._folds[pairs[:, 0]] == fold
            out[:, own] = list(self._covariances(trials, fold, everyone, pairs[own].astype(np.int32)))
        return out

    def _solve_part(
        self, part: Part, trials: Trials, values: np.ndarray, systems: np.ndarray, out: np.ndarray, weights: np.ndarray
    ) -> None:
        fold = self._folds[part.samples[0]]
        for model, covariances in enumerate(self._covariances(trials, fold, part.members, part.pairs)):
            covariances[NO_PAIR], covariances[SAME] = 0.0, 1.0
            krige_part(part, covariances, model, values, systems, out, weights)
