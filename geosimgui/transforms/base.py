"""What the rest of the program asks of a transform."""

from typing import Protocol

import numpy as np


class Transform(Protocol):
    """A variable's way to Gaussian values and back, fitted to its samples and to one grid."""

    @property
    def scores(self) -> np.ndarray:
        """The Gaussian value of each sample."""

    def back(self, fields: np.ndarray) -> np.ndarray:
        """(n, cells) float32 Gaussian fields in the variable's own units, as a new array. Safe in threads."""
