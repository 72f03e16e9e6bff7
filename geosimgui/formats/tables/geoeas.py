"""Geo-EAS, GSLIB's format: a title, a count, a name a line, then records."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import IN_LAYERS, Gridded, write_rows
from geosimgui.formats.tables.cells import Cells, check_width, is_blank, looks_numeric
from geosimgui.formats.tables.column_roles import holds_names
from geosimgui.formats.tables.plain_numbers import blank_separated

_NO_VALUE = -999.0
_TOP = re.compile(r"(?:\n+(?=[^\d\s]))?(.*)\n(.*)\n")  # empty lines may come first, and the title may be one
_COUNT = re.compile(r"\s*([1-9]\d{0,8})((?:[ \t]+[-+.\deEdD*]+)*)[\s,;]*", re.ASCII)
_PETREL = re.compile(r"\s+unit1\s+scale1$")
_REMARK = ("#", "!", "--", "//")
_REPEAT = re.compile(r"([1-9]\d{0,4})\*(.+)", re.ASCII)


def _fields(line: str, width: int) -> list[str]:
    """A record's values by Fortran's rules, where 3*0.5 is three of them. An empty field is missing.

    Commas are within numbers where blanks alone part enough values, and commas would part too many.

    >>> _fields("1,5 2,25", 2), _fields("1,5 2,25", 4), _fields("1,5 remark", 2)
    (['1,5', '2,25'], ['1', '5', '2', '25'], ['1', '5', 'remark'])
    """
    if "," not in line and "*" not in line:
        return line.split()
    fields: list[str] = []
    for field in re.split(r"\s*,\s*|\s+", line.strip().removesuffix(",")):
        repeat = _REPEAT.fullmatch(field)
        fields += [repeat[2]] * int(repeat[1]) if repeat else [field]
    if len(fields) > width and looks_numeric(fields[width]) and len(words := line.split()) >= width:
        marked = [word for word in words[:width] if "," in word]
        if marked and "*" not in line and all(word == word.strip(",") and looks_numeric(word) for word in marked):
            return words
    return fields


def _is_value(field: str) -> bool:
    return looks_numeric(field) or is_blank(field)


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith(_REMARK) and not is_blank(line.split()[0].rstrip(","))


def may_be_geoeas(head: str) -> bool:
    return bool((top := _TOP.match(head)) and _COUNT.fullmatch(top[2]))


def read_geoeas(text: str, names_in: Collection[str] = ()) -> Cells | None:
    """The table, or None if the text is not in this format."""
    top = _TOP.match(text)
    count = top and _COUNT.fullmatch(top[2])
    if not (top and count):
        return None
    width = int(count[1])
    *names, body = (text[top.end() :] + "\n").split("\n", width)
    opening = body.lstrip()[:1_000_000].split("\n", 50)
    first = next((_fields(line, width) for line in opening if not _is_remark(line)), [])
    worded = [name.strip() and not looks_numeric(re.split(r"[\s,]+", name.strip())[0]) for name in names]
    surplus = any(map(looks_numeric, first[width : width + 1]))
    if len(names) < width or 2 * sum(map(bool, worded)) <= width or (count[2] and surplus):
        return None
    if not first:
        raise InputError("the file has names but no rows of data. Choose one with values in it.")
    if not any(map(_is_value, first)):
        raise InputError(f"line 2 announces {width} names, but line {width + 3} holds no numbers. Mend the count.")
    check_width(width)
    cells = Cells([name.strip().rstrip(",") for name in names], [], header=f"{top[1]}\n{top[2]}")
    if any(map(_PETREL.search, cells.names)):
        cells.aliases = [" ".join(name.split()) for name in cells.names]
        cells.names = [_PETREL.sub("", name) for name in cells.names]
    if len(body) > 200_000 and (regular := blank_separated(np.frombuffer(body.encode(), np.uint8), width)) is not None:
        cells.columns = list(regular)
        for index, name in enumerate(cells.names):
            if name in names_in or holds_names(name):
                cells.columns[index] = [line.split(None, index + 1)[index] for line in body.split("\n") if line.strip()]
        return cells
    records, lines = _records(body, width, cells.notes)
    if not records:
        raise InputError("the file has names but no rows of data. Choose one with values in it.")
    cells.columns, cells.lines = list(zip(*records, strict=True)), lines
    return cells


def _records(body: str, width: int, notes: list[str]) -> tuple[list[list[str]], list[int]]:
    """As in GSLIB, a record may run over several lines, and the rest of its last line is passed over."""
    records, lines, record = [], [], list[str]()
    remarks, worded, surplus = list[int](), list[int](), list[int]()
    for number, line in enumerate(body.split("\n"), width + 3):
        if not (fields := _fields(line, width)):
            continue
        if _is_remark(line) or (width > 1 and not record and not any(map(_is_value, fields))):
            remarks.append(number)
            continue
        if not record:
            lines.append(number)
        record += fields
        if rest := [field for field in record[width:] if field]:
            # A record that is short of a value would take the next line's first, and lose the others.
            if looks_numeric(rest[0]) and lines[-1] != number:
                break
            (surplus if looks_numeric(rest[0]) else worded).append(number)
        if len(record) >= width:
            records.append(record[:width])
            record = []
    for found, what in (
        (surplus, f"have more than the {width} values that line 2 announces, whose last numbers were left out"),
        (worded, "have words after their values, which were passed over"),
        (remarks, "are remarks, left out"),
    ):
        if found:
            notes.append(f"Lines that {what}: {len(found):,}, from line {found[0]}.")
    if record:
        raise InputError(
            f"the record that starts on line {lines[-1]} does not have the {width} values that line 2 announces. "
            "Mend it, with -999 for a missing value."
        )
    return records, lines


def write_geoeas(path: Path, gridded: Gridded, progress: Progress) -> None:
    """A column for each variable, with realizations stacked, and the grid on line 2 as CCG's programs write it."""
    grid, arrays = gridded.grid, list(gridded.arrays.values())
    geometry = " ".join(f"{number:.15g}" for number in (*grid.count, *grid.origin, *grid.size))
    title = "GeoSimGUI" + (f", rotated {grid.rotation:g} degrees" if grid.rotation else "") + gridded.system_words
    title += IN_LAYERS * bool(gridded.layers)
    lines = [title, f"{len(arrays)} {geometry} {gridded.count}", *(" ".join(name.split()) for name in gridded.arrays)]
    parts = [(row, part) for row in range(gridded.count) for part in chunks(grid.cells, 250_000 // len(arrays))]

    def columns(job: tuple[int, slice]) -> list[np.ndarray]:
        return [np.nan_to_num(array[job], nan=_NO_VALUE) for array in arrays]

    write_rows(path, "\n".join(lines), columns, parts, " ", progress)
