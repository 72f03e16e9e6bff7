"""Kriging maps: an estimate and a variance for every cell."""

from dataclasses import dataclass

import numpy as np

from geosimgui.core.global_kriging import GlobalKriging, Tiles
from geosimgui.core.grid import Grid
from geosimgui.core.model import VariogramModel
from geosimgui.core.moving_kriging import MovingKriging
from geosimgui.core.progress import Progress

# The limits of one global system. They are constants, not shares of this machine, so that results are the same on all.
MAX_GLOBAL_DATA = 8000
_MAX_VARIANCE_OPERATIONS = 1e12


@dataclass(frozen=True, eq=False)
class KrigingMaps:
    estimate: np.ndarray  # (cells,)
    variance: np.ndarray  # (cells,)
    notes: tuple[str, ...] = ()


def grid_kriging(
    model: VariogramModel, grid: Grid, points: np.ndarray, progress: Progress, *, ordinary: bool = False
) -> GlobalKriging | MovingKriging:
    """Global kriging where its variance can be had in seconds, else a moving neighbourhood."""
    if len(points) <= MAX_GLOBAL_DATA:
        tiles = Tiles(model, grid, points, progress)
        if tiles.variance_operations <= _MAX_VARIANCE_OPERATIONS:
            return GlobalKriging(model, grid, points, tiles, progress)
    return MovingKriging(model, points, grid.points(), progress, ordinary=ordinary)


def kriging_maps(
    model: VariogramModel, grid: Grid, points: np.ndarray, values: np.ndarray, mean: float | None, progress: Progress
) -> KrigingMaps:
    """Simple kriging about `mean`, or ordinary kriging where it is None."""
    kriging = grid_kriging(model, grid, points, progress, ordinary=mean is None)
    variance = kriging.variance(progress)
    if mean is None and isinstance(kriging, GlobalKriging):
        # Matheron's additivity: simple kriging about the kriged mean, plus the error in that mean.
        ones = np.ones((len(points), 1))
        mean_weights = kriging.factor.solve(ones, progress)[:, 0]
        mean = float(mean_weights @ values / mean_weights.sum())
        variance = variance + (1.0 - kriging.estimate(ones, progress)[0]) ** 2 / mean_weights.sum()
    centre = float(values.mean()) if mean is None else mean
    return KrigingMaps(centre + kriging.estimate((values - centre)[:, None], progress)[0], variance, kriging.notes)
