"""What the grid readers and writers need under layering."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.gridded import IN_LAYERS, Gridded
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers

Geometry = Literal["none", "centres", "corners"]
ELEVATION, HEIGHT = "Cell Z", "Cell thickness"
_ON_CENTRE = 0.1  # of a cell


def on_layered_cells(points: np.ndarray, values: np.ndarray, layers: Layers) -> np.ndarray | None:
    """The values by cell, if the rows lie at the true centres of the layered cells, as those of an export do."""
    grid = layers.grid
    indices = grid.fractional_indices(layers.to_layers(points))
    some = np.isfinite(indices).all(axis=1)  # a pinched-out column has no layers
    nodes = indices[some].round()
    if (
        not some.any()
        or np.abs(indices[some] - nodes).max() > _ON_CENTRE
        or ((nodes < 0) | (nodes >= grid.count)).any()
    ):
        return None
    cells = np.ravel_multi_index(tuple(nodes.astype(int).T[::-1]), grid.shape)
    if len(np.unique(cells)) < max(len(cells), np.count_nonzero(layers.heights) / 100):
        return None
    placed = np.full(grid.cells, np.nan)
    placed[cells] = values[some]
    return placed


def counts_layers(own: Grid, header: str, layers: Layers) -> bool:
    """Whether a file's third axis is in layer coordinates.

    It has to be the grid's. Then the file says so, or else it would miss most of the zone at true elevations.
    """
    grid, said = layers.grid, IN_LAYERS in header
    ours, theirs = ((each.count[2], each.origin[2], each.size[2]) for each in (grid, own))
    if not np.allclose(ours, theirs, rtol=1e-6):
        if said:
            raise InputError("it was written for other layers than the grid has. Export it as CSV instead.", "file")
        return False
    levels = (layers.elevations[layers.heights > 0] - own.origin[2]) / own.size[2] + 0.5
    return said or bool(np.mean((levels >= 0) & (levels <= own.count[2])) < 0.5)


def corner_depths(layers: Layers) -> np.ndarray:
    """ZCORN: from the top layer down, its upper face and then its lower one, each with two corners a cell and axis."""
    nx, ny, _ = layers.grid.count
    j, i = (np.arange(1, 2 * count + 1) // 2 for count in (ny, nx))
    borders = layers.borders(layers.pillars[:, j][:, :, i], layers.columns.repeat(2, 1).repeat(2, 2))
    return (0 - borders[::-1].repeat(2, 0)[1:-1].ravel()).round(6)


class _OfGeometry:
    """Stands in for a (realizations, cells) array."""

    dtype = np.dtype(np.float32)

    def __init__(self, gridded: Gridded, measure: Callable[[Layers, slice], np.ndarray]) -> None:
        self._gridded, self._measure, self.shape = gridded, measure, (gridded.count, gridded.grid.cells)
        own = gridded.own_layers or (lambda _: gridded.layers)
        self._layers = [cast(Layers, own(index)) for index in range(gridded.count)]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, cells = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(rows, slice):
            return np.array([self[row, cells] for row in range(len(self))[rows]])
        return self._measure(self._layers[rows], cells).astype(np.float32)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))


def _measured(layers: Layers, cells: slice, height: bool) -> np.ndarray:
    """Only in the layers that hold these cells, and without keeping them: there may be many realizations."""
    grid, plan = layers.grid, layers.thickness.size
    start, stop, _ = cells.indices(grid.cells)
    first = start // plan
    origin = (*grid.origin[:2], grid.origin[2] + first * grid.size[2])
    part = replace(layers, grid=grid.replace(count=(*grid.count[:2], (stop - 1) // plan - first + 1), origin=origin))
    return (part.heights if height else part.elevations)[start - first * plan : stop - first * plan]


def with_geometry(gridded: Gridded, held: Geometry) -> Gridded:
    """With the cells' elevations and thicknesses as further maps, where the format cannot hold them otherwise."""
    if gridded.grid.layered and not gridded.layers:
        raise InputError("These maps follow layers, whose geometry did not come with them. They cannot be exported.")
    if not gridded.own_layers or held == "corners":
        return gridded
    if taken := {ELEVATION, HEIGHT} & set(gridded.arrays):
        raise InputError(f'"{taken.pop()}" names the geometry in this export. Give the variable another name.')
    added = {
        ELEVATION: _OfGeometry(gridded, lambda layers, cells: _measured(layers, cells, False)),
        HEIGHT: _OfGeometry(gridded, lambda layers, cells: _measured(layers, cells, True)),
    }
    return replace(gridded, arrays={**gridded.arrays, **cast(dict[str, np.ndarray], added)})


def layer_notes(gridded: Gridded, held: Geometry) -> list[str]:
    if not gridded.layers or held == "corners":
        return []
    if gridded.own_layers:
        kriged = " Z is that between the kriged surfaces." * (held == "centres")
        return [f'Each realization has its own geometry, in "{ELEVATION}" and "{HEIGHT}".{kriged}']
    return [
        "This format holds the layers in order from the base, and not their elevations. CSV, VTK and GRDECL have the "
        "true geometry."
    ] * (held == "none")
