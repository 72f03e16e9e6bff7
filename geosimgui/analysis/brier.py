"""Scoring probabilities of facies against what was found (Brier, 1950)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_CLASSES = 8


@dataclass(frozen=True, eq=False)
class Forecast:
    chances: np.ndarray  # (facies, samples)
    found: np.ndarray  # each sample's facies
    weights: np.ndarray
    groups: np.ndarray  # samples that were left out together, and so err together
    draws: int = 0  # of which the chances are shares, unless they are exact

    @property
    def _hits(self) -> np.ndarray:
        return self.found == np.arange(len(self.chances))[:, None]

    @cached_property
    def misses(self) -> np.ndarray:
        """Each sample's sum of squared errors, less what a finite number of draws adds (Ferro, 2014)."""
        noise = self.chances * (1 - self.chances) / (self.draws - 1) if self.draws else 0.0
        return ((self.chances - self._hits) ** 2 - noise).sum(axis=0)

    @property
    def score(self) -> float:
        """0 is sure and right, and 2 is sure and wrong.

        >>> Forecast(np.array([[0.5, 1], [0.5, 0]]), np.array([0, 1]), np.ones(2), np.arange(2)).score
        1.25
        """
        return float(np.average(self.misses, weights=self.weights))

    @property
    def named_rightly(self) -> float:
        """The share of the samples whose facies was the likeliest."""
        return float(np.average(self.chances.argmax(axis=0) == self.found, weights=self.weights))

    def error_against(self, other: "Forecast") -> float:
        """The standard error of the difference between two scores on the same samples."""
        gaps = (self.misses - other.misses - self.score + other.score) * self.weights / self.weights.sum()
        sums = np.bincount(np.unique(self.groups, return_inverse=True)[1], gaps)
        return float(np.sqrt((sums**2).sum() * len(sums) / max(len(sums) - 1, 1)))

    def reliability(self) -> tuple[np.ndarray, np.ndarray]:
        """In classes of probability: its mean, and how often the facies was found. Thin classes are left out."""
        classes = np.minimum(self.chances * _CLASSES, _CLASSES - 1).astype(int).ravel()
        weights = np.tile(self.weights, len(self.chances))
        totals, given, found = (
            np.bincount(classes, weights * np.ravel(each)) for each in (1, self.chances, self._hits)
        )
        enough = (np.bincount(classes) >= 10) & (totals > 0)
        return given[enough] / totals[enough], found[enough] / totals[enough]
