"""A file of gridded values that a recipe refers to: a secondary variable, a trend, a mask."""

from collections.abc import Callable

import numpy as np

from geosimgui.core.spec import FilePath, Spec, setting


class GridSource(Spec):
    file: FilePath = setting(title="File", tip="A file with one value for each cell.")
    column: str | None = setting(None, title="Column", tip="The column to use, if the file has several.")


# Gives a source's values on the simulation grid: flat, float64, NaN in gaps.
GridLoader = Callable[[GridSource], np.ndarray]
