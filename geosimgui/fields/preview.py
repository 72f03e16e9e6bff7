"""A quick look at what a variogram model's realizations are like."""

import functools

import numpy as np
from scipy import fft

from geosimgui.space.grid import Grid
from geosimgui.space.polygon import plan_axes
from geosimgui.variography.covariance import correlation
from geosimgui.variography.model import STRUCTURE_TYPES, VariogramModel

_SIDE, _TORUS = 200, 300


@functools.cache
def _noise(shape: tuple[int, ...], number: int) -> np.ndarray:
    return fft.rfftn(np.random.default_rng(1 + number).standard_normal(shape, np.float32))


def _axes(grid: Grid) -> list[int]:
    return list(grid.axes or (0,)) if len(grid.axes) < 2 else plan_axes(grid)


def preview_grid(grid: Grid, side: int = _SIDE) -> Grid:
    return grid.divided([side if axis in _axes(grid) else 1 for axis in range(3)])


def preview_field(model: VariogramModel, grid: Grid, number: int = 0) -> tuple[Grid, np.ndarray]:
    """An unconditional field of unit variance over the grid's plan. The noise is fixed, so it morphs with the model.

    The torus is small and its negative eigenvalues are dropped, so ranges near the grid's size are only roughly right.
    Each `number` has noise of its own.
    """
    axes, plan = _axes(grid), preview_grid(grid)
    shape, steps = (_TORUS,) * len(axes), plan.steps[axes] * _TORUS / (2 * np.pi)
    turns = (2 * np.pi / _TORUS * np.arange(_TORUS)).astype(np.float32)
    covariances = np.zeros(shape, np.float32)
    covariances.flat[0] = model.nugget / model.sill
    for structure in model.structures:
        # Chords in place of lags make the covariance smooth round the torus, which spares long ranges from stripes.
        form = (steps @ structure.metric.T @ structure.metric @ steps.T).astype(np.float32)
        squares = form[0, 0] * (2 - 2 * np.cos(turns))
        if len(axes) == 2:
            squares = (
                squares
                + (form[1, 1] * (2 - 2 * np.cos(turns)))[:, None]
                + 2 * form[0, 1] * np.outer(np.sin(turns), np.sin(turns))
            )
        distances = np.sqrt(np.abs(squares), dtype=float).ravel()
        covariances += (
            structure.sill
            / model.sill
            * correlation(STRUCTURE_TYPES.index(structure.type), distances, structure.exponent).reshape(shape)
        )
    amplitudes = np.sqrt(np.maximum(fft.rfftn(covariances).real, 0))
    field = fft.irfftn(amplitudes * _noise(covariances.shape, number), covariances.shape)
    return plan, field[(slice(_SIDE),) * len(axes)].ravel()
