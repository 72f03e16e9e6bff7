"""The weights that make the samples stand for one place (McLennan and Deutsch, eq. 7)."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist

from geosimgui.base.samples import Samples
from geosimgui.space.grid import Grid
from geosimgui.space.layout import Layout, local_points, significant
from geosimgui.transforms.trend_settings import TrendSettings
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel

_MOST_GROUPS = 1000
_MOST_OWN = 0.4  # of a sample's weight at its own place: one that stands alone says nothing of the spread
_FLOOR = 1e-6  # of the total, spread evenly, so that every local distribution rises strictly


class LocalWeights:
    def __init__(self, samples: Samples, grid: Grid, settings: TrendSettings) -> None:
        self._samples = samples
        self._by_kriging = settings.weighting == "kriging"
        layout = Layout.of(samples.points)
        level = layout.extent[:2] if layout.layered else layout.extent
        width = float(level.max()) or 1.0
        # Well past the field: with a shorter range, ground far from the samples would fall back to the overall mean.
        self.range = settings.range or significant(4 * width)
        flattening = min(layout.extent[2] / level.max(), 1.0) if layout.layered else 1.0
        self.reach = self.range * np.array([1.0, 1.0, flattening])
        # How much the trend follows the samples depends on their number times the ratio of structure to nugget.
        roughness = ((1 - settings.smoothness) / (0.05 + 0.9 * settings.smoothness)) ** 2
        self.nugget = settings.nugget or 1 / (1 + 40 * roughness * self.range / width / len(samples))
        self.power = (len(layout.axes) + 2) * (1 - settings.smoothness) if settings.power is None else settings.power
        self.block = settings.block or significant(width / 75)
        self.notes: tuple[str, ...] = ()
        if self._by_kriging:
            self._prepare_kriging(grid)

    def _prepare_kriging(self, grid: Grid) -> None:
        points = self._samples.points
        self._groups = _grouped(local_points(points) / self.reach)
        self._sizes = np.bincount(self._groups)
        if len(self._sizes) < len(points):
            self.notes = (
                f"For the trend's weights, neighbouring samples are pooled into {len(self._sizes):,} groups.",
            )
        self._centres = np.column_stack([np.bincount(self._groups, along) / self._sizes for along in points.T])
        self._model = VariogramModel.parse({"structures": [{"type": "spherical", "sill": 1.0, "ranges": self.reach}]})
        matrix = (1 - self.nugget) * covariance_matrix(self._model, self._centres, self._centres)
        inverse = np.linalg.inv(matrix + np.diag(self.nugget / self._sizes))
        # Ordinary kriging weights are linear in the covariances to the target: c' M + b.
        self._of_mean = inverse.sum(axis=0) / inverse.sum()
        self._linear = (1 - self.nugget) * (inverse - np.outer(inverse.sum(axis=0), self._of_mean))
        along: list[tuple[float, ...]] = [(-1 / 3, 0, 1 / 3) if axis in grid.axes else (0,) for axis in range(3)]
        if len(grid.axes) == 3:
            along = [(-0.25, 0.25)] * 3
        self._offsets = np.array(list(itertools.product(*along))) * self.block * self.reach / self.range

    def unclipped(self, points: np.ndarray) -> np.ndarray:
        """(points, samples) weights that add up to 1. Kriging makes some of them negative."""
        if not self._by_kriging:
            distances = cdist(points / self.reach, self._samples.points / self.reach)
            weights = self._samples.weights * (1 + distances / 0.025) ** -self.power
            return weights / weights.sum(axis=1, keepdims=True)
        covariances = sum(covariance_matrix(self._model, points + offset, self._centres) for offset in self._offsets)
        weights = (covariances @ self._linear / len(self._offsets) + self._of_mean) / self._sizes
        return weights.take(self._groups, axis=1)

    def at(self, points: np.ndarray) -> np.ndarray:
        """The weights clipped at zero and rescaled, without which eq. 7 would be no distribution."""
        weights = np.maximum(self.unclipped(points), _FLOOR / len(self._samples))
        return weights / weights.sum(axis=1, keepdims=True)

    def moments(self, points: np.ndarray) -> np.ndarray:
        """(2, points) local means and variances (eq. 9 and 10)."""
        centre = self._samples.values.mean()
        powers = (self._samples.values - centre)[:, None] ** (1, 2)
        first, second = np.concatenate([self.at(part) @ powers for part in self.in_parts(points)]).T
        return np.array([centre + first, np.maximum(second - first**2, 0)])

    def optimism(self) -> float:
        """How many times more the ground varies about the trend than the samples do, which drew it to themselves.

        It is the ratio of left-out to fitted squared residuals (Allen's PRESS).
        """
        samples = self._samples
        some = np.random.default_rng(0).permutation(len(samples))[:500]
        own = [self.at(samples.points[part])[np.arange(len(part)), part] for part in self.in_parts(some)]
        return float(
            np.average((1 - np.concatenate(own).clip(0, _MOST_OWN)) ** -2, weights=samples.weights[some] + 1e-9)
        )

    def in_parts(self, points: np.ndarray) -> list[np.ndarray]:
        """Few enough points at a time that their weights stay small."""
        return np.array_split(points, min(len(points) * len(self._samples) // 400_000 + 1, len(points)))


def _grouped(points: np.ndarray) -> np.ndarray:
    """Each sample's group: itself where there are few, else a box small enough to leave the trend as it is."""
    groups, side = np.arange(len(points)), 0.001
    while groups.max() >= _MOST_GROUPS:
        groups = np.unique(np.floor(points / side) @ (1, 1e5, 1e10), return_inverse=True)[1]
        side *= 1.2
    return groups
