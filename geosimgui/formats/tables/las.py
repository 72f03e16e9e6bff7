"""LAS well logs, by lasio: a column for each curve."""

import io
import logging
import re
import warnings

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.cells import Cells, check_width, number

_DATA = re.compile(r"^[ \t]*~A[^\n]*\n(.*?)(?=^[ \t]*~|\Z)", re.M | re.S | re.I)


def read_las(text: str) -> Cells:
    import lasio

    logging.getLogger("lasio").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            log = lasio.read(io.StringIO(text), mnemonic_case="preserve", ignore_header_errors=True)
    except Exception as error:  # lasio lets through whatever its parsers raise
        cause = str(error).strip().rpartition("\n")[2]
        raise InputError(f"this LAS log cannot be read ({cause}). Export it again as LAS 2.0.") from None
    curves = list(log.curves)
    if not curves or not len(curves[0].data):
        raise InputError("this LAS log has no curves with values. Choose one that has.")
    check_width(len(curves))
    _check_counts(text, [curve.original_mnemonic for curve in curves], len(curves[0].data))
    null = next((number(str(item.value)) for item in log.well if item.mnemonic.upper() == "NULL"), None)
    cells = Cells([curve.original_mnemonic for curve in curves], [], units=[curve.unit for curve in curves])
    for curve in curves:
        if curve.data.dtype.kind == "f":
            cells.columns.append(np.where(curve.data == null, np.nan, curve.data))
        else:
            cells.columns.append(["" if null is not None and number(str(x)) == null else str(x) for x in curve.data])
    return cells


def _check_counts(text: str, names: list[str], rows: int) -> None:
    """lasio deals the values out to the curves in turn, so a lost one would shift the rest without a word."""
    if not all(names):
        raise InputError("its rows have more values than it has curves. Mend the list of curves.")
    if not (data := _DATA.search(text)) or re.search(r"(?im)^\s*DLM\s*\.\s*COMMA", text) or '"' in data[1]:
        return
    lines = [line for line in data[1].split("\n") if line.strip() and not line.lstrip().startswith("#")]
    counts = [len(re.sub(r"(?<=\d)-(?=\d+\.)", " -", line).split()) for line in lines]
    wrapped = re.search(r"(?im)^\s*WRAP\s*\.\s*YES", text)
    if sum(counts) != rows * len(names) or not (wrapped or set(counts) == {len(names)}):
        raise InputError(f"some of its rows do not have a value for each of the {len(names)} curves. Export it again.")
