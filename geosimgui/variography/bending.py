"""The doubt in a histogram's shape, as a rising curve from the samples' scores to the field's true Gaussian values.

Samples give the shape only roughly, and the more roughly the fewer they are. The curve's slope is linear between a few
knots, and the likelihood says how far those slopes may stray (de Oliveira, Kedem and Short, 1997).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from geosimgui.base.progress import Progress
from geosimgui.variography.likelihood import Likelihood
from geosimgui.variography.vecchia import Trials

SCORES = np.linspace(-6, 6, 97)  # at which curves are tabulated. They go on straight past the ends.
_SLOPE_DOUBT = 0.5  # prior deviation of the log of each knot's slope
_NEWTON_STEPS = 8


class Bending(NamedTuple):
    curves: np.ndarray  # (knots, SCORES): the curve of each knot's slope alone, less its estimated mean over the field
    products: np.ndarray  # (knots, knots): the curves' covariances, as the likelihood estimates them
    centre: np.ndarray  # of the logs of the slopes
    factor: np.ndarray  # turns independent normal values into deviations from that

    def curve(self, random: np.random.Generator) -> np.ndarray:
        """A draw, at `SCORES`. The estimates of the field's mean and variance are the same for every curve."""
        slopes = np.exp(self.centre + self.factor @ random.standard_normal(len(self.centre)))
        scale = np.sqrt(self.products.sum() / (slopes @ self.products @ slopes))
        return scale * (slopes @ self.curves) + SCORES - self.curves.sum(axis=0)


def bending_of(likelihood: Likelihood, trials: Trials, fitted: bool, progress: Progress) -> Bending:
    """Under a single model. The draws centre on the most probable curve if it is to be `fitted`, else on no bend."""
    scores = likelihood.values
    count = int(np.clip(round(len(scores) ** 0.5), 3, 10))
    reach = min(-ndtri(1.5 / (len(scores) + 3)), 2.5)
    knots = np.linspace(-reach, reach, count)

    def shares(places: np.ndarray) -> np.ndarray:
        return np.array([np.interp(places, knots, row) for row in np.eye(count)])

    curves = np.cumsum(np.c_[np.zeros(count), shares((SCORES[1:] + SCORES[:-1]) / 2) * np.diff(SCORES)], axis=1)
    curves -= curves[:, [len(SCORES) // 2]]
    at_samples = np.array([np.interp(scores, SCORES, each) for each in curves])
    means, products = likelihood.moments(trials, at_samples, progress)
    products += 1e-9 * np.eye(count)
    # The misfit is n/2 log(s' P s) less the sum of the logs of the curve's slope at the samples.
    logs, own = np.zeros(count), shares(scores)
    for _ in range(_NEWTON_STEPS if fitted else 1):
        slopes = np.exp(logs)
        parts = products * np.outer(slopes, slopes) / (slopes @ products @ slopes)
        of_variance, of_slopes = parts.sum(axis=1), own * slopes[:, None] / (slopes @ own)
        gradient = len(scores) * of_variance - of_slopes.sum(axis=1) + logs / _SLOPE_DOUBT**2
        precision = len(scores) * (parts - np.outer(of_variance, of_variance) + np.cov(of_slopes, bias=True))
        precision += np.eye(count) / _SLOPE_DOUBT**2
        logs = logs - fitted * np.clip(np.linalg.solve(precision, gradient), -0.4, 0.4)
    return Bending(curves - means[:, None], products, logs, np.linalg.inv(np.linalg.cholesky(precision)).T.copy())
