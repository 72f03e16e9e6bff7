"""A surface, or a thickness, kriged through well picks."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import fdtrc

from geosimgui.base.progress import Progress, chunks
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.space.layout import significant
from geosimgui.variography.automatic import Search, search_models
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import Structure, VariogramModel
from geosimgui.variography.posterior import Posterior, posterior_of

MOST_PICKS = 2000  # more are a mapped horizon, which needs no kriging
_CLEAR_DIP = 1e-3  # the chance of so good a plane through level picks
_EXACT = 1e-9  # of the values: what is left of a plane is rounding
_JITTER = 1e-9  # of the sill


class Picks:
    """Universal kriging about a plane where the picks clearly dip, and else ordinary kriging.

    `spread` is their standard deviation about that plane or level.
    """

    def __init__(self, points: np.ndarray, values: np.ndarray) -> None:
        self.points, self._values = points * (1, 1, 0), values
        self._centre, self._reach = points[:, :2].mean(axis=0), float(np.ptp(points[:, :2], axis=0).max())
        self._terms, count = 3, len(values)
        plane, level = values - self._drift(points) @ self._fitted(), values - values.mean()
        exact = np.abs(plane).max() <= _EXACT * np.abs(values).max()
        if not (exact or fdtrc(2, count - 3, (level @ level / (plane @ plane) - 1) * (count - 3) / 2) < _CLEAR_DIP):
            self._terms = 1
        self.residuals = plane if self._terms == 3 else level
        self.spread = 0.0 if exact else float(self.residuals.std())

    def _drift(self, points: np.ndarray) -> np.ndarray:
        return np.c_[np.ones(len(points)), (points[:, :2] - self._centre) / self._reach][:, : self._terms]

    def _fitted(self) -> np.ndarray:
        return np.linalg.lstsq(self._drift(self.points), self._values)[0]

    def trend(self, points: np.ndarray) -> np.ndarray:
        """What the `residuals` are about."""
        return self._drift(points) @ self._fitted()

    @cached_property
    def _search(self) -> Search:
        return search_models(self.points, self.residuals / self.spread, 1.0, Progress())

    def _continuous(self, model: VariogramModel) -> VariogramModel:
        """A surface has no jump at a well, so the nugget becomes a structure as long as the wells are apart."""
        spacing = significant(float(np.median(KDTree(self.points).query(self.points, [2])[0])), 3)
        short = (
            [Structure.parse({"type": "spherical", "sill": model.nugget, "ranges": [spacing]})] if model.nugget else []
        )
        return model.replace(nugget=_JITTER, structures=[*short, *model.structures])

    @cached_property
    def model(self) -> VariogramModel:
        """Of the residuals over their spread."""
        return self._continuous(self._search.fit.model)

    def posterior(self, progress: Progress) -> Posterior:
        draws = posterior_of(self._search, progress).draws
        return Posterior(tuple(each._replace(model=self._continuous(each.model)) for each in draws))

    @cached_property
    def _dual(self) -> tuple[np.ndarray, np.ndarray]:
        """The drift's coefficients by generalised least squares, and the weights on the covariances."""
        progress, drift = Progress(), self._drift(self.points)
        solved = factor_covariance(self.model, self.points, progress).solve(np.c_[drift, self.residuals], progress)
        coefficients = np.linalg.lstsq(drift.T @ solved[:, :-1], drift.T @ solved[:, -1])[0]
        return coefficients, solved[:, -1] - solved[:, :-1] @ coefficients

    def at(self, points: np.ndarray) -> np.ndarray:
        if not self.spread or not len(points):
            return self.trend(points)
        places, back = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)  # a log is one place
        targets, (coefficients, weights) = np.c_[places.real, places.imag, np.zeros(len(places))], self._dual
        parts = chunks(len(targets), 2_000_000 // len(weights))
        kriged = np.concatenate([covariance_matrix(self.model, targets[part], self.points) @ weights for part in parts])
        return (self.trend(targets) + self._drift(targets) @ coefficients + kriged)[back]
