"""Casting rays through layers that follow a top and a base."""

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.rendering.camera import Camera, Projection
from geosimgui.rendering.ray_casting import FACE, SLICE, Sight, Volume
from geosimgui.space.layers import Layers, pillar_grid

_DARKEST_SLOPE = 0.55


@inline
def _bilinear(pillars: np.ndarray, x: int, y: int, u: float, v: float) -> float:
    south = pillars[y, x] + u * (pillars[y, x + 1] - pillars[y, x])
    return south + v * (pillars[y + 1, x] + u * (pillars[y + 1, x + 1] - pillars[y + 1, x]) - south)


@inline
def _layer(height: float, step: float, count: int) -> int:
    """At a height above the foot of layers `step` thick: -1 below them, and `count` above."""
    return -1 if height < 0 else count if height >= count * step else min(int(height / step), count - 1)


@kernel
def _cast(
    cube: np.ndarray,
    low: float,
    high: float,
    feet: np.ndarray,
    steps: np.ndarray,
    bounds: np.ndarray,
    slices: np.ndarray,
    rays: np.ndarray,
    kind: np.ndarray,
    item: np.ndarray,
    depth: np.ndarray,
) -> None:
    """In cells of the box around the zone, from its corner. `feet` and `steps` are the layers' at the pillars.

    Within a column the faces are taken as straight along the ray, so it meets each where a linear function is zero.
    `bounds` are the lowest and the highest that each column reaches.
    """
    nz, ny, nx = cube.shape
    counts, start, pace = np.array([nx, ny, nz]), np.empty(3), 1 / rays[3]
    dx, dy, dz = rays[3, 0], rays[3, 1], rays[3, 2]
    for row in range(kind.shape[0]):
        for column in range(kind.shape[1]):
            near, far, face = -np.inf, np.inf, 0
            for axis in range(3):
                start[axis] = rays[0, axis] + column * rays[1, axis] + row * rays[2, axis]
                margin = 1e-6 * (axis == 2)  # so that a level top is met from above
                first, second = (-margin - start[axis]) * pace[axis], (counts[axis] + margin - start[axis]) * pace[axis]
                if min(first, second) > near:
                    near, face = min(first, second), axis
                far = min(far, max(first, second))
            if near >= far:
                continue
            sx, sy, sz = start[0], start[1], start[2]
            x, y = min(max(int(sx + near * dx), 0), nx - 1), min(max(int(sy + near * dy), 0), ny - 1)
            while near < far and 0 <= x < nx and 0 <= y < ny:
                tx, ty = (x + (dx > 0) - sx) * pace[0], (y + (dy > 0) - sy) * pace[1]
                leave = max(min(tx, ty, far), near)
                z0, z1 = sz + near * dz, sz + leave * dz
                if max(z0, z1) >= bounds[y, x, 0] and min(z0, z1) <= bounds[y, x, 1]:
                    u0, v0, u1, v1 = sx + near * dx - x, sy + near * dy - y, sx + leave * dx - x, sy + leave * dy - y
                    h0, h1 = z0 - _bilinear(feet, x, y, u0, v0), z1 - _bilinear(feet, x, y, u1, v1)
                    d0, d1 = _bilinear(steps, x, y, u0, v0), _bilinear(steps, x, y, u1, v1)
                    best, seen, layer = 2.0, 0, 0  # as a share of the way through the column
                    for axis in range(2):
                        share = ((slices[axis] + 0.5 - start[axis]) * pace[axis] - near) / max(leave - near, 1e-300)
                        if slices[axis] == (y if axis else x) and 0 <= share <= 1 and share < best:
                            z = _layer(h0 + share * (h1 - h0), d0 + share * (d1 - d0), nz)
                            if 0 <= z < nz and not np.isnan(cube[z, y, x]):
                                best, seen, layer = share, SLICE + axis, z
                    if slices[2] >= 0 and not np.isnan(cube[slices[2], y, x]):
                        f0, f1 = h0 - (slices[2] + 0.5) * d0, h1 - (slices[2] + 0.5) * d1
                        if (f0 > 0) != (f1 > 0) and f0 / (f0 - f1) < best:
                            best, seen, layer = f0 / (f0 - f1), SLICE + 2, slices[2]
                    z0_layer, z1_layer = _layer(h0, d0, nz), _layer(h1, d1, nz)
                    way = 1 if z1_layer > z0_layer else -1
                    for z in range(z0_layer, z1_layer + way, way):
                        if 0 <= z < nz and low <= cube[z, y, x] <= high:
                            f0, f1 = h0 - (z + (way < 0)) * d0, h1 - (z + (way < 0)) * d1
                            share = 0.0 if z == z0_layer or f0 == f1 else f0 / (f0 - f1)
                            if share < best:
                                best, seen, layer = share, FACE + (face if z == z0_layer else 2), z
                            break
                    if best < 2:
                        kind[row, column], item[row, column] = seen, (layer * ny + y) * nx + x
                        depth[row, column] = near + best * (leave - near)
                        break
                near, face = leave, 0 if tx <= ty else 1
                if face == 0:
                    x += 1 if dx > 0 else -1
                else:
                    y += 1 if dy > 0 else -1


def cast_layers(
    sight: Sight,
    volume: Volume,
    layers: Layers,
    slices: tuple[int | None, ...],
    projection: Projection,
    progress: Progress,
) -> None:
    """As `cast_cells` does for a box. The third slice runs along the middle of a layer."""
    box, grid = layers.box, layers.grid
    foot, scale = layers.frame(layers.pillars)
    feet, steps = (foot - box.origin[2]) / box.size[2] + 0.5, scale * grid.size[2] / box.size[2]
    around = np.lib.stride_tricks.sliding_window_view(np.array([feet, feet + grid.count[2] * steps]), (2, 2), (1, 2))
    bounds = np.stack([around[0].min(axis=(2, 3)), around[1].max(axis=(2, 3))], axis=-1)
    wanted = np.array([-1 if index is None else index for index in slices], np.int64)
    moves = np.linalg.inv(projection.matrix @ box.steps.T).T
    first = ((0.5, 0.5, 0) - projection(box.position(np.full(3, -0.5)))) @ moves
    moves[2] = np.copysign(np.maximum(np.abs(moves[2]), 1e-12 * np.abs(moves[2]).max()), moves[2])
    given = volume.values.reshape(grid.shape), volume.low, volume.high, feet, steps, bounds, wanted

    def cast(rows: slice) -> None:
        rays = np.vstack([first + rows.start * moves[1], moves])
        _cast(*given, rays, sight.kind[rows], sight.item[rows], sight.depth[rows])

    progress.map(cast, chunks(len(sight.kind), 32))


def zone_edges(layers: Layers) -> np.ndarray:
    """(n, 2, 3) segments along which the base and the top meet the sides of the grid."""
    nodes = np.tile(pillar_grid(layers.grid).points().reshape(*layers.pillars.shape[1:], 3), (2, 1, 1, 1))
    nodes[..., 2] = layers.pillars
    sides = nodes[:, 0], nodes[:, -1], nodes[:, :, 0], nodes[:, :, -1]
    return np.concatenate([np.stack([side[:, :-1], side[:, 1:]], axis=2).reshape(-1, 2, 3) for side in sides])


def shade_relief(pixels: np.ndarray, sight: Sight, layers: Layers, camera: Camera, exaggeration: float) -> None:
    """Darken the tops of cells that slope away from the light, so that folds show."""
    grid, middle = layers.grid, layers.pillars.mean(axis=0) * exaggeration
    along_x = np.diff(middle[1:] + middle[:-1], axis=1) / (2 * grid.size[0])
    along_y = np.diff(middle[:, 1:] + middle[:, :-1], axis=0) / (2 * grid.size[1])
    normals = np.stack([-along_x, -along_y, np.ones_like(along_x)], axis=-1).reshape(-1, 3) @ grid.directions
    towards = np.array([0, 0, 1]) - 0.6 * camera.axes[0]
    lit = np.clip(normals @ towards / np.linalg.norm(normals, axis=1), _DARKEST_SLOPE, 1).astype(np.float32)
    tops = sight.kind == FACE + 2
    pixels[tops, :3] = pixels[tops, :3] * lit[sight.item[tops] % len(lit), None]
