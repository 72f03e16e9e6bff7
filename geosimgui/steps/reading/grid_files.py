"""Gridded files, on the simulation grid."""

import numpy as np

from geosimgui.base.errors import Question
from geosimgui.base.memo import memoised
from geosimgui.formats.grids.reading import load_on_grid
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.steps.layering.zone import layers_of


@memoised(32)
def grid_values(source: GridSource, grid: Grid) -> tuple[np.ndarray, tuple[str, ...]]:
    """A gridded file's values on the simulation grid, and notes on how they got there."""
    layers = layers_of(grid)
    try:
        return load_on_grid(source, grid, layers)
    except Question as question:
        question.about = source
        raise
