"""A run's settings as tables, worded as the window's forms word them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from geosimgui.analysis.blocks import Blocks
from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec
from geosimgui.methods.facies.boolean import Boolean
from geosimgui.pages.common import figure
from geosimgui.pages.fields import Field, fields_of
from geosimgui.pages.figures import Listing, Section, with_unit
from geosimgui.pages.page import Context
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.grid import Grid
from geosimgui.space.layers import plan_grid
from geosimgui.space.systems import system_title
from geosimgui.steps.domains.domain import category_names
from geosimgui.steps.space import space_of
from geosimgui.steps.units import length_unit
from geosimgui.variography.model import VariogramModel


def _value_text(field: Field) -> str:
    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(text, value))
        if isinstance(value, bool):
            return "Yes" if value else "No"
        return value.name if isinstance(value, Path) else f"{value:.10g}" if isinstance(value, float) else str(value)

    if field.kind == "system":
        return system_title(field.value)
    return next((label for label, value in field.hint.choices or () if value == field.value), text(field.value))


def _rows(spec: Spec, unit: str, *keys: str) -> list[tuple[str, str]]:
    fields = fields_of(Section("", "", spec, keys), {}, (), {"value": "", "length": unit})
    return [(with_unit(field.title, field.unit), _value_text(field)) for field in fields if field.value is not None]


def domain_rows(recipe: Recipe, unit: str) -> list[tuple[str, str]]:
    domain = recipe.domain
    rows = [(with_unit("Near the samples, within", unit), f"{domain.near:.10g}")] if domain.near else []
    rows += [("Depths", "Between the tops and the ends of the holes")] * domain.drilled
    for key in ("below", "above", "mask"):
        if source := getattr(domain, key):
            rows.append((key.capitalize(), with_unit(source.file.name, source.column or "")))
    for key in ("outline", "solid"):
        if file := getattr(domain, key):
            rows.append((key.capitalize(), with_unit(file.name, ", ".join(getattr(domain, f"{key}_layers")))))
    rows += [("Polygon", f"{len(domain.polygon):,} corners")] * bool(domain.polygon)
    if domain.column and domain.categories:
        rows.append((f"Samples whose {domain.column} is", ", ".join(sorted(category_names(domain.categories)))))
    rows += _rows(domain, unit, "soft") if rows and recipe.data else []
    return [(f"Domain: {title[0].lower()}{title[1:]}", text) for title, text in rows]


def cell_text(grid: Grid, unit: str) -> str:
    if grid.layered and grid.count[2] > 1:
        return f"{cell_text(plan_grid(grid), unit)}, in {grid.count[2]:,} layers"
    return f"{' × '.join(figure(grid.size[axis], 6) for axis in grid.axes or (0,))} {unit}".rstrip()


def settings_listing(context: Context) -> Listing:
    recipe, unit = context.recipe, length_unit(context.recipe)
    asked = "" if context.count == recipe.realizations else f", of {recipe.realizations:,} asked for"
    rows = [("Method", recipe.method.title), *_rows(recipe.method, unit)]
    if isinstance(recipe.method, Boolean):
        rows += _rows(recipe.method.object, unit, "shape")
        for key, distribution in recipe.method.object.completed(recipe.grid).items():
            rows.append((key.capitalize(), ", ".join(f"{a} {b}".lower() for a, b in _rows(distribution, unit))))
    rows += [("Realizations", f"{context.count:,}{asked}"), ("Seed", str(recipe.seed))]
    rows += [("Grid", " × ".join(str(recipe.grid.count[axis]) for axis in recipe.grid.axes or (0,)) + " cells")]
    rows += [("Cell size", cell_text(recipe.grid, unit)), *_rows(recipe.grid, unit, "origin", "rotation")]
    space = context.run.space if context.chosen_run else space_of(recipe)
    rows += [("Cells simulated", f"{space.cells:,} of the grid's {recipe.grid.cells:,}")]
    rows += _rows(recipe, unit, "crs")
    rows += _rows(recipe.data, unit) if recipe.data else [("Samples", "None: the run is unconditional")]
    if recipe.data and recipe.data.read.below_detection != "half":
        rows += _rows(recipe.data.read, unit, "below_detection")
    if recipe.data and recipe.data.drillholes:
        rows += _rows(recipe.data.drillholes, unit)
    if layering := recipe.layering:
        sides = {"Top": layering.top, "Base": layering.base}
        rows += [(side, with_unit(each.file.name, each.column or "")) for side, each in sides.items()]
        rows += _rows(layering, unit)
    rows += domain_rows(recipe, unit)
    rows += [("Local directions", recipe.directions.summary)] if recipe.directions else []
    for index, variable in enumerate(recipe.variable):
        if not recipe.subject(index).categorical:
            own = _rows(variable.replace(transform=recipe.subject(index).transform), unit)
            rows += [(f"{variable.label}: {title.lower()}", text) for title, text in own if title != "Variable"]
    if recipe.resource.block:
        with suppress(InputError):  # a block smaller than this run's cells, as the answers say
            rows.append(("Support", Blocks.sized(recipe.grid, recipe.resource.block).support(unit).capitalize()))
    rows += [(f"Secondary {number}", source.name) for number, source in enumerate(recipe.secondary, 1)]
    rows += [(f"Formula for {each.name}", each.formula) for each in recipe.derived]
    return Listing("", ("Setting", "Value"), rows)


def model_listing(model: VariogramModel, unit: str, of: str = "") -> Listing:
    rows = [("Nugget", figure(model.nugget), "", "")]
    for each in model.structures:
        ranges = ", ".join(f"{length:.6g}" for length in each.ranges)
        rows.append((each.shape_name, figure(each.sill), ranges, ", ".join(f"{angle:g}" for angle in each.angles)))
    return Listing(
        "The model used" + f": {of}" * bool(of),
        ("Structure", "Sill", with_unit("Ranges", unit), "Azimuth, dip, roll (°)"),
        rows,
    )
