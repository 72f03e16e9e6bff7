"""One number from each realization: the areas, volumes, lengths and connections that decisions rest on."""

import itertools
from collections.abc import Callable
from typing import Annotated, Literal, Protocol

import numpy as np
from scipy import ndimage

from geosimgui.analysis.resource_settings import BlockSize, Density, block_setting, density_setting
from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, padded, setting
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers
from geosimgui.space.polygon import plan_axes, polygon_cells

Kind = Literal[
    "area",
    "volume",
    "total",
    "mean",
    "maximum",
    "length",
    "length-above",
    "connected-volume",
    "connected",
    "tonnes",
    "grade",
    "metal",
    "oil",
]
_TITLES = {
    "area": "Area or volume past a level",
    "volume": "Volume above a level",
    "total": "Total",
    "mean": "Mean",
    "maximum": "Maximum",
    "length": "Length over the surface",
    "length-above": "Length of profile past a level",
    "connected-volume": "Connected area or volume",
    "connected": "Two points connect",
    "tonnes": "Tonnes past a cut-off",
    "grade": "Grade past a cut-off",
    "metal": "Metal past a cut-off",
    "oil": "Oil in place",
}
WEIGHED = ("tonnes", "grade", "metal")  # these need a density
_WITH_LEVEL = [*WEIGHED, "area", "volume", "length-above", "connected-volume", "connected"]
PROFILES, CONNECTIONS = ("length", "length-above"), ("connected-volume", "connected")


class Answer(Spec):
    kind: Kind = setting(
        "total",
        title="Measure",
        tip="A total is the sum of value times cell size. Volume above a level takes the variable for an elevation, "
        "and so does length over the surface. Cells connect through their faces.",
        labels=_TITLES,
    )
    variable: str | None = setting(None, title="Of", tip="A simulated or a derived variable.")
    level: float = setting(0.0, title="Level", tip="The cut-off, or the facies.", when={"kind": _WITH_LEVEL})
    side: Literal["above", "below", "equal"] = setting(
        "above",
        title="Cells that are",
        tip="Which cells count.",
        labels={"above": "At or above it", "below": "Below it", "equal": "Equal to it"},
        when={"kind": _WITH_LEVEL},
    )
    limit: float | None = setting(None, title="Limit", tip="Gives the probability that the answer is larger than this.")
    unit: Literal["m3", "bbl"] = setting(
        "m3",
        title="Oil is in",
        tip="The unit of this answer and of its limit, at stock-tank conditions.",
        labels={"m3": "Cubic metres", "bbl": "Barrels"},
        when={"kind": ["oil"]},
    )
    density: Density = density_setting()  # left out, these two are the study's
    block: BlockSize | None = block_setting()
    polygon: tuple[tuple[float, float], ...] = ()
    points: tuple[Annotated[tuple[float, float, float], padded(0.5)], ...] = ()  # a profile, or the points that connect

    @property
    def title(self) -> str:
        return _TITLES[self.kind]

    @property
    def has_level(self) -> bool:
        return self.kind in _WITH_LEVEL

    def counts(self, values: np.ndarray) -> np.ndarray:
        level = np.float32(self.level)
        return {"above": np.greater_equal, "below": np.less, "equal": np.equal}[self.side](values, level)


def cell_measure(grid: Grid) -> float:
    """A cell's length, area or volume, by the number of axes the grid has."""
    return float(np.prod([grid.size[axis] for axis in grid.axes]))


def cell_measures(grid: Grid, layers: Layers | None) -> np.ndarray:
    """Each cell's own, which differ under layering. A single layer is a map, and its cells have areas."""
    if layers and 2 in grid.axes:
        return cell_measure(grid) * layers.stretch
    return np.broadcast_to(cell_measure(grid), grid.cells)


class Measure(Protocol):
    def __call__(self, values: np.ndarray, layers: Layers | None = None) -> float:
        """Of one flat map, in which NaN is no part of the ground. A layered grid needs that map's `layers`."""


def measurer(answer: Answer, grid: Grid, layers: Layers | None = None) -> Measure:
    """The function that gives the answer. `layers` say in which cells of a layered grid its points lie."""
    if answer.kind in WEIGHED:
        raise InputError("needs a density, which one map does not give. Choose another measure.", "kind")
    if answer.kind == "oil":
        raise InputError("needs a reservoir, which one map does not give. Choose another measure.", "kind")
    if 0 < len(answer.polygon) < 3:
        raise InputError("needs at least three corners.", "polygon")
    if answer.polygon and grid.layered and 2 in plan_axes(grid):
        raise InputError("on a section does not go with layering. Remove it.", "polygon")
    inside, size = polygon_cells(answer.polygon, grid), cell_measure(grid)
    if not inside.any():
        raise InputError("The polygon holds no cell. Draw it again.", "polygon")
    if answer.kind in PROFILES:
        return _along_profile(answer, grid, layers)
    if answer.kind in CONNECTIONS:
        return _connection(answer, grid, inside, layers)
    measures: dict[str, Callable[[np.ndarray], float]] = {
        "area": lambda values: size * np.count_nonzero(answer.counts(values)),
        "volume": lambda values: size * np.abs(values[answer.counts(values)] - answer.level).sum(dtype=float),
        "total": lambda values: size * values.sum(dtype=float),
        "mean": lambda values: values.mean(dtype=float) if len(values) else np.nan,
        "maximum": lambda values: values.max() if len(values) else np.nan,
    }

    def measure(values: np.ndarray, layers: Layers | None = None) -> float:
        known = inside & np.isfinite(values)
        if layers is None:
            return float(measures[answer.kind](values[known]))
        known &= layers.heights > 0
        values, sizes = values[known], cell_measures(grid, layers)[known]
        if answer.kind == "maximum" or not len(values):
            return float(measures[answer.kind](values))
        if answer.kind == "mean":
            return float(np.average(values, weights=layers.heights[known]))
        if answer.kind == "total":
            return float(sizes @ values)
        return float(
            sizes @ (answer.counts(values) * (np.abs(values - answer.level) if answer.kind == "volume" else 1))
        )

    return measure


def _indices(answer: Answer, grid: Grid, layers: Layers | None) -> np.ndarray:
    """The points' fractional indices. Along an axis that the grid lacks, their coordinates do not matter."""
    points = np.reshape(answer.points, (-1, 3))
    indices = grid.fractional_indices(layers.to_layers(points) if layers else points) * np.greater(grid.count, 1)
    if not (np.abs(indices - np.subtract(grid.count, 1) / 2) <= np.divide(grid.count, 2)).all():
        raise InputError("A point lies outside the grid. Place the points again.", "points")
    return np.clip(indices, 0, np.subtract(grid.count, 1))


def _along_profile(answer: Answer, grid: Grid, layers: Layers | None) -> Measure:
    corners = _indices(answer, grid, layers)
    if len(corners) < 2:
        if len(grid.axes) > 1:
            raise InputError("Draw the profile on the map.", "points")
        corners = np.array([np.zeros(3), np.subtract(grid.count, 1)])
    # About one step a cell: the simulation says nothing of relief finer than that.
    legs = [np.linspace(a, b, max(round(np.abs(b - a).max()), 1) + 1)[1:] for a, b in itertools.pairwise(corners)]
    stations = np.vstack([corners[:1], *legs])

    def measure(values: np.ndarray, layers: Layers | None = None) -> float:
        cube, moves = values.reshape(grid.shape), np.diff(stations, axis=0) * grid.size
        if layers and 2 in grid.axes:
            moves[:, 2] = np.diff(layers.to_world(grid.position(stations))[:, 2])
        steps = np.linalg.norm(moves, axis=1)
        if answer.kind == "length":
            heights = ndimage.map_coordinates(cube, stations.T[::-1], float, order=1, mode="nearest")
            return float(np.nansum(np.hypot(steps, np.diff(heights))))
        counted = answer.counts(cube[tuple(stations.round().astype(int).T[::-1])]) / 2
        return float(steps @ (counted[1:] + counted[:-1]))

    return measure


def _connection(answer: Answer, grid: Grid, inside: np.ndarray, layers: Layers | None) -> Measure:
    """Without a point, the connected volume is that of the largest body."""
    cells = np.ravel_multi_index(tuple(_indices(answer, grid, layers).round().astype(int).T[::-1]), grid.shape)
    if answer.kind == "connected" and len(cells) != 2:
        raise InputError("Place the two points on the map.", "points")

    def measure(values: np.ndarray, layers: Layers | None = None) -> float:
        counted = answer.counts(values) & inside & (layers is None or layers.heights > 0)
        bodies = ndimage.label(counted.reshape(grid.shape))[0].ravel()
        if answer.kind == "connected":
            return float(bodies[cells[0]] == bodies[cells[1]] != 0)
        sizes = np.bincount(bodies, layers.stretch if layers and 2 in grid.axes else None)
        sizes[0] = 0
        return cell_measure(grid) * float(sizes[np.unique(bodies[cells])].sum() if len(cells) else sizes.max())

    return measure


def ranked_realizations(answers: np.ndarray) -> np.ndarray:
    """The indices of the low, the middle and the high case.

    >>> ranked_realizations(np.arange(100.0)[::-1])
    array([90, 50, 10])
    """
    return np.argsort(answers, kind="stable")[np.ceil(np.array([0.1, 0.5, 0.9]) * len(answers) - 1e-9).astype(int) - 1]
