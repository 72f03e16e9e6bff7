"""Non-detects that are drawn below their limits in each realization."""

import numpy as np
from scipy.special import log_ndtr

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.several.together import together_of
from geosimgui.steps.transforms import conditioning_transform
from geosimgui.transforms.base import Identity, Marginal

_HIGHEST = 8.0  # of a score


def _scores_of(limits: np.ndarray, points: np.ndarray, transform: Marginal) -> np.ndarray:
    """The highest scores that give less than the limits, by bisection, which serves any transform."""
    if isinstance(transform, Identity):
        return limits - transform.mean
    below, scores = np.isfinite(limits), np.full(len(limits), np.nan)
    back, low, high = transform.at(points[below]), transform.scores[below].astype(float), np.full(below.sum(), _HIGHEST)
    for _ in range(24):
        middle = (low + high) / 2
        under = back(middle[None])[0] < limits[below]
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    scores[below] = low
    return scores


@memoised(16)
def limit_scores(subject: Subject, progress: Progress) -> np.ndarray | None:
    """For each of the `conditioning_samples`, and NaN at a detect. None if nothing is to be drawn."""
    loaded = conditioning_samples(subject, progress)
    if loaded.limits is None or together_of(subject, progress)[0]:
        return None
    return _scores_of(loaded.limits, loaded.samples.points, conditioning_transform(subject, progress))


def variances_below(limits: np.ndarray, sill: float) -> np.ndarray:
    """Of a normal value that is known only to lie below a limit, and 0 where there is none.

    >>> variances_below(np.array([0, np.nan]), 1.0).round(4)
    array([0.3634, 0.    ])
    """
    limits = np.clip(limits / sill**0.5, -30, 30)
    ratio = np.exp(-(limits**2) / 2 - log_ndtr(limits)) / np.sqrt(2 * np.pi)
    return sill * np.nan_to_num(1 - ratio * (limits + ratio))
