"""The words for what is under the cursor."""

import numpy as np

from geosimgui.pages.figures import Scale
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.layers import Layers


def place_words(point: np.ndarray, grid: Grid, layers: Layers | None = None) -> list[str]:
    """With `layers`, the point is in their coordinates."""
    if layers:
        cell = int(grid.locate(point))
        layer = [f"Layer {cell // layers.thickness.size + 1}"] * (cell >= 0 and grid.count[2] > 1)
        return place_words(layers.to_world(point), grid) + layer
    digits = max(1 - int(np.floor(np.log10(min(grid.size)))), 0)
    return [f"{AXIS_NAMES[axis]} {point[axis]:.{digits}f}" for axis in grid.axes]


def value_text(value: float, scale: Scale) -> str:
    if np.isnan(value):
        return "no value"
    return next((category.label for category in scale.categories if category.code == value), f"{value:.5g}")
