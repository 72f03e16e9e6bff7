"""Normal scores with the chance taken out of their spacing.

Ranks put two nearly equal samples as far apart as two that differ widely. On a continuous field that noise acts as a
nugget, which widens every interval and blurs the map.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr

_FEWEST = 8  # distinct values
_BINS = 400
_WIDTH = 0.5  # of the window, in scores, for a hundred samples
_LIMIT = 0.9  # on the shift of the histogram, as Kolmogorov's statistic


def smoothed_scores(scores: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For rising `values`. The steps between scores follow those between values, over a slope that changes slowly.

    The window narrows until the histogram moves no further than chance would move it, so gaps and peaks that the
    samples really show are kept. Ties keep their steps.
    """
    steps, rises = np.diff(scores), np.diff(values)
    free = rises > 0
    if np.count_nonzero(free) < _FEWEST:
        return scores
    shares = weights / weights.sum()
    count, mean = 1 / (shares**2).sum(), (shares * scores).sum()
    bin_width = np.ptp(scores) / _BINS
    places = ((scores[1:] + scores[:-1]) / 2 - scores[0])[free] / bin_width
    bins = places.astype(int).clip(0, _BINS - 1)

    def local_sum(amounts: np.ndarray, width: float) -> np.ndarray:
        sums = gaussian_filter1d(np.bincount(bins, amounts, _BINS), width / bin_width, mode="constant")
        return np.interp(places, np.arange(_BINS) + 0.5, sums)

    for width in _WIDTH * (count / 100) ** -0.2 * 0.5 ** np.arange(4):
        even, wanted = rises[free], local_sum(steps[free], width)
        for _ in range(2):  # again on what is left, which mends the bias at the ends (Tukey's twicing)
            even = even * wanted / local_sum(even, width)
        new_steps = steps.copy()
        new_steps[free] = np.maximum(even, 0.01 * steps[free])
        new = np.r_[0.0, np.cumsum(new_steps)]
        new -= (shares * new).sum()
        new = mean + new * np.sqrt((shares * (scores - mean) ** 2).sum() / (shares * new**2).sum())
        if np.abs(ndtr(new) - ndtr(scores)).max() * np.sqrt(count) < _LIMIT:
            return new
    return scores
