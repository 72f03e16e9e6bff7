"""Samples that lie far from all the others, as a mistyped coordinate or a position of 0, 0 puts them."""

import numpy as np

_FEWEST = 8  # of fewer samples, none can be called far from the rest
_SHARE = 0.1  # at most so many, at each end of an axis, are strays
_GAP = 5  # times the extent of the rest


def far_from_the_rest(points: np.ndarray) -> np.ndarray:
    """Whether each point is one of a few that a wide gap parts from the others.

    >>> far_from_the_rest(np.array([[x, 500 + x % 3, 0.0] for x in range(9)] + [[4, 5000, 0]])).nonzero()[0]
    array([9])
    """
    points = np.asfortranarray(points, dtype=float)  # NumPy is slow across rows of three
    far = (points[:, :2] == 0).all(axis=1)
    if np.count_nonzero(~far) < _FEWEST:
        return np.zeros(len(points), bool)
    if far.any():
        lowest, highest = points[~far, :2].min(axis=0), points[~far, :2].max(axis=0)
        placed = np.ptp(points[far, 2:], axis=0).any() and not (highest - lowest).any()  # one of two holes
        if placed or np.maximum(lowest, -highest).max() <= 2 * (highest - lowest).max():
            far[:] = False
    ordered = np.sort(points[~far] if far.any() else points, axis=0)
    spare = max(int(_SHARE * len(ordered)), 1)
    low, high = ordered[spare].copy(), ordered[-1 - spare].copy()
    while (extent := high - low).any():
        # The box of the middle samples takes in whatever is within reach, and so grows, until nothing is.
        plan = extent[:2].max()
        reach = _GAP * np.array([extent.max(), extent.max(), max(extent[-1], plan / 10)])[: len(extent)]
        grown = [
            (along[np.searchsorted(along, start)], along[np.searchsorted(along, end, "right") - 1])
            for along, start, end in zip(ordered.T, low - reach, high + reach, strict=True)
        ]
        lower, higher = np.transpose(grown)
        if (lower == low).all() and (higher == high).all():
            if not plan:  # most samples are of one hole, which says nothing of how far apart holes are
                low[:2], high[:2] = -np.inf, np.inf
            return far | ((points < low) | (points > high)).any(axis=1)
        low, high = lower, higher
    return far


def without_strays(points: np.ndarray) -> np.ndarray:
    far = far_from_the_rest(points)
    return np.asarray(points)[~far] if far.any() and not far.all() else np.asarray(points)
