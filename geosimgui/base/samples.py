"""One variable's measurements."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Samples:
    """Finite values at distinct places, sorted by place so that the order of a file's rows changes nothing."""

    points: np.ndarray  # (n, 3) float64
    values: np.ndarray  # (n,) float64
    weights: np.ndarray  # (n,) declustering weights: not negative, mean 1
    rows: np.ndarray  # (n,) each sample's row in its table, from 0

    @classmethod
    def of(cls, points: np.ndarray, values: np.ndarray, weights: np.ndarray | None = None) -> Self:
        """Samples in the order given, with equal weights unless told otherwise."""
        values = np.asarray(values, dtype=float)
        weights = np.ones(len(values)) if weights is None else weights / np.mean(weights)
        return cls(np.ascontiguousarray(points, dtype=float).reshape(-1, 3), values, weights, np.arange(len(values)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: np.ndarray) -> Self:
        """The samples picked by a mask or by indices. Their weights are not rescaled."""
        return type(self)(self.points[chosen], self.values[chosen], self.weights[chosen], self.rows[chosen])

    @property
    def mean(self) -> float:
        """The declustered mean."""
        return float(np.average(self.values, weights=self.weights))

    @property
    def variance(self) -> float:
        """The declustered variance."""
        return float(np.average((self.values - self.mean) ** 2, weights=self.weights))

    def quantiles(self, probabilities: np.ndarray | list[float]) -> np.ndarray:
        """Declustered quantiles."""
        return np.quantile(self.values, probabilities, weights=self.weights, method="inverted_cdf")
