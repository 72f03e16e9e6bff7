"""Reading gridded values in whatever form they come, onto the simulation grid."""

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, Question, suggest
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.files import read_text, reading, system_beside
from geosimgui.formats.grids.esri import read_esri
from geosimgui.formats.grids.gdal import read_gdal
from geosimgui.formats.grids.irap import read_irap
from geosimgui.formats.grids.layered import counts_layers, on_layered_cells
from geosimgui.formats.grids.raster import Raster
from geosimgui.formats.kinds import GRIDS, file_kind
from geosimgui.formats.tables.cells import number
from geosimgui.formats.tables.column_roles import (
    ELEVATIONS,
    ROLES,
    is_depth,
    is_ground,
    is_unnamed,
    named_like,
    plan_columns,
)
from geosimgui.formats.tables.reading import read_table
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.layers import Layers
from geosimgui.space.projection import Projection, looks_like_degrees, plan_points, projection_for
from geosimgui.space.resample import resample
from geosimgui.space.systems import stated_system, system_title


def read_raster(path: Path) -> Raster | None:
    """A grid or a surface in one of the formats made for those, or None for any other file."""
    with reading(path):
        kind = file_kind(path)
        if kind not in GRIDS:
            return None
        if kind == "irap":
            raster: Raster | None = read_irap(path)
        else:
            raster = read_esri(read_text(path)[0]) if kind == "esri" else read_gdal(path, kind)
        return raster and replace(raster, crs=stated_system(raster.crs or system_beside(path)))


@memoised(2)
def _read(path: Path, options: TableOptions) -> Raster | Table:
    return read_raster(path) or read_table(path, options, "read")


def _contents(path: Path, options: TableOptions | None = None) -> Raster | Table:
    return _read(path, options or TableOptions())


def _coordinates(table: Table) -> list[str | None]:
    if is_unnamed(table) and len(table.columns) in (3, 4) and len(table) > 4:
        return [*table.columns[:-1], None][:3]
    x, y = table.crs_columns or plan_columns(table.columns)
    z = named_like(table.columns, *ELEVATIONS, ROLES["z"])
    # With X, Y, Z and nothing else, or a Z that is a surface over X and Y, Z is a value.
    if not set(table.columns) - {x, y, z} or (x and y and z and is_ground(table, x, y, z)):
        z = None
    return [x, y, z] if x else [None] * 3


def _indices(table: Table) -> list[str | None]:
    """The columns that number a cell along each axis."""
    pattern = "{0}|i{1}|{1}i|{0}[ _]?(index|idx|ind)|{1}[ _]?(index|idx)"
    names = [named_like(table.columns, pattern.format(*letters)) for letters in ("ix", "jy", "kz")]
    return names if names[0] and names[1] else [None] * 3


def _is_matrix(table: Table) -> bool:
    return is_unnamed(table) and len(table.columns) > 1 and not _coordinates(table)[0]


def grid_columns(path: Path, options: TableOptions | None = None) -> list[str]:
    """The columns or bands to choose from. A bare matrix has none."""
    contents = _contents(path, options)
    if isinstance(contents, Raster):
        return list(contents.layers)
    numeric = [name for name in contents.columns if not contents.column(name).labels or contents.column(name).doubt]
    places = [*_coordinates(contents), *_indices(contents)]
    return [] if _is_matrix(contents) else [name for name in numeric if name not in places]


def matrix_grid(path: Path, grid: Grid, options: TableOptions | None = None) -> Grid:
    """The cells that a bare matrix has if it covers the grid."""
    table = _contents(path, options)
    return table.grid if isinstance(table, Raster) else grid.divided((len(table.columns), len(table), 1))


def load_on_grid(
    source: GridSource, grid: Grid, layers: Layers | None = None, averaged: bool = True
) -> tuple[np.ndarray, tuple[str, ...]]:
    """`layers` are those of a layered grid. Finer cells are `averaged`, or else the one at the centre is taken."""
    contents, columns = _contents(source.file, source.read), grid_columns(source.file, source.read)
    with reading(source.file):
        wanted, target, grid = source.column, grid.crs, grid.flat.in_system(None)
        if isinstance(contents, Table):
            columns = [name for name in columns if name not in source.coordinates]
            wanted = contents.column(wanted).name if wanted and wanted in contents else wanted
        column = _chosen(wanted, columns)
        if isinstance(contents, Raster):
            own, values, notes = contents.grid, contents.layers[column], list(contents.notes)
            projection = projection_for(source.crs or contents.crs, target, plan_points(own.corners()))
        else:
            projection, frame = _table_projection(
                contents, source, layers.box.in_system(None) if layers else grid, target
            )
            if layers and not projection:
                own, values, notes, layers = _under_layers(contents, column, source, grid, layers)
            else:
                own, values, notes = _from_table(contents, column, source, frame)
            said = (*contents.file_notes, *(contents.column(column).notes if column else ()))
            notes += [note for note in said if not note.startswith("No row names")]
        layers = layers if own.count[2] > 1 else None  # a map applies all down each column
        if projection:
            values = resample(values, own, grid, projection, layers, averaged)
            notes.append(projection.note(projection.back(plan_points(grid.corners()))))
        elif layers:
            values = resample(values, own, grid, None, layers, averaged)
            notes.append("read at the true elevations of the layers' cells.")
        elif own != grid:
            values = resample(values, own, grid, averaged=averaged)
            if (own.count, own.size[:2], own.origin[:2]) != (grid.count, grid.size[:2], grid.origin[:2]):
                notes.append(f"resampled from its own {' × '.join(str(own.count[axis]) for axis in own.axes)} cells.")
        if gaps := int(np.isnan(values).sum()):
            if gaps == grid.cells:
                advice = "Check that both lie in the same place."
                if contents.crs and not target:
                    advice = f"It is in {system_title(contents.crs)}: give the grid's coordinate system, crs, too."
                raise InputError(f"it has no value anywhere on the grid. {advice}", "file")
            notes.append(f"cells without a value: {gaps:,}.")
    return values, tuple(f"{source.name}: {note}" for note in notes)


def _under_layers(
    table: Table, column: str, source: GridSource, grid: Grid, layers: Layers
) -> tuple[Grid, np.ndarray, list[str], Layers | None]:
    """Like `_from_table`, and last the layers if the table's own grid is at true elevations, not in layers."""
    names, box = _named_coordinates(table, source), layers.box.in_system(None)
    if names[2] and not source.first_row:
        points = _points(table, names, grid)
        for sign in (1, -1)[: 1 + is_depth(table.column(names[2]))]:
            if (values := on_layered_cells(points * (1, 1, sign), table.numbers(column, "column"), layers)) is not None:
                return grid, values, [], None
    own, values, notes = _from_table(table, column, source, box)
    if own is box:  # it does not say where its cells lie
        return grid, values, notes, None
    if own.count[2] > 1 and counts_layers(own, table.header, layers):
        return own, values, [*notes, "its Z is that of the grid, so it was read layer by layer."], None
    return own, values, notes, layers


def _points(table: Table, coordinates: list[str | None], grid: Grid) -> np.ndarray:
    return np.column_stack(
        [
            np.full(len(table), grid.origin[axis]) if name is None else table.numbers(name, "coordinates")
            for axis, name in enumerate(coordinates)
        ]
    )


def _named_coordinates(table: Table, source: GridSource) -> list[str | None]:
    return [name or None for name in (*source.coordinates, "", "")[:3]] if source.coordinates else _coordinates(table)


def _table_projection(
    table: Table, source: GridSource, grid: Grid, target: str | None
) -> tuple[Projection | None, Grid]:
    """Also a grid in the table's own system, along whose axes its rows are expected."""
    x, y, _ = _named_coordinates(table, source)
    if source.first_row or not (x and y):
        return projection_for(source.crs, target, plan_points(source.grid.corners())) if source.grid else None, grid
    places = np.column_stack([table.numbers(name, "coordinates") for name in (x, y)])
    if target is None and np.abs(grid.corners()[:, :2]).min(axis=0).max() > 360 and looks_like_degrees(places, (x, y)):
        raise InputError("it is in degrees: give the grid's coordinate system, crs, to have it projected.", "file")
    if not (projection := projection_for(source.crs or table.crs_of(x, y), target, places, (x, y))):
        return None, grid
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    size = float((high - low).max()) / len(table) ** 0.5 or 1.0
    return projection, grid.replace(origin=(*low.tolist(), grid.origin[2]), size=(size, size, grid.size[2]), rotation=0)


def _chosen(column: str | None, columns: list[str]) -> str:
    if column is None and len(columns) > 1:
        answers = {f'Use "{name}"': {"column": name} for name in columns[:8]}
        raise Question("it has several columns.", suggest("", columns[:30]), answers)
    if column is not None and columns and column not in columns:
        raise InputError(f'it has no column "{column}". {suggest(column, columns)}', "column")
    return column or next(iter(columns), "")


def _from_table(table: Table, column: str, source: GridSource, grid: Grid) -> tuple[Grid, np.ndarray, list[str]]:
    if _is_matrix(table) or (is_unnamed(table) and source.first_row):
        return _from_matrix(np.column_stack([table.numbers(name) for name in table.columns]), source, grid)
    values = table.numbers(column, "column")
    coordinates = _named_coordinates(table, source)
    if any(coordinates):
        points = _points(table, coordinates, grid)
        notes, (_, _, z) = [], coordinates
        if z and is_depth(table.column(z)) and _levels_met(-points[:, 2], grid) > _levels_met(points[:, 2], grid):
            points[:, 2] *= -1
            notes.append(f'"{z}" is a depth, so Z = −{z}.')
        return (*_from_points(points, values, grid), notes)
    own = source.grid or _stated_grid(table, grid) or grid
    if _indices(table)[0] and (by_index := _from_indices(table, values, own)):
        return by_index
    _ask_for_coordinates(table, column, own)
    if len(values) % own.cells:
        raise InputError(
            f"it has {len(values):,} values and no coordinates, and the grid has {own.cells:,} cells. "
            "Use a file on the same cells, or one with X, Y and Z columns.",
            "file",
        )
    stacked = len(values) // own.cells
    return own, values[: own.cells], [f"the first of {stacked} stacked grids was read."] if stacked > 1 else []


def _levels_met(heights: np.ndarray, grid: Grid) -> int:
    levels = (heights - grid.origin[2]) / grid.size[2]
    return int(np.sum((levels >= -0.5) & (levels <= grid.count[2] - 0.5)))


def _from_indices(table: Table, values: np.ndarray, own: Grid) -> tuple[Grid, np.ndarray, list[str]] | None:
    """None if the rows are in the grid's own order anyway."""
    names = [name for name in _indices(table) if name]
    indices = np.column_stack([table.numbers(name) for name in names])
    first = 0 if (indices == 0).any() else 1
    indices = np.pad(indices - first, ((0, 0), (0, 3 - len(names))))
    if not len(values) % own.cells and np.array_equal(indices[: own.cells], own.indices(np.arange(own.cells))):
        return None
    own = own if len(names) == 3 else own.replace(count=(*own.count[:2], 1))
    if not ((indices >= 0) & (indices < own.count) & (indices % 1 == 0)).all():
        raise InputError(f"{', '.join(names)} number cells that the grid lacks. Use a file with X, Y and Z.", "file")
    cells = np.ravel_multi_index(tuple(indices.astype(int).T[::-1]), own.shape)
    if len(np.unique(cells)) < len(cells):
        raise InputError(f"several rows have the same {', '.join(names)}. Keep one value a cell.", "file")
    placed = np.full(own.cells, np.nan)
    placed[cells] = values
    return own, placed, [f"{', '.join(names)} were read as cell numbers from {first}, rising east, north and up."]


def _ask_for_coordinates(table: Table, column: str, own: Grid) -> None:
    """Columns that step evenly and tell every row apart are coordinates, whatever they are called."""

    def steps_evenly(name: str) -> bool:
        levels = np.unique(table.column(name).values[:100_000])
        steps = np.diff(levels)
        return not table.column(name).labels and 1 < len(levels) < len(table) and np.ptp(steps) < 0.02 * steps.min()

    names = [name for name in table.columns if name != column and steps_evenly(name)][:6]
    for chosen in (*itertools.combinations(names, 2), *itertools.combinations(names, 3)):
        places = np.column_stack([table.column(name).values[:100_000] for name in chosen])
        if len(np.unique(places, axis=0)) < len(places):
            continue
        ranks = np.column_stack([np.unique(along, return_inverse=True)[1] for along in places.T])
        if len(table) == own.cells and np.array_equal(ranks, own.indices(np.arange(len(ranks)))[:, : len(chosen)]):
            return  # the rows are in the grid's own order anyway
        orders = (chosen, (chosen[1], chosen[0], *chosen[2:]))
        raise Question(
            f"{', '.join(chosen)} look like coordinates, so its rows cannot be taken in order.",
            f"Say which are X, Y and Z: coordinates = {list(chosen)}.",
            {f"{x} is X and {y} is Y": {"coordinates": (x, y, *z)} for x, y, *z in orders},
        )


def _stated_grid(table: Table, grid: Grid) -> Grid | None:
    """The geometry in a Geo-EAS header, if it agrees with the number of records. Some hold other numbers there."""
    title, _, second = table.header.partition("\n")
    numbers = [number(word) or 0.0 for word in second.split()[1:]]
    if sgems := re.search(r"\((\d{1,9})x(\d{1,9})x(\d{1,9})\)", title):
        numbers = [float(count) for count in sgems.groups()]
    if len(numbers) < 3 or not all(1 <= count <= len(table) for count in numbers[:3]):
        return None
    count = tuple(int(count) for count in numbers[:3])
    if len(table) % (count[0] * count[1] * count[2]):
        return None
    if len(numbers) >= 9 and min(numbers[6:9]) > 0:
        turned = re.search(r"rotated (\S+) degrees", title)
        rotation = (turned and number(turned[1])) or 0.0
        return Grid.parse({"count": count, "origin": numbers[3:6], "size": numbers[6:9], "rotation": rotation})
    if count != grid.count:
        raise InputError(
            f"its header gives {count[0]} × {count[1]} × {count[2]} cells but not where they lie, and the grid has "
            "others. Give the grid those cells, or use a file with X, Y and Z columns.",
            "file",
        )
    return None


def _from_matrix(matrix: np.ndarray, source: GridSource, grid: Grid) -> tuple[Grid, np.ndarray, list[str]]:
    if source.first_row is None:
        raise Question(
            "a bare matrix does not say which way up it is.",
            'Say which: first_row = "north" or "south".',
            {f"The first row is the {side}ern one": {"first_row": side} for side in ("north", "south")},
        )
    count = (matrix.shape[1], matrix.shape[0], 1)
    own = source.grid or grid.divided(count)
    if own.count != count:
        raise InputError(f"it has {count[0]} columns and {count[1]} rows. Give its grid those counts.", "grid.count")
    notes = [] if source.grid or own == grid else ["it does not say where it lies, and was taken to cover the grid."]
    return own, (matrix[::-1] if source.first_row == "north" else matrix).ravel(), notes


def _from_points(points: np.ndarray, values: np.ndarray, grid: Grid) -> tuple[Grid, np.ndarray]:
    """The lattice, aligned with the grid or else with north, on whose nodes the points lie."""
    if not np.isfinite(points).all():
        raise InputError("some rows have no coordinates. Remove them.", "file")
    indices = grid.fractional_indices(points)
    lowest, extent, steps = indices.min(axis=0), np.ptp(indices, axis=0), np.ones(3)
    for axis in np.flatnonzero(extent > 1e-3):
        gaps = np.diff(np.unique(indices[:, axis]))
        smallest = gaps[gaps > 0.05 * np.median(gaps[gaps >= min(1e-3, gaps.max())])].min()
        steps[axis] = extent[axis] / round(extent[axis] / smallest)
    nodes = (indices - lowest) / steps
    count = nodes.max(axis=0).round() + 1
    if np.abs(nodes - nodes.round()).max() > 0.1 or count.prod() > 100 * len(points):
        if grid.rotation:
            return _from_points(points, values, grid.replace(rotation=0))
        raise InputError("its points lie on no regular grid, north-up or like this one. Grid them first.", "file")
    own = grid.replace(count=count.astype(int), origin=grid.position(lowest), size=grid.size * steps)
    cells, placed = own.locate(points), np.full(own.cells, np.nan)
    if len(np.unique(cells)) < len(cells):
        raise InputError("several rows have the same coordinates. Keep one value a cell.", "file")
    placed[cells] = values
    return own, placed
