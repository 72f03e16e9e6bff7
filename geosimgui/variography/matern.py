"""The Matérn correlation (Stein, 1999), scaled to fall to exp(-3) at the range as the exponential does."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gamma, kv

from geosimgui.variography.shape_table import tabulate


def _unscaled(x: np.ndarray | float, smoothness: float) -> np.ndarray:
    return 2 / gamma(smoothness) * (x / 2) ** smoothness * kv(smoothness, x)


@lru_cache(maxsize=256)
def _falls_to(level: float, smoothness: float) -> float:
    return float(brentq(lambda x: _unscaled(x, smoothness) - level, 1e-6, 500.0))


def matern_reach(smoothness: float, negligible: float) -> float:
    """The distance, in ranges, at which the correlation is `negligible`.

    >>> round(matern_reach(0.5, math.exp(-6)), 6)
    2.0
    """
    return _falls_to(negligible, smoothness) / _falls_to(math.exp(-3), smoothness)


@lru_cache(maxsize=256)
def matern_table(smoothness: float) -> np.ndarray:
    scale = _falls_to(math.exp(-3), smoothness)
    return tabulate(lambda distances: _unscaled(scale * distances, smoothness))
