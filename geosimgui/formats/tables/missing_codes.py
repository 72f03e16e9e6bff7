"""Numbers that stand for "not measured"."""

import math
import re
from dataclasses import replace

import numpy as np

from geosimgui.base.table import Column, Offer
from geosimgui.base.table_options import ColumnRule
from geosimgui.formats.tables.cells import number
from geosimgui.formats.tables.column_roles import is_coordinate

_USUAL = (-99.0, -999.0, -999.25, -999.99, -9999.0, -99999.0, -9966699.0)
_RARER = (-9999.25, -32767.0, -32768.0, -2147483647.0, -2147483648.0)
_HUGE = 1e20
_ENDS = 6  # distinct values at each end of a column that may be codes


def _nines(value: float) -> int:
    """The length of the run of nines that a number is, also after a trip through single precision; else 0.

    >>> _nines(-999.9999), _nines(9.99e9), _nines(-999.900024), _nines(999.5), _nines(1000), _nines(0.99)
    (7, 3, 4, 0, 0, 0)
    """
    size = abs(value)
    if not 9 <= size < _HUGE:
        return 0
    for digits in (14, 6):
        if run := re.fullmatch(r"(9+)0*", f"{size:.{digits}e}".partition("e")[0].replace(".", "")):
            return len(run[1])
    return 0


def find_codes(values: np.ndarray) -> tuple[list[float], list[float]]:
    """The values that are codes, and those that may be."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    huge = np.abs(distinct) >= _HUGE
    codes, doubtful = distinct[huge].tolist(), []
    distinct, counts = distinct[~huge], counts[~huge]
    shaped = np.isin(distinct, _USUAL + _RARER)
    for index in {*range(len(distinct))[:_ENDS], *range(len(distinct))[-_ENDS:]}:
        shaped[index] |= _nines(distinct[index]) > 1
    others = distinct[~shaped]
    low, high = (others[0], others[-1]) if len(others) else (math.inf, math.inf)
    labels = len(others) <= 10 and not (others % 1).any()  # among facies 1, 2 and 3, 99 may be one more
    for code, count in zip(distinct[shaped].tolist(), counts[shaped].tolist(), strict=True):
        if code < 0:
            # Among coordinates or depths on both sides of it, or close to it, -99 is a value like any other.
            far = low >= (0.8 if code in _USUAL else 0.5) * code
            sure = far and (count > 1 or code <= -99)
            odd = far or (count > 1 and (code < low or count > 4 * counts[distinct < 0].mean()))
        else:
            far = code - high > max(high - low, abs(high))
            sure = far and count > 1 and (_nines(code) > 2 or (code >= 99 and not labels))
            odd = (far and code >= 99) or (code > max(1.1 * high, 998) and count > 1)
        if sure:
            codes.append(code)
        elif odd:
            doubtful.append(code)
    left = (distinct < 0) & ~np.isin(distinct, codes)
    if left.sum() == 1 and counts[left][0] > 1 and distinct[-1] > 0 and distinct[left][0] not in doubtful:
        doubtful.append(float(distinct[left][0]))
    return codes, doubtful


def _may_end_in_codes(values: np.ndarray, highest: float) -> bool:
    """Without sorting. Nines are no code where an ordinary value comes within a tenth of them."""
    return _nines(highest) > 1 and _nines(values[values > highest / 1.1].min()) > 1


def _numbers(codes: tuple[str | float, ...]) -> list[float]:
    """Those that are numbers, in quotes or not."""
    read = (number(code) if isinstance(code, str) else code for code in codes)
    return [code for code in read if code is not None]


def without_codes(column: Column, rule: ColumnRule) -> Column:
    """Blank out the codes, and flag the numbers that may be some."""
    values = np.require(column.values, requirements=["C", "W"])
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    if not rule.missing and lowest >= 0 and highest < _HUGE and not _may_end_in_codes(values, highest):
        return replace(column, values=values)
    codes, doubtful = find_codes(values)
    if is_coordinate(column.name):  # one well of two may lie at 999
        doubtful += [code for code in codes if 0 < code < 9999]
        codes = [code for code in codes if code not in doubtful]
    given, kept = _numbers(rule.missing), _numbers(rule.keep)
    values, missing = values.copy(), dict(column.missing)
    for code in [*codes, *given]:
        text = f"{code:.10g}"
        if (math.isinf(code) or text not in (f"{each:.10g}" for each in kept)) and (found := values == code).any():
            missing[text] = int(found.sum())
            values[found] = np.nan
    doubtful = [code for code in doubtful if code not in (*given, *kept) and not (rule.negative_limits and code < 0)]
    notes = [
        f'"{column.name}" holds {code:.10g} in {np.sum(values == code):,} rows. If that means "not measured", mark it '
        "as missing."
        for code in doubtful
    ]
    offers = [
        Offer(
            f"{code:.10g} in {column.name} is missing",
            "Treat this value as not measured.",
            {"missing": (*rule.missing, code)},
        )
        for code in doubtful
    ]
    return replace(
        column,
        values=values,
        missing=missing,
        suspicious=tuple(doubtful),
        notes=(*column.notes, *notes),
        offers=(*column.offers, *offers),
    )
