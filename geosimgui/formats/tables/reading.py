"""Reading a table in whatever form it comes."""

from pathlib import Path

from geosimgui.base.errors import InputError, Question
from geosimgui.base.table import Table
from geosimgui.formats.files import read_text, reading
from geosimgui.formats.tables.cells import to_columns
from geosimgui.formats.tables.delimited import read_delimited
from geosimgui.formats.tables.geoeas import read_geoeas
from geosimgui.formats.tables.options import TableOptions
from geosimgui.formats.tables.spreadsheet import read_workbook

_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old Excel (xls) or an encrypted workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Save the table as CSV or xlsx",
}


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    options = options or TableOptions()
    with reading(path):
        with path.open("rb") as file:
            start = file.read(4)
        for signature, what in _OTHER_FILES.items():
            if start.startswith(signature):
                raise InputError(f"the file is {what}.")
        if start == b"PK\x03\x04":
            cells = read_workbook(path, options)
        else:
            text, notes = read_text(path, options.encoding)
            automatic = options.delimiter is None and options.header is None and not options.skip
            cells = (read_geoeas(text) if automatic else None) or read_delimited(text, options)
            cells.notes += notes
        columns = to_columns(cells, options)
        return Table(columns, tuple(cells.notes), cells.header)


def read_side_table(path: Path, decimal: str | None = None) -> Table:
    """For files with no reading options of their own, such as collars. `decimal` settles only what is ambiguous."""
    try:
        return read_table(path)
    except Question as question:
        if decimal and {"decimal": decimal} in question.answers.values():
            return read_table(path, TableOptions.parse({"decimal": decimal}))
        raise InputError(f"{question.doubt} Mend the file: write plain numbers, with a decimal point.") from None
