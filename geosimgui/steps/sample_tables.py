"""The table behind a recipe's data, remembered."""

from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.table import Table
from geosimgui.formats.tables.options import TableOptions
from geosimgui.formats.tables.reading import read_table
from geosimgui.recipe.data_settings import DataSpec, DrillholeSpec
from geosimgui.steps.drillholes import drillhole_table


@memoised(4)
def file_table(file: Path, options: TableOptions) -> Table:
    with under("data.read"):
        return read_table(file, options)


@memoised(2)
def sample_table(file: Path, options: TableOptions, drillholes: DrillholeSpec | None) -> Table:
    """A file's table, or the samples along the holes if it is one of intervals."""
    table = file_table(file, options)
    with under("data.drillholes"):
        return table if drillholes is None else drillhole_table(table, drillholes, options.decimal)


def data_table(data: DataSpec) -> Table:
    return sample_table(data.file, data.read, data.drillholes)


def table_points(data: DataSpec, origin: tuple[float, float, float]) -> np.ndarray:
    """Each row's place. An axis that has no column takes the coordinate of `origin`."""
    table = data_table(data)
    names = {key: getattr(data, key) for key in "xyz"}
    for key, name in names.items():
        if name is not None and list(names.values()).count(name) > 1 and key != "x":
            raise InputError(f'"{name}" is given for two axes. Choose another column, or none.', f"data.{key}")
    return np.column_stack(
        [
            np.full(len(table), origin[axis]) if name is None else table.numbers(name, f"data.{key}")
            for axis, (key, name) in enumerate(names.items())
        ]
    )
