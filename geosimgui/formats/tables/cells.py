"""A table's cells, as text, and the numbers in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.non_detects import stated_limit

MAX_COLUMNS = 16_384
EMPTY = "empty or NA"
NO_VALUE = {"", "-", "--", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "\\n", "nd", "n.d.", "ns"}
NO_VALUE |= {
    "#n/a",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#name?",
    "#null!",
    "#nv",
    "n.a",
    "n.s.",
    "–",
    "—",
    "<null>",
}

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_FORTRAN = re.compile(r"([+-]?\d*\.\d*)([+-]\d+)", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}' \xa0\u202f’]\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


class Stored(str):
    """A workbook's cell that holds a number, not text. Its point is a decimal point whatever other cells use."""


@dataclass(eq=False)
class Cells:
    """A table split into columns, each a list of texts or an array already parsed."""

    names: list[str]
    columns: list[Sequence[str] | np.ndarray]
    lines: Sequence[int] = ()  # where each row is in the file
    units: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    header: str = ""
    aliases: list[str] = field(default_factory=list)  # the names as the file has them, if they were tidied
    crs: str | None = None


def number(text: str, decimal: str = ".") -> float | None:
    """The number that a cell holds, if it holds one.

    >>> number("1.5D3"), number("1.5+3"), number("1.234,5", ","), number("1_0")
    (1500.0, 1500.0, 1234.5, None)
    """
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    text = text.strip().lower().replace("−", "-").replace("d", "e")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    if decimal == ",":
        text = text.replace(".", "x").replace(",", ".")
    if fortran := _FORTRAN.fullmatch(text):
        text = "e".join(fortran.groups())
    return float(text) if _PLAIN.fullmatch(text) else None


def looks_numeric(text: str) -> bool:
    bare = text.strip().lstrip("<>")
    if number(bare) is not None or number(bare, ",") is not None:
        return True
    limit = stated_limit(text)  # "U", "Nd" and "BD" name columns too
    return bool(limit) or (limit == "" and len(text.strip()) > 2 and stated_limit(text, False) == "")


def is_blank(text: str) -> bool:
    return text.strip().lower() in NO_VALUE


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"there are {columns:,} columns and the limit is {MAX_COLUMNS:,}. Split the file.")
