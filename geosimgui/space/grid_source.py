"""A file of gridded values that a recipe refers to: a secondary variable, a trend, a mask."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from geosimgui.base.spec import FilePath, Spec, setting
from geosimgui.space.grid import Grid


class GridSource(Spec):
    file: FilePath = setting(title="File", tip="Geo-EAS, XYZ columns, a bare matrix, ESRI ASCII or GeoTIFF.")
    column: str | None = setting(None, title="Column", tip="The column or band to use, if the file has several.")
    first_row: Literal["north", "south"] | None = setting(
        None,
        title="First row is",
        tip="For a bare matrix of numbers, which does not say which way up it is.",
        labels={None: "Not a matrix"},
        advanced=True,
    )
    grid: Grid | None = None  # the file's own cells, where it does not state them and they are not the recipe's

    @property
    def name(self) -> str:
        return self.column or self.file.stem


# Gives a source's values at the active cells: float64, NaN in gaps.
GridLoader = Callable[[GridSource], np.ndarray]
