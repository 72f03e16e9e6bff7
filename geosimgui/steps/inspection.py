"""A table's columns, summarised as they were read."""

from collections.abc import Iterable

import numpy as np

from geosimgui.base.table import Column, Table
from geosimgui.formats.grids.raster import Raster
from geosimgui.formats.tables.column_roles import guess_roles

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


def describe_raster(raster: Raster) -> str:
    grid = raster.grid
    place = (
        f"A grid of {grid.count[0]} x {grid.count[1]} cells of {grid.size[0]:.10g} x {grid.size[1]:.10g}. "
        f"The south-west one is centred at {grid.origin[0]:.10g}, {grid.origin[1]:.10g}."
    )
    return "\n".join([place, *_summary_lines(Column(name, values) for name, values in raster.layers.items())])


def describe_table(table: Table) -> str:
    lines = _summary_lines(map(table.column, table.columns))
    roles = guess_roles(table)
    coordinates = ", ".join(f"{axis.upper()} = {roles[axis]}" for axis in "xyz" if roles[axis])
    found = f"Coordinates: {coordinates}." if coordinates else "No coordinate columns were found."
    return "\n".join([f"{len(table)} rows, {len(table.columns)} columns", *lines, found])
