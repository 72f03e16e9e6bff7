"""Surfaces that have one elevation at each place on the map, and the ground on one side of them."""

from typing import Protocol

import numpy as np
from scipy.spatial import Delaunay, KDTree

from geosimgui.space.grid import Grid
from geosimgui.space.projection import Projection, plan_points
from geosimgui.space.tiles import Tile, box_around

_FEWEST_NODES = 100  # fewer points are triangulated even if they lie on a lattice


class Surface(Protocol):
    extent: np.ndarray  # (2, 3)

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The elevation at (n, 3) points, and whether it is known there. Elsewhere it is the nearest known one."""


class GriddedSurface:
    """Bilinear between the centres of a grid's cells. It is known in the cells that have a value."""

    def __init__(self, grid: Grid, values: np.ndarray) -> None:
        self._grid, self._values = grid, values.reshape(grid.shape[1:])
        self.extent = box_around(grid.corners())
        self.extent[:, 2] = np.nanmin(values), np.nanmax(values)
        gaps = np.pad(np.isnan(self._values), 1)
        beside_gap = gaps[:-2, 1:-1] | gaps[2:, 1:-1] | gaps[1:-1, :-2] | gaps[1:-1, 2:]
        self._shore = np.argwhere(beside_gap & ~gaps[1:-1, 1:-1])
        self._shore_tree = KDTree(self._shore[:, ::-1] * grid.size[:2])

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = np.subtract(self._grid.count[:2], 1)
        exact = self._grid.fractional_indices(points)[:, :2]
        place = np.clip(exact, 0, last)
        in_gap = np.isnan(self._values[*np.floor(place + 0.5).astype(int).T[::-1]])
        before = np.floor(place).astype(int)
        total, weight = np.zeros((2, len(points)))
        for corner in np.ndindex(2, 2):
            value = self._values[*np.minimum(before + corner, last).T[::-1]]
            share = np.prod(1 - np.abs(place - before - corner), axis=1) * np.isfinite(value)
            total += share * np.nan_to_num(value)
            weight += share
        heights = total / np.where(in_gap, 1, weight)
        if in_gap.any():
            nearest = self._shore_tree.query(place[in_gap] * self._grid.size[:2])[1]
            heights[in_gap] = self._values[*self._shore[nearest].T]
        return heights, ~in_gap & (np.abs(exact - place) <= 0.5 + 1e-7).all(axis=1)


class Profile:
    """Straight between points along one line, and the same all across that line."""

    def __init__(self, points: np.ndarray, direction: np.ndarray, extent: np.ndarray) -> None:
        self._direction, self.extent = direction, extent
        along = points[:, :2] @ direction
        self._along, self._heights = np.sort(along), points[np.argsort(along), 2]

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along, slack = points[:, :2] @ self._direction, 1e-9 * np.ptp(self._along)
        known = (along >= self._along[0] - slack) & (along <= self._along[-1] + slack)
        return np.interp(along, self._along, self._heights), known


class TriangulatedSurface:
    """Plane within each Delaunay triangle. It is known within the points' convex hull."""

    def __init__(self, points: np.ndarray) -> None:
        from scipy.interpolate import LinearNDInterpolator

        self.points, self.extent = points, box_around(points)
        self._origin = np.r_[self.extent[:, :2].mean(axis=0), 0]  # Qhull loses points at UTM-sized coordinates
        local = points - self._origin
        mesh = Delaunay(local[:, :2])
        self._within = LinearNDInterpolator(mesh, local[:, 2])
        self._rim = local[mesh.convex_hull]
        self._within(local[:1, :2])  # fills SciPy's caches, before several threads can

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = (points - self._origin)[:, :2]
        heights = self._within(places)
        known = np.isfinite(heights)
        x, y = places[~known].T
        least, level = np.full(len(x), np.inf), np.zeros(len(x))
        for start, end in self._rim:
            dx, dy, dz = end - start
            share = np.clip(((x - start[0]) * dx + (y - start[1]) * dy) / (dx * dx + dy * dy), 0, 1)
            squared = (x - start[0] - share * dx) ** 2 + (y - start[1] - share * dy) ** 2
            level = np.where(squared < least, start[2] + share * dz, level)
            least = np.minimum(least, squared)
        heights[~known] = level
        known[~known] = least <= (1e-9 * np.ptp(self.extent[:, :2], axis=0).max()) ** 2
        return heights, known


class ProjectedSurface:
    """A gridded surface in another coordinate system. Places are carried to it, so it is not resampled."""

    def __init__(self, surface: Surface, grid: Grid, projection: Projection) -> None:
        self._surface, self._projection, self.extent = surface, projection, surface.extent.copy()
        places = projection.forward(plan_points(grid.corners()))[:, :2]
        whole = not np.isnan(places).any() and np.ptp(places, axis=0).max() < 3e6  # a continent has no box in a zone
        self.extent[:, :2] = (places.min(axis=0), places.max(axis=0)) if whole else ((-1e9,), (1e9,))

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = self._projection.back(points)
        heights, known = self._surface.at(np.nan_to_num(places))
        return heights, known & ~np.isnan(places[:, 0])


def surface_through(points: np.ndarray) -> Surface:
    """Through (n, 3) points at distinct places on the map."""
    if lattice := _lattice(points):
        return lattice
    _, spread, directions = np.linalg.svd(points[:, :2] - points[:, :2].mean(axis=0), full_matrices=False)
    if len(points) < 3 or spread[1] <= 1e-6 * spread[0]:
        return Profile(points, directions[0], box_around(points))
    return TriangulatedSurface(points)


def _lattice(points: np.ndarray) -> GriddedSurface | None:
    """A grid written as rows of X, Y, Z. The nodes that have no row are its gaps."""
    levels = [np.unique(along) for along in points.T[:2]]
    count = np.array([len(each) for each in levels])
    if len(points) < _FEWEST_NODES or count.min() < 2 or count.prod() > 3 * len(points):
        return None
    size = np.array([np.ptp(each) for each in levels]) / (count - 1)
    if any(np.abs(np.diff(each) / step - 1).max() > 0.01 for each, step in zip(levels, size, strict=True)):
        return None
    values = np.full(count[::-1], np.nan)
    values[np.searchsorted(levels[1], points[:, 1]), np.searchsorted(levels[0], points[:, 0])] = points[:, 2]
    return GriddedSurface(Grid.parse({"count": count, "origin": points[:, :2].min(axis=0), "size": size}), values)


class Side:
    """The ground under or over a surface.

    A cell centred on the surface is under it, so that the two sides share none. A sample on it belongs to both.
    """

    def __init__(self, surface: Surface, under: bool, only_known: bool) -> None:
        self.surface, self._under, self._only_known = surface, under, only_known
        self._slack = 1e-9 * float(np.abs(surface.extent[:, 2]).max())
        self.extent = np.array([[-np.inf] * 3, [np.inf] * 3])
        self.extent[int(under), 2] = surface.extent[int(under), 2]

    def holds(self, points: np.ndarray) -> np.ndarray:
        heights, known = self.surface.at(points)
        depths = heights - points[:, 2] if self._under else points[:, 2] - heights
        return (depths >= -self._slack) & (known | (not self._only_known))

    def cells(self, tile: Tile) -> np.ndarray:
        heights, known = (each.reshape(tile.shape[1:]) for each in self.surface.at(tile.feet))
        under = tile.levels[:, None, None] <= heights + self._slack
        return (under == self._under) & (known | (not self._only_known))
