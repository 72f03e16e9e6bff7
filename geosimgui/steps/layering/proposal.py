"""Layering worked out from the files of a top and a base, and the grid's third axis to go with it."""

from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.column_roles import named_like
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.site import Layering, SurfaceSource
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Style, plan_grid
from geosimgui.space.layout import Layout, significant
from geosimgui.steps.layering.horizons import load_horizons
from geosimgui.steps.reading.sample_tables import table_points
from geosimgui.steps.reading.surfaces import elevation_columns, load_surface

_NAMES = {
    "top": r"(.*[ _.])?(z?top|roof|hanging[ _]?wall|hw).*",
    "base": r"(.*[ _.])?(z?base|z?bot(tom)?|floor|foot[ _]?wall|fw).*",
}
_USUAL_LAYERS, _MOST_LAYERS = 20, 100
_ROOM = 500_000  # cells that the layers may always make


def named_column(file: Path, side: str) -> str | None:
    """The column that its name shows to hold the "top" or the "base"."""
    return named_like(elevation_columns(SurfaceSource.parse({"file": file}))[0], _NAMES[side])


def _sampled(recipe: Recipe) -> np.ndarray:
    points = table_points(recipe.data, recipe.grid.origin) if recipe.data and recipe.data.z else np.empty((0, 3))
    return points[np.isfinite(points).all(axis=1)]


def _with_layers(grid: Grid, count: int, size: float) -> Grid:
    return grid.flat.replace(
        count=(*grid.count[:2], count), origin=(*grid.origin[:2], size / 2), size=(*grid.size[:2], size)
    )


def fitted_layers(grid: Grid, layering: Layering, style: Style, size: float | None = None) -> Grid:
    """Layers of about that `size`, or else as many as now, that fill the zone and have their true mean thickness.

    Z counts up from 0.
    """
    plan = plan_grid(grid)
    base, top = load_horizons(layering.base, layering.top, plan)[0].at(plan.points())
    if not (thickness := (top - base)[top > base]).size:
        return grid
    span = float(thickness.mean() if style == "proportional" else thickness.max())
    most = min(max(_ROOM // plan.cells, grid.count[2]), max(_MOST_LAYERS, grid.count[2]))
    count = grid.count[2] if size is None else int(np.clip(round(span / size), 2, max(most, 2)))
    size = significant(span / count, 3)
    if style != "proportional" and count * size < span:
        size = significant(size + 10.0 ** (np.floor(np.log10(size)) - 2), 3)
    return _with_layers(grid, count, size)


def propose_layering(recipe: Recipe, top: Path, base: Path) -> dict[str, Any]:
    """The edits. The surfaces take over from the drilled depths, which would trim the zone."""
    sources = {
        side: SurfaceSource.parse({"file": file, "column": named_column(file, side)})
        for side, file in (("top", top), ("base", base))
    }
    layering, grid, points = Layering.parse(sources), recipe.grid, _sampled(recipe)
    try:
        upper, lower = (load_surface(each, grid)[0].extent[:, 2].mean() for each in sources.values())
        level, middle = float(np.median(points[:, 2])) if len(points) else None, (upper + lower) / 2
        if upper < lower and (level is None or abs(level + middle) <= abs(level - middle)):
            layering = layering.edit({"top.depth": True, "base.depth": True})
        spacing = Layout.of(points).vertical_spacing if len(points) > 1 and Layout.of(points).layered else None
        grid = fitted_layers(grid, layering, layering.style, spacing or abs(upper - lower) / _USUAL_LAYERS or None)
    except InputError:  # the page says what is wrong, beside the settings that mend it
        pass
    return {"layering": layering, "grid": grid, "domain.drilled": False}
