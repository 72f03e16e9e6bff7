"""What the rest of the program asks of a transform."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

Back = Callable[[np.ndarray], np.ndarray]
Fields = dict[str, np.ndarray]  # (n, active cells) float32, by name


class Transform(Protocol):
    """From N variables to N Gaussian ones, and back. Both go by the variables' names."""

    def back(self, fields: Fields) -> Fields:
        """Gaussian fields in the variables' own units. Safe in threads."""

    def implied(self, fields: Fields) -> Fields:
        """The Gaussian fields that `back` does not read, as they follow from the others."""


class Marginal(Protocol):
    """One variable's way to Gaussian values and back, fitted to its samples and to one space."""

    scores: np.ndarray  # the Gaussian value of each sample

    @property
    def notes(self) -> tuple[str, ...]: ...

    def back(self, fields: np.ndarray) -> np.ndarray:
        """(n, active cells) float32 Gaussian fields in the variable's own units. Safe in threads."""

    def at(self, points: np.ndarray) -> Back:
        """The like of `back` for (n, m) values at (m, 3) points."""


class Separately:
    """The transform in which each variable goes its own way."""

    def __init__(self, marginals: dict[str, Marginal]) -> None:
        self._marginals = marginals

    def back(self, fields: Fields) -> Fields:
        return {name: marginal.back(fields[name]) for name, marginal in self._marginals.items()}

    def implied(self, fields: Fields) -> Fields:
        return {}


class Identity:
    """For values that are Gaussian, about a known mean, already."""

    notes: tuple[str, ...] = ()

    def __init__(self, values: np.ndarray, mean: float = 0.0) -> None:
        self.scores, self.mean = values - mean, mean

    def back(self, fields: np.ndarray) -> np.ndarray:
        return fields + self.mean if self.mean else fields

    def at(self, points: np.ndarray) -> Back:
        return self.back
