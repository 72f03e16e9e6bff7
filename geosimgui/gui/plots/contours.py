"""The contours of a slice."""

import math

import numpy as np

from geosimgui.gui.plots.colour_bar import scale_ticks
from geosimgui.pages.figures import Scale
from geosimgui.space.layout import significant

_MOST_NODES = 120_000  # of a larger slice every few cells are used, or tracing would stall the window
_MOST_LEVELS = 40


def contour_levels(scale: Scale, low: float, high: float) -> list[float]:
    """For values from `low` to `high`. Of an interval that would fill the map with lines, every few are drawn.

    >>> contour_levels(Scale(contours=2.5), -1, 6)
    [0.0, 2.5, 5.0]
    """
    if not scale.contours:
        return list(scale.breaks) or scale_ticks(scale, 5)
    step = scale.contours * max(math.ceil((high - low) / scale.contours / _MOST_LEVELS), 1)
    return [significant(step * whole, 12) for whole in range(math.ceil(low / step), math.floor(high / step) + 1)]


def contour_lines(values: np.ndarray, scale: Scale) -> dict[float, np.ndarray]:
    """By level, (n, 2) places in the slice's image, with a row of NaN between one line and the next."""
    from contourpy import contour_generator

    every = math.ceil((values.size / _MOST_NODES) ** 0.5)
    nodes = np.ma.masked_invalid(values[::every, ::every])
    if min(nodes.shape) < 2 or not nodes.count():
        return {}
    generator = contour_generator(z=nodes, line_type="ChunkCombinedNan")
    levels = contour_levels(scale, float(nodes.min()), float(nodes.max()))
    traced = {level: generator.lines(level)[0][0] for level in levels}
    return {level: every * np.asarray(lines) + 0.5 for level, lines in traced.items() if lines is not None}


def label_places(lines: np.ndarray, count: int = 3) -> np.ndarray:
    """The middles of the longest lines of a level."""
    ends = np.r_[-1, np.flatnonzero(np.isnan(lines[:, 0])), len(lines)]
    longest = np.argsort(-np.diff(ends), kind="stable")[:count]
    longest = longest[np.diff(ends)[longest] >= np.diff(ends).max() / 3]
    return lines[(ends[longest] + ends[longest + 1]) // 2]
