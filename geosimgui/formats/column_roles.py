"""Telling coordinates and other special columns by their names."""

import re

_AXIS = r"(mid|utm|coord)?[ _]?{0}([ _]?(loc|location|coord|coordinate|collar|mid|utm|pos|m|ft))?([ _(\[].*)?"
ROLES = {
    "x": _AXIS.format("x") + r"|east(ing)?([ _(\[].*)?|lon(g|gitude)?|distance\b.*|rechtswert",
    "y": _AXIS.format("y") + r"|north(ing)?([ _(\[].*)?|lat(itude)?|hochwert",
    "z": _AXIS.format("z") + r"|elev(ation)?([ _(\[].*)?|rl|depth\b.*|tvd(ss)?",
    "hole": r"(drill ?)?hole[ _]?(id|name|number|no)?|[bd]hid|well[ _]?(id|name|number|no)?",
    "weight": r".*declus.*|weights?|wts?",
}


def named_like(columns: list[str], pattern: str) -> str | None:
    """The first name that matches, in any case.

    >>> named_like(["Zn", "Xlocation in meter", "Z"], ROLES["x"]), named_like(["Zn", "Z"], ROLES["z"])
    ('Xlocation in meter', 'Z')
    """
    return next((name for name in columns if re.fullmatch(pattern, name.lower())), None)
