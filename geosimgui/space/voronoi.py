"""Exact volumes of Voronoi cells inside a box."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress, chunks

_FIRST_NEIGHBOURS = 8
_CORNERS = 48  # checked for each cell in a round, to begin with
_TOLERANCE = 1e-11  # in a box whose longest side is 1


def voronoi_volumes(points: np.ndarray, sides: np.ndarray, progress: Progress) -> np.ndarray:
    """The volume nearest to each of some distinct points, in the box from the origin to `sides` (at most 1).

    A cell starts as the box cut by a few neighbours. It is convex, so it is final once no corner is nearer to another
    point; a point that is nearer cuts it in the next round. Unlike a triangulation, this copes with lattices and lines.
    """
    tree = KDTree(points)
    flat = (np.ptp(points, axis=0) == 0) & (points[0] == sides / 2)

    def measure(part: slice) -> np.ndarray:
        own = points[part]
        cutters = tree.query(own, k=np.arange(1, min(_FIRST_NEIGHBOURS + 1, len(points)) + 1))[1]
        cutters[:, 0] = -1  # each point is its own nearest
        volumes, unsettled, room = np.empty(len(own)), np.arange(len(own)), _CORNERS
        while len(unsettled):
            progress.check()
            corners = np.full((len(unsettled), room, 3), np.nan)
            volumes[unsettled], most = _cut_cells(points, own[unsettled], cutters, sides, flat, corners)
            if most > room:
                room = 2 * most
                continue
            cell, slot = np.nonzero(~np.isnan(corners[..., 0]))
            reach, nearest = tree.query(corners[cell, slot] + own[unsettled[cell]])
            nearer = reach < np.linalg.norm(corners[cell, slot], axis=1) - _TOLERANCE
            nearer &= (cutters[cell] != nearest[:, None]).all(axis=1)
            found = np.full(corners.shape[:2], -1)
            found[cell[nearer], slot[nearer]] = nearest[nearer]
            again = (found >= 0).any(axis=1)
            unsettled, cutters = unsettled[again], _distinct(np.hstack([cutters, found])[again])
        return volumes.clip(0)

    return np.concatenate(progress.map(measure, chunks(len(points), 200), "Measuring polygons"))


def _distinct(indices: np.ndarray) -> np.ndarray:
    """Each row's distinct entries, padded with -1 to the longest row."""
    indices = np.sort(indices, axis=1)
    indices[:, 1:][np.diff(indices, axis=1) == 0] = -1
    return np.ascontiguousarray(np.sort(indices, axis=1)[:, ::-1][:, : (indices >= 0).sum(axis=1).max(initial=0)])


@kernel
def _cut_cells(
    points: np.ndarray, own: np.ndarray, cutters: np.ndarray, sides: np.ndarray, flat: np.ndarray, corners: np.ndarray
) -> tuple[np.ndarray, int]:
    """Volumes, and the most corners any cell has. Fills `corners`, measured from each cell's own point."""
    volumes, most = np.zeros(len(own)), 0
    planes = np.zeros((6 + cutters.shape[1], 4))  # outward normal, and distance from the own point
    polygon = np.empty((2, 2 * len(planes) + 8, 3))
    for cell in range(len(own)):
        for axis in range(3):
            planes[2 * axis, axis], planes[2 * axis, 3] = -1.0, own[cell, axis]
            planes[2 * axis + 1, axis], planes[2 * axis + 1, 3] = 1.0, sides[axis] - own[cell, axis]
        count = 6
        for other in cutters[cell]:
            if other >= 0:
                x = points[other, 0] - own[cell, 0]
                y = points[other, 1] - own[cell, 1]
                z = points[other, 2] - own[cell, 2]
                length = np.sqrt(x * x + y * y + z * z)
                planes[count, 0], planes[count, 1], planes[count, 2] = x / length, y / length, z / length
                planes[count, 3] = length / 2
                count += 1
        found = 0
        for face in range(count):
            size, area = _cut_face(planes[:count], face, polygon)
            volumes[cell] += area * planes[face, 3] / 3
            for corner in range(size):
                found = _add_corner(corners[cell], found, polygon[0, corner], flat)
        most = max(most, found)
    return volumes, most


@kernel
def _add_corner(corners: np.ndarray, found: int, corner: np.ndarray, flat: np.ndarray) -> int:
    x = 0.0 if flat[0] else corner[0]
    y = 0.0 if flat[1] else corner[1]
    z = 0.0 if flat[2] else corner[2]
    for i in range(min(found, len(corners))):
        if abs(corners[i, 0] - x) + abs(corners[i, 1] - y) + abs(corners[i, 2] - z) < _TOLERANCE:
            return found
    if found < len(corners):
        corners[found, 0], corners[found, 1], corners[found, 2] = x, y, z
    return found + 1


@kernel
def _cut_face(planes: np.ndarray, face: int, polygon: np.ndarray) -> tuple[int, float]:
    """Clip a square on one plane by the others (Sutherland and Hodgman, 1974). Leaves its corners in `polygon[0]`."""
    nx, ny, nz, offset = planes[face, 0], planes[face, 1], planes[face, 2], planes[face, 3]
    ux, uy, uz = (-ny, nx, 0.0) if abs(nz) < 0.9 else (0.0, -nz, ny)
    vx, vy, vz = ny * uz - nz * uy, nz * ux - nx * uz, nx * uy - ny * ux
    reach = 3 * (1 + abs(planes[0, 3]) + abs(planes[2, 3]) + abs(planes[4, 3]))
    for i in range(4):
        a, b = reach if i < 2 else -reach, reach if 0 < i < 3 else -reach
        polygon[0, i, 0] = offset * nx + a * ux + b * vx
        polygon[0, i, 1] = offset * ny + a * uy + b * vy
        polygon[0, i, 2] = offset * nz + a * uz + b * vz
    size, side = 4, 0
    for other in range(len(planes)):
        px, py, pz, limit = planes[other, 0], planes[other, 1], planes[other, 2], planes[other, 3]
        along = 1.0 if px * nx + py * ny + pz * nz > 0 else -1.0
        if abs(px - along * nx) + abs(py - along * ny) + abs(pz - along * nz) + abs(limit - along * offset) < 1e-13:
            # One plane twice: a wall that is also a bisector. Facing the same way, it must count once.
            if along > 0 and other < face:
                return 0, 0.0
            continue
        kept, j = 0, size - 1
        before = px * polygon[side, j, 0] + py * polygon[side, j, 1] + pz * polygon[side, j, 2] - limit
        for i in range(size):
            here = px * polygon[side, i, 0] + py * polygon[side, i, 1] + pz * polygon[side, i, 2] - limit
            if (here > 0) != (before > 0):
                share = before / (before - here)
                for axis in range(3):
                    start = polygon[side, j, axis]
                    polygon[1 - side, kept, axis] = start + share * (polygon[side, i, axis] - start)
                kept += 1
            if here <= 0:
                for axis in range(3):
                    polygon[1 - side, kept, axis] = polygon[side, i, axis]
                kept += 1
            before, j = here, i
        size, side = kept, 1 - side
        if size < 3:
            return 0, 0.0
    area = 0.0
    for i in range(size):
        for axis in range(3):
            polygon[0, i, axis] = polygon[side, i, axis]
    ring = polygon[0]
    for i in range(2, size):
        ax, ay, az = ring[i - 1, 0] - ring[0, 0], ring[i - 1, 1] - ring[0, 1], ring[i - 1, 2] - ring[0, 2]
        bx, by, bz = ring[i, 0] - ring[0, 0], ring[i, 1] - ring[0, 1], ring[i, 2] - ring[0, 2]
        area += nx * (ay * bz - az * by) + ny * (az * bx - ax * bz) + nz * (ax * by - ay * bx)
    return size, abs(area) / 2
