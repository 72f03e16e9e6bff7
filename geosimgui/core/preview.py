"""A quick look at what a variogram model's realizations are like."""

import functools

import numpy as np
from scipy import fft

from geosimgui.core.covariance import covariance
from geosimgui.core.grid import Grid
from geosimgui.core.model import VariogramModel
from geosimgui.core.polygon import plan_axes

_SIDE, _TORUS = 200, 300


@functools.cache
def _noise(shape: tuple[int, ...]) -> np.ndarray:
    return fft.rfftn(np.random.default_rng(1).standard_normal(shape, np.float32))


def preview_field(model: VariogramModel, grid: Grid) -> tuple[Grid, np.ndarray]:
    """An unconditional field of unit variance over the grid's plan. The noise is fixed, so it morphs with the model.

    The torus is small and its negative eigenvalues are dropped, so ranges near the grid's size are only roughly right.
    """
    axes = list(grid.axes or (0,)) if len(grid.axes) < 2 else plan_axes(grid)
    plan = grid.divided([_SIDE if axis in axes else 1 for axis in range(3)])
    lags = fft.fftfreq(_TORUS, 1 / _TORUS)[:, None]
    separations = lags * plan.steps[axes[0]]
    if len(axes) == 2:
        separations = separations + (lags * plan.steps[axes[1]])[:, None]
    covariances = (covariance(model, separations) / model.sill).astype(np.float32)
    amplitudes = np.sqrt(np.maximum(fft.rfftn(covariances).real, 0))
    field = fft.irfftn(amplitudes * _noise(covariances.shape), covariances.shape)
    return plan, field[(slice(_SIDE),) * len(axes)].ravel()
