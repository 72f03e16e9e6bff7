"""Bayesian updating of kriged distributions by collocated secondaries (Deutsch, Ren and Leuangthong, eq. 1 to 5)."""

from typing import NamedTuple

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.kriging.global_kriging import GlobalKriging
from geosimgui.kriging.maps import grid_kriging
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.methods.base import Problem
from geosimgui.methods.joint.correlations import Rows, Scores, correlations


class Gaussian(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray


def likelihoods(secondaries: np.ndarray, matrix: np.ndarray, progress: Progress) -> list[Gaussian]:
    """Eq. 1 for each primary, from (secondaries, places) scores. Each pattern of gaps is solved once."""
    primaries, places = len(matrix) - len(secondaries), secondaries.shape[1]
    means = np.zeros((primaries, places), np.float32)
    variances = np.ones((primaries, places), np.float32)
    if len(secondaries) and places:
        keys = np.packbits(np.isfinite(secondaries), axis=0)
        order = np.lexsort(keys)
        for group in np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
            progress.check()
            known = np.flatnonzero(np.isfinite(secondaries[:, group[0]]))
            with_primaries = matrix[primaries + known, :primaries]
            weights = np.linalg.solve(matrix[np.ix_(primaries + known, primaries + known)], with_primaries)
            means[:, group] = weights.T @ secondaries[np.ix_(known, group)]
            variances[:, group] = np.maximum(1 - (weights * with_primaries).sum(axis=0), 1e-6)[:, None]
    return [Gaussian(*pair) for pair in zip(means, variances, strict=True)]


def rescaled(likelihood: Gaussian, sill: float) -> Gaussian:
    """Of a variable whose variance is `sill` and not 1."""
    return likelihood if sill == 1 else Gaussian(likelihood.mean * sill**0.5, likelihood.variance * sill)


def update(prior: Gaussian, likelihood: Gaussian, sill: float) -> Gaussian:
    """Eq. 5, which is printed for a sill of 1."""
    denominator = prior.variance + likelihood.variance - prior.variance * likelihood.variance / sill
    mean = (likelihood.mean * prior.variance + prior.mean * likelihood.variance) / denominator
    return Gaussian(mean, prior.variance * likelihood.variance / denominator)


def updated_at_samples(
    scores: Scores, matrix: np.ndarray, index: int, prior: Gaussian, samples: np.ndarray | slice, progress: Progress
) -> Gaussian:
    """A `prior` at some of a variable's samples, updated by the secondaries there. `matrix` has the correlations."""
    variable = scores.problem.variables[index]
    standard = likelihoods(scores.at_samples(variable)[:, samples], matrix, progress)[index]
    return update(prior, rescaled(standard, variable.model.sill), variable.model.sill)


class Updating:
    """Every variable's three distributions at every active cell, on the scale of its scores."""

    def __init__(self, problem: Problem, given: Rows | None, progress: Progress) -> None:
        self.problem, self.scores = problem, Scores(problem, True, progress)
        self.correlations = correlations(self.scores, given, progress)
        sills = [variable.model.sill for variable in problem.variables]
        standard = likelihoods(self.scores.secondaries, self.correlations.used, progress)
        self.likelihood = list(map(rescaled, standard, sills))
        self.prior: list[Gaussian] = []
        self.krigings: list[GlobalKriging | MovingKriging] = []
        self.notes = self.correlations.warnings
        for variable in problem.variables:
            kriging = grid_kriging(variable.model, problem.grid, variable.data.points, progress)
            mean = kriging.estimate(variable.scores[:, None], progress)[0]
            variance = kriging.variance(progress)
            variance[variable.data.cells[variable.data.on_node]] = 0.0
            self.prior.append(Gaussian(*(problem.space.take(each).astype(np.float32) for each in (mean, variance))))
            self.krigings.append(kriging)
            self.notes += kriging.notes
        self.updated = list(map(update, self.prior, self.likelihood, sills))

    def batch_means(self, index: int, batch: int, size: int, progress: Progress) -> np.ndarray:
        """A variable's updated means: (1, cells), or (size, cells) if each realization has its own data."""
        variable = self.problem.variables[index]
        if variable.drawn is None:
            return self.updated[index].mean[None]
        kriged = self.problem.space.take(self.krigings[index].estimate(variable.batch_scores(batch, size), progress))
        prior = Gaussian(kriged.astype(np.float32), self.prior[index].variance)
        return update(prior, self.likelihood[index], variable.model.sill).mean

    def contributions(self, index: int) -> np.ndarray:
        """For each secondary, where all are known: its correlation, its weight, and the variance only it explains."""
        matrix, primaries = self.correlations.used, len(self.prior)
        inverse = np.linalg.inv(matrix[primaries:, primaries:])
        with_primary = matrix[primaries:, index]
        weights = inverse @ with_primary
        return np.column_stack([with_primary, weights, weights**2 / np.diag(inverse)])
