"""Unfolding the ground, so that local axes which bend in it lie nearly straight.

Where two ellipsoids point different ways the covariance between their places falls, and the more so the narrower they
are. That would cut a thin layer at every bend. A smooth change of coordinates keeps the covariance positive definite,
and its Jacobian is undone in each ellipsoid, so the axes and ranges at a place stay the ones that were given.
"""

from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.variography.directed.axes import LocalAxes, Nodes
from geosimgui.variography.directed.model import Turned
from geosimgui.variography.model import Structure, VariogramModel

_NODES = (2, 200, 5000, 2500)  # by number of axes
_ALONG_A_RIDGE = 4  # nodes along an axis on which the directions do not depend
_STIFFNESS = (0.03, 0.2, 1.0)  # how much true lengths count, against lying straight
_LEAST_VOLUME = 0.05
_TRIAL_RATIO = 8.0


def lattice_over(grid: Grid, count: np.ndarray) -> Grid:
    """So many nodes, from the grid's first centre to its last."""
    spans = np.subtract(grid.count, 1) * grid.size
    return grid.replace(count=count, size=np.where(count > 1, spans / np.maximum(count - 1, 1), grid.size))


def slope_along(lattice: Grid, values: np.ndarray, axis: int) -> np.ndarray:
    """Of (nodes, ...) values."""
    boxed, step = values.reshape(*lattice.shape, -1), lattice.size[axis]
    return np.gradient(boxed, step, axis=2 - axis, edge_order=2 if lattice.count[axis] > 2 else 1).reshape(values.shape)


def with_unfolding(axes: LocalAxes, lattice: Grid, places: np.ndarray, along: list[int]) -> LocalAxes:
    """From the (nodes, 3) places of a lattice. In the grid's directions other than those `along`, nothing changes."""
    slopes = np.tile(lattice.directions.T, (lattice.cells, 1, 1))
    for axis in along:
        slopes[:, :, axis] = slope_along(lattice, places, axis)
    return replace(axes, unfolding=Nodes.on(lattice, np.concatenate([slopes @ lattice.directions, places[:, None]], 1)))


def unfolded(axes: LocalAxes, progress: Progress) -> LocalAxes:
    """With the unfolding that keeps most continuity along the major axes. Round a dome or a knot that may be none."""
    if axes.constant:
        return axes
    grid = axes.grid
    fixed = (np.abs(axes.frames.values @ grid.directions.T).min(axis=0) > 1 - 1e-9) & (axes.frames.counts == 1)
    fixed &= np.abs(axes.reference @ grid.directions.T) > 1 - 1e-9
    along = [axis for axis in grid.axes if not fixed[:, axis].any()]
    varying = [axis for axis in along if axes.frames.counts[axis] > 1]
    budget = _NODES[len(along)] / _ALONG_A_RIDGE ** (len(along) - len(varying))
    count = np.ones(3, int)
    count[along] = _ALONG_A_RIDGE
    count[varying] = np.minimum(np.take(grid.count, varying), min(int(budget ** (1 / len(varying))), _NODES[1]))
    lattice = lattice_over(grid, np.minimum(count, grid.count))
    frames = _of_one_sign(axes.frames_at(lattice.points()).reshape(*lattice.shape, 3, 3), axes.reference)
    trials = progress.map(lambda each: _trial(axes, lattice, frames, along, each), _STIFFNESS, "Unfolding")
    span = np.linalg.norm(np.subtract(grid.count, 1) * grid.size) / 10
    ends = np.vstack([axes.probes, axes.walk(axes.probes, span * axes.reference[0])])
    return max([axes, *filter(None, trials)], key=lambda each: _continuity(each, ends, float(span)))


def _of_one_sign(frames: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """With each axis pointing the same way as in the node before, and on the whole as the reference does."""
    for axis, first in ((2, np.s_[:1, :1]), (1, np.s_[:1]), (0, np.s_[:])):
        lines = np.moveaxis(frames[first], axis, 0)
        lines[1:] *= np.cumprod(np.where((lines[1:] * lines[:-1]).sum(axis=-1, keepdims=True) < 0, -1, 1), axis=0)
    return frames * np.where((frames * reference).sum(axis=(0, 1, 2, 4)) < 0, -1, 1)[:, None]


def _operator(lattice: Grid, differenced: int, averaged: list[int]) -> sparse.csr_array:
    def factor(axis: int) -> sparse.dia_array:
        count = lattice.count[axis]
        if axis != differenced and axis not in averaged:
            return sparse.eye_array(count)
        weights = [-1 / lattice.size[axis], 1 / lattice.size[axis]] if axis == differenced else [0.5, 0.5]
        return sparse.diags_array(weights, offsets=[0, 1], shape=(count - 1, count))

    return sparse.csr_array(reduce(sparse.kron, map(factor, (2, 1, 0))))


def _trial(axes: LocalAxes, lattice: Grid, frames: np.ndarray, along: list[int], stiffness: float) -> LocalAxes | None:
    """By least squares. Each coordinate should count length along its own axis, and not change along longer ones."""
    own = frames.reshape(-1, 3, 3) @ lattice.directions.T
    rows = [row for row in range(3) if np.abs(own[:, row, along]).max() > 1e-6]
    coordinates = (lattice.points() - lattice.origin) @ axes.reference.T
    edges = {axis: _operator(lattice, axis, []) for axis in along}
    middles, slopes = _operator(lattice, -1, along), {axis: _operator(lattice, axis, along) for axis in along}
    matrix = sparse.lil_array(sum(each.T @ each for each in edges.values()))
    matrix[0, 0] *= 2  # which holds the first node at zero
    for row, longer in zip(rows, [None, *rows], strict=False):
        if longer is not None:
            change = sparse.csr_array(
                sum(sparse.diags_array(middles @ own[:, longer, axis]) @ slopes[axis] for axis in along)
            )
            matrix = matrix + change.T @ change / stiffness**2
        wanted = sum(edges[axis].T @ (_operator(lattice, -1, [axis]) @ own[:, row, axis]) for axis in along)
        coordinates[:, row] = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.0).solve(wanted)
    trial = with_unfolding(axes, lattice, coordinates @ axes.reference, along)
    volumes = np.linalg.det(trial.unfolding.values[:, :3])
    return trial if (volumes / np.median(volumes)).min() > _LEAST_VOLUME else None


def _continuity(axes: LocalAxes, ends: np.ndarray, span: float) -> float:
    """The mean correlation from the first half of the `ends` to the second, under a narrow model."""
    azimuth = float(np.degrees(np.arctan2(*axes.reference[0, :2])))
    ranges = (4 * span, 4 * span / _TRIAL_RATIO)
    model = VariogramModel(
        structures=(Structure.parse({"type": "gaussian", "sill": 1.0, "ranges": ranges, "angles": [azimuth]}),)
    )
    return float(Turned(model, axes).between(ends, np.arange(len(ends)).reshape(2, -1).T).mean())
