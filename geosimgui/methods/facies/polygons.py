"""Typical cells of two random tessellations of the plane, to serve as objects (Lantuéjoul).

A Poisson polygon is a cell among isotropic Poisson lines. A Voronoi polygon is the ground nearest to one of a field of
Poisson points. Both are cut out by lines at rising distances from the origin, until no further line can reach them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import kernel

_ROOM = 40  # for corners, while a cell is cut


class Polygons(NamedTuple):
    """About the middles of their boxes, and of the mean area of a unit disk."""

    edges: np.ndarray  # (n, most sides, 3): the inside has a x + b y <= c. Spare rows are zero.
    reach: np.ndarray  # (n, 2) half sides of the boxes


@lru_cache(maxsize=2)
def typical_polygons(voronoi: bool, count: int) -> Polygons:
    corners = _cells(voronoi, count, np.random.default_rng(0))
    following = np.roll(corners, -1, axis=1)
    corners *= math.sqrt(math.pi / ((corners.conj() * following).imag.sum(axis=1) / 2).mean())
    low, high = (pick(corners.real, axis=1) + 1j * pick(corners.imag, axis=1) for pick in (np.min, np.max))
    corners -= ((low + high) / 2)[:, None]
    normals = -1j * np.diff(corners, axis=1)
    edges = np.stack([normals.real, normals.imag, (normals.conj() * corners[:, :-1]).real], axis=2)
    sides = np.count_nonzero(normals, axis=1).max()
    return Polygons(edges[:, :sides].copy(), np.column_stack([(high - low).real, (high - low).imag]) / 2)


@kernel
def _cut(corners: np.ndarray, count: int, angle: float, distance: float, spare: np.ndarray) -> int:
    """Keep the side of a line that holds the origin. Returns the new number of corners."""
    turn, kept = complex(math.cos(angle), -math.sin(angle)), 0
    for i in range(count):
        start, end = corners[i], corners[(i + 1) % count]
        first, second = (start * turn).real - distance, (end * turn).real - distance
        if first <= 0:
            spare[kept], kept = start, kept + 1
        if (first <= 0) != (second <= 0):
            spare[kept], kept = start + (end - start) * (first / (first - second)), kept + 1
    for i in range(kept):
        corners[i] = spare[i]
    return kept


@kernel
def _cells(voronoi: bool, count: int, random: np.random.Generator) -> np.ndarray:
    """Complex corners, anticlockwise. Each row is filled up with its first."""
    out, spare = np.empty((count, _ROOM), np.complex128), np.empty(_ROOM, np.complex128)
    for corners in out:
        corners[0], corners[1], corners[2], corners[3] = 1e6, 1e6j, -1e6, -1e6j
        sides, arrival = 4, 0.0
        if not voronoi:
            # Miles: the inscribed circle has an exponential radius. It touches at three places that surround its
            # centre, with a density in proportion to the area between them. The other lines all miss it.
            arrival, first, second = random.standard_exponential(), 0.0, 0.0
            while first + second <= math.pi or (
                2.6 * random.random() > math.sin(first) + math.sin(second) - math.sin(first + second)
            ):
                first, second = math.pi * random.random(), math.pi * random.random()
            start = 2 * math.pi * random.random()
            for angle in (start, start + first, start + first + second):
                sides = _cut(corners, sides, angle, arrival, spare)
        while True:
            arrival += random.standard_exponential()
            distance, farthest = math.sqrt(arrival) if voronoi else arrival, 0.0
            for i in range(sides):
                farthest = max(farthest, abs(corners[i]))
            if distance >= farthest:
                break
            sides = _cut(corners, sides, 2 * math.pi * random.random(), distance, spare)
        for i in range(sides, _ROOM):
            corners[i] = corners[0]
    return out
