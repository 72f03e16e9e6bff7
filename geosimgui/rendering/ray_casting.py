"""What each pixel of a 3-D picture sees. It needs no graphics card, and its time goes by pixels more than by cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.rendering.camera import Projection
from geosimgui.space.grid import Grid

# What a pixel sees. The axis of a cell's face is added to FACE, and the axis across a slice to SLICE.
NOTHING, FACE, SLICE, BALL, LINE = -1, 0, 3, 6, 7

_SHIFT = 3  # rays pass over empty blocks of 2³ cells a side in one step
_LONGEST_LINE = 500_000  # pixels; one that reaches further out of the picture comes out dotted


@dataclass(frozen=True, eq=False)
class Sight:
    """Arrays of (height, width)."""

    kind: np.ndarray
    item: np.ndarray  # the number of the cell, the ball or the line
    depth: np.ndarray

    @classmethod
    def empty(cls, width: int, height: int) -> Self:
        shape = (height, width)
        return cls(np.full(shape, NOTHING, np.int8), np.zeros(shape, np.int32), np.full(shape, np.inf, np.float32))


@dataclass(frozen=True, eq=False)
class Volume:
    """A grid's values. The cells from `low` to `high` are solid, and the others are seen only on slices."""

    grid: Grid
    values: np.ndarray  # (cells,) float32
    low: float
    high: float
    blocks: np.ndarray  # whether each holds a solid cell

    @classmethod
    def of(cls, grid: Grid, values: np.ndarray, solid: tuple[float, float] | None) -> Self:
        values = np.ascontiguousarray(values, np.float32).view()
        values.flags.writeable = False  # like a stored run's, so that one compiled kernel serves all
        low, high = np.array(solid or (np.nan, np.nan), np.float32).tolist()
        blocks = np.zeros([((count - 1) >> _SHIFT) + 1 for count in grid.shape], bool)
        if solid:
            _mark_blocks(values.reshape(grid.shape), low, high, blocks)
        return cls(grid, values, low, high, blocks)


@kernel
def _mark_blocks(cube: np.ndarray, low: float, high: float, blocks: np.ndarray) -> None:
    for z in range(cube.shape[0]):
        for y in range(cube.shape[1]):
            for x in range(cube.shape[2]):
                blocks[z >> _SHIFT, y >> _SHIFT, x >> _SHIFT] |= (cube[z, y, x] >= low) & (cube[z, y, x] <= high)


@inline
def _border(index: int, shift: int, step: float) -> int:
    """Where a ray leaves a cell, or its block, along one axis."""
    return ((index >> shift) + (step > 0)) << shift


@inline
def _onward(index: int, border: int, crosses: bool, place: float) -> int:
    """A ray's next cell along one axis. It never goes back, so the ray ends however `place` was rounded."""
    if border > index:
        return border if crosses else min(max(int(place), index), border - 1)
    return border - 1 if crosses else max(min(int(place), index), border)


@inline
def _index(place: float, count: int) -> int:
    return min(max(int(place), 0), count - 1)


@kernel
def _cast(
    cube: np.ndarray,
    low: float,
    high: float,
    blocks: np.ndarray,
    slices: np.ndarray,
    rays: np.ndarray,
    kind: np.ndarray,
    item: np.ndarray,
    depth: np.ndarray,
) -> None:
    """Rows of `rays`, in cells from the grid's corner: the first pixel, and the steps right, down and into it."""
    nz, ny, nx = cube.shape
    counts, start, pace = np.array([nx, ny, nz]), np.empty(3), 1 / rays[3]
    dx, dy, dz = rays[3, 0], rays[3, 1], rays[3, 2]
    any_solid = blocks.any()
    for row in range(kind.shape[0]):
        for column in range(kind.shape[1]):
            near, far, face = -np.inf, np.inf, 0
            for axis in range(3):
                start[axis] = rays[0, axis] + column * rays[1, axis] + row * rays[2, axis]
                first, second = -start[axis] * pace[axis], (counts[axis] - start[axis]) * pace[axis]
                if min(first, second) > near:
                    near, face = min(first, second), axis
                far = min(far, max(first, second))
            sx, sy, sz = start[0], start[1], start[2]
            for axis in range(3):
                t = (slices[axis] + 0.5 - start[axis]) * pace[axis]
                if slices[axis] >= 0 and near < t < far:
                    x, y, z = _index(sx + t * dx, nx), _index(sy + t * dy, ny), _index(sz + t * dz, nz)
                    if not np.isnan(cube[z, y, x]):
                        far = depth[row, column] = t
                        kind[row, column], item[row, column] = SLICE + axis, (z * ny + y) * nx + x
            x, y, z = _index(sx + near * dx, nx), _index(sy + near * dy, ny), _index(sz + near * dz, nz)
            while any_solid and near < far and 0 <= x < nx and 0 <= y < ny and 0 <= z < nz:
                shift = 0 if blocks[z >> _SHIFT, y >> _SHIFT, x >> _SHIFT] else _SHIFT
                if shift == 0 and low <= cube[z, y, x] <= high:
                    kind[row, column], item[row, column] = FACE + face, (z * ny + y) * nx + x
                    depth[row, column] = near
                    break
                bx, by, bz = _border(x, shift, dx), _border(y, shift, dy), _border(z, shift, dz)
                tx, ty, tz = (bx - sx) * pace[0], (by - sy) * pace[1], (bz - sz) * pace[2]
                near, face = min(tx, ty, tz), 0 if tx <= min(ty, tz) else 1 if ty <= tz else 2
                x = _onward(x, bx, face == 0, sx + near * dx)
                y = _onward(y, by, face == 1, sy + near * dy)
                z = _onward(z, bz, face == 2, sz + near * dz)


def cast_cells(
    sight: Sight, volume: Volume, slices: tuple[int | None, ...], projection: Projection, progress: Progress
) -> None:
    """Fill an empty sight with the solid cells and the slices, which pass through the centres of their cells."""
    grid = volume.grid
    wanted = np.array([-1 if index is None else index for index in slices], np.int64)
    steps = np.linalg.inv(projection.matrix @ grid.steps.T).T
    first = ((0.5, 0.5, 0) - projection(grid.position(np.full(3, -0.5)))) @ steps
    # A ray along a grid axis would never cross the other two.
    steps[2] = np.copysign(np.maximum(np.abs(steps[2]), 1e-12 * np.abs(steps[2]).max()), steps[2])

    def cast(rows: slice) -> None:
        rays = np.vstack([first + rows.start * steps[1], steps])
        seen = sight.kind[rows], sight.item[rows], sight.depth[rows]
        _cast(volume.values.reshape(grid.shape), volume.low, volume.high, volume.blocks, wanted, rays, *seen)

    progress.map(cast, chunks(len(sight.kind), 32))


@inline
def _stamp(
    x: float,
    y: float,
    z: float,
    radius: float,
    what: int,
    number: int,
    kind: np.ndarray,
    item: np.ndarray,
    depth: np.ndarray,
) -> None:
    if not (-radius < x < kind.shape[1] + radius and -radius < y < kind.shape[0] + radius):
        return
    for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, kind.shape[0])):
        for column in range(max(int(x - radius), 0), min(int(x + radius) + 1, kind.shape[1])):
            left = radius**2 - (column + 0.5 - x) ** 2 - (row + 0.5 - y) ** 2
            if left >= 0 and z - np.sqrt(left) < depth[row, column]:
                kind[row, column], item[row, column], depth[row, column] = what, number, z - np.sqrt(left)


@kernel
def stamp_balls(centres: np.ndarray, radius: float, kind: np.ndarray, item: np.ndarray, depth: np.ndarray) -> None:
    """`centres` are projected."""
    for number in range(len(centres)):
        _stamp(centres[number, 0], centres[number, 1], centres[number, 2], radius, BALL, number, kind, item, depth)


@kernel
def stamp_lines(ends: np.ndarray, radius: float, kind: np.ndarray, item: np.ndarray, depth: np.ndarray) -> None:
    """`ends` are (n, 2, 3), projected."""
    for number in range(len(ends)):
        x, y, z = ends[number, 0]
        dx, dy, dz = ends[number, 1, 0] - x, ends[number, 1, 1] - y, ends[number, 1, 2] - z
        steps = int(min(max(abs(dx), abs(dy)), _LONGEST_LINE)) + 1
        for step in range(steps + 1):
            share = step / steps
            _stamp(x + share * dx, y + share * dy, z + share * dz, radius, LINE, number, kind, item, depth)
