"""How far a check's figure strays by chance when the model is right.

The samples are drawn again from the model, many times, at their own places. What a check would find for each of these
replicas needs kriging only, and no simulation of the grid.
"""

from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.base.noise import generator
from geosimgui.base.progress import Progress, chunks
from geosimgui.base.samples import Samples
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.space.space import Space
from geosimgui.transforms.base import Back
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel

LEVELS = np.array([0.1, 0.5, 0.9])  # the samples' quantiles at which a histogram is judged
_REPLICAS, _MOST_SAMPLES, _PROBES, _PAIRS = 96, 1200, 500, 250
_DEVIATES = ndtri((np.arange(12) + 0.5) / 12)
_DEVIATES /= _DEVIATES.std()
_CHANCE = 3.0  # standard deviations. A verdict looks at several figures, and should seldom cry wolf.
_FLOOR = 1e-6  # of the sill, for the nugget: a smooth model could not be factored without


def judged(
    misses: np.ndarray, chance: np.ndarray, limits: np.ndarray
) -> tuple[int, Literal["good", "plain", "warning"]]:
    """The worst of some figures, and the kind of remark that it earns.

    `limits` are (2, figures): the misses that never matter, and those that never earn a tick.
    """
    beyond = np.abs(misses) / np.maximum(_CHANCE * chance, limits[0])
    if beyond.max() > 1:
        return int(beyond.argmax()), "warning"
    large = np.abs(misses) / limits[1]
    return int(large.argmax()), "plain" if large.max() > 1 else "good"


def some_samples(count: int, most: int) -> np.ndarray:
    return np.sort(generator((0, "some samples")).permutation(count)[:most])


class Replicas:
    """`ranked` says that scores are ranks, so that each replica's are centred and scaled as the real ones were.

    `free_mean` says that the realizations take their mean from the samples too.
    """

    def __init__(
        self, model: VariogramModel, samples: Samples, ranked: bool, free_mean: bool, progress: Progress
    ) -> None:
        self.chosen = some_samples(len(samples), _MOST_SAMPLES)
        self._model = model = model.replace(nugget=max(model.nugget, _FLOOR * model.sill))
        self._points, weights = samples.points[self.chosen], samples.weights[self.chosen] + 1e-12
        self._weights, self._factor = weights / weights.sum(), factor_covariance(model, self._points, progress)
        self.scores = self._factor.lower @ generator((0, "replicas")).standard_normal((len(weights), _REPLICAS))
        if ranked:
            centred = self.scores - self._weights @ self.scores
            self.scores = centred * np.sqrt(model.sill / np.maximum(self._weights @ centred**2, 1e-12))
        of_mean = self._factor.solve(np.ones((len(weights), 1)), progress)[:, 0]
        self._mean = free_mean * of_mean @ self.scores / of_mean.sum()
        self._dual = self._factor.solve(self.scores - self._mean, progress)

    def _kriged(self, targets: np.ndarray, progress: Progress) -> np.ndarray:
        """(targets, replicas)"""

        def krige(part: slice) -> np.ndarray:
            return covariance_matrix(self._model, targets[part], self._points) @ self._dual

        return self._mean + np.vstack(progress.map(krige, chunks(len(targets), 512)))

    def histogram(
        self, space: Space, back: Back, fixed: bool, progress: Progress, shares: np.ndarray = LEVELS
    ) -> np.ndarray:
        """The standard deviations of the realizations' miss: in the mean, and in the share below each of `shares`.

        It is a miss of the declustered samples, or else of a `fixed` histogram.
        """
        probes = space.points(space.some_rows(_PROBES))
        explained = (self._factor.whiten(covariance_matrix(self._model, self._points, probes), progress) ** 2).sum(0)
        deviation = np.sqrt(np.maximum(self._model.sill - explained, 1e-12))[:, None]
        kriged = self._kriged(probes, progress)
        found = [np.mean([back(kriged + deviation * each).mean(axis=0) for each in _DEVIATES], axis=0)]
        found[0] -= 0 if fixed else self._weights @ back(self.scores)
        for share in shares:
            sampled = np.quantile(self.scores, share, axis=0, weights=self._weights, method="inverted_cdf")
            level = ndtri(share) * self._model.sill**0.5 if fixed else sampled
            found.append(ndtr((level - kriged) / deviation).mean(axis=0))
        return np.std(found, axis=1)

    def variogram(self, space: Space, offsets: np.ndarray, progress: Progress) -> np.ndarray:
        """The standard deviation of the realizations' mean variogram at (n, 3) offsets in cells.

        That variogram is the kriged map's own, plus a part that does not depend on the samples' values.
        """
        heads = space.some_rows(_PAIRS)
        at_heads, deviations = self._kriged(space.points(heads), progress), np.zeros(len(offsets))
        for number, offset in enumerate(offsets):
            tails = np.maximum(space.shifted(heads, offset), space.shifted(heads, -offset))
            if (found := tails >= 0).any():
                steps = self._kriged(space.points(tails[found]), progress) - at_heads[found]
                deviations[number] = (steps**2 / 2).mean(axis=0).std()
        return deviations

    def variogram_at(self, space: Space, pairs: np.ndarray, progress: Progress) -> float:
        """Likewise over (2, n) pairs of rows."""
        heads, tails = (self._kriged(space.points(rows[:: -(-len(rows) // _PAIRS)]), progress) for rows in pairs)
        return float(((heads - tails) ** 2 / 2).mean(axis=0).std())
