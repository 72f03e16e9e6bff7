"""A first recipe: for a table, with a grid that covers its samples, or for no samples at all."""

from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.table import Table
from geosimgui.formats.tables.column_roles import facies_columns
from geosimgui.formats.tables.options import TableOptions
from geosimgui.recipe.data_settings import DataSpec, DrillholeSpec
from geosimgui.recipe.recipe import Recipe, VariableSpec
from geosimgui.space.grid import Grid
from geosimgui.space.proposals import propose_grid
from geosimgui.steps.reading.sample_tables import data_table, table_points


def grid_around(data: DataSpec, name: str | None = None) -> Grid:
    """A grid that covers the rows that have a value of `name`."""
    points = table_points(data, (0.5, 0.5, 0.5))
    used = np.isfinite(points).all(axis=1)
    if name is not None:
        used &= np.isfinite(data_table(data).column(name, "variable.1.name").values)
    if not used.any():
        raise InputError("No row has both coordinates and a value. Choose other columns.")
    return propose_grid(points[used])


def holds_facies(table: Table, name: str) -> bool:
    """Whether a column has names, or a few whole numbers that come again and again."""
    column = table.column(name)
    few = column.name in facies_columns(table) and len(np.unique(column.values)) <= len(table) // 5
    return few or bool(column.labels)


def facies_method(table: Table, name: str) -> str:
    """With three or more facies, the method that assumes nothing about which of them touch."""
    values = table.column(name).values
    return "indicator" if len(np.unique(values[np.isfinite(values)])) > 2 else "excursion"


def propose_recipe(
    file: Path,
    options: TableOptions,
    drillholes: DrillholeSpec | None,
    roles: dict[str, str | None],
    crs: str | None = None,
) -> Recipe:
    if roles.get("x") is None:
        raise InputError("No coordinate columns were found. Choose the column for X, and for Y and Z if there are any.")
    if (name := roles.get("variable")) is None:
        raise InputError("Choose the variable to simulate.")
    columns = {role: column for role, column in roles.items() if role != "variable"}
    decluster = None if roles.get("weight") or not (roles.get("y") or roles.get("z")) else "cell"
    data = DataSpec.parse(
        columns
        | {
            "file": file.resolve(),
            "read": options,
            "drillholes": drillholes,
            "decluster": decluster,
            "snap": "auto",
            "grid_crs": crs,
        }
    )
    recipe = Recipe(data=data, grid=grid_around(data, name), variable=(VariableSpec(name=name),), crs=crs)
    table = data_table(data)
    return recipe.with_method(facies_method(table, name)) if holds_facies(table, name) else recipe


def unconditional_recipe() -> Recipe:
    model = {"structures": [{"type": "spherical", "sill": 1.0, "ranges": [25.0]}]}
    return Recipe.parse({"grid": {"count": [100, 100]}, "variable": [{"name": "Value", "variogram": model}]})
