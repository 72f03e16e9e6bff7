"""The table behind a recipe's data, remembered, and the notes on how it was read."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geosimgui.base.errors import Caution, InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.table import Column, Table
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.tables.cells import EMPTY
from geosimgui.formats.tables.column_roles import holds_names, is_depth
from geosimgui.formats.tables.reading import read_table
from geosimgui.recipe.data_settings import DataSpec, DrillholeSpec
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.projection import looks_like_degrees, projection_for
from geosimgui.space.strays import far_from_the_rest
from geosimgui.space.systems import DEGREES, Systems
from geosimgui.steps.mining.core import core_lengths
from geosimgui.steps.reading.drillholes import drillhole_table

_MUCH_CORE = 0.1  # the unassayed share from which leaving it out has to be chosen


@memoised(4)
def _file_table(file: Path, options: TableOptions, hole: str | None) -> Table:
    return read_table(file, options, "data.read", [hole] if hole else [])


def file_table(file: Path, options: TableOptions, hole: str | None = None) -> Table:
    """`hole` is the column of holes' names, which stay as typed whatever it is called."""
    return _file_table(file, options, hole if hole and not holds_names(hole) else None)


def interval_table(file: Path, options: TableOptions, drillholes: DrillholeSpec) -> Table:
    return file_table(file, options, drillholes.interval_columns and drillholes.interval_columns[0])


@memoised(2)
def _along_holes(file: Path, options: TableOptions, drillholes: DrillholeSpec, systems: Systems) -> Table:
    return drillhole_table(interval_table(file, options, drillholes), drillholes, options.decimal, systems)


def sample_table(
    file: Path,
    options: TableOptions,
    drillholes: DrillholeSpec | None,
    hole: str | None = None,
    systems: Systems = (None, None),
) -> Table:
    """A file's table, or if it is one of intervals the samples along the holes, which are in the grid's system."""
    return file_table(file, options, hole) if drillholes is None else _along_holes(file, options, drillholes, systems)


def data_table(data: DataSpec) -> Table:
    hole = None if data.hole in (data.x, data.y, data.z) else data.hole
    return sample_table(data.file, data.read, data.drillholes, hole, (data.crs, data.grid_crs))


def file_system(table: Table, x: str | None, y: str | None) -> tuple[str | None, np.ndarray]:
    """The system that two columns are stated or seem to be in, and their places."""
    if x is None or y is None:
        return None, np.empty((0, 2))
    places = np.column_stack([table.numbers(x), table.numbers(y)])
    return table.crs_of(x, y) or (DEGREES if looks_like_degrees(places, (x, y)) else None), places


@memoised(4)
def _projected(data: DataSpec) -> tuple[np.ndarray, str] | None:
    """X and Y in the grid's system and a note, or None if the file has them so."""
    if data.grid_crs is None or data.drillholes or data.y is None:
        return None
    table = data_table(data)
    places = np.column_stack([table.numbers(data.x, "data.x"), table.numbers(data.y, "data.y")])
    with under("data.x"):
        projection = projection_for(data.crs or table.crs_of(data.x, data.y), data.grid_crs, places, (data.x, data.y))
    if projection is None:
        return None
    note = projection.note(places)
    return projection.forward(places), type(note)(f'"{data.x}" and "{data.y}" were {note}')


def table_points(data: DataSpec, origin: tuple[float, float, float]) -> np.ndarray:
    """Each row's place, in the grid's system. An axis that has no column takes the coordinate of `origin`."""
    table = data_table(data)
    names = {key: getattr(data, key) for key in "xyz"}
    for key, name in names.items():
        if name is not None and list(names.values()).count(name) > 1 and key != "x":
            raise InputError(f'"{name}" is given for two axes. Choose another column, or none.', f"data.{key}")
    points = np.column_stack(
        [
            np.full(len(table), origin[axis]) if name is None else table.numbers(name, f"data.{key}")
            for axis, (key, name) in enumerate(names.items())
        ]
    )
    if projected := _projected(data):
        points[:, :2] = projected[0]
    if data.z is not None and data.depth:
        points[:, 2] = 0 - points[:, 2]
    return points


def stray_rows(data: DataSpec) -> list[int]:
    """The rows, from 1, that lie far from the rest and are not excluded."""
    points = table_points(data, (1, 1, 1))
    rows = np.flatnonzero(np.isfinite(points).all(axis=1) & ~np.isin(np.arange(1, len(points) + 1), data.exclude))
    return (rows[far_from_the_rest(points[rows])] + 1).tolist()


def place_notes(data: DataSpec) -> tuple[str, ...]:
    """The projection, which way Z counts, and the rows that lie far from the rest."""
    table, notes = data_table(data), []
    if projected := _projected(data):
        notes.append(projected[1])
    elif data.crs and not data.grid_crs:
        notes.append("The samples have a coordinate system and the grid has none, so they are not projected.")
    if data.z is not None and data.depth:
        notes.append(f'"{data.z}" is a depth, so Z = −{data.z}.')
    elif data.z is not None and is_depth(table.column(data.z, "data.z")):
        text = f'"{data.z}" is read as an elevation, which rises. If it is a depth, the model is upside down'
        notes.append(Caution(f'{text}: tick "Z is a depth", or set depth = true.'))
    if rows := stray_rows(data):
        columns = [table.column(name) for name in (data.x, data.y, data.z) if name]
        place = ", ".join(column.cell(rows[0] - 1) for column in columns)
        listed = ", ".join(map(str, rows[:8])) + f" and {len(rows) - 8:,} more" * (len(rows) > 8)
        subject = f"Row {listed} lies" if len(rows) == 1 else f"Rows {listed} lie"
        notes.append(
            Caution(
                f"{subject} far from the rest, {'' if len(rows) == 1 else 'the first '}at {place}. Such rows count in "
                "the histogram, but a proposed grid leaves them outside. Mend the coordinates, or exclude the rows."
            )
        )
    return tuple(notes)


def code_notes(column: Column) -> tuple[str, ...]:
    """On the numbers and words that were taken for "not measured"."""
    codes = [f"{code} ({count:,})" for code, count in column.missing.items() if code not in (EMPTY, "non-detect")]
    return (f'Read as missing in "{column.name}": {", ".join(codes)}.',) * bool(codes)


@memoised(16)
def _core_notes(file: Path, options: TableOptions, drillholes: DrillholeSpec, name: str) -> tuple[str, ...]:
    intervals = interval_table(file, options, drillholes)
    if name not in intervals or intervals.column(name).labels:
        return ()
    drilled, missing = core_lengths(intervals, drillholes, name)
    if missing <= 1e-6 * drilled:
        return ()
    text = f'{100 * missing / drilled:.3g} % of the core has no value of "{name}"'
    if (grade := drillholes.background(name)) is not None:
        return (f"{text}, and is given a background grade of {grade:g}.",)
    if missing < _MUCH_CORE * drilled or any(each.column == name for each in drillholes.unassayed):
        return (f"{text}, and is left out.",)
    advice = "If it looked barren, grades come out too high: choose under Data > Core, or set drillholes.unassayed."
    return (Caution(f"{text}, and is left out. {advice}"),)


def table_notes(data: DataSpec, columns: Iterable[str | None] = ()) -> tuple[str, ...]:
    """Every note on the reading that bears on a job which uses `columns`, besides those that `data` names."""
    table = data_table(data)
    names = (data.x, data.y, data.z, data.weight, data.hole, *columns)
    used = [table.column(name) for name in names if name is not None and name in table]
    own = [note for column in used for note in (*code_notes(column), *column.notes)]
    if holes := data.drillholes:
        own += [note for name in names[5:] if name for note in _core_notes(data.file, data.read, holes, name)]
    return tuple(dict.fromkeys([*table.file_notes, *own, *place_notes(data)]))


def reading_notes(recipe: Recipe) -> tuple[str, ...]:
    """The notes on the samples' file that bear on a recipe's results."""
    names = [recipe.domain.column, *(variable.name for variable in recipe.variable)]
    return table_notes(recipe.data, names) if recipe.data else ()


def reading_cautions(recipe: Recipe) -> list[str]:
    """Those of the `reading_notes` that belong beside the results. None if the file has gone."""
    try:
        return [note for note in reading_notes(recipe) if isinstance(note, Caution)]
    except InputError:
        return []
