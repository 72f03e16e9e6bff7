"""Cross-validation that puts samples as far from the others as the cells lie (Milà and others' distance matching).

Left out one by one, clustered samples and those down a hole predict each other far more easily than any cell is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, stdtr

from geosimgui.base.progress import Progress
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.space import Space
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric
from geosimgui.variography.posterior import ModelDraw

_PROBES, _NEIGHBOURS = 2000, 48
_FARTHEST = 0.97  # the share of the cells whose distances are matched


class LeftOut(NamedTuple):
    """Which samples each tested one may not see."""

    groups: np.ndarray  # of every sample
    radii: np.ndarray | None = None  # around every sample, under `search_metric`

    def take(self, chosen: np.ndarray) -> "LeftOut":
        return LeftOut(self.groups[chosen], None if self.radii is None else self.radii[chosen])


def as_far_as_cells(model: VariogramModel, points: np.ndarray, weights: np.ndarray, space: Space) -> LeftOut:
    """The sample with the k-th nearest neighbour gets the k-th distance of the cells, if that is farther."""
    metric = search_metric(model).T
    places = (points - points[0]) @ metric
    tree = KDTree(places, balanced_tree=False)
    own = tree.query(places, [2])[0][:, 0]
    of_cells = tree.query((space.points(space.some_rows(_PROBES)) - points[0]) @ metric)[0]
    order = np.lexsort((np.arange(len(own)) * 0.6180339887 % 1, own.astype(np.float32)))
    shares = np.empty(len(own))
    shares[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return LeftOut(np.arange(len(own)), np.quantile(of_cells, shares * _FARTHEST))


def _kriging(
    model: VariogramModel, points: np.ndarray, tested: np.ndarray, left: LeftOut, errors: np.ndarray, progress: Progress
) -> MovingKriging:
    groups, radii = (left.groups, left.groups[tested]), left.take(tested).radii
    return MovingKriging(
        model, points, points[tested], progress, neighbours=_NEIGHBOURS, groups=groups, errors=errors, beyond=radii
    )


class Predictions(NamedTuple):
    """(models, tested samples) each. The models are equally likely."""

    means: np.ndarray
    deviations: np.ndarray
    freedom: float

    def below(self, scores: np.ndarray) -> np.ndarray:
        deviates = (scores - self.means) / self.deviations
        return (ndtr(deviates) if np.isinf(self.freedom) else stdtr(self.freedom, deviates)).mean(axis=0)


def predictions(
    draws: Sequence[ModelDraw],
    points: np.ndarray,
    scores: np.ndarray,
    errors: np.ndarray,
    tested: np.ndarray,
    left: LeftOut,
    progress: Progress,
) -> Predictions:
    means, variances = [], []
    for draw in draws:
        kriging = _kriging(draw.model, points, tested, left, errors / draw.variance, progress)
        kriged, total = kriging.estimate(np.column_stack([scores - draw.mean, np.ones(len(scores))]), progress)
        means.append(draw.mean + kriged)
        of_mean = ((1 - total) * draw.mean_deviation) ** 2
        variances.append(draw.variance * (kriging.variance(progress) + of_mean) + errors[tested])
    return Predictions(np.array(means), np.sqrt(np.maximum(variances, 1e-12)), draws[0].freedom)


def cover_by_chance(
    model: VariogramModel,
    points: np.ndarray,
    weights: np.ndarray,
    replicas: np.ndarray,
    left: LeftOut,
    progress: Progress,
) -> float:
    """The standard deviation, over (samples, replicas) values, of the share inside the 80 % interval."""
    kriging = _kriging(model, points, np.arange(len(points)), left, np.zeros(len(points)), progress)
    misses = (kriging.estimate(replicas, progress) - replicas.T) / np.sqrt(
        np.maximum(kriging.variance(progress), 1e-12)
    )
    return float(np.average(np.abs(misses) < 1.2816, axis=1, weights=weights + 1e-12).std())
