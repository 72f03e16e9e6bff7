"""Reading gridded values in whatever form they come, onto the simulation grid."""

import re
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, Question, suggest
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.formats.files import read_text, reading
from geosimgui.formats.grids import geotiff
from geosimgui.formats.grids.esri import read_esri
from geosimgui.formats.grids.raster import Raster
from geosimgui.formats.tables.cells import number
from geosimgui.formats.tables.column_roles import ROLES, is_unnamed, named_like
from geosimgui.formats.tables.reading import read_side_table
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.resample import resample


def read_raster(path: Path) -> Raster | None:
    """A GeoTIFF or an ESRI ASCII grid, or None for any other file."""
    with reading(path):
        with path.open("rb") as file:
            start = file.read(64)
        if start[:4] in geotiff.SIGNATURES:
            return geotiff.read_geotiff(path)
        return read_esri(read_text(path)[0]) if re.search(rb"(?i)ncols|nrows", start.replace(b"\0", b"")) else None


@memoised(2)
def _contents(path: Path) -> Raster | Table:
    return read_raster(path) or read_side_table(path)


def _coordinates(table: Table) -> list[str | None]:
    if is_unnamed(table) and len(table.columns) in (3, 4) and len(table) > 4:
        return [*table.columns[:-1], None][:3]
    names = [named_like(table.columns, ROLES[axis]) for axis in "xyz"]
    if len([name for name in table.columns if name not in names]) == 0:
        names[2] = None  # X, Y, Z and nothing else: Z is the value
    return names if names[0] else [None] * 3


def _is_matrix(table: Table) -> bool:
    return is_unnamed(table) and len(table.columns) > 1 and not _coordinates(table)[0]


def grid_columns(path: Path) -> list[str]:
    """The columns or bands to choose from. A bare matrix has none."""
    contents = _contents(path)
    if isinstance(contents, Raster):
        return list(contents.layers)
    numeric = [name for name in contents.columns if not contents.column(name).labels]
    return [] if _is_matrix(contents) else [name for name in numeric if name not in _coordinates(contents)]


def matrix_grid(path: Path, grid: Grid) -> Grid:
    """The cells that a bare matrix has if it covers the grid."""
    table = _contents(path)
    return table.grid if isinstance(table, Raster) else grid.divided((len(table.columns), len(table), 1))


def load_on_grid(source: GridSource, grid: Grid) -> tuple[np.ndarray, tuple[str, ...]]:
    contents, columns = _contents(source.file), grid_columns(source.file)
    with reading(source.file):
        column = _chosen(source.column, columns)
        if isinstance(contents, Raster):
            own, values, notes = contents.grid, contents.layers[column], list(contents.notes)
        else:
            own, values, notes = _from_table(contents, column, source, grid)
        if own != grid:
            values = resample(values, own, grid)
            if (own.count, own.size[:2], own.origin[:2]) != (grid.count, grid.size[:2], grid.origin[:2]):
                notes.append(f"resampled from its own {' × '.join(str(own.count[axis]) for axis in own.axes)} cells.")
        if gaps := int(np.isnan(values).sum()):
            if gaps == grid.cells:
                raise InputError("it has no value anywhere on the grid. Check that both lie in the same place.", "file")
            notes.append(f"cells without a value: {gaps:,}.")
    return values, tuple(f"{source.name}: {note}" for note in notes)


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
    values, coordinates = table.numbers(column, "column"), _coordinates(table)
    if coordinates[0]:
        places = [
            np.full(len(table), grid.origin[axis]) if name is None else table.numbers(name)
            for axis, name in enumerate(coordinates)
        ]
        return (*_from_points(np.column_stack(places), values, grid), [])
    own = source.grid or _stated_grid(table, grid) or grid
    if len(values) % own.cells:
        raise InputError(
            f"it has {len(values):,} values and no coordinates, and the grid has {own.cells:,} cells. "
            "Use a file on the same cells, or one with X, Y and Z columns.",
            "file",
        )
    stacked = len(values) // own.cells
    return own, values[: own.cells], [f"the first of {stacked} stacked grids was read."] if stacked > 1 else []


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
    """The lattice, aligned with the grid, on whose nodes the points lie."""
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
        raise InputError("its points do not lie on a regular grid parallel to this one. Grid them first.", "file")
    own = grid.replace(count=count.astype(int), origin=grid.position(lowest), size=grid.size * steps)
    cells, placed = own.locate(points), np.full(own.cells, np.nan)
    if len(np.unique(cells)) < len(cells):
        raise InputError("several rows have the same coordinates. Keep one value a cell.", "file")
    placed[cells] = values
    return own, placed
