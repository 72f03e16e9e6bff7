"""A surface from its file: a grid in any format, scattered points, or a triangulated sheet."""

from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, Question, suggest
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.files import reading
from geosimgui.formats.grids.raster import Raster
from geosimgui.formats.grids.reading import grid_columns, load_on_grid, matrix_grid, read_raster
from geosimgui.formats.shapes.reading import read_triangles, shape_kinds
from geosimgui.formats.tables.column_roles import ELEVATIONS, is_depth, is_unnamed, named_like, plan_columns
from geosimgui.formats.tables.reading import read_table
from geosimgui.recipe.site import SurfaceSource
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.projection import plan_points, projection_for
from geosimgui.space.surface import GriddedSurface, Profile, ProjectedSurface, Surface, surface_through
from geosimgui.space.systems import Systems
from geosimgui.space.tiles import box_around, place_words
from geosimgui.steps.reading.sample_tables import code_notes


@memoised(2)
def _read(file: Path, options: TableOptions) -> Raster | Table:
    return read_raster(file) or read_table(file, options, "read")


def _contents(source: GridSource) -> Raster | Table:
    return _read(source.file, source.read)


def _upwards(source: GridSource, values: np.ndarray) -> np.ndarray:
    return 0 - values if isinstance(source, SurfaceSource) and source.depth else values


def _map_columns(table: Table, source: GridSource) -> list[str | None]:
    """The columns of X and Y. A profile has one of them, and a grid that lists no coordinates has neither."""
    if source.coordinates:
        return [name or None for name in (*source.coordinates, "")[:2]]
    if is_unnamed(table):
        return [*table.columns[:2]] if len(table.columns) in (3, 4) and not source.first_row else [None, None]
    return [*(table.crs_columns or plan_columns(table.columns))]


def elevation_columns(source: GridSource) -> tuple[list[str], str | None]:
    """The columns or bands to choose from, and the one that is used when none is chosen."""
    if "solid" in shape_kinds(source.file):
        return [], None
    contents = _contents(source)
    if isinstance(contents, Table) and any(plan := _map_columns(contents, source)):
        columns = [contents.column(name) for name in contents.columns if name not in plan]
        names = [column.name for column in columns if not column.labels or column.doubt]
        usual = next(iter(source.coordinates[2:]), None) or named_like(names, *ELEVATIONS)
    else:
        names, usual = [] if source.first_row else grid_columns(source.file, source.read), None
    return names, usual or (names[0] if len(names) == 1 else None)


def _column(source: GridSource) -> str:
    names, usual = elevation_columns(source)
    with reading(source.file):
        if not names:
            raise InputError("it has no column of elevations. Use a file with X, Y and Z.", "file")
        if source.column is not None and source.column not in names:
            raise InputError(f'it has no numbers called "{source.column}". {suggest(source.column, names)}', "column")
        if (column := source.column or usual) is None:
            answers = {f'Use "{name}"': {"column": name} for name in names[:6]}
            raise Question("which column holds the elevations?", f"Say so with column. {suggest('', names)}", answers)
    return column


def placed_source(source: GridSource, grid: Grid) -> GridSource:
    """With the cells that it has under this grid, if it is a file that does not say where it lies."""
    if source.grid is not None or "solid" in shape_kinds(source.file):
        return source
    if source.first_row:
        return source.replace(grid=matrix_grid(source.file, grid, source.read))
    try:  # only a bare list of values fits a grid that is far away
        load_on_grid(source, grid.replace(origin=np.add(grid.origin, 1e6 * np.multiply(grid.count, grid.size))))
    except InputError:
        return source
    return source.replace(grid=grid)


def plan_of(grid: Grid) -> Grid:
    return grid.flat.replace(count=(*grid.count[:2], 1))


def load_surface(source: GridSource, grid: Grid) -> tuple[Surface, tuple[str, ...]]:
    """The surface, and notes on it. `grid` places a file that does not say where it lies."""
    if "solid" not in shape_kinds(source.file):
        contents = _contents(source)
        if isinstance(contents, Table) and not any(_map_columns(contents, source)):
            return _without_coordinates(source, plan_of(grid))
    return _with_coordinates(source, grid.crs)


@memoised(4)
def _without_coordinates(source: GridSource, plan: Grid) -> tuple[Surface, tuple[str, ...]]:
    own = source.grid or (matrix_grid(source.file, plan, source.read) if source.first_row else plan)
    values, notes = load_on_grid(source, own.in_system(None))
    if source.first_row and not source.grid:
        notes = (f"{source.file.name}: it does not say where it lies, and was taken to cover the grid.",)
    with reading(source.file):
        surface, more = _gridded(own, _upwards(source, values)), list[str]()
        surface = _projected(surface, own, (source.crs, plan.crs), more) if source.grid else surface
    return surface, (*notes, *(f"{source.file.name}: {note}" for note in more))


@memoised(4)
def _with_coordinates(source: GridSource, target: str | None) -> tuple[Surface, tuple[str, ...]]:
    file = source.file
    if "solid" in shape_kinds(file):
        triangles, _, notes = read_triangles(file, (), (source.crs, target))
        notes.append("the surface runs through the corners of its triangles, which were joined anew.")
        with reading(file):
            corners = triangles.reshape(-1, 3)
            surface = surface_through(_distinct(np.c_[corners[:, :2], _upwards(source, corners[:, 2])], notes))
    else:
        contents, column = _contents(source), _column(source)
        notes = list(contents.notes if isinstance(contents, Raster) else contents.file_notes)
        with reading(file):
            if isinstance(contents, Raster):
                surface = _gridded(contents.grid, _upwards(source, contents.layers[column]))
                surface = _projected(surface, contents.grid, (source.crs or contents.crs, target), notes)
            else:
                surface = _scattered(contents, source, column, target, notes)
    return surface, tuple(f"{file.name}: {note}" for note in notes)


def _projected(surface: Surface, grid: Grid, systems: Systems, notes: list[str]) -> Surface:
    if not (projection := projection_for(*systems, places := plan_points(grid.corners()))):
        return surface
    notes.append(projection.note(places, judged=False))
    return ProjectedSurface(surface, grid, projection)


def _gridded(grid: Grid, values: np.ndarray) -> Surface:
    if grid.count[2] > 1:
        raise InputError(f"it has {grid.count[2]:,} layers, and a surface has one. Choose another file.", "file")
    if np.isnan(values).all():
        raise InputError("it has no elevation anywhere. Choose another file.", "file")
    return GriddedSurface(grid, np.asarray(values, float))


def _scattered(table: Table, source: GridSource, column: str, target: str | None, notes: list[str]) -> Surface:
    plan, heights = _map_columns(table, source), table.column(column)
    notes += [note for name in (*plan, column) if name for note in table.column(name, "coordinates").notes]
    notes += code_notes(heights)
    if is_depth(heights) and not getattr(source, "depth", True):
        notes.append(f'"{column}" is read as elevations. If they are depths, tick that, or set depth = true.')
    points = np.column_stack(
        [np.zeros(len(table)) if name is None else table.numbers(name) for name in (*plan, column)]
    )
    points[:, 2] = _upwards(source, points[:, 2])
    x, y = plan
    if x and y and (projection := projection_for(source.crs or table.crs_of(x, y), target, points, (x, y))):
        notes.append(projection.note(points))
        points = projection.forward(points)
    if not (whole := np.isfinite(points).all(axis=1)).any():
        raise InputError("no row has both coordinates and an elevation. Choose another column.", "column")
    if not whole.all():
        notes.append(f"rows that lack a coordinate or an elevation, left out: {np.sum(~whole):,}.")
    points = _distinct(points[whole], notes)
    if all(plan):
        surface = surface_through(points)
    else:
        axis = int(plan[0] is None)
        surface = Profile(points, np.eye(2)[axis], box_around(points[:, [axis, 2]], (axis, 2)))
    if isinstance(surface, Profile):
        notes.append("its points lie on one line, so the surface is taken to be the same all across that line.")
    return surface


def _distinct(points: np.ndarray, notes: list[str]) -> np.ndarray:
    """One point for each place on the map."""
    points = points[np.lexsort(points.T[::-1])]
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    new = np.r_[True, np.diff(points[:, :2], axis=0).any(axis=1)]
    place = np.cumsum(new) - 1
    counts = np.bincount(place)
    if (several := counts > 1).any():
        first = place_words(points[new][several.argmax(), :2])
        notes.append(f"places with several elevations, given their mean: {several.sum():,}, such as {first}.")
    return np.column_stack([points[new, :2], np.bincount(place, points[:, 2]) / counts])
