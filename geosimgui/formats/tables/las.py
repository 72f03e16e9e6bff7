"""LAS well logs: a column for each curve. lasio reads the header.

It is not given the rows, which it deals out to the curves in turn: a lost value, or commas, would shift the rest.
"""

import csv
import io
import logging
import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import Cells, check_width, number

_LINES = r"[^\n]*\n((?:(?![ \t]*~)[^\n]*\n)*+)"
_DATA = re.compile(rf"^[ \t]*~(?:A|Log_Data){_LINES}", re.M | re.I)
# Version 3 has other names for the sections, and more of them, such as ~Core_Definition.
_HEADER = re.compile(rf"^[ \t]*~(?:([VW]|C(?!\w*_(?:Def|Data|Par)))|Log_Definition){_LINES}", re.M | re.I)
_WORD = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
_TOUCHING = re.compile(r"(?<=\d)-(?=\d+\.)")  # a negative number that fills its field
_DECIMAL_COMMA = re.compile(r"(?<!\S)([-+]?\d+),(?=\d+([eE][-+]?\d+)?(?!\S))")


def read_las(text: str) -> Cells:
    import lasio

    text += "\n"
    if len(sections := list(_DATA.finditer(text))) > 1:
        raise InputError(f"it holds {len(sections)} logs, one after another. Save each in a file of its own.")
    header = "".join(f"~{letter.upper() or 'C'}\n{lines}" for letter, lines in _HEADER.findall(text)) or "~V\n"
    logging.getLogger("lasio").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            log = lasio.read(io.StringIO(header), mnemonic_case="preserve", ignore_header_errors=True, ignore_data=True)
    except Exception as error:  # lasio lets through whatever its parsers raise
        cause = str(error).strip().rpartition("\n")[2]
        raise InputError(f"this LAS log cannot be read ({cause}). Export it again as LAS 2.0.") from None
    names = [curve.original_mnemonic for curve in log.curves]
    check_width(len(names))
    said = {item.mnemonic.upper(): str(item.value).upper() for item in (*log.version, *log.well)}
    rows, lines = _rows(sections[0], names, said) if names and sections else ([], [])
    if not rows:
        raise InputError("this LAS log has no curves with values. Choose one that has.")
    null = number(said.get("NULL", ""))
    columns = [_without_null(cells, null) for cells in zip(*rows, strict=True)]
    return Cells(names, columns, lines, [curve.unit for curve in log.curves])


def _words(line: str) -> list[str]:
    line = _DECIMAL_COMMA.sub(r"\1.", line) if "," in line else line
    if '"' not in line and "'" not in line:
        return _TOUCHING.sub(" -", line).split()
    found = _WORD.findall(line)
    return [word for *quoted, bare in found for word in _TOUCHING.sub(" -", bare).split() or ["".join(quoted)]]


def _splitter(first: str, width: int, stated: str | None) -> Callable[[str], list[str]]:
    """How to split the rows, by the header's DLM and the first of them. Many files with commas do not say so."""

    def at(mark: str, line: str) -> list[str]:
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
        except csv.Error:
            return [line]

    cells = at(",", first)
    if len(cells) > 1 and (stated == "COMMA" or (len(cells) == width and all(len(c.split()) < 2 for c in cells))):
        return lambda line: at(",", line)
    if stated == "TAB" and len(at("\t", first)) == width:
        return lambda line: at("\t", line)
    return _words


def _rows(section: re.Match[str], names: list[str], said: dict[str, str]) -> tuple[list[list[str]], list[int]]:
    """Also the line on which each starts. A wrapped row takes several lines, and ends with the last of them."""
    numbered = enumerate(section[1].split("\n"), section.string.count("\n", 0, section.start(1)) + 1)
    given = [(line, text) for line, text in numbered if text.strip() and not text.lstrip().startswith("#")]
    if given and given[0][1].replace(",", " ").upper().split() == [name.upper() for name in names]:
        del given[0]
    width, wrapped, rows, lines = len(names), said.get("WRAP") == "YES", list[list[str]](), list[int]()
    split = _splitter(given[0][1] if given else "", width, said.get("DLM"))
    alone = bool(given) and len(split(given[0][1])) == 1  # the depth has a line of its own
    for line, text in given:
        cells = split(text)
        if not rows or len(rows[-1]) == width:
            rows.append([])
            lines.append(line)
            if alone and len(cells) > 1:
                break
        rows[-1] += cells
        if len(rows[-1]) > width or (len(rows[-1]) < width and not wrapped):
            break
    if rows and len(rows[-1]) != width:
        raise InputError(
            f"the row on line {lines[-1]} does not have a value for each of the {width} curves. Export it again."
        )
    return rows, lines


def _without_null(cells: Sequence[str], null: float | None) -> Sequence[str] | np.ndarray:
    try:
        if "_" not in "".join(cells):  # which Python would take for a separator of thousands
            values = np.array(cells, float)
            return np.where(values == null, np.nan, values)
    except ValueError:
        pass
    return ["" if null is not None and number(cell) == null else cell for cell in cells]
