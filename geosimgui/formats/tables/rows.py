"""Telling a table's title, names and units from its data."""

from collections import Counter
from dataclasses import dataclass

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import Cells, check_width, is_blank, looks_numeric

Row = tuple[int, list[str]]  # a line number and its cells
SAMPLE_ROWS = 200
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Heading:
    names: list[str]
    units: list[str]
    numeric: list[bool]
    start: int  # the index of the first row of data
    notes: list[str]
    header: str


def filled(cells: list[str]) -> int:
    """The number of cells up to the last that holds something."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1].strip()), 0)


def find_heading(rows: list[Row], named: bool | None) -> Heading:
    """`rows` are the file's first rows that are not empty."""
    if not rows:
        raise InputError("the file is empty. Choose one with a table in it.")
    sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
    body = sample[len(sample) // 2 :]
    width = Counter(map(len, body)).most_common(1)[0][0]
    check_width(width)
    columns = [[row[i] for row in body[-20:] if i < len(row) and not is_blank(row[i])] for i in range(width)]
    numeric = [2 * sum(map(looks_numeric, cells)) > len(cells) for cells in columns]
    used = sum(map(bool, columns))

    def kinds(cells: list[str]) -> set[bool]:
        return {
            looks_numeric(cell) for cell, wanted in zip(cells, numeric, strict=False) if wanted and not is_blank(cell)
        }

    def is_full(cells: list[str]) -> bool:
        return 2 * sum(bool(cell.strip()) for cell in cells) > used

    names = 0 if named or not any(numeric) else None
    start = 0 if names is None else 1
    while named is not False and any(numeric) and start < len(sample):
        cells = sample[start]
        remark = cells[0].lstrip().startswith("#") and len(cells) != width
        if (
            not remark
            and True in kinds(cells)
            and (names is not None or (False not in kinds(cells) and is_full(cells)))
        ):
            break
        ruled = start - 1 == names and not "".join(cells).strip("-–— ")  # dashes for units, or a line under the names
        if names is not None and not kinds(cells) and not remark and not ruled:
            break
        # Of several rows of text, the names are the first that is as wide as the table.
        if not remark and is_full(cells) and (names is None or len(sample[names]) != width == len(cells)):
            names = start
        start += 1
    if named is False:
        names, start = None, 0
    if start >= len(rows):
        raise InputError("the file has names but no rows of data. Choose one with values in it.")
    if names is None:
        titles, header, units = list(range(start)), [""] * width, []
    else:
        header, has_units = sample[names], start > names + 1
        units = sample[names + 1] if has_units else []
        titles = [*range(names), *range(names + 1 + has_units, start)]
        if len(header) == width + 1 and header[0] == "#":
            header = header[1:]
        header = [header[0].lstrip("# ") or header[0], *header[1:]]
        header = (header + [""] * width)[: max(width, filled(header))]
        if filled(header) < width <= min(map(filled, body)) and len(sample[names]) < width:
            raise InputError(
                f"line {rows[names][0]} names {len(sample[names])} columns, but the rows have {width}. "
                "Name every column, and put quotes round cells that hold the separator."
            )
    notes = [f"Lines read as a title: {', '.join(str(rows[index][0]) for index in titles)}."] if titles else []
    notes += [f"Line {rows[(names or 0) + 1][0]} was read as units."] if units else []
    notes += ["No row names the columns, so they are numbered."] if names is None else []
    return Heading(header, units, numeric, start, notes, "\n".join(" ".join(sample[index]) for index in titles))


def is_total(cells: list[str]) -> bool:
    return next((cell.strip(" :").lower() for cell in cells if cell.strip()), "") in _TOTALS


def to_cells(rows: list[Row], named: bool | None, short_rows: bool) -> Cells:
    """`short_rows` says whether a row may leave out its last cells, which needs a separator that marks empty ones."""
    heading = find_heading(rows, named)
    width, notes = len(heading.names), list(heading.notes)
    body, short, passed, last_lines = [], [], [], rows[-3:][0][0]
    for line, cells in rows[heading.start :]:
        if (
            cells == heading.names
            or cells == ["```"]
            or (line >= last_lines and is_total(cells))
            or (cells[0].startswith("#") and filled(cells) < width and not is_blank(cells[0]))
        ):
            passed.append(line)
            continue
        if len(cells) != width:
            if filled(cells) > width or (len(cells) < width and not short_rows):
                raise InputError(
                    f"line {line} has {filled(cells)} values, and the table has {width} columns. "
                    "Mend that line, or choose another separator."
                )
            short += [line] * (len(cells) < width)
            cells = (cells + [""] * width)[:width]
        body.append((line, cells))
    if not body:
        raise InputError("the file has names but no rows of data. Choose one with values in it.")
    for lines, what in (
        (short, "end early, and whose last values are missing"),
        (passed, "are remarks, totals or the names again, left out"),
    ):
        if lines:
            notes.append(f"Lines that {what}: {len(lines):,}, from line {lines[0]}.")
    columns = list(zip(*(cells for _, cells in body), strict=True))
    while len(columns) > 1 and not heading.names[len(columns) - 1].strip() and not "".join(columns[-1]).strip():
        columns.pop()
    lines = [line for line, _ in body]
    return Cells(heading.names[: len(columns)], list(columns), lines, heading.units, notes, heading.header)
