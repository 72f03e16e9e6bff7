"""Local axes as strokes on a plan and on sections."""

from dataclasses import replace

import numpy as np

from geosimgui.pages.common import pick_cell
from geosimgui.pages.figures import Change, Dots, Map, Scale
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.space import Space
from geosimgui.variography.directed.axes import LocalAxes

_STROKES, _LENGTH = 240, 0.6  # on a map, and half as many on a small section; as a share of their spacing
_LEVEL = 1e-3  # the sine of a dip that does not show


def slice_through(grid: Grid, normal: int, place: np.ndarray) -> Grid:
    """The one layer of cells across an axis that holds a place."""
    index = np.clip(np.round(grid.fractional_indices(place)[normal]), 0, grid.count[normal] - 1)
    count = np.where(np.arange(3) == normal, 1, grid.count)
    return grid.replace(count=count, origin=grid.position(index * np.eye(3)[normal]))


def strokes(axes: LocalAxes, space: Space, cut: Grid, stretch: float = 1.0) -> np.ndarray:
    """(n, 2, 3) ends, over the domain. They lie along the major axis, or else where the layers cross the slice.

    They are evenly spaced and equally long when the vertical is drawn `stretch` times too large.
    """
    scales, shown = np.array([1, 1, stretch]), list(cut.axes)
    sides = np.multiply(cut.count, cut.size) * scales
    spacing = np.sqrt(sides[shown].prod() / _STROKES * (2 if len(axes.grid.axes) == 3 and 2 in shown else 1))
    count = np.where(np.greater(cut.count, 1), np.clip(np.round(sides / spacing), 1, _STROKES), 1)
    middles = cut.divided(count.astype(int).tolist()).points()
    middles = middles[space.locate(middles) >= 0]
    frames, normal = axes.frames_at(middles), cut.directions[3 - sum(shown)]
    of_layers = len(axes.grid.axes) == 3 and (2 in shown or not axes.gives_major)
    ways = np.cross(frames[:, 2], normal) if of_layers else frames[:, 0] - np.outer(frames[:, 0] @ normal, normal)
    kept = np.linalg.norm(ways, axis=1) > _LEVEL
    halves = ways[kept] * (_LENGTH * spacing / 2 / np.linalg.norm(ways[kept] * scales, axis=1, keepdims=True))
    return np.stack([middles[kept] - halves, middles[kept] + halves], axis=1)


def dips(axes: LocalAxes) -> bool:
    return bool(np.abs(axes.frames.values[:, 2, :2]).max() > _LEVEL)


def near_slice(dots: Dots, cut: Grid, reach: float) -> Dots:
    """Those within so many cells of it."""
    near = np.abs(cut.fractional_indices(dots.points)[:, 3 - sum(cut.axes)]) <= reach
    return replace(dots, points=dots.points[near], values=None if dots.values is None else dots.values[near])


def section_map(axes: LocalAxes, space: Space, normal: int, place: np.ndarray, scale: Scale, dots: Dots) -> Map:
    """Of a 3-D grid, stretched to fill its frame. A click moves the plan and the other section."""
    grid, along = axes.grid, 1 - normal
    cut = slice_through(grid, normal, place)
    flat = Grid.parse({key: [getattr(grid, key)[axis] for axis in (along, 2)] for key in ("count", "origin", "size")})

    def flattened(points: np.ndarray) -> np.ndarray:
        return np.insert(grid.unrotated(points)[..., [along, 2]], 2, flat.origin[2], axis=-1)

    def moved(point: np.ndarray) -> Change:
        own = grid.unrotated(place)
        own[[along, 2]] = point[:2]
        return pick_cell(grid.position((own - grid.origin) / grid.size))

    stretch = 1.0 if flat.size[0] == flat.size[1] else flat.count[0] * flat.size[0] / (2 * flat.count[1] * flat.size[1])
    near = near_slice(dots, cut, max(grid.count[normal] / 20, 0.5))
    return Map(
        f"Section at {AXIS_NAMES[normal]} = {grid.unrotated(np.array(cut.origin))[normal]:.8g}",
        flat,
        None,
        scale,
        replace(near, points=flattened(near.points)),
        list(flattened(strokes(axes, space, cut, stretch))),
        click=moved,
        axis_labels=(AXIS_NAMES[along], "Z"),
    )
