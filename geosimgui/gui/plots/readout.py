"""The words for what is under the cursor."""

import numpy as np

from geosimgui.pages.figures import Scale
from geosimgui.space.grid import AXIS_NAMES, Grid


def place_words(point: np.ndarray, grid: Grid) -> list[str]:
    digits = max(1 - int(np.floor(np.log10(min(grid.size)))), 0)
    return [f"{AXIS_NAMES[axis]} {point[axis]:.{digits}f}" for axis in grid.axes]


def value_text(value: float, scale: Scale) -> str:
    if np.isnan(value):
        return "no value"
    return next((category.label for category in scale.categories if category.code == value), f"{value:.5g}")
