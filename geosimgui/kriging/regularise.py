"""The small nugget that keeps kriging sound under a very smooth or purely zonal model."""

import math

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import Structure, VariogramModel

_SHARES = (1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
_OVERSHOOT = 0.25  # of the data's span


def _is_rough(structure: Structure) -> bool:
    return not structure.smooth and all(map(math.isfinite, structure.ranges))


def is_smooth(model: VariogramModel) -> bool:
    """Whether next to none of its sill is nugget or rough, so that kriging may be unsound."""
    rough = model.nugget + sum(structure.sill for structure in model.structures if _is_rough(structure))
    return rough < _SHARES[3] * model.sill


def regularise(
    model: VariogramModel, grid: Grid, points: np.ndarray, values: np.ndarray, progress: Progress
) -> tuple[VariogramModel, tuple[str, ...]]:
    """The model with the least nugget under which kriging stays within the data's scale, and a note if it changed.

    The total sill is kept.
    """
    if not is_smooth(model):
        return model, ()
    probes = grid.points(np.unique((np.arange(2000) * 0.6180339887 % 1 * grid.cells).astype(np.int64)))
    own_share = model.nugget / model.sill
    for share in [own_share] * (own_share >= _SHARES[0]) + [share for share in _SHARES if share > own_share]:
        trial = model.scaled((1 - share) / (1 - own_share)).replace(nugget=share * model.sill)
        if not len(points) or _stays_in_scale(trial, points, values, probes, progress):
            break
    if share == own_share:
        return model, ()
    return trial, (f"The model is too smooth to krige as it is, so {share * 100:g} % of its sill was made nugget.",)


def _stays_in_scale(
    model: VariogramModel, points: np.ndarray, values: np.ndarray, probes: np.ndarray, progress: Progress
) -> bool:
    if len(points) <= 1500:
        dual_weights = factor_covariance(model, points, progress).solve(values, progress)
        kriged = covariance_matrix(model, probes, points) @ dual_weights
    else:
        kriged = MovingKriging(model, points, probes, progress).estimate(values[:, None], progress)
    deviation = math.sqrt(model.sill)
    low, high = min(values.min(), -2 * deviation), max(values.max(), 2 * deviation)
    margin = _OVERSHOOT * (high - low)
    return bool(low - margin <= kriged.min() and kriged.max() <= high + margin)
