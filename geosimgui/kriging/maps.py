"""Kriging maps: an estimate and a variance for every cell."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.kriging.global_kriging import GlobalKriging, PointWeights, Tiles
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel

# The limits of one global system. They are constants, not shares of this machine, so that results are the same on all.
MAX_GLOBAL_DATA = 8000
_MAX_VARIANCE_OPERATIONS = 2e11


@dataclass(frozen=True, eq=False)
class KrigingMaps:
    estimate: np.ndarray  # (cells,)
    variance: np.ndarray  # (cells,)
    notes: tuple[str, ...] = ()


def grid_kriging(
    model: VariogramModel,
    grid: Grid,
    points: np.ndarray,
    progress: Progress,
    *,
    ordinary: bool = False,
    errors: np.ndarray | None = None,
) -> GlobalKriging | MovingKriging:
    """Global kriging where its variance can be had in seconds, else a moving neighbourhood."""
    if 2.0 * len(points) ** 3 <= _MAX_VARIANCE_OPERATIONS:
        tiles = Tiles(model, grid, points, progress)
        if tiles.variance_operations <= _MAX_VARIANCE_OPERATIONS:
            return GlobalKriging(model, points, tiles, progress, errors)
    return MovingKriging(model, points, grid.points(), progress, ordinary=ordinary, errors=errors)


def point_kriging(
    model: VariogramModel, points: np.ndarray, targets: np.ndarray, progress: Progress, errors: np.ndarray | None = None
) -> GlobalKriging | MovingKriging:
    """Simple kriging of scattered targets, quick enough to be repeated for every fold of a cross-validation."""
    if len(points) <= 1000:
        return GlobalKriging(model, points, PointWeights(model, points, targets), progress, errors)
    return MovingKriging(model, points, targets, progress, errors=errors)


def kriging_maps(
    model: VariogramModel,
    grid: Grid,
    points: np.ndarray,
    values: np.ndarray,
    mean: float | None,
    progress: Progress,
    errors: np.ndarray | None = None,
) -> KrigingMaps:
    """Simple kriging about `mean`, or ordinary kriging where it is None."""
    kriging = grid_kriging(model, grid, points, progress, ordinary=mean is None, errors=errors)
    if mean is None and isinstance(kriging, GlobalKriging):
        return with_drift(kriging, values, np.ones((len(points), 1)), np.ones((1, 1)), progress)
    centre = float(values.mean()) if mean is None else mean
    estimate = centre + kriging.estimate((values - centre)[:, None], progress)[0]
    return KrigingMaps(estimate, kriging.variance(progress), kriging.notes)


def with_drift(
    kriging: GlobalKriging | MovingKriging,
    values: np.ndarray,
    at_data: np.ndarray,
    at_targets: np.ndarray,
    progress: Progress,
) -> KrigingMaps:
    """Universal kriging, given simple kriging and the drift functions as (data, terms) and (targets, terms).

    By Matheron's additivity it is simple kriging about the best estimate of the drift, plus the error in that drift.
    A moving neighbourhood has no global system, so its drift is fitted by ordinary least squares and taken as known.
    """
    is_global = isinstance(kriging, GlobalKriging)
    weighted = kriging.factor.solve(at_data, progress) if isinstance(kriging, GlobalKriging) else at_data
    uncertainty = np.linalg.pinv(at_data.T @ weighted, hermitian=True)
    kriged = kriging.estimate(np.column_stack([values, at_data]), progress)
    unexplained = at_targets - kriged[1:].T
    estimate = kriged[0] + unexplained @ (uncertainty @ (weighted.T @ values))
    variance = kriging.variance(progress) + is_global * ((unexplained @ uncertainty) * unexplained).sum(axis=1)
    return KrigingMaps(estimate, variance, kriging.notes)
