"""One class of a categorical variable."""

import itertools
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
_CUSTOMARY = dict(zip(("shale", "sand", "silt"), _COLOURS, strict=False)) | {"clay": _COLOURS[0], "mud": _COLOURS[0]}
MAX_CATEGORIES = 20


def coloured(codes: Sequence[float], labels: Sequence[str]) -> tuple[Category, ...]:
    """Categories in the order given. A facies keeps its colour when the order changes."""
    names = {code: labels[int(code)] if labels else str(int(code)) for code in sorted(codes)}
    colours: dict[float, str] = {}
    for word, colour in _CUSTOMARY.items():
        code = next((code for code, name in names.items() if word in name.lower() and code not in colours), None)
        if code is not None and colour not in colours.values():
            colours[code] = colour
    spare = itertools.cycle(colour for colour in _COLOURS if colour not in colours.values())
    colours |= {code: next(spare) for code in names if code not in colours}
    return tuple(Category(int(code), names[code], colours[code]) for code in codes)
