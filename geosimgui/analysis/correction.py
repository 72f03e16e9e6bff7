"""Whether the p-field correction worked: covariance against distance, measured and in theory."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from geosimgui.analysis.covariance_check import CovarianceCheck
from geosimgui.base.progress import Progress

MATTERS = 0.03  # of the cells' variance
_FALSE_ALARMS = 0.002
_JUDGED, _RINGS, _DIRECTIONS = 32, 12, 16


@dataclass(frozen=True, eq=False)
class Curves:
    """A cell's covariance with itself and with rings of cells about it, or the mean of several cells'."""

    distances: np.ndarray
    exact: np.ndarray
    plain: np.ndarray  # in theory
    products: dict[str, np.ndarray]  # by method, (realizations, rings), whose mean is the measured covariance

    def measured(self, name: str) -> np.ndarray:
        return self.products[name].mean(axis=0)

    def chance(self, name: str) -> np.ndarray:
        """How far a right method's measured covariance may stray."""
        count, rings = self.products[name].shape
        error = self.products[name].std(axis=0, ddof=1) / count**0.5
        return stdtrit(count - 1, 1 - _FALSE_ALARMS / (2 * rings)) * error

    def misfit(self, name: str) -> "Misfit":
        """Where it is largest, among the rings that fail if any do."""
        shares = (self.measured(name) - self.exact) / self.exact[0]
        allowed = np.maximum(self.chance(name) / self.exact[0], MATTERS)
        fails = np.abs(shares) > allowed
        worst = int(np.argmax(np.abs(shares) * (fails | ~fails.any())))
        return Misfit(float(shares[worst]), float(self.distances[worst]), float(allowed[worst]), bool(fails.any()))

    @property
    def bias(self) -> float:
        """The most that plain p-field is off in theory, as a share of the variance."""
        return float(np.abs(self.plain - self.exact).max() / self.exact[0])


class Misfit(NamedTuple):
    share: float  # of the cells' variance
    distance: float
    allowed: float
    fails: bool


class Correction:
    """It is judged on cells that the samples half explain. At a sample, and far from all, plain p-field is right."""

    def __init__(self, check: CovarianceCheck, progress: Progress) -> None:
        self._check, grid, space = check, check.grid, check.space
        self.axes = [axis for axis in grid.axes if axis < 2] or [2]  # rings lie level, where the grid has a level
        step = min(grid.size[axis] for axis in self.axes)
        reach = max(max(check.lags[axis].max(), 1) * grid.size[axis] for axis in self.axes) / step
        radii = step * np.unique(np.ceil(reach * np.linspace(0, 1, _RINGS + 1) ** 1.5))
        angles = 2 * np.pi * np.arange(_DIRECTIONS) / (_DIRECTIONS if len(self.axes) == 2 else 2)
        directions = np.zeros((_DIRECTIONS, 3))
        directions[:, self.axes] = np.c_[np.cos(angles), np.sin(angles)][:, : len(self.axes)]
        self._offsets = np.round(radii[:, None, None] * directions / grid.size).astype(int)

        cells = space.grid_cells(space.some_rows(20_000))
        cells = cells[check.deviation[cells] ** 2 > 1e-9 * check.variable.model.sill]
        self.cells = self._half_explained(cells, _JUDGED)
        self._own = self._rings(self.cells, progress)
        level = cells[grid.indices(cells)[:, 2] == grid.count[2] // 2]  # which maps open on
        offered = self._half_explained(level, _JUDGED) if len(grid.axes) == 3 and len(level) else self.cells
        curves = self._own if offered is self.cells else self._rings(offered, progress)
        gaps = [np.nansum(np.abs(each.plain - each.exact)) for each in curves]
        # Where plain p-field is furthest off. Any cell will do if none varies.
        self.telling_cell = int(offered[np.argmax(gaps)] if gaps else space.grid_cells()[0])

    def _half_explained(self, cells: np.ndarray, most: int) -> np.ndarray:
        if len(cells) <= most:
            return cells
        left = self._check.deviation[cells] ** 2 / self._check.variable.model.sill
        weights = (left * (1 - left)).clip(1e-9)
        return np.random.default_rng(0).choice(cells, most, False, weights / weights.sum())

    def _rings(self, cells: np.ndarray, progress: Progress) -> list[Curves]:
        """With NaN for a ring that lies outside the domain."""
        if not len(cells):
            return []
        check, space, found = self._check, self._check.space, []
        lengths = np.linalg.norm(self._offsets * check.grid.size, axis=-1)
        rows = space.shifted(space.rows(cells)[:, None, None], self._offsets)
        used = (rows >= 0) & ((lengths > 0) | (np.arange(len(lengths)) == 0)[:, None])
        around = np.where(used, space.grid_cells(rows), cells[:, None, None])
        for cell, others, counted, exact in zip(
            cells, around, used, check.exact_at(cells, around, progress), strict=True
        ):
            weights = counted / np.where(counted.any(axis=1), counted.sum(axis=1), np.nan)[:, None]
            products = {}
            for name, fields in check.fields.items():
                rings = (fields[:, others] * weights).sum(axis=-1)
                rings -= rings.mean(axis=0)
                products[name] = rings * rings[:, :1] * len(rings) / (len(rings) - 1)
            plain = check.plain(cell, others.ravel()).reshape(others.shape)
            distances, right, wrong = ((each * weights).sum(axis=1) for each in (lengths, exact, plain))
            found.append(Curves(distances, right, wrong, products))
        return found

    @property
    def pooled(self) -> Curves:
        return _mean(self._own)

    def of_cell(self, cell: int, progress: Progress) -> Curves:
        own = [curves for each, curves in zip(self.cells, self._own, strict=True) if each == cell]
        return _mean(own or self._rings(np.array([cell]), progress))


def _mean(several: list[Curves]) -> Curves:
    """Of each ring, over the cells that have it."""
    counts = np.sum([np.isfinite(each.distances) for each in several], axis=0)

    def mean(arrays: list[np.ndarray]) -> np.ndarray:
        return np.nansum(arrays, axis=0)[..., counts > 0] / counts[counts > 0]

    products = {name: mean([each.products[name] for each in several]) for name in several[0].products}
    distances, exact, plain = (
        mean([getattr(each, key) for each in several]) for key in ("distances", "exact", "plain")
    )
    return Curves(distances, exact, plain, products)


def spread_ratio(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """The ratio of two standard deviations, and its standard error by the delta method. The draws may be paired."""
    parts = [(each - each.mean()) ** 2 / each.var() for each in (first, second)]
    ratio = float(first.std() / second.std())
    return ratio, ratio * float(np.std(parts[0] - parts[1], ddof=1)) / (2 * len(first) ** 0.5)
