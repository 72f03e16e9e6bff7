"""CSV, TSV and blank-separated tables."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import Cells, is_blank, looks_numeric
from geosimgui.formats.tables.column_roles import holds_names
from geosimgui.formats.tables.geoeas import may_be_geoeas
from geosimgui.formats.tables.options import TableOptions
from geosimgui.formats.tables.plain_numbers import blank_separated, plain_numbers
from geosimgui.formats.tables.rows import SAMPLE_ROWS, Row, find_heading, is_total, to_cells

_LARGE = 1_000_000  # characters past which the quick parsers are worth loading
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_Columns = list[Sequence[str] | np.ndarray]


def read_delimited(text: str, options: TableOptions, names_in: Collection[str] = ()) -> Cells:
    head = text if len(text) <= _LARGE else text[: text.find("\n", _LARGE // 4) + 1]
    separator, skip = _dialect(head, options)
    if len(text) > _LARGE:
        raw = np.frombuffer(text.encode(), np.uint8)
        if cells := _read_regular(raw, head, separator, skip, options, names_in, decoded=True):
            return cells
    return to_cells(list(_rows(text, separator, skip)), options.header, short_rows=separator != " ")


def read_undecoded(path: Path, options: TableOptions, names_in: Collection[str] = ()) -> Cells | None:
    """A large and regular file of ASCII, or else None. Making text of it would take as long as parsing it."""
    if options.encoding or path.stat().st_size <= _LARGE:
        return None
    raw = np.fromfile(path, np.uint8)
    top = raw[:_LARGE].tobytes()
    head = top[: top.find(b"\n", _LARGE // 4) + 1].decode("latin-1").replace("\r\n", "\n")
    if not head or not head.isascii() or "\r" in head or "\0" in head or may_be_geoeas(head):
        return None
    return _read_regular(raw, head, *_dialect(head, options), options, names_in, decoded=False)


def _dialect(head: str, options: TableOptions) -> tuple[str, int]:
    """The separator, and the lines to skip."""
    delimiter: str | None = options.delimiter
    skip = options.skip
    if hint := re.match(r'"?sep=([,;\t|])"?\n', head):
        delimiter, skip = delimiter or hint[1], max(skip, 1)
    return delimiter or max("\t;|, ", key=lambda mark: _fitness(head, mark, skip)), skip


def _rows(text: str, delimiter: str, skip: int, strict: bool = True) -> Iterator[Row]:
    lines = itertools.islice(io.StringIO(text), skip, None)
    if delimiter == " ":
        for number, line in enumerate(lines, skip + 1):
            if cells := [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split():
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    start = skip + 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield start, cells
            start = skip + reader.line_num + 1
    except csv.Error as error:
        if strict and "expected after" in str(error):  # as in "12" ,: blanks after a quote do no harm
            yield from _rows(text, delimiter, start - 1, strict=False)
        elif strict:
            raise InputError(f"line {start} opens a quote that never closes, or is too long. Mend it.") from None


def _fitness(head: str, delimiter: str, skip: int) -> float:
    """High where rows come out equally long and their cells are numbers."""
    rows = [cells for _, cells in itertools.islice(_rows(head, delimiter, skip, strict=False), 60)]
    if not rows:
        return 0.0
    width, agreeing = Counter(map(len, rows)).most_common(1)[0]
    cells = [cell for row in rows[-10:] for cell in row[:50]]
    readable = sum(looks_numeric(cell) or is_blank(cell) for cell in cells) / len(cells)
    if width == 1:
        return 0.0 if delimiter != "\t" else 2 * readable * agreeing / len(rows) - 0.01
    return 2 * agreeing / len(rows) + readable - 0.3 * (delimiter == " ") * (readable < 1)


def _read_regular(
    raw: np.ndarray,
    head: str,
    delimiter: str,
    skip: int,
    options: TableOptions,
    names_in: Collection[str],
    decoded: bool,
) -> Cells | None:
    """The quick ways through a large file in which nothing is unusual. If `decoded`, its bytes are sound UTF-8."""
    rows = list(itertools.islice(_rows(head, delimiter, skip, strict=False), SAMPLE_ROWS))
    heading = find_heading(rows, options.header)
    if (
        len(heading.numeric) != len(heading.names)
        or options.decimal == ","
        or any(r.text or r.decimal for r in options.column)
        # The quick parsers take NA and its like for empty, whatever a rule says of them.
        or any(is_blank(str(word)) for r in options.column for word in (*r.missing, *r.keep, *r.non_detects))
    ):
        return None
    parsed = [
        numeric and not (name.strip() in names_in or holds_names(name.strip()))
        for name, numeric in zip(heading.names, heading.numeric, strict=True)
    ]
    tail = raw[-2000:].tobytes().decode(errors="ignore").replace("\r", "\n")
    if any(is_total(cells) for _, cells in _rows(tail, delimiter, 1, strict=False)):
        return None
    first, values = rows[heading.start][0], None
    if all(parsed):
        body = raw[np.r_[0, np.flatnonzero(raw[: 4 * len(head)] == ord("\n")) + 1][first - 1] :]
        values = blank_separated(body, len(parsed)) if delimiter == " " else plain_numbers(body, delimiter, len(parsed))
    columns: _Columns | None = None if values is None else list(values)
    if not columns and delimiter != " ":
        columns = _by_arrow(raw.tobytes(), first, delimiter, parsed, decoded)
    if not columns:
        return None
    while len(columns) > 1 and not heading.names[len(columns) - 1].strip() and _is_empty(columns[-1]):
        columns.pop()  # a separator ends each line
    lines = range(first, first + len(columns[0]))
    return Cells(heading.names[: len(columns)], columns, lines, heading.units, heading.notes, heading.header)


def _is_empty(column: Sequence[str] | np.ndarray) -> bool:
    return not isinstance(column, np.ndarray) and not "".join(column).strip()


def _by_arrow(raw: bytes, first: int, delimiter: str, parsed: list[bool], decoded: bool) -> _Columns | None:
    """The columns from line `first` on: as numbers where `parsed`, and otherwise as text."""
    import pyarrow
    from pyarrow import csv as arrow

    if not decoded and (not raw.isascii() or b"\0" in raw or b"\x1a" in raw[-9:] or (b'"' in raw and b"\r" in raw)):
        return None
    kinds = {str(i): pyarrow.float64() if numeric else pyarrow.string() for i, numeric in enumerate(parsed)}
    try:
        table = arrow.read_csv(
            pyarrow.BufferReader(raw),
            arrow.ReadOptions(skip_rows=first - 1, column_names=list(kinds), block_size=2**22),
            arrow.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in raw),
            arrow.ConvertOptions(column_types=kinds, null_values=["", "NA", "N/A", "NaN", "nan", "null", "#N/A"]),
        )
    except pyarrow.ArrowInvalid:
        return None
    return [
        column.to_numpy() if numeric else column.to_pylist()
        for column, numeric in zip(table.columns, parsed, strict=True)
    ]
