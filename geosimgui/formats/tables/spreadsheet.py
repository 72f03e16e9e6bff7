"""CSV for spreadsheets, and reading xlsx, xlsb, xls and ods workbooks."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, suggest
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.files import MAX_FILE_BYTES, write_text
from geosimgui.formats.gridded import Gridded, write_rows
from geosimgui.formats.tables.cells import Cells, Stored, number
from geosimgui.formats.tables.options import TableOptions
from geosimgui.formats.tables.rows import Row, filled, to_cells


def as_text(cell: object) -> object:
    """Keep a spreadsheet from taking text for a formula.

    >>> as_text("=SUM(A1)"), as_text("-1.5"), as_text("Au")
    ("'=SUM(A1)", '-1.5', 'Au')
    """
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and number(cell) is None
    return f"'{cell}" if risky else cell


def table_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        [as_text(cell) for cell in row] for row in rows
    )
    return text.getvalue()


def write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    write_text(path, table_text(rows))


def write_csv(path: Path, gridded: Gridded, progress: Progress) -> None:
    """X, Y, Z, then a column for each realization."""
    grid, names = gridded.grid, ["X", "Y", "Z", *gridded.names]
    centres = gridded.layers.centres if gridded.layers else grid.points
    digits = 14 - int(np.log10(max(np.abs(centres(np.array([0, grid.cells - 1]))).max(), *grid.size)))

    def columns(part: slice) -> list[np.ndarray]:
        points = centres(np.arange(part.start, part.stop)).round(digits - 1)
        return [*points.T, *(row for array in gridded.arrays.values() for row in array[:, part])]

    write_rows(
        path, table_text([names]).rstrip("\n"), columns, chunks(grid.cells, 500_000 // len(names)), ",", progress
    )


def read_workbook(path: Path, options: TableOptions) -> Cells:
    """The stored values of one sheet: the one named, or else the first that holds a table."""
    try:
        sheets = {name: _rows(values) for name, values in _sheets(path)}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # whatever the zip and XML parsers raise, and calamine's panics
        raise InputError(
            f"this is not a readable workbook ({error}). If it has a password, remove that. Save it as xlsx or CSV."
        ) from None
    if options.sheet is not None and options.sheet not in sheets:
        raise InputError(f'there is no sheet "{options.sheet}". {suggest(options.sheet, sheets)}', "sheet")
    tables = [name for name, rows in sheets.items() if len(rows) > 1]
    wide = [name for name in tables if len(sheets[name][-1][1]) > 1]
    name = options.sheet or next(iter(wide or tables or sheets), "")
    cells = to_cells([row for row in sheets.get(name, []) if row[0] > options.skip], options.header, short_rows=True)
    if len(tables) > 1:
        cells.notes.append(f'Sheet "{name}" was read. The workbook has: {", ".join(sheets)}.')
    return cells


def _sheets(path: Path) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    members = []
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_FILE_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES >> 30} GB. Split it.")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if any(member.filename.endswith("workbook.xml") for member in members):
            # calamine would fill the whole rectangle up to a stray cell, and xlsx has 17 billion.
            import openpyxl

            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                yield sheet.title, sheet.values
        else:
            from python_calamine import CalamineWorkbook

            book = CalamineWorkbook.from_filelike(file)
            for name in book.sheet_names:
                yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(str(value).removesuffix(".0"))
    return "" if value is None else str(value)


def _rows(values: Iterable[Sequence[object]]) -> list[Row]:
    texts = ([_cell(value) for value in row] for row in values)
    rows = [(line, cells[: filled(cells)]) for line, cells in enumerate(texts, 1) if filled(cells)]
    width = max((len(cells) for _, cells in rows), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
