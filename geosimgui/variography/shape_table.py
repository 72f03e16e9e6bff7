"""A correlation function as cubic pieces, which a kernel looks up by the bits of the squared distance.

The pieces shrink in step with the distance, so a cusp at the origin is followed as closely as the tail.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geosimgui.base.jit import inline

_LOWEST, _HIGHEST = -56, 8  # powers of two of the squared distance, in ranges. The correlation is 1 below and 0 above.
_BITS = 4  # of the mantissa, that choose among an octave's pieces
_PIECES = (_HIGHEST - _LOWEST) << _BITS
_SHIFT = 52 - _BITS
_FIRST = ((1023 + _LOWEST) << _BITS) - 1
_NODES = np.array([0.0, 0.28, 0.72, 1.0])
TABLE_SIZE = 4 * (_PIECES + 2)


def tabulate(correlation: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The coefficients for a function of the distance in ranges. A Matérn's error is below 1e-7."""
    edges = ((np.arange(_PIECES + 1) + _FIRST + 1) << _SHIFT).view(np.float64)
    squares = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
    values = correlation(np.sqrt(squares).ravel()).reshape(squares.shape)
    pieces = np.linalg.solve(np.vander(_NODES, increasing=True), values.T).T
    return np.r_[1.0, 0.0, 0.0, 0.0, pieces.ravel(), np.zeros(4)]


@inline
def look_up(tables: np.ndarray, row: int, start: int, squared: float) -> float:
    """From the table that begins at `tables[row, start]`."""
    bits: Any = np.float64(squared).view(np.int64)
    at = np.uint64(start + 4 * min(max((bits >> _SHIFT) - _FIRST, 0), _PIECES + 1))
    t = (bits & ((1 << _SHIFT) - 1)) * 2.0**-_SHIFT
    r = np.uint64(row)
    return tables[r, at] + t * (
        tables[r, at + np.uint64(1)] + t * (tables[r, at + np.uint64(2)] + t * tables[r, at + np.uint64(3)])
    )
