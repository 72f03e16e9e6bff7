"""The share of each facies: overall, by level, or from maps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import owens_t

from geosimgui.base.category import Category
from geosimgui.base.samples import Samples
from geosimgui.space.space import Space

_LEAST = 1e-4  # a facies is never quite impossible, since a sample may show it there


class Shares(NamedTuple):
    table: np.ndarray  # (facies, n)
    columns: np.ndarray  # the column of each active cell, or a single one for all
    notes: tuple[str, ...] = ()

    @property
    def overall(self) -> np.ndarray:
        return self.table @ np.bincount(self.columns, minlength=self.table.shape[1]) / len(self.columns)

    def columns_at(self, points: np.ndarray, space: Space) -> np.ndarray:
        return self.columns[space.nearest(points) if len(self.columns) > 1 else np.zeros(len(points), int)]

    def at(self, points: np.ndarray, space: Space) -> np.ndarray:
        """(facies, points)"""
        return self.table[:, self.columns_at(points, space)]

    def details(self) -> dict[str, Any]:
        """What a run keeps of them."""
        return {"proportions": self.overall.tolist(), "varying": self.table.shape[1] > 1}


def sampled_proportions(samples: Samples, categories: Sequence[Category]) -> np.ndarray:
    """Declustered; equal where there are no samples."""
    totals = np.array([samples.weights[samples.values == each.code].sum() for each in categories])
    return normalised(totals / totals.sum() if totals.any() else totals)


def normalised(shares: np.ndarray) -> np.ndarray:
    shares = np.maximum(shares, _LEAST)
    return shares / shares.sum(axis=0)


def vertical_proportions(
    samples: Samples, categories: Sequence[Category], space: Space, overall: np.ndarray
) -> np.ndarray:
    """(facies, layers) shares, smoothed over a few layers and scaled to average `overall` in the domain."""
    layers, places = space.grid.count[2], space.grid.fractional_indices(samples.points)[:, 2]
    width = max(1.0, layers / 30, 5 * layers / max(len(samples), 1))
    weights = samples.weights * np.exp(-0.5 * ((np.arange(layers)[:, None] - places) / width) ** 2)
    # One imagined sample of the overall mix keeps unsampled layers from taking an extreme one.
    shares = np.array([weights @ (samples.values == each.code) for each in categories]) + overall[:, None]
    for _ in range(30):
        shares /= shares.sum(axis=0)
        shares *= (overall / np.average(shares, axis=1, weights=space.layer_counts))[:, None]
    return normalised(shares / shares.sum(axis=0))


def indicator_variogram(gaussian_variogram: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """What a standardised Gaussian variogram implies for the indicator of values below a level.

    Given the levels at several places, it is the variogram of the indicator less its local proportion.

    >>> float(indicator_variogram(np.array(1.0), 0.0))
    0.25
    """
    gamma = np.clip(gaussian_variogram, 0, 2 - 1e-9)
    return 2 * owens_t(np.atleast_1d(level), np.sqrt(gamma / (2 - gamma))[..., None]).mean(axis=-1)
