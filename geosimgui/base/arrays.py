"""Array helpers that NumPy lacks, or is slow at."""

import numpy as np

_MANY = 1000


def aligned(count: int, dtype: type) -> np.ndarray:
    """A flat array, not initialised, that starts on a cache line: a group of lanes then never straddles two."""
    item = np.dtype(dtype).itemsize
    raw = np.empty(count * item + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * item].view(dtype)


def lexical_order(*keys: np.ndarray) -> np.ndarray:
    """What `np.lexsort` gives, with the last key leading. Only the rows that still tie meet each further key.

    >>> lexical_order(np.array([2.0, 1.0, 0.0]), np.array([5, 5, 7]))
    array([1, 0, 2])
    """
    count = len(keys[0])
    if count < _MANY or any(np.isnan(key).any() for key in keys):
        return np.lexsort(keys)
    order, tied, runs = np.arange(count), np.arange(count), np.zeros(count, np.int64)
    for key in (*reversed(keys), np.arange(count)):
        values = key[order[tied]]
        if (values == values[0]).all():
            continue
        if runs[-1] > runs[0]:  # one key for both, since NumPy's sort that is not stable is several times as fast
            values = runs * count + np.unique(values, return_inverse=True)[1]
        by_value = np.argsort(values)
        order[tied], values = order[tied[by_value]], values[by_value]
        changes = values[1:] != values[:-1]
        still = ~(np.r_[True, changes] & np.r_[changes, True])
        if not still.any():
            break
        tied, runs = tied[still], np.cumsum(np.r_[False, changes])[still]
    return order
