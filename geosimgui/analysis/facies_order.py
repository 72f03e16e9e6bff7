"""The order of facies in which those that touch in the samples are neighbours."""

import itertools

import numpy as np
from scipy.spatial import KDTree

_MOST_FACIES, _MOST_SAMPLES = 7, 50_000
_CLEARLY = 3.0  # standard errors


def better_order(points: np.ndarray, ranks: np.ndarray) -> tuple[tuple[int, ...], float] | None:
    """The present `ranks`, from 0, in a new order, if that clearly puts fewer facies between nearest samples.
    With the share of the contacts that still skip one.

    >>> better_order(np.arange(200.0)[:, None] ** 1.01, np.tile([0, 2, 1, 2], 50))
    ((0, 2, 1), 0.0)
    """
    if not 3 <= (count := int(ranks.max(initial=0)) + 1) <= _MOST_FACIES:
        return None
    first = np.arange(0, len(points), -(-len(points) // _MOST_SAMPLES))
    second = KDTree(points).query(points[first], 2)[1][:, 1]
    pairs = ranks[np.unique(np.sort([first, second], axis=0), axis=1)]
    contacts = np.bincount(pairs[0] * count + pairs[1], minlength=count**2)
    orders = list(itertools.permutations(range(count)))
    places = np.argsort(orders, axis=1)
    steps = np.abs(places[:, :, None] - places[:, None]).reshape(len(orders), -1)
    best = int((steps @ contacts).argmin())
    gains = steps[0] - steps[best]
    if gains @ contacts <= _CLEARLY * np.sqrt(gains**2 @ contacts):
        return None
    return orders[best], float(contacts[steps[best] > 1].sum() / contacts[steps[best] > 0].sum())
