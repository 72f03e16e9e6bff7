"""The correlation that residuals need for the results to have a target one (Babak et al., eq. 13 and 15)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from geosimgui.base.correlation_matrix import nearest, rows_shrunk, shrunk, smallest_eigenvalue

Repair = Literal["best", "shrink", "rows", "nearest"]
REPAIR_TITLES = {
    "best": "Smallest miss",
    "shrink": "Shrink all",
    "rows": "Shrink later variables",
    "nearest": "Weighted nearest",
}


@dataclass(frozen=True, eq=False)
class Calibration:
    """Residuals with the correlation r give results with a + b r."""

    a: np.ndarray
    b: np.ndarray
    target: np.ndarray

    @classmethod
    def of(cls, means: np.ndarray, residuals: np.ndarray, target: np.ndarray) -> "Calibration":
        """From the covariances, over the grid, of the conditional means and of fully dependent residual fields."""
        deviations = np.sqrt(np.maximum(np.diag(means + residuals), 1e-30))
        return cls(means / np.outer(deviations, deviations), residuals / np.outer(deviations, deviations), target)

    @property
    def wanted(self) -> np.ndarray:
        """Eq. 15."""
        matrix = np.clip((self.target - self.a) / np.maximum(self.b, 1e-9), -1, 1)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    def repaired(self, repair: Repair) -> np.ndarray:
        wanted = self.wanted
        if smallest_eigenvalue(wanted) > 1e-6:
            return wanted
        # Weighting by b makes the least change to the results, not to the residuals.
        repairs = {"shrink": shrunk(wanted), "rows": rows_shrunk(wanted), "nearest": nearest(wanted, self.b, power=8)}
        return min(repairs.values(), key=self.miss) if repair == "best" else repairs[repair]

    def miss(self, residuals: np.ndarray) -> float:
        return float(np.abs(self.a + self.b * residuals - self.target).max())

    def notes(self, names: list[str], used: np.ndarray) -> tuple[str, ...]:
        notes = []
        for row, column in np.argwhere(np.triu(np.abs(self.target - self.a) > self.b + 1e-3, 1))[:6]:
            target, a, b = (each[row, column] for each in (self.target, self.a, self.b))
            most, limit = ("largest", a + b) if target > a else ("smallest", a - b)
            notes.append(
                f"A correlation of {target:.2f} between {names[row]} and {names[column]} is out of reach with these "
                f"variograms and samples. The {most} that can be had is {limit:.2f}."
            )
        if smallest_eigenvalue(self.wanted) < -1e-6:
            notes.append(
                f"The residuals' matrix had to be repaired, which leaves a miss of up to {self.miss(used):.3f}."
            )
        return tuple(notes)

    def details(self, used: np.ndarray) -> dict[str, Any]:
        matrices = {"a": self.a, "b": self.b, "target": self.target, "wanted": self.wanted, "used": used}
        return {key: matrix.tolist() for key, matrix in matrices.items()}
