"""A file of gridded values that a recipe refers to: a secondary variable, a trend, a mask."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from geosimgui.base.spec import FilePath, Spec, setting
from geosimgui.base.table_options import TableOptions
from geosimgui.space.grid import Grid
from geosimgui.space.systems import System, system_setting


class GridSource(Spec):
    file: FilePath = setting(
        title="File", tip="A raster such as GeoTIFF, a surface, a table of cells, or a bare matrix."
    )
    column: str | None = setting(None, title="Column", tip="The column or band to use, if the file has several.")
    first_row: Literal["north", "south"] | None = setting(
        None,
        title="First row is",
        tip="For a bare matrix of numbers, which does not say which way up it is.",
        labels={None: "Not a matrix"},
        advanced=True,
    )
    crs: System | None = system_setting("Its system", "The file's coordinate system, if not the grid's.", True)
    grid: Grid | None = None  # the file's own cells, where it does not state them and they are not the recipe's
    coordinates: tuple[str, ...] = Field(
        default=(), max_length=3
    )  # the columns for x, y and z, if their names do not say
    read: TableOptions = TableOptions()

    @field_validator("grid")
    @classmethod
    def _in_no_system(cls, grid: Grid | None) -> Grid | None:
        return grid and grid.flat.in_system(None)

    @property
    def name(self) -> str:
        return self.column or self.file.stem


# Gives a source's values at the active cells: float64, NaN in gaps.
GridLoader = Callable[[GridSource], np.ndarray]
