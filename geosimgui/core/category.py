"""One class of a categorical variable."""

from collections.abc import Sequence
from typing import NamedTuple


class Category(NamedTuple):
    code: int  # the value that realizations hold
    label: str
    colour: str  # as "#rrggbb"


_COLOURS = (
    "#5f6b7a",
    "#f2c14e",
    "#d9683a",
    "#3d9a8b",
    "#8e6bb0",
    "#7fb3e0",
    "#b5c95a",
    "#c9879b",
    "#8a5a3c",
    "#d8d8d8",
)
MAX_CATEGORIES = 20


def coloured(codes: Sequence[float], labels: Sequence[str]) -> tuple[Category, ...]:
    """Categories in the order given. A facies keeps its colour when the order changes."""
    ranks = {code: rank for rank, code in enumerate(sorted(codes))}
    return tuple(
        Category(int(code), labels[int(code)] if labels else str(int(code)), _COLOURS[ranks[code] % len(_COLOURS)])
        for code in codes
    )
