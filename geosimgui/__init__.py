"""Conditional geostatistical simulation.

The names in `__all__` are the whole public interface; the subpackages may change in any release.
"""

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from geosimgui.base.errors import InputError

# The numerical libraries are imported on first use, so that the window can show before they load.
if TYPE_CHECKING:
    import numpy as np

    from geosimgui.base.table import Table
    from geosimgui.recipe.recipe import Recipe

__all__ = ["InputError", "load_recipe", "read_table", "simulate"]


def read_table(path: str | PathLike[str]) -> "Table":
    """A CSV, Geo-EAS or xlsx file. `table.columns` are its names, and `table[name]` an array with NaN where missing."""
    from geosimgui.formats.tables import reading as tables

    return tables.read_table(Path(path))


def load_recipe(path: str | PathLike[str]) -> "Recipe":
    """A recipe or a GSLIB parameter file, for `simulate`. Options that are not carried over give warnings."""
    from geosimgui.recipe.parameter_files import open_recipe

    recipe, notes = open_recipe(Path(path))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return recipe


def simulate(recipe: "Recipe") -> "dict[str, np.ndarray]":
    """Each variable's realizations, shaped (realizations, nz, ny, nx), in original units."""
    from geosimgui.base.progress import Progress
    from geosimgui.runs import runner

    return {name: array.reshape(-1, *recipe.grid.shape) for name, array in runner.simulate(recipe, Progress()).items()}
