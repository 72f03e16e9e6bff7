"""Recipes for tests."""

import zlib

import numpy as np

import geosimgui
from geosimgui.base.resources import EXAMPLES
from geosimgui.recipe.recipe import Recipe
from geosimgui.variography.model import VariogramModel


def spherical(nugget, *ranges, angles=(0, 0, 0), type="spherical"):
    structure = {"type": type, "sill": 1 - nugget, "ranges": ranges, "angles": angles}
    return VariogramModel.parse({"nugget": nugget, "structures": [structure]})


def example(name, **edits):
    return geosimgui.load_recipe(EXAMPLES / f"{name}.toml").edit(edits)


def write_columns(path, **columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path


def job(folder, points, values, count, variable=None, data=None, name="samples.csv", **keys):
    """A recipe on unit cells from the origin. `values` is one column, called V, or several by name."""
    points = np.asarray(points, float)
    columns = values if isinstance(values, dict) else {"V": values}
    axes = dict(zip("XYZ", points.T, strict=False))
    file = write_columns(folder / name, **axes, **columns)
    data = {"file": file} | {axis.lower(): axis for axis in axes} | (data or {})
    variables = variable if isinstance(variable, list) else [{"name": next(iter(columns))} | (variable or {})]
    return Recipe.parse({"data": data, "grid": {"count": count}, "variable": variables} | keys)


def fields(recipe, name=None):
    """(realizations, cells)"""
    values = geosimgui.simulate(recipe)[name or recipe.variable[0].name]
    return values.reshape(len(values), -1).astype(float)


def unconditional(count, method, realizations, names="V", **variable):
    variables = [{"name": name} | variable for name in names]
    return Recipe.parse(
        {"grid": {"count": count}, "variable": variables, "method": method, "realizations": realizations}
    )


def within(recipe, folder, inside, **keys):
    """The recipe in a domain, given as a flag for each cell."""
    mask = write_columns(folder / f"mask-{zlib.crc32(inside.tobytes())}.csv", Mask=inside.ravel().astype(int))
    return recipe.replace(domain={"mask": {"file": mask}} | keys)
