"""Layers between a base and a top: the map between true elevations and stratigraphic coordinates (Deutsch, 2002).

In *layer coordinates* X and Y are true, and Z runs along the grid's third axis, so that the layers are flat and even.
Samples, variograms and methods live there. Whatever is measured, drawn or exported comes back through `Layers`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy import ndimage

from geosimgui.space.grid import Grid

Style = Literal["proportional", "top", "base"]
_THINNEST = 1e-7  # of the greatest thickness: less is rounding


def plan_grid(grid: Grid) -> Grid:
    """The grid's columns, as a map."""
    return grid.flat.replace(count=(*grid.count[:2], 1))


def pillar_grid(grid: Grid) -> Grid:
    """A map whose centres are the corners of the grid's columns."""
    nx, ny, _ = grid.count
    return grid.flat.replace(count=(nx + 1, ny + 1, 1), origin=grid.position(np.array([-0.5, -0.5, 0])))


def _between(surfaces: np.ndarray, indices: np.ndarray) -> np.ndarray:
    places = np.nan_to_num(indices.reshape(-1, 3)[:, 1::-1].T)
    found = [ndimage.map_coordinates(each, places, order=1, mode="nearest") for each in surfaces]
    return np.reshape(found, (2, *indices.shape[:-1]))


def _at_corners(values: np.ndarray) -> np.ndarray:
    """The mean of the columns around each pillar, which keeps the sum over the cells."""
    wide = np.pad(values, ((0, 0), (1, 1), (1, 1)), mode="edge")
    return (wide[:, 1:, 1:] + wide[:, 1:, :-1] + wide[:, :-1, 1:] + wide[:, :-1, :-1]) / 4


@dataclass(frozen=True, eq=False)
class Layers:
    """Arrays of *surfaces* hold the base and then the top along their first axis.

    >>> grid = Grid(count=(2, 1, 2))
    >>> layers = Layers.between(grid, "proportional", np.array([[[10.0, 20]], [[14, 22]]]))
    >>> layers.elevations, layers.heights
    (array([11. , 20.5, 13. , 21.5]), array([2., 1., 2., 1.]))
    """

    grid: Grid
    style: Style
    columns: np.ndarray  # (2, ny, nx) surfaces at the centres of the columns
    pillars: np.ndarray  # (2, ny + 1, nx + 1) at their corners
    whole: Grid  # whose third axis spans the layers: `grid`, unless that is one of blocks

    @classmethod
    def between(cls, grid: Grid, style: Style, columns: np.ndarray, pillars: np.ndarray | None = None) -> Self:
        """Where the surfaces cross, or all but meet, they are made to meet."""
        least = _THINNEST * max(float((columns[1] - columns[0]).max()), 0)
        closed = [
            np.where(each[1] - each[0] > least, each, each[int(style != "base")])
            for each in (columns, _at_corners(columns) if pillars is None else pillars)
        ]
        return cls(grid.flat, style, closed[0], closed[1], grid.flat)

    def moved(self, shifts: np.ndarray) -> Self:
        """With (2, ny, nx) added to the surfaces."""
        shifts = np.asarray(shifts, float).reshape(self.columns.shape)
        return self.between(self.grid, self.style, self.columns + shifts, self.pillars + _at_corners(shifts))

    def on(self, grid: Grid) -> Self:
        """The same geometry under other cells in layer coordinates, such as blocks."""
        if (grid := grid.flat) == self.grid:
            return self
        nx, ny, _ = grid.count
        columns = self.surfaces_at(plan_grid(grid).points()).reshape(2, ny, nx)
        pillars = _between(self.pillars, self.grid.fractional_indices(pillar_grid(grid).points()) + 0.5)
        return replace(self, grid=grid, columns=columns, pillars=pillars.reshape(2, ny + 1, nx + 1))

    @property
    def _low(self) -> float:
        return self.whole.origin[2] - self.whole.size[2] / 2

    @property
    def _span(self) -> float:
        return self.whole.count[2] * self.whole.size[2]

    def frame(self, surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The elevation of the foot of the lowest layer, and the true length of a unit of layer coordinates."""
        base, top = surfaces
        if self.style == "proportional":
            return base, (top - base) / self._span
        return (base if self.style == "base" else top - self._span), np.ones_like(base)

    def surfaces_at(self, points: np.ndarray) -> np.ndarray:
        """Bilinear between the columns' centres."""
        return _between(self.columns, self.grid.fractional_indices(np.nan_to_num(points)))

    def to_world(self, points: np.ndarray) -> np.ndarray:
        foot, scale = self.frame(self.surfaces_at(points))
        true = np.array(points, float)
        true[..., 2] = foot + (points[..., 2] - self._low) * scale
        return true

    def to_layers(self, points: np.ndarray, surfaces: np.ndarray | None = None) -> np.ndarray:
        """`surfaces` are those at the points, if they are known better. At a pinch-out a point has no Z."""
        foot, scale = self.frame(self.surfaces_at(points) if surfaces is None else surfaces)
        flat = np.array(points, float)
        flat[..., 2] = self._low + (points[..., 2] - foot) / np.where(scale > 0, scale, np.nan)
        return flat

    def borders(self, surfaces: np.ndarray, judged: np.ndarray | None = None) -> np.ndarray:
        """(nz + 1, ...) elevations of the layers' faces, from the lowest.

        A parallel layer is eroded where its centre is past the other surface, as `judged` or else as given. The last
        one that is left then reaches that surface, so a column keeps its true thickness.
        """
        grid, span, (base, top) = self.grid, self._span, surfaces
        rises = np.clip(grid.origin[2] - self._low + grid.size[2] * (np.arange(grid.count[2] + 1) - 0.5), 0, span)
        rises = rises.reshape(-1, *[1] * base.ndim)
        if self.style == "proportional":
            return base + (top - base) * (rises / span)
        step, (under, over) = self.whole.size[2], surfaces if judged is None else judged
        kept = step * (np.minimum(np.floor((over - under) / step + 0.5 + 1e-9), self.whole.count[2]) - 1e-6)
        away = rises if self.style == "base" else span - rises
        reach = np.minimum(top - base, np.where(over - under > span, span, np.inf))
        away = np.where(away >= kept, reach, np.minimum(away, reach))
        return base + away if self.style == "base" else top - away

    @cached_property
    def heights(self) -> np.ndarray:
        """The true thickness of each of the grid's cells: 0 where it is eroded or pinched out."""
        return np.diff(self.borders(self.columns), axis=0).ravel()

    @property
    def stretch(self) -> np.ndarray:
        """Each cell's true volume over its volume in layer coordinates."""
        return self.heights / self.grid.size[2]

    @property
    def volumes(self) -> np.ndarray:
        return self.heights * (self.grid.size[0] * self.grid.size[1])

    @cached_property
    def elevations(self) -> np.ndarray:
        """The true Z of each cell's centre."""
        foot, scale = self.frame(self.columns)
        return (foot + (self.grid.coordinates(2) - self._low)[:, None, None] * scale).ravel()

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """(n, 3) true centres."""
        points = self.grid.points(cells)
        points[..., 2] = self.elevations[cells]
        return points

    @property
    def thickness(self) -> np.ndarray:
        """(ny, nx) from the base to the top."""
        return self.columns[1] - self.columns[0]

    @cached_property
    def box(self) -> Grid:
        """As many even cells, in true coordinates, around the whole zone."""
        low = float(min(self.pillars[0].min(), self.columns[0].min()))
        high = float(max(self.pillars[1].max(), self.columns[1].max()))
        grid, size = self.grid, (high - low) / self.grid.count[2] or 1.0
        return grid.replace(origin=(*grid.origin[:2], low + size / 2), size=(*grid.size[:2], size))


def cell_weights(layers: Layers | None) -> np.ndarray | float:
    """What cells count for in a mean."""
    return layers.stretch if layers else 1.0


class InLayers(dict[str, np.ndarray]):
    """Realizations by name, with the geometry of each."""

    def __init__(self, arrays: Mapping[str, np.ndarray], layers_of: Callable[[int], Layers | None]) -> None:
        super().__init__(arrays)
        self.layers_of = layers_of
