"""Between clicked points and the two coordinates that polygons and profiles are stored in."""

from collections.abc import Sequence

import numpy as np

from geosimgui.pages.common import Point
from geosimgui.space.grid import Grid
from geosimgui.space.polygon import Corners, plan_axes


def flattened(points: Sequence[Point], grid: Grid) -> list[list[float]]:
    digits = 2 - int(np.floor(np.log10(min(grid.size))))
    return np.reshape(points, (-1, 3))[:, plan_axes(grid)].round(digits).tolist()


def drawn_line(corners: Corners, grid: Grid, closed: bool) -> np.ndarray:
    flat = np.reshape([*corners, *corners[:closed]], (-1, 2))
    points = np.tile(grid.origin, (len(flat), 1))
    points[:, plan_axes(grid)] = flat
    return points
