"""Variograms of realizations along axes that turn, and what the model gives at the very same pairs of cells."""

from functools import cached_property

import numpy as np

from geosimgui.analysis.reproduction import CellPairs, spread_lags
from geosimgui.space.space import Space
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.model import turned_of
from geosimgui.variography.model import VariogramModel, rotation_matrix

_HEADS, _FEWEST_PAIRS = 3000, 20
_NAMES = ("the local major axis", "the local minor axis", "the local third axis")


class LocalPairs(CellPairs):
    """Each pair ends in the cell that a walk along a local axis leads to. `offsets` are those of straight ground."""

    def __init__(self, space: Space, model: VariogramModel, axes: LocalAxes) -> None:
        grid, self._space = space.grid, space
        within = rotation_matrix(model.angles) @ grid.directions.T * np.isin(range(3), grid.axes)
        rows = np.sort(np.argsort(-np.linalg.norm(within, axis=1), kind="stable")[: len(grid.axes)])
        steps = within[rows] / grid.size
        steps /= np.abs(steps).max(axis=1, keepdims=True)
        offsets = []
        for step in steps:
            reach = max(int(min(grid.count[axis] // 2 / max(abs(step[axis]), 1e-9) for axis in grid.axes)), 1)
            gamma = semivariance(model, np.arange(1, reach + 1)[:, None] * step @ grid.steps)
            offsets.append(spread_lags(gamma >= 0.97 * model.sill)[:, None] * step)
        self.names, self.directions = [_NAMES[row] for row in rows], rotation_matrix(model.angles)[rows]
        self._heads = space.some_rows(_HEADS)
        starts = space.points(self._heads)
        tails = np.array([[space.locate(axes.walk(starts, lag)) for lag in each @ grid.steps] for each in offsets])
        self._tails = np.where(tails == self._heads, -1, tails)
        self.found = (self._tails >= 0).sum(axis=2) >= max(min(_FEWEST_PAIRS, len(starts) / 4), 1)
        self.offsets = np.array(offsets) * self.found[:, :, None]

    @classmethod
    def of(cls, space: Space, model: VariogramModel) -> "LocalPairs | None":
        """None for a model that does not turn."""
        turned = turned_of(model)
        return cls(space, model, turned.axes) if turned else None

    def listed(self) -> list[np.ndarray]:
        """The (2, pairs) rows of each lag that was found, axis by axis."""
        return [np.array([self._heads, tails])[:, tails >= 0] for tails in self._tails[self.found]]

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        rows, pairs = np.unique(np.hstack(self.listed()).T, return_inverse=True)
        return self._space.points(rows), pairs.reshape(-1, 2)

    def semivariances(self, model: VariogramModel) -> np.ndarray:
        """At all the `listed` pairs, one after another."""
        turned, (points, pairs) = turned_of(model), self._distinct
        return model.sill - (turned.between(points, pairs) if turned else np.zeros(len(pairs)))

    def by_lag(self, values: np.ndarray) -> np.ndarray:
        """The means of values at those pairs."""
        counts = (self._tails[self.found] >= 0).sum(axis=1)
        return np.add.reduceat(values, counts.cumsum() - counts) / counts

    def expected(self, model: VariogramModel) -> np.ndarray:
        return self.by_lag(self.semivariances(model))
