"""Telling coordinates and other special columns by their names and values."""

import re

import numpy as np

from geosimgui.base.category import MAX_CATEGORIES
from geosimgui.base.table import Table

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


def is_unnamed(table: Table) -> bool:
    return all(name.startswith("Column ") for name in table.columns)


_NOT_A_GRADE = re.compile(
    r"(sample[ _]?)?(id|no|number|index)|well[ _]?index|identification.*|from|to|length|unnamed.*"
)


def measured_columns(table: Table) -> list[str]:
    """Numeric columns that are no counter or label, those with many distinct values first."""

    def is_measured(name: str) -> bool:
        column = table.column(name)
        steps = np.diff(column.values)
        counter = name == table.columns[0] and len(steps) > 3 and (steps >= 1).all() and not (column.values % 1).any()
        unnamed_counter = counter and name.startswith("Column ")
        return not (
            column.labels or unnamed_counter or _NOT_A_GRADE.fullmatch(name.lower()) or np.isnan(column.values).all()
        )

    names = list(filter(is_measured, table.columns))
    return sorted(names, key=lambda name: len(np.unique(table[name][:5000])) <= min(10, len(table) // 3))


def facies_columns(table: Table) -> list[str]:
    """Columns of a few names or whole numbers, those named like facies first."""

    def is_facies(name: str) -> bool:
        values = table.column(name).values
        distinct = np.unique(values[np.isfinite(values)])
        return 1 < len(distinct) <= min(MAX_CATEGORIES, len(table) // 2 + 1) and not (distinct % 1).any()

    names = [
        name
        for name in table.columns
        if is_facies(name) and not any(named_like([name], each) for each in ROLES.values())
    ]
    return sorted(names, key=lambda name: not re.search("facies|lith|rock|code", name.lower()))


def guess_roles(table: Table, said: dict[str, str | None] | None = None) -> dict[str, str | None]:
    """The columns for x, y, z, hole, weight and the variable, beyond those `said`; None where none is found."""
    numeric = [name for name in table.columns if not table.column(name).labels]
    roles = {role: named_like(table.columns if role == "hole" else numeric, pattern) for role, pattern in ROLES.items()}
    rest = [name for name in measured_columns(table) if name not in roles.values()]
    if roles["x"] is None and roles["y"] is None:
        if roles["z"] is not None:
            roles["x"], roles["z"] = roles["z"], None
        elif 1 < len(rest) <= 12 and is_unnamed(table):
            roles |= dict(zip("xyz", rest[:-1], strict=False))
    roles |= said or {}
    roles.setdefault("variable", next((name for name in measured_columns(table) if name not in roles.values()), None))
    if roles["variable"] is None and not said:
        roles["variable"] = next(iter(facies_columns(table)), None)
    if roles["variable"] is None and roles["y"] and roles["z"] and not said:  # a surface: the elevation is what varies
        roles["variable"], roles["z"] = roles["z"], None
    return roles
