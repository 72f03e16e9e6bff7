"""Rows that hold nothing but numbers, parsed on every core. Whatever is unusual is left to the slower readers."""

import io

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress

_PIECE = 1 << 20  # bytes for a thread
_NEWLINE, _RETURN, _BLANK, _TAB, _MINUS, _PLUS, _POINT, _ZERO, _LOWER_E, _LOWER_N, _LOWER_A = b"\n\r \t-+.0ena"
_TO_LOWER = 32
# A whole number below 2^53, times or over one of these, rounds as its decimal text does (Clinger, 1990).
_POWERS = np.array([float(10**power) for power in range(23)])
_EXACT = 2**53
_LONGEST = np.int64(9 * 10**17)  # another digit would overflow


def plain_numbers(body: np.ndarray, separator: str, width: int) -> np.ndarray | None:
    """The (width, rows) values in these bytes, or None unless each line is a row of numbers that parse exactly.

    A blank as `separator` stands for any run of blanks and tabs. Between others, a cell may be empty, NA or NaN.

    >>> plain_numbers(np.frombuffer(b"1.5,-2e3\\nNA, .25", np.uint8), ",", 2).tolist()
    [[1.5, nan], [-2000.0, 0.25]]
    """
    tail = body[-_PIECE:].tobytes()
    last = tail.rstrip(b"\r\n").rfind(b"\n") + 1
    if len(separator.encode()) > 1 or (not last and len(body) > len(tail)):
        return None
    # Each piece ends with a newline, which stops every loop of the parser.
    pieces, start, stop = [], 0, len(body) - len(tail) + last
    while start < stop:
        end = min(start + _PIECE, stop) - 1
        while body[end] != _NEWLINE:
            end += max(body[end : end + 4096].tobytes().find(b"\n"), 0) or 4096
        pieces.append(body[start : end + 1])
        start = end + 1
    pieces.append(np.frombuffer(tail[last:].rstrip(b"\r\n") + b"\n", np.uint8))
    for piece in pieces:
        piece.flags.writeable = False  # so that one kind of array is compiled for
    progress = Progress()
    edges = np.cumsum([0, *progress.map(lambda piece: np.count_nonzero(piece == _NEWLINE), pieces)])
    if width * edges[-1] > len(body) + 1:
        return None
    values = np.empty((width, edges[-1]))
    done = progress.map(lambda i: _parse(pieces[i], ord(separator), values, edges[i]), range(len(pieces)))
    return values if all(done) else None


def blank_separated(body: np.ndarray, width: int) -> np.ndarray | None:
    """Likewise, but with any number of digits, and passing over empty lines."""
    if (values := plain_numbers(body, " ", width)) is not None:
        return values
    try:
        values = np.loadtxt(io.StringIO(body.tobytes().decode()), ndmin=2, comments=None).T
    except ValueError:
        return None
    return values if len(values) == width else None


@kernel
def _halves(value: float) -> tuple[float, float]:
    """Two numbers of 26 bits that add up to it, so that products of such halves are exact (Dekker, 1971)."""
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


@kernel
def _scaled(whole: np.int64, power: int) -> float:
    """`whole` times a power of ten, rightly rounded. NaN where that is not sure."""
    if whole >= _LONGEST or abs(power) >= len(_POWERS) or (whole > _EXACT and power > 0):
        return np.nan
    rounded, ten = float(whole), float(_POWERS[abs(power)])
    if whole <= _EXACT:
        return rounded / ten if power < 0 else rounded * ten
    # The exact remainder corrects the quotient, unless that comes too near a tie.
    quotient = rounded / ten
    product, (a, b), (c, d) = quotient * ten, _halves(quotient), _halves(ten)
    lost = ((a * c - product) + a * d + b * c) + b * d
    rest = ((rounded - product) - lost + float(whole - int(rounded))) / ten
    low, high = quotient + rest * (1 - 1e-14), quotient + rest * (1 + 1e-14)
    return low if low == high else np.nan


@kernel
def _parse(text: np.ndarray, separator: int, values: np.ndarray, row: int) -> bool:
    """Fill in `values` from `row` on, and say whether every line was plain.

    The helpers are closures, because numba counts references to an array whenever one is passed.
    """
    at, width, blanks = 0, len(values), separator == _BLANK

    def byte(at: int) -> np.int64:
        return np.int64(text[np.uint64(at)])  # an unsigned index spares the test for a negative one

    def past_blanks(at: int) -> int:
        while byte(at) == _BLANK or (blanks and byte(at) == _TAB):
            at += 1
        return at

    def digits(at: int, number: np.int64) -> tuple[int, np.int64]:
        while np.uint64(byte(at) - _ZERO) < np.uint64(10):
            at, number = at + 1, 10 * number + byte(at) - _ZERO if number < _LONGEST else number
        return at, number

    while at < len(text):
        for column in range(width):
            end, value, first = at, np.nan, byte(at)
            if not blanks and first | _TO_LOWER == _LOWER_N and byte(at + 1) | _TO_LOWER == _LOWER_A:
                end += 3 if byte(at + 2) | _TO_LOWER == _LOWER_N else 2
            elif blanks or width == 1 or (first != separator and first != _NEWLINE and first != _RETURN):
                start = past_blanks(at)
                negative = byte(start) == _MINUS
                start += negative or byte(start) == _PLUS
                end, whole = digits(start, np.int64(0))
                count, power = end - start, 0
                if byte(end) == _POINT:
                    start = end + 1
                    end, whole = digits(start, whole)
                    count, power = count + end - start, start - end
                if byte(end) | _TO_LOWER == _LOWER_E:
                    small = byte(end + 1) == _MINUS
                    start = end + (2 if small or byte(end + 1) == _PLUS else 1)
                    end, exponent = digits(start, np.int64(0))
                    if not 0 < end - start < 4:
                        return False
                    power += int(-exponent if small else exponent)
                value = _scaled(whole, power)
                if not count or np.isnan(value):
                    return False
                value = -value if negative else value
            values[column, row] = value
            at = past_blanks(end)
            if column == width - 1:
                at += byte(at) == _RETURN
                if byte(at) != _NEWLINE:
                    return False
            elif at == end if blanks else byte(at) != separator:
                return False
            at += column == width - 1 or not blanks
        row += 1
    return True
