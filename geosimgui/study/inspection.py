"""A table's columns, summarised as they were read."""

import numpy as np

from geosimgui.core.table import Column, Table
from geosimgui.formats.column_roles import guess_roles

HEADINGS = ("Column", "Values", "Missing", "Minimum", "Mean", "Maximum", "Std. dev.", "Missing as")


def column_summary(column: Column) -> tuple[str, ...]:
    values = column.values[np.isfinite(column.values)]
    if column.labels or not len(values):
        statistics = [f"text, {len(column.labels):,} distinct" if column.labels else "", "", "", ""]
    else:
        statistics = [f"{values.min():.10g}", f"{values.mean():.7g}", f"{values.max():.10g}", f"{values.std():.5g}"]
    codes = ", ".join(f"{code} ({count})" for code, count in column.missing.items())
    return (column.name, str(len(values)), str(len(column.values) - len(values)), *statistics, codes)


def describe_table(table: Table) -> str:
    rows = [HEADINGS, *(column_summary(table.column(name)) for name in table.columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    roles = guess_roles(table)
    coordinates = ", ".join(f"{axis.upper()} = {roles[axis]}" for axis in "xyz" if roles[axis])
    found = f"Coordinates: {coordinates}." if coordinates else "No coordinate columns were found."
    return "\n".join([f"{len(table)} rows, {len(table.columns)} columns", *lines, found])
