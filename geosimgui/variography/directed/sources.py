"""Local axes from angles, from a surface, and from drawn lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from geosimgui.base.errors import InputError
from geosimgui.base.progress import chunks
from geosimgui.space.grid import Grid
from geosimgui.space.polygon import Corners, plan_axes
from geosimgui.variography.directed.axes import LocalAxes, Nodes, is_section, reference_angles
from geosimgui.variography.directed.unfolding import lattice_over, slope_along, with_unfolding
from geosimgui.variography.model import rotation_matrix

_LINE_NODES, _LINE_PIECES = 100, 600  # along each axis, and of all the lines together
_CARRIES = (1.0, 2.0, 4.0, 8.0)  # how many times farther a direction carries across the lines' trend than along it


def frames_of(azimuth: np.ndarray, dip: np.ndarray, roll: np.ndarray) -> np.ndarray:
    """(n, 3, 3): `rotation_matrix` of many angles."""
    angles = np.radians(np.broadcast_arrays(azimuth, dip, roll))
    (sin_a, sin_d, sin_t), (cos_a, cos_d, cos_t) = np.sin(angles), np.cos(angles)
    major = np.array([sin_a * cos_d, cos_a * cos_d, sin_d])
    level, upward = np.array([-cos_a, sin_a, 0 * sin_a]), np.array([-sin_a * sin_d, -cos_a * sin_d, cos_d])
    return np.array([major, cos_t * level + sin_t * upward, cos_t * upward - sin_t * level]).transpose(2, 0, 1)


def from_angles(grid: Grid, azimuth: np.ndarray | None, dip: np.ndarray | None, roll: np.ndarray | None) -> LocalAxes:
    """Of every cell. One that is left out is the reference's."""
    given = zip((azimuth, dip, roll), reference_angles(grid), strict=True)
    boxes = np.array([np.broadcast_to(usual if each is None else each, grid.cells) for each, usual in given])
    boxes = boxes.reshape(3, *grid.shape)
    for axis in (1, 2, 3):
        if (boxes == (first := boxes.take([0], axis))).all():
            boxes = first
    frames = Nodes.on(grid.replace(count=boxes.shape[:0:-1]), frames_of(*boxes.reshape(3, -1)))
    return replace(LocalAxes.as_they_lie(grid, frames), gives_major=azimuth is not None or len(grid.axes) < 3)


def plan_lattice(grid: Grid, most: int) -> Grid:
    """Nodes over the map, or over the section."""
    return lattice_over(grid, np.where(np.isin(range(3), plan_axes(grid)), np.minimum(grid.count, most), 1))


def longest(tensors: np.ndarray) -> np.ndarray:
    """The unit vector that each of (n, 3, 3) sums of outer products most lies along."""
    return np.linalg.eigh(tensors)[1][:, :, -1]


def along_strokes(grid: Grid, lattice: Grid, strokes: np.ndarray) -> LocalAxes:
    """With the major axis along the (nodes, 3) strokes, which lie in the map or the section."""
    azimuth, zero = np.full(len(strokes), reference_angles(grid)[0]), np.zeros(len(strokes))
    forward = strokes @ rotation_matrix(reference_angles(grid))[0]
    x, y, z = strokes.T * np.where(forward < 0, -1, 1)
    if is_section(grid):
        frames = frames_of(azimuth, np.degrees(np.arctan2(z, np.abs(forward))), zero)
    else:
        frames = frames_of(np.degrees(np.arctan2(x, y)), zero, zero)
    return LocalAxes.as_they_lie(grid, Nodes.on(lattice, frames))


def across_normals(grid: Grid, lattice: Grid, normals: np.ndarray) -> LocalAxes:
    """With the third axis along the (nodes, 3) normals. The others tip with it, and turn no more than they must."""
    x, y, z = normals.T / np.linalg.norm(normals, axis=1) * np.where(normals[:, 2] < 0, -1, 1)
    tipped = np.array(
        [[1 - x * x / (1 + z), -x * y / (1 + z), -x], [-x * y / (1 + z), 1 - y * y / (1 + z), -y], [x, y, z]]
    )
    frames = rotation_matrix(reference_angles(grid)) @ tipped.transpose(2, 0, 1)
    return replace(LocalAxes.as_they_lie(grid, Nodes.on(lattice, frames)), gives_major=len(grid.axes) < 3)


def _slopes(plan: Grid, heights: np.ndarray) -> np.ndarray:
    slopes = np.zeros((plan.cells, 3))
    for axis in plan.axes:
        slopes[:, axis] = slope_along(plan, heights, axis)
    return slopes @ plan.directions


def _smoothed(plan: Grid, values: np.ndarray, length: float) -> np.ndarray:
    """Of (cells, ...) values. A plane stays as it is, up to the edges."""
    boxed = values.reshape(*plan.shape, -1)
    for axis in plan.axes:
        width = min(length / plan.size[axis] / 2, plan.count[axis] / 2)
        reach = int(4 * width + 0.5)
        padding = [(reach, reach) if each == 2 - axis else (0, 0) for each in range(4)]
        wider = ndimage.gaussian_filter1d(np.pad(boxed, padding, "reflect", reflect_type="odd"), width, 2 - axis)
        boxed = wider.take(range(reach, reach + plan.count[axis]), 2 - axis)
    return boxed.reshape(values.shape)


def along_surface(grid: Grid, heights: np.ndarray, smoothing: float | None) -> LocalAxes:
    """Parallel to a surface, given over each column of cells. It is unfolded by taking its height off Z."""
    plan = grid.replace(count=(*grid.count[:2], 1))
    heights = _smoothed(plan, heights, smoothing) if smoothing else heights
    axes = across_normals(grid, plan, (0, 0, 1) - _slopes(plan, heights))
    places = plan.points() - plan.origin - (heights - heights.mean())[:, None] * (0, 0, 1)
    return with_unfolding(axes, plan, places, list(plan.axes))


def along_contours(grid: Grid, heights: np.ndarray, smoothing: float | None) -> LocalAxes:
    """Of a map. On crests and flats, the contours around them count."""
    strokes = np.cross((0, 0, 1), _slopes(grid, _smoothed(grid, heights, smoothing) if smoothing else heights))
    if not np.abs(strokes).max() * min(grid.size[:2]) > 1e-9 * np.abs(heights).max():
        raise InputError("is level over the whole grid, so it has no contours to follow. Choose another.")
    tensors = (strokes[:, :, None] * strokes[:, None]).reshape(*grid.shape[1:], 3, 3)
    widths = np.maximum((smoothing or 0) / 2 / np.array(grid.size[1::-1]), 1.0).clip(max=max(grid.count) / 8 + 1)
    near, far = (ndimage.gaussian_filter(tensors, (*(factor * widths), 0, 0)) for factor in (1, 4))
    return along_strokes(grid, grid, longest((near + 0.02 * far + 1e-6 * tensors.mean(axis=(0, 1))).reshape(-1, 3, 3)))


def curve_through(corners: Corners, grid: Grid, pieces: int = 100) -> np.ndarray:
    """(pieces + 1, 3) points of a smooth line through some on the map or the section."""
    from scipy.interpolate import CubicSpline

    flat = np.array(corners, float)
    flat = flat[np.r_[True, np.diff(flat, axis=0).any(axis=1)]]
    # Roots of the chords keep it from looping where long ones meet short ones (Lee, 1989).
    knots = np.r_[0, np.cumsum(np.linalg.norm(np.diff(flat, axis=0), axis=1) ** 0.5)]
    points = np.tile(grid.origin, (pieces + 1, 1))
    points[:, plan_axes(grid)] = CubicSpline(knots, flat, bc_type="natural")(np.linspace(0, knots[-1], pieces + 1))
    return grid.position((points - grid.origin) / grid.size) if is_section(grid) else points


def along_lines(grid: Grid, lines: Sequence[Corners]) -> LocalAxes:
    """Each place takes the direction of the pieces of line nearest to it, weighted by inverse distance.

    That gives a parallel fold. In a similar one, directions carry on along the axial plane, so distances across the
    lines' trend count for less, where the lines then predict each other better.
    """
    curves = [curve_through(line, grid, max(_LINE_PIECES // len(lines), 8 * len(line))) for line in lines]
    pieces, owners = np.vstack([np.diff(each, axis=0) for each in curves]), np.arange(len(curves))
    owners = owners.repeat([len(each) - 1 for each in curves])
    middles = np.vstack([each[1:] + each[:-1] for each in curves]) / 2 - grid.origin
    lengths = np.maximum(np.linalg.norm(pieces, axis=1), 1e-300)
    tensors = pieces[:, :, None] * pieces[:, None] / lengths[:, None, None]
    lattice, trend = plan_lattice(grid, _LINE_NODES), longest(tensors.sum(axis=0)[None])[0]
    blur = max(min(np.take(lattice.size, plan_axes(grid))), lengths.mean())

    def strokes(places: np.ndarray, carry: float, used: np.ndarray | slice) -> np.ndarray:
        metric = (np.eye(3) / carry + (1 - 1 / carry) * np.outer(trend, trend)) / blur
        sums, seen, known = np.empty((len(places), 9)), places @ metric, middles[used] @ metric
        for part in chunks(len(places), 500):
            squares = 1 + cdist(seen[part], known, "sqeuclidean")
            sums[part] = 1 / (squares * squares * squares) @ tensors[used].reshape(-1, 9)
        return longest(sums.reshape(-1, 3, 3))

    def agreement(carry: float) -> float:
        each_line = (owners == line for line in range(len(curves)))
        found = np.vstack([strokes(middles[own], carry, ~own) for own in each_line])
        return round(float(((found * pieces).sum(axis=1) ** 2 / lengths).sum() / lengths.sum()), 3)

    carry = max(_CARRIES, key=agreement) if len(curves) > 1 else 1.0
    return along_strokes(grid, lattice, strokes(lattice.points() - grid.origin, carry, slice(None)))
