"""Making a matrix of correlations consistent: positive definite, with ones on its diagonal."""

import numpy as np
from scipy.optimize import brentq, minimize

_FLOOR = 1e-6  # the smallest eigenvalue that a repaired matrix keeps


def smallest_eigenvalue(matrix: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def shrunk(matrix: np.ndarray, floor: float = _FLOOR) -> np.ndarray:
    """Every correlation divided by one minus the smallest eigenvalue (Babak et al., first repair)."""
    identity, smallest = np.eye(len(matrix)), smallest_eigenvalue(matrix)
    return matrix if smallest >= floor else identity + (matrix - identity) * (1 - floor) / (1 - smallest)


def rows_shrunk(matrix: np.ndarray) -> np.ndarray:
    """Variables join in order, and one that does not fit has its own correlations scaled down (second repair)."""
    out = matrix.copy()
    for last in range(1, len(out)):

        def margin(factor: float, last: int = last) -> float:
            out[last, :last] = out[:last, last] = factor * matrix[last, :last]
            return smallest_eigenvalue(out[: last + 1, : last + 1]) - 1e-3 / last

        if margin(1.0) < 0:
            margin(brentq(margin, 0, 1))
    return out


def nearest(matrix: np.ndarray, weights: np.ndarray | float = 1.0, floor: float = _FLOOR, power: int = 2) -> np.ndarray:
    """The valid matrix with the least weighted changes, in a norm that at a high `power` counts only the largest.

    Any valid matrix is V V' for some V with rows of unit length, so the search is over V and needs no constraint.
    """
    if smallest_eigenvalue(matrix) >= floor:
        return matrix

    def unit_rows(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lengths = np.linalg.norm(flat.reshape(matrix.shape), axis=1, keepdims=True)
        return flat.reshape(matrix.shape) / lengths, lengths

    def misfit(flat: np.ndarray) -> tuple[float, np.ndarray]:
        rows, lengths = unit_rows(flat)
        changes = weights * (rows @ rows.T - matrix)
        norm = float((changes**power).sum() ** (1 / power))
        slope = 2 * (weights * (changes / (norm or 1.0)) ** (power - 1)) @ rows
        return norm, ((slope - rows * (slope * rows).sum(axis=1, keepdims=True)) / lengths).ravel()

    start = np.linalg.cholesky(shrunk(matrix, 0.01)).ravel()
    rows = unit_rows(minimize(misfit, start, jac=True, method="L-BFGS-B", tol=1e-14).x)[0]
    return shrunk(rows @ rows.T, floor)
