"""Reading a table in whatever form it comes."""

from collections.abc import Collection
from pathlib import Path

from geosimgui.base.errors import InputError, Question, under
from geosimgui.base.table import Table
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.files import read_text, reading
from geosimgui.formats.kinds import GRIDS, file_kind, refuse_by_content, refuse_by_name
from geosimgui.formats.tables.cells import Cells
from geosimgui.formats.tables.columns import to_columns
from geosimgui.formats.tables.delimited import read_delimited, read_undecoded
from geosimgui.formats.tables.geoeas import read_geoeas
from geosimgui.formats.tables.las import read_las
from geosimgui.formats.tables.points import read_points
from geosimgui.formats.tables.spreadsheet import read_workbook


def read_table(
    path: Path, options: TableOptions | None = None, field: str = "", names_in: Collection[str] = ()
) -> Table:
    """`field` is where the recipe keeps the options. `names_in` are columns known to hold names."""
    options = options or TableOptions()
    with under(field), reading(path):
        cells = _cells(path, options, names_in)
        columns = to_columns(cells, options, names_in)
        return Table(columns, tuple(cells.notes), cells.header, cells.crs, field)


def _cells(path: Path, options: TableOptions, names_in: Collection[str]) -> Cells:
    kind = file_kind(path)
    if kind in GRIDS:
        raise InputError("the file is a grid, not a table. Use it as a secondary, a trend, a mask or a surface.")
    if kind == "workbook":
        return read_workbook(path, options)
    if kind == "points":
        return read_points(path, options)
    if kind == "text":
        refuse_by_content(path)
    try:
        if kind == "text" and (plain := read_undecoded(path, options, names_in)):
            return plain
        text, notes = read_text(path, options.encoding)
        automatic = options.delimiter is None and options.header is None and not options.skip
        if kind == "las":
            cells = read_las(text)
        else:
            cells = (read_geoeas(text, names_in) if automatic else None) or read_delimited(text, options, names_in)
    except InputError:
        refuse_by_name(path)
        raise
    cells.notes += notes
    return cells


def read_side_table(
    path: Path,
    decimal: str | None = None,
    options: TableOptions | None = None,
    field: str = "",
    names_in: Collection[str] = (),
) -> Table:
    """For a file that goes with another, such as collars. The other's `decimal` settles only what is ambiguous."""
    options = options or TableOptions()
    try:
        return read_table(path, options, field, names_in)
    except Question as question:
        if decimal and {"decimal": decimal} in question.answers.values():
            return read_table(path, options.replace(decimal=decimal), field, names_in)
        raise
