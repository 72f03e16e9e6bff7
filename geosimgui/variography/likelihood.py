"""The likelihood of a variogram model, with the field's mean and variance integrated out, and its maximum."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.variography.families import Family
from geosimgui.variography.vecchia import Terms, Trials, Vecchia

# The values come standardised. The priors on their mean and variance are worth this many independent samples.
_MEAN_PRIOR, _VARIANCE_PRIOR = 0.25, 3.0
_DIFFERENCE = 1e-5
_LONGEST_STEP, _MOST_STEPS = 1.5, 40


class Summary(NamedTuple):
    """An entry for each model."""

    misfit: np.ndarray  # minus the log likelihood
    mean: np.ndarray  # by generalised least squares
    mean_variance: np.ndarray  # of that estimate, as a share of the variance
    variance: np.ndarray


@dataclass(frozen=True, eq=False)
class Mode:
    """A family's most probable model."""

    family: Family
    vector: np.ndarray
    precision: np.ndarray  # of the parameters
    misfit: float  # with the prior's penalty

    @property
    def named(self) -> dict[str, float]:
        return dict(zip(self.family.priors, self.vector.tolist(), strict=True))

    @property
    def evidence(self) -> float:
        """The log of the family's probability, up to a constant, by Laplace's method."""
        volume = -0.5 * np.linalg.slogdet(self.precision)[1] - np.log(self.family.prior[1]).sum()
        return self.family.log_odds - self.misfit + float(volume)


def penalty(family: Family, vectors: np.ndarray) -> np.ndarray:
    means, deviations = family.prior
    return 0.5 * (((vectors - means) / deviations) ** 2).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Likelihood:
    systems: Vecchia
    values: np.ndarray
    unit_variance: bool = False  # whether the variance is held at 1

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the variance, given the model."""
        return len(self.values) + _VARIANCE_PRIOR

    def summary(self, trials: Trials, progress: Progress) -> Summary:
        return self._summary(self.systems.terms(trials, self.values, progress))

    def _summary(self, terms: Terms) -> Summary:
        errors, shortfalls, variances = terms
        weights = shortfalls / variances
        precision = (weights * shortfalls).sum(axis=1) + _MEAN_PRIOR
        mean = (weights * errors).sum(axis=1) / precision
        squares = np.maximum((errors**2 / variances).sum(axis=1) - precision * mean**2, 0.0)
        variance = np.ones(len(mean)) if self.unit_variance else (squares + _VARIANCE_PRIOR) / self.freedom
        spread = squares if self.unit_variance else self.freedom * np.log(variance)
        return Summary(
            0.5 * (np.log(variances).sum(axis=1) + np.log(precision) + spread), mean, 1 / precision, variance
        )

    def moments(self, trials: Trials, rows: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """Under one model, the estimated means and covariances of some `rows` of other values at the samples."""
        weights, variances = self.systems.kriging(trials, progress)
        shortfalls = (1 - weights.sum(axis=1)) / np.sqrt(variances)
        errors = (rows - (rows[:, self.systems.neighbours] * weights).sum(axis=2)) / np.sqrt(variances)
        precision = (shortfalls**2).sum() + _MEAN_PRIOR
        means = (errors * shortfalls).sum(axis=1) / precision
        return means, (np.einsum("in,jn", errors, errors) - precision * np.outer(means, means)) / len(variances)

    def slopes(
        self, trials: Callable[[np.ndarray], Trials], vector: np.ndarray, free: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By the `free` parameters: the misfit's gradient, Fisher's information, and the log variance's expected slope.

        The information needs only the slopes of the kriging errors and variances, so one pass of differences gives all.
        """
        nudged = vector + _DIFFERENCE * np.vstack([np.zeros(len(vector)), np.eye(len(vector))[free]])
        terms = self.systems.terms(trials(nudged), self.values, progress)
        summary = self._summary(terms)
        errors = (terms.errors - summary.mean[0] * terms.shortfalls) / np.sqrt(summary.variance[0] * terms.variances[0])
        of_errors = (errors[1:] - errors[0]) / _DIFFERENCE
        of_variances = np.log(terms.variances[1:] / terms.variances[0]) / _DIFFERENCE
        information = np.einsum("in,jn", of_errors, of_errors) + 0.5 * np.einsum("in,jn", of_variances, of_variances)
        offset = of_variances.sum(axis=1) / self.freedom
        if not self.unit_variance:
            information -= 0.5 * self.freedom * np.outer(offset, offset)
        return (summary.misfit[1:] - summary.misfit[0]) / _DIFFERENCE, information, -offset

    def misfits(self, family: Family, vectors: np.ndarray, progress: Progress) -> np.ndarray:
        """With the prior's penalty."""
        return self.summary(family.trials(vectors), progress).misfit + penalty(family, vectors)

    def mode(
        self, family: Family, starts: list[Mapping[str, float]], progress: Progress, held: Collection[str] = ()
    ) -> Mode:
        """By Fisher scoring (Guinness, 2021) from the best of the `starts`, whose `held` parameters stay."""
        vectors = np.array([family.vector(start) for start in starts])
        misfits = self.misfits(family, vectors, progress)
        vector, misfit = vectors[misfits.argmin()], float(misfits.min())
        free = np.array([name not in held for name in family.priors])
        means, deviations = family.prior[:, free]
        enough = 0.01 * max(1.0, math.sqrt(len(self.values) / 50))
        for _ in range(_MOST_STEPS):
            gradient, information, _ = self.slopes(family.trials, vector, free, progress)
            gradient += (vector[free] - means) / deviations**2
            precision = information + np.diag(deviations**-2.0)
            step = np.zeros(len(vector))
            step[free] = -np.linalg.solve(precision, gradient)
            if -0.5 * gradient @ step[free] < enough:
                break
            step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
            for lengths in ([1.0, 0.5, 1.8], [0.2, 0.05]):
                vectors = vector + np.array(lengths)[:, None] * step
                misfits = self.misfits(family, vectors, progress)
                if misfits.min() < misfit:
                    break
            gain = misfit - misfits.min()
            if gain > 0:
                vector, misfit = vectors[misfits.argmin()], float(misfits.min())
            if not gain > enough / 2:
                break
        return Mode(family, vector, precision, misfit)
