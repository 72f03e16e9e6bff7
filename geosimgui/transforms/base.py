"""What the rest of the program asks of a transform."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

Back = Callable[[np.ndarray], np.ndarray]


class Transform(Protocol):
    """A variable's way to Gaussian values and back, fitted to its samples and to one grid."""

    scores: np.ndarray  # the Gaussian value of each sample

    @property
    def notes(self) -> tuple[str, ...]: ...

    def back(self, fields: np.ndarray) -> np.ndarray:
        """(n, cells) float32 Gaussian fields in the variable's own units. Safe in threads."""

    def at(self, points: np.ndarray) -> Back:
        """The like of `back` for (n, m) values at (m, 3) points."""


class Identity:
    """For values that are Gaussian, with a mean of zero, already."""

    notes: tuple[str, ...] = ()

    def __init__(self, values: np.ndarray) -> None:
        self.scores = values

    def back(self, fields: np.ndarray) -> np.ndarray:
        return fields

    def at(self, points: np.ndarray) -> Back:
        return self.back
