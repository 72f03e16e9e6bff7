"""Predicting each sample from the others."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.transforms.base import Back
from geosimgui.variography.model import VariogramModel

INTERVALS = np.linspace(0, 1, 11)
# Quantiles are back-transformed, never means. These stand for a standard normal distribution, with its variance.
DEVIATES = ndtri((np.arange(100) + 0.5) / 100)
DEVIATES /= DEVIATES.std()


@dataclass(frozen=True, eq=False)
class Validation:
    true: np.ndarray
    predicted: np.ndarray
    ranks: np.ndarray  # the probability that each prediction gave to values below the true one
    weights: np.ndarray | None = None  # of the samples, for the accuracy plot
    tested: np.ndarray | slice = field(default_factory=lambda: slice(None))  # which samples these are
    chance: float | None = None  # the standard deviation of the 80 % interval's cover, under a right model

    @property
    def error(self) -> float:
        """The root mean square."""
        return float(np.sqrt(np.mean((self.predicted - self.true) ** 2)))

    @property
    def bias(self) -> float:
        return float(np.mean(self.predicted - self.true))

    @property
    def correlation(self) -> float:
        spread = np.std(self.true) * np.std(self.predicted)
        return float(np.cov(self.true, self.predicted, bias=True)[0, 1] / spread) if spread else 0.0

    def coverage(self, widths: np.ndarray | float) -> np.ndarray:
        """The share of true values inside symmetric probability intervals (Deutsch's accuracy plot)."""
        inside = 2 * np.abs(self.ranks - 0.5) <= np.expand_dims(widths, -1)
        return np.average(inside, axis=-1, weights=None if self.weights is None else self.weights + 1e-12)

    @classmethod
    def of_quantiles(cls, values: np.ndarray, quantiles: np.ndarray) -> "Validation":
        """From each sample's predicted distribution, as (DEVIATES, samples) values."""
        ranks = ((quantiles < values).mean(axis=0) + (quantiles <= values).mean(axis=0)) / 2
        return cls(values, quantiles.mean(axis=0), ranks)

    @classmethod
    def of(
        cls, values: np.ndarray, scores: np.ndarray, mean: np.ndarray, variance: np.ndarray, back: Back
    ) -> "Validation":
        """From Gaussian predictions of the `scores`."""
        deviation = np.sqrt(np.maximum(variance, 1e-12))
        return cls(values, back(mean + deviation * DEVIATES[:, None]).mean(axis=0), ndtr((scores - mean) / deviation))


def leave_out(
    model: VariogramModel, points: np.ndarray, scores: np.ndarray, groups: np.ndarray | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The simple kriging mean and variance of each sample, without itself or without its whole group."""
    groups = np.arange(len(points)) if groups is None else np.unique(groups, return_inverse=True)[1]
    if not groups.any():
        raise InputError("Cross-validation needs at least two samples, or two holes when it leaves out whole holes.")
    kriging = MovingKriging(model, points, points, progress, neighbours=48, groups=(groups, groups))
    return kriging.estimate(scores[:, None], progress)[0], kriging.variance(progress)
