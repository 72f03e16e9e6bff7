"""One class of a categorical variable."""

from typing import NamedTuple


class Category(NamedTuple):
    code: int  # the value that realizations hold
    label: str
    colour: str  # as "#rrggbb"
