"""The correlation that residuals need for the results to have a target one (Babak et al., eq. 13 and 15)."""

from dataclasses import dataclass, replace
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
_MOST_MEMBERS = 100


def calibration_rows(cells: int) -> slice:
    return slice(None, None, -(-cells // 200_000) | 1)


def grid_covariances(fields: np.ndarray) -> np.ndarray:
    return np.cov(fields, bias=True).reshape(len(fields), len(fields))


def member_moments(means: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """(3, members, N, N), from (N, cells) conditional means and (members, N, cells) fully dependent residual fields.

    They are the residuals' covariances, and the correlations of independent and of dependent realizations (fig. 1).
    """
    few = slice(None, None, -(-means.shape[1] // 20_000) | 1)
    totals = means[:, few] + residuals[:, :, few]
    totals -= totals.mean(axis=2, keepdims=True)
    totals /= np.maximum(np.linalg.norm(totals, axis=2, keepdims=True), 1e-15)
    others = totals.swapaxes(1, 2)
    return np.array([list(map(grid_covariances, residuals)), totals @ np.roll(others, 1, axis=0), totals @ others])


@dataclass(frozen=True, eq=False)
class Calibration:
    """Residuals with the correlation r give results with a + b r."""

    a: np.ndarray
    b: np.ndarray
    target: np.ndarray
    members: np.ndarray | None = None  # (2, members, N, N): a and b in single realizations

    @classmethod
    def of_ensemble(cls, means: np.ndarray, batches: list[np.ndarray], target: np.ndarray) -> "Calibration":
        """From the covariances of the conditional means, and the `member_moments` of some batches."""
        residuals, independent, dependent = np.concatenate(batches, axis=1)
        members = np.array([independent, dependent - independent.mean(axis=0)])[:, :_MOST_MEMBERS]
        return replace(cls.of(means, residuals.mean(axis=0), target), members=members)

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
        if self.members is not None:  # by pair, in the order of `itertools.combinations`
            matrices["members"] = self.members[:, :, *np.triu_indices(len(used), 1)].round(4)
        return {key: matrix.tolist() for key, matrix in matrices.items()}
