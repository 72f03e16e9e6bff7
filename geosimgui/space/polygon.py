"""Polygons drawn on a map. They stand upright through a 3-D grid, and lie in the plane of a vertical section."""

from collections.abc import Sequence

import numpy as np

from geosimgui.space.grid import Grid
from geosimgui.space.tiles import Tile, box_around

Corners = Sequence[tuple[float, float]]


def plan_axes(grid: Grid) -> list[int]:
    """The two axes that a polygon's or a profile's coordinates are along."""
    return list(grid.axes) if len(grid.axes) == 2 else [0, 1]


def inside_polygon(corners: Corners, points: np.ndarray, grid: Grid) -> np.ndarray:
    """By the even-odd rule."""
    x, y = points[:, plan_axes(grid)].T
    inside = np.zeros(len(points), bool)
    for (x1, y1), (x2, y2) in zip(corners, [*corners[1:], corners[0]], strict=True):
        if y1 != y2:
            inside ^= ((y1 > y) != (y2 > y)) & (x - x1 < (y - y1) * (x2 - x1) / (y2 - y1))
    return inside


def polygon_cells(corners: Corners, grid: Grid) -> np.ndarray:
    """Whether each cell's centre is inside. Without a polygon, all are."""
    if len(corners) < 3:
        return np.ones(grid.cells, bool)
    layers = grid.count[2] if plan_axes(grid) == [0, 1] else 1
    return np.tile(inside_polygon(corners, grid.points(np.arange(grid.cells // layers)), grid), layers)


class DrawnPolygon:
    """A polygon as a region of space."""

    def __init__(self, corners: Corners, grid: Grid) -> None:
        self._corners, self._grid = corners, grid
        self.extent = box_around(np.array(corners), tuple(plan_axes(grid)))

    def holds(self, points: np.ndarray) -> np.ndarray:
        return inside_polygon(self._corners, points, self._grid)

    def cells(self, tile: Tile) -> np.ndarray:
        points = tile.feet if plan_axes(self._grid) == [0, 1] else tile.points()
        return self.holds(points).reshape(-1, *tile.shape[1:])
