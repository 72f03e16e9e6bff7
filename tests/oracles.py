"""Exact answers, and brute-force draws from the models. Nothing here calls the product's numerical code."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from scipy.special import gammaln, kve


def _matern(r, smoothness):
    def logarithm(x):
        return (
            smoothness * np.log(x) + np.log(kve(smoothness, x)) - x - gammaln(smoothness) - (smoothness - 1) * np.log(2)
        )

    return np.where(r > 0, np.exp(logarithm(np.maximum(r, 1e-12) * brentq(lambda x: logarithm(x) + 3, 0.1, 50))), 1)


_CORRELATIONS = {
    "spherical": lambda r, _: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
    "exponential": lambda r, _: np.exp(-3 * r),
    "gaussian": lambda r, _: np.exp(-3 * r**2),
    "stable": lambda r, exponent: np.exp(-3 * r**exponent),
    "hyperbolic": lambda r, _: 1 / (1 + 19 * r),
    "cardinal-sine": lambda r, _: np.sinc(2.99146 * r / np.pi),
    "matern": _matern,
}


def body_axes(azimuth, dip=0, roll=0):
    """Rows: forward, left and up of a body that is turned from east, then pitched up, then rolled."""
    return Rotation.from_euler("ZYX", [90 - azimuth, -dip, roll], degrees=True).as_matrix().T


def covariances(model, rows, columns):
    lags = np.asarray(rows, float)[:, None] - np.asarray(columns, float)
    total = model.nugget * (np.abs(lags).max(axis=2) < 1e-12)
    for each in model.structures:
        distances = np.linalg.norm(lags @ body_axes(*each.angles).T / each.ranges, axis=2)
        total = total + each.sill * _CORRELATIONS[each.type](distances, each.exponent)
    return total


def dense_conditional(model, points, values, targets):
    cross = covariances(model, points, targets)
    weights = np.linalg.solve(covariances(model, points, points), cross)
    return weights.T @ values, covariances(model, targets, targets) - cross.T @ weights


def joint_covariances(model, rows, columns):
    """Under a coregionalisation as a recipe gives it, between two lists of each variable's points."""
    shapes = [SimpleNamespace(**{"angles": (0, 0, 0), "exponent": 1, "sill": 1} | each) for each in model["structures"]]
    parts = [(model["nugget"], SimpleNamespace(nugget=1, structures=[]))]
    parts += [(each.sills, SimpleNamespace(nugget=0, structures=[each])) for each in shapes]
    return np.block(
        [
            [
                sum(sills[i][j] * covariances(unit, row, column) for sills, unit in parts)
                for j, column in enumerate(columns)
            ]
            for i, row in enumerate(rows)
        ]
    )


def dense_cokriging(model, points, values, targets):
    """Each argument but the model has an entry for each variable."""
    cross = joint_covariances(model, points, targets)
    weights = np.linalg.solve(joint_covariances(model, points, points), cross)
    return weights.T @ np.concatenate(values), joint_covariances(model, targets, targets) - cross.T @ weights


def worst_deviates(realizations, mean, covariance):
    """The largest errors of the measured means and covariances, in standard errors."""
    count, variance = len(realizations), np.maximum(np.diag(covariance), 1e-8)
    of_mean = (realizations.mean(axis=0) - mean) / np.sqrt(variance / count)
    of_covariance = (np.cov(realizations.T) - covariance) / np.sqrt(
        (np.outer(variance, variance) + covariance**2) / count
    )
    return np.abs(of_mean).max(), np.abs(of_covariance).max()


def assert_same_probabilities(first, second):
    pooled = np.r_[first, second].mean(axis=0)
    errors = np.sqrt(np.maximum(pooled * (1 - pooled), 1e-9) * (1 / len(first) + 1 / len(second)))
    assert np.abs((first.mean(axis=0) - second.mean(axis=0)) / errors).max() < 4.5  # the largest of up to 150 deviates


def excursion_sets(model, points, levels, count):
    """(count, points) ranks of unconditional Gaussian values among (levels,) or (levels, points) thresholds."""
    lower = np.linalg.cholesky(covariances(model, points, points)).astype(np.float32)
    gaussian = np.random.default_rng(0).standard_normal((count, len(points)), np.float32) @ lower.T
    return sum((gaussian >= level).astype(np.int8) for level in levels)


def boolean_sets(points, intensity, reach, covers, count):
    """(count, points) coverage of a plane by Poisson objects, none of which reaches further than `reach`.

    `covers(random, east, north)` draws an object for each row of the (objects, points) offsets from its centre.
    """
    random, low, high = np.random.default_rng(0), points[:, :2].min(axis=0) - reach, points[:, :2].max(axis=0) + reach
    covered = np.zeros((count, len(points)), bool)
    numbers = random.poisson(intensity * np.prod(high - low), count)
    for turn in range(numbers.max()):
        rows = np.flatnonzero(numbers > turn)
        centres = random.uniform(low, high, (len(rows), 2)).astype(np.float32)
        covered[rows] |= covers(random, *(points[:, axis].astype(np.float32) - centres[:, [axis]] for axis in (0, 1)))
    return covered


def turning_covariances(model, points, angles):
    """Paciorek and Schervish's, among (n, 3) points. The model's axes are turned from north by (n, 3) angles."""
    turns = np.array([body_axes(*each).T @ body_axes(0) for each in angles])
    lags, total = points[:, None] - points, model.nugget * np.eye(len(points))
    for each in model.structures:
        halves = turns @ body_axes(*each.angles).T * each.ranges
        shapes = halves @ halves.transpose(0, 2, 1)
        means, sizes = (shapes[:, None] + shapes) / 2, np.linalg.det(shapes) ** 0.25
        distances = np.sqrt((lags * np.linalg.solve(means, lags[..., None])[..., 0]).sum(axis=2))
        factors = np.outer(sizes, sizes) / np.sqrt(np.linalg.det(means))
        total = total + each.sill * factors * _CORRELATIONS[each.type](distances, each.exponent)
    return total
