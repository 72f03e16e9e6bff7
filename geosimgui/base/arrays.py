"""Array helpers that several kernels' callers share."""

import numpy as np


def aligned(count: int, dtype: type) -> np.ndarray:
    """A flat array, not initialised, that starts on a cache line: a group of lanes then never straddles two."""
    item = np.dtype(dtype).itemsize
    raw = np.empty(count * item + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * item].view(dtype)
