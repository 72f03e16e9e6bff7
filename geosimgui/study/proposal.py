"""A first recipe for a table: its coordinates, variable and grid guessed from names and values."""

import re
from pathlib import Path

import numpy as np

from geosimgui.core.category import MAX_CATEGORIES
from geosimgui.core.errors import InputError
from geosimgui.core.grid import Grid
from geosimgui.core.proposals import propose_grid
from geosimgui.core.table import Table
from geosimgui.formats.column_roles import ROLES, named_like
from geosimgui.formats.table_options import TableOptions
from geosimgui.study.data_settings import DataSpec, DrillholeSpec
from geosimgui.study.loading import data_table, table_points
from geosimgui.study.recipe import Recipe, VariableSpec

_NOT_A_GRADE = re.compile(r"(sample[ _]?)?(id|no|number|index)|identification.*|from|to|length|unnamed.*")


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
        elif 1 < len(rest) <= 12 and all(name.startswith("Column ") for name in table.columns):
            roles |= dict(zip("xyz", rest[:-1], strict=False))
    roles |= said or {}
    roles.setdefault("variable", next((name for name in measured_columns(table) if name not in roles.values()), None))
    if roles["variable"] is None and not said:
        roles["variable"] = next(iter(facies_columns(table)), None)
    if roles["variable"] is None and roles["y"] and roles["z"] and not said:  # a surface: the elevation is what varies
        roles["variable"], roles["z"] = roles["z"], None
    return roles


def grid_around(data: DataSpec, name: str | None = None) -> Grid:
    """A grid that covers the rows that have a value of `name`."""
    points = table_points(data, (0.5, 0.5, 0.5))
    used = np.isfinite(points).all(axis=1)
    if name is not None:
        used &= np.isfinite(data_table(data).column(name, "variable.1.name").values)
    if not used.any():
        raise InputError("No row has both coordinates and a value. Choose other columns.")
    return propose_grid(points[used])


def propose_recipe(
    file: Path, options: TableOptions, drillholes: DrillholeSpec | None, roles: dict[str, str | None]
) -> Recipe:
    if roles.get("x") is None:
        raise InputError("No coordinate columns were found. Choose the column for X, and for Y and Z if there are any.")
    if (name := roles.get("variable")) is None:
        raise InputError("Choose the variable to simulate.")
    columns = {role: column for role, column in roles.items() if role != "variable"}
    decluster = None if roles.get("weight") or not (roles.get("y") or roles.get("z")) else "cell"
    data = DataSpec.parse(
        columns | {"file": file.resolve(), "read": options, "drillholes": drillholes, "decluster": decluster}
    )
    recipe = Recipe(data=data, grid=grid_around(data, name), variable=(VariableSpec(name=name),))
    table = data_table(data)
    few = name in facies_columns(table) and len(np.unique(table.column(name).values)) <= len(table) // 5
    return recipe.with_method("excursion") if few or table.column(name).labels else recipe
