"""The projection pursuit multivariate transform (Barnett, Manchuk and Deutsch).

Normal scores are sphered. Then the direction in which they look least Gaussian is made Gaussian, again and again,
until no direction is worse than it would be among as many Gaussian samples. Arrays are (variables, samples).
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.special import ndtr

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.space.layout import local_points
from geosimgui.transforms.warp import SCORES, Warp

_MOST_STEPS = 150
_MOST_SEARCHED = 6000  # samples
_DEGREE = 8
_NEIGHBOURS = 8


def _index(projections: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Friedman's measure of how far each row is from a standard normal, by Legendre polynomials."""
    uniform = (2 * ndtr(projections) - 1).astype(np.float32)
    before, now, total = np.ones_like(uniform), uniform, np.zeros(len(uniform))
    for degree in range(1, _DEGREE + 1):
        total += (degree + 0.5) * (now @ shares.astype(np.float32)) ** 2
        before, now = now, ((2 * degree + 1) * uniform * now - degree * before) / (degree + 1)
    return total


def _least_gaussian(values: np.ndarray, shares: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """By a random search that narrows around the best direction so far."""
    count, best, worst = len(values), np.zeros(len(values)), 0.0
    for reach, tries in ((1.0, 8 * min(count, 6)), (0.4, 8), (0.2, 8), (0.1, 8)):
        directions = best + reach / np.sqrt(count) * random.standard_normal((tries, count))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        indices = _index(directions @ values, shares)
        if indices.max() > worst:
            best, worst = directions[indices.argmax()], float(indices.max())
    return best, worst


def _sphering(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and the symmetric matrix that removes all correlation, which leaves each row nearest to what it was."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(values, aweights=weights, bias=True)))
    return np.average(values, axis=1, weights=weights)[:, None], axes / np.sqrt(np.maximum(variances, 1e-6)) @ axes.T


def _by_continuity(factors: np.ndarray, scores: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The rotation that leaves neighbouring samples uncorrelated across factors too (Desbarats and Dimitrakopoulos).

    Without it a continuous variable and an erratic one would each take on some of the other's variogram.
    Each factor is then put in the place, and given the sign, of the variable that it most resembles.
    """
    local = local_points(points)
    near = KDTree(local).query(local, range(2, min(_NEIGHBOURS + 1, len(local)) + 1))[1]
    steps = (factors[:, near] - factors[:, :, None]).reshape(len(factors), -1)
    rotation = np.linalg.eigh(steps @ steps.T)[1].T
    likeness = (scores - scores.mean(axis=1, keepdims=True)) @ (rotation @ factors).T
    rows, columns = linear_sum_assignment(np.abs(likeness), maximize=True)
    return rotation[columns] * np.where(likeness[rows, columns] < 0, -1, 1)[:, None]


class Ppmt:
    def __init__(self, scores: np.ndarray, weights: np.ndarray, points: np.ndarray, progress: Progress) -> None:
        scores, points, weights = scores[:, weights > 0], points[weights > 0], weights[weights > 0]
        random = np.random.default_rng(0)
        some = np.sort(random.permutation(len(weights))[:_MOST_SEARCHED])
        shares = weights[some] / weights[some].sum()
        by_chance = []
        for _ in range(7):
            gaussian = random.standard_normal((len(scores), len(some)))
            centre, matrix = _sphering(gaussian, shares)
            by_chance.append(_least_gaussian(matrix @ (gaussian - centre), shares, random)[1])
        self._centre, self._sphere = _sphering(scores, weights)
        values, self._steps = self._sphere @ (scores - self._centre), list[tuple[np.ndarray, Warp]]()
        while len(self._steps) < _MOST_STEPS:
            progress.report("Transforming the variables together", len(self._steps) / _MOST_STEPS)
            direction, index = _least_gaussian(values[:, some], shares, random)
            if index <= min(by_chance):
                break
            along = direction @ values
            self._steps.append((direction, warp := Warp(along, weights)))
            values += direction[:, None] * (warp.forward(along) - along)
        self._last_centre, sphere = _sphering(values, weights)
        self._last = _by_continuity(sphere @ (values - self._last_centre), scores, points) @ sphere
        self._directions = np.array([direction for direction, _ in self._steps]).reshape(-1, len(scores))
        self._tables = np.array([warp.table for _, warp in self._steps]).reshape(-1, len(SCORES))
        short = " That is the limit, and the factors are not yet Gaussian." * (index > 3 * max(by_chance))
        self.notes = (f"Steps of projection pursuit: {len(self._steps)}.{short}",)

    def forward(self, scores: np.ndarray, guides: np.ndarray) -> np.ndarray:
        values = self._sphere @ (scores - self._centre)
        for direction, warp in self._steps:
            along = direction @ values
            values += direction[:, None] * (warp.forward(along) - along)
        return self._last @ (values - self._last_centre)

    def back(self, factors: np.ndarray, guides: np.ndarray) -> np.ndarray:
        values = np.linalg.inv(self._last) @ factors + self._last_centre
        _undo(values, self._directions, self._tables, SCORES[0], SCORES[1] - SCORES[0])
        return np.linalg.inv(self._sphere) @ values + self._centre


@kernel
def _undo(values: np.ndarray, directions: np.ndarray, tables: np.ndarray, first: float, spacing: float) -> None:
    along = np.empty(512)
    for start in range(0, values.shape[1], len(along)):  # blocks that stay in the first-level cache
        size = min(len(along), values.shape[1] - start)
        for step in range(len(tables) - 1, -1, -1):
            table = tables[step]
            along[:] = 0.0
            for variable in range(len(values)):
                row, share = values[variable, start : start + size], directions[step, variable]
                for i in range(size):
                    along[i] += share * row[i]
            for i in range(size):
                place = (along[i] - first) * (1 / spacing)
                knot = np.uint64(np.int32(min(max(0.0, place), len(table) - 2.0)))
                along[i] = table[knot] + (place - knot) * (table[knot + np.uint64(1)] - table[knot]) - along[i]
            for variable in range(len(values)):
                row, share = values[variable, start : start + size], directions[step, variable]
                for i in range(size):
                    row[i] += share * along[i]
