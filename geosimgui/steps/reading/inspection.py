"""What a file holds, summarised as it was read."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.table import Column, Table
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.grids.raster import Raster
from geosimgui.formats.grids.reading import read_raster
from geosimgui.formats.shapes.reading import (
    holds_points,
    layer_names,
    read_outline,
    read_solid,
    shape_kinds,
    shape_system,
)
from geosimgui.formats.tables.column_roles import guess_roles, is_depth, role_notes
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.space.outline import Outline
from geosimgui.space.projection import proposed_system
from geosimgui.space.systems import system_title
from geosimgui.space.tiles import extent_words
from geosimgui.steps.reading.sample_tables import file_system, file_table, place_notes

HEADINGS = ("Column", "Values", "Missing", "Minimum", "Mean", "Maximum", "Std. dev.", "Missing as")


def column_summary(column: Column) -> tuple[str, ...]:
    values = column.values[np.isfinite(column.values)]
    if column.labels or not len(values):
        statistics = [f"text, {len(column.labels):,} distinct" if column.labels else "", "", "", ""]
    else:
        statistics = [f"{values.min():.10g}", f"{values.mean():.7g}", f"{values.max():.10g}", f"{values.std():.5g}"]
    codes = ", ".join(f"{code} ({count})" for code, count in column.missing.items())
    return (column.name, str(len(values)), str(len(column.values) - len(values)), *statistics, codes)


def _summary_lines(columns: Iterable[Column]) -> list[str]:
    rows = [HEADINGS, *map(column_summary, columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _in_system(crs: str | None) -> str:
    return f" It is in {system_title(crs)}." if crs else ""


def describe_raster(raster: Raster) -> str:
    grid = raster.grid
    place = (
        f"A grid of {grid.count[0]} x {grid.count[1]} cells of {grid.size[0]:.10g} x {grid.size[1]:.10g}. "
        f"The south-west one is centred at {grid.origin[0]:.10g}, {grid.origin[1]:.10g}."
    )
    place += _in_system(raster.crs)
    return "\n".join([place, *_summary_lines(Column(name, values) for name, values in raster.layers.items())])


def describe_table(table: Table) -> str:
    """With the columns that the window would propose."""
    roles = guess_roles(table)
    depth = roles["z"] is not None and is_depth(table.column(roles["z"]))
    axes = [f"{axis.upper()} = {'-' * (depth and axis == 'z')}{roles[axis]}" for axis in "xyz" if roles[axis]]
    lines = [f"{len(table)} rows, {len(table.columns)} columns", *_summary_lines(map(table.column, table.columns))]
    lines += [f"Variable: {roles['variable']}."] * bool(roles["variable"])
    lines.append(f"Coordinates: {', '.join(axes)}." if axes else "No coordinate columns were found.")
    lines[-1] += _in_system(table.crs)
    return "\n".join(lines)


def _table_notes(file: Path, table: Table) -> tuple[str, ...]:
    roles = guess_roles(table)
    depth = roles["z"] is not None and is_depth(table.column(roles["z"]))
    notes = [*table.notes, *role_notes(table, roles)]
    if roles["x"]:
        with suppress(InputError):  # words among the coordinates, which have a note of their own
            notes += place_notes(DataSpec(file=file, x=roles["x"], y=roles["y"], z=roles["z"], depth=depth))
            source, places = file_system(table, roles["x"], roles["y"])
            if source and (proposed := proposed_system(source, places)) != source:
                notes.append(f'Distances need a projection. For {system_title(proposed)}, set crs = "{proposed}".')
    return tuple(notes)


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def _outline_text(file: Path) -> tuple[str, tuple[str, ...]]:
    area, notes = read_outline(file, ())
    outline, parts = Outline(area), len(getattr(area, "geoms", [area]))
    holes = _counted(len(outline.rings()) - parts, "hole", "holes")
    text = f"An outline of {_counted(parts, 'part', 'parts')} with {holes} and an area of {area.area:.7g}."
    return f"{text} It spans {extent_words(outline.extent)}.", notes


def _solid_text(file: Path) -> tuple[str, tuple[str, ...]]:
    solid, notes = read_solid(file, ())
    bodies, cavities = _counted(solid.bodies, "body", "bodies"), _counted(solid.cavities, "cavity", "cavities")
    text = f"A solid of {bodies} with {cavities} and a volume of about {solid.volume():.3g}."
    return f"{text} It spans {extent_words(solid.extent)}.", notes


def describe_shapes(file: Path) -> tuple[str, tuple[str, ...]] | None:
    """An outline or a solid, or both for some DXF files, and notes on them. None for any other kind of file."""
    if not (kinds := shape_kinds(file)):
        return None
    lines, notes, faults = list[str](), list[str](), list[InputError]()
    for kind in [kind for kind in kinds if layer_names(file, kind)] or kinds[:1]:
        try:
            text, more = (_solid_text if kind == "solid" else _outline_text)(file)
        except InputError as error:
            faults.append(error)
            continue
        layers = layer_names(file, kind)
        lines += [text + _in_system(shape_system(file, kind)), *[f"Layers: {', '.join(layers)}."] * (len(layers) > 1)]
        notes += more
    if not lines:
        raise faults[-1]
    return "\n".join(lines), tuple(dict.fromkeys([*notes, *map(str, faults)]))


def describe_file(file: Path) -> tuple[str, tuple[str, ...]]:
    """What any file holds, and notes on how it was read."""
    if not holds_points(file) and (shapes := describe_shapes(file)):
        return shapes
    if raster := read_raster(file):
        return describe_raster(raster), tuple(f"{file.name}: {note}" for note in raster.notes)
    try:
        table = file_table(file, TableOptions())
    except InputError as error:
        error.field = ""  # there is no recipe to blame
        raise
    return describe_table(table), _table_notes(file, table)
