"""How samples lie in space: the axes they use, their spacing, and whether they come as drillholes or layers."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.arrays import lexical_order
from geosimgui.space.strays import without_strays

_PROBES = 400  # samples whose neighbours are looked at
_LEVEL_WINDOW = 4000  # samples above and below a probe that may be its neighbour at the same level


def local_points(points: np.ndarray) -> np.ndarray:
    """Points measured from their lowest corner, to eight digits of their extent.

    The rounding takes away the noise of large coordinates, so that distances which tie still tie after a shift.
    A stray point does not coarsen it.
    """
    by_axis = np.asfortranarray(points, dtype=float)
    local, extent = np.asarray(points, dtype=float) - by_axis.min(axis=0), np.ptp(without_strays(by_axis), axis=0).max()
    return local.round(7 - math.floor(math.log10(extent * 1.0001))) if extent > 0 else local


def place_order(points: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """An order of the rows that depends on their places (and then on `keys`), not on the order they came in."""
    rising = np.zeros(max(len(points) - 1, 0), bool)
    for along in points.T:
        rising = (along[1:] > along[:-1]) | (rising & (along[1:] == along[:-1]))
    return np.arange(len(points)) if rising.all() else lexical_order(*keys, *points.T)


def round_number(value: float, mantissas: tuple[float, ...] = (1, 2, 2.5, 5)) -> float:
    """The nearest, by ratio, of the mantissas times a power of ten.

    >>> round_number(0.043), round_number(870)
    (0.05, 1000.0)
    """
    power = math.floor(math.log10(value))
    choices = [float(f"{mantissa}e{power}") for mantissa in (*mantissas, 10)]
    return min(choices, key=lambda choice: abs(math.log(choice / value)))


def round_ticks(low: float, high: float, count: float) -> list[float]:
    """About `count` round numbers between two values.

    >>> round_ticks(-1.2, 7, 4)
    [0.0, 2.0, 4.0, 6.0]
    """
    step = round_number((high - low) / count)
    return [step * whole for whole in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def significant(value: float, digits: int = 2) -> float:
    """`value` to so many significant digits."""
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, eq=False)
class Layout:
    """A summary of sample positions, from which lags, cells and searches are proposed."""

    extent: np.ndarray  # (3,)
    spacing: float  # median distance to the next sample; to the next hole, for drillholes
    wide_spacing: float  # the same where sampling is sparse
    vertical_spacing: float  # down the holes; equal to `spacing` unless layered
    layered: bool  # drillholes or a flat body: the vertical has a scale of its own

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes (0 is x) along which the samples vary."""
        return tuple(int(axis) for axis in np.flatnonzero(self.extent))

    @property
    def span(self) -> float:
        """The diagonal of the samples' box, in plan if they are layered."""
        return float(np.linalg.norm(self.extent[:2] if self.layered else self.extent)) or self.spacing

    @property
    def flattening(self) -> float:
        """Vertical over horizontal spacing: 1 unless layered."""
        return min(self.vertical_spacing / self.spacing, 1.0)

    @classmethod
    def of(cls, points: np.ndarray) -> Self:
        """Of the samples, less any few that lie far from the rest."""
        return cls._of(np.asarray(points, dtype=float).tobytes())

    @classmethod
    @lru_cache(maxsize=2)  # declustering, the fit and most pages ask about the same samples
    def _of(cls, coordinates: bytes) -> Self:
        local = local_points(without_strays(np.frombuffer(coordinates).reshape(-1, 3)))
        local = local[place_order(local)]  # z rises slowest, which `_lateral_distances` relies on
        local = local[np.r_[True, np.diff(local, axis=0).any(axis=1)]]
        extent = local.max(axis=0)
        if len(local) == 1:
            return cls(extent, 1.0, 1.0, 1.0, False)
        probes = np.random.default_rng(0).permutation(len(local))[:_PROBES]
        nearest = KDTree(local, 64, compact_nodes=False, balanced_tree=False).query(local[probes], k=[2])[0][:, 0]
        spacing, wide = np.quantile(nearest, [0.5, 0.9]).tolist()
        if extent[2] > 0 and len(lateral := _lateral_distances(local, probes)) > len(probes) // 4:
            across, wide_across = np.quantile(lateral, [0.5, 0.9]).tolist()
            # Scattered samples give a ratio of about 1.6 in space and 2.5 in a section.
            if across > 4 * spacing:
                return cls(extent, across, wide_across, spacing, True)
            if extent[2] < 0.2 * extent[:2].max():
                vertical = min(spacing, extent[2] / len(local) ** (1 / np.count_nonzero(extent)))
                return cls(extent, across, wide_across, max(vertical, _level_gap(local)), True)
        return cls(extent, spacing, wide, spacing, False)


def _level_gap(local: np.ndarray) -> float:
    return float(np.median(np.diff(np.unique(local[:, 2]))))


def _lateral_distances(local: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """For the probes that have one, the distance to the nearest sample within 14° of the horizontal."""
    x, y, z = np.ascontiguousarray(local.T)
    found = []
    for probe in probes:
        window = slice(max(probe - _LEVEL_WINDOW, 0), probe + _LEVEL_WINDOW)
        squared = (x[window] - x[probe]) ** 2 + (y[window] - y[probe]) ** 2
        level = squared[squared > 16 * (z[window] - z[probe]) ** 2]
        if len(level):
            found.append(level.min())
    return np.sqrt(found)
