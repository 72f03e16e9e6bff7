"""The buttons and forms that add, change and remove the limits of a domain."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.shapes.reading import Kind, layer_names
from geosimgui.pages.drawing import flattened
from geosimgui.pages.figures import Action, Change, Hint, Listing, Section
from geosimgui.pages.grid_files import read_section, source_hints, source_section
from geosimgui.pages.page import Context
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.site import DomainSpec
from geosimgui.steps.domains.domain import category_names
from geosimgui.steps.domains.domain_proposal import fitted_to_domain, usual_reach
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.reading.surfaces import elevation_columns

_MOST_CATEGORIES = 500
_FILES = {
    "below": ("Below…", "Keep the ground under a surface, such as the topography: a grid file, or X, Y, Z."),
    "above": ("Above…", "Keep the ground over a surface, such as a footwall: a grid file, or X, Y, Z."),
    "outline": ("Outline…", "Keep the inside of a boundary from GeoJSON, a shapefile, a GeoPackage or DXF."),
    "solid": ("Solid…", "Keep the inside of a closed wireframe from OBJ, STL or DXF."),
    "mask": ("Mask…", "Leave out the cells where a grid file is zero or has no value."),
}


def _picked(key: str) -> Callable[[Path], Change]:
    return lambda file: {f"domain.{key}": file if key in ("outline", "solid") else {"file": file}}


def actions(context: Context) -> list[Action]:
    recipe, corners = context.recipe, context.options.corners
    grid, domain = recipe.grid, recipe.domain
    if corners is not None:
        done = {"domain.polygon": flattened(corners, grid), "view.corners": None}
        finish = [Action("Use this polygon", "Simulate only inside it.", done)] * (len(corners) >= 3)
        return [*finish, Action("Stop drawing", "Forget these corners.", {"view.corners": None})]
    offered = []
    if recipe.data and domain.near is None:
        tip = "Keep the ground within a distance of the samples."
        offered.append(Action("Near samples", tip, work=lambda _: {"domain.near": usual_reach(recipe)}))
    if recipe.at("data.z") and 2 in grid.axes and not domain.drilled:
        tip = "Keep the ground between the tops and the ends of the holes."
        offered.append(Action("Drilled depths", tip, {"domain.drilled": True}))
    for key, (label, tip) in _FILES.items():
        if getattr(domain, key) is None and (key not in ("below", "above") or 2 in grid.axes):
            offered.append(Action(label, tip, with_file=_picked(key)))
    if not domain.polygon and len(grid.axes) > 1:
        offered.append(Action("Draw", "Click the corners of a polygon on the map.", {"view.corners": []}))
    if domain.limits_cells:
        tip = "Make the grid just cover the domain. Cells keep their size, unless they would be far too many."
        offered.append(Action("Fit the grid", tip, work=lambda _: fitted_to_domain(recipe)))
        offered.append(Action("Remove all", "Simulate the whole grid, from all samples.", {"domain": DomainSpec()}))
    return offered


def sections(context: Context) -> list[Section]:
    domain, shown = context.recipe.domain, list[Section]()

    def own(title: str, key: str, **also: object) -> Section:
        first = {f"domain.{name}": value for name, value in also.items()}
        return Section(title, "domain", domain, (key,), first, first | {f"domain.{key}": None})

    if domain.near is not None:
        shown.append(own("Near the samples", "near"))
    if domain.drilled:
        shown.append(
            Section("Between the holes' ends", "domain", domain, ("drilled",), remove={"domain.drilled": False})
        )
    for key in ("below", "above"):
        if source := getattr(domain, key):
            path, title = f"domain.{key}", f"{key.capitalize()} a surface"
            anew = {f"{path}.{name}": None for name in ("column", "first_row", "grid")}
            shown.append(Section(title, path, source, ("file",), anew, {path: None}))
            shown.append(Section("", path, source, ("column", "depth", "beyond", "first_row", "crs")))
            shown += [Section(f"{title}: its own cells", f"{path}.grid", source.grid)] if source.grid else []
            shown += read_section(title, path, source)
    if domain.outline is not None:
        shown.append(own("Inside an outline", "outline", outline_layers=()))
    if domain.solid is not None:
        shown.append(own("Inside a solid", "solid", solid_layers=()))
    if domain.outline or domain.solid:
        shown.append(Section("", "domain", domain, ("crs",)))
    if domain.polygon:
        shown.append(Section("Inside the drawn polygon", "domain", domain, ("polygon",), remove={"domain.polygon": ()}))
    shown += source_section("Mask", "domain.mask", domain.mask, {"domain.mask": None})
    if context.recipe.data is not None:
        shown.append(replace(context.section("Samples", "domain", "column"), first={"domain.categories": ()}))
        shown.append(context.section("", "domain", "soft"))
    view = ["exaggeration"] + ["show_through"] * bool(context.recipe.data)
    return shown + [context.section("3-D view", "view", *view)] * (len(context.recipe.grid.axes) == 3)


def hints(domain: DomainSpec) -> dict[str, Hint]:
    found = {}
    for key in ("below", "above"):
        with suppress(InputError):  # the page says what is wrong with the file
            if (source := getattr(domain, key)) and (columns := elevation_columns(source))[0]:
                found[f"domain.{key}.column"] = Hint(columns[1], tuple((name, name) for name in columns[0]))
    with suppress(InputError):
        found |= source_hints("domain.mask", domain.mask) if domain.mask else {}
    return found


def layer_list(domain: DomainSpec, kind: Kind) -> list[Listing]:
    try:
        names = layer_names(file, kind) if (file := getattr(domain, kind)) else []
    except InputError:
        return []
    chosen = set(getattr(domain, f"{kind}_layers")) & set(names) or set(names)

    def toggled(row: int, _: int) -> Change:
        if not (kept := chosen ^ {names[row]}):
            raise InputError(f"Keep one layer at least, or remove the {kind}.")
        return {f"domain.{kind}_layers": sorted(kept) if len(kept) < len(names) else ()}

    rows, ticks = [(name or "(no name)",) for name in names], [name in chosen for name in names]
    return [Listing(f"Layers of the {kind}", ("Layer",), rows, ticks=ticks, click=toggled)] * (len(names) > 1)


def category_list(recipe: Recipe) -> list[Listing]:
    data, domain = recipe.data, recipe.domain
    if data is None or domain.column is None:
        return []
    column = data_table(data).column(domain.column, "domain.column")
    values, counts = np.unique(column.values[np.isfinite(column.values)], return_counts=True)
    if len(values) > _MOST_CATEGORIES:
        raise InputError(f"It has {len(values):,} distinct values. Choose a column of categories.", "domain.column")
    names = [column.text(value) for value in values]
    chosen = category_names(domain.categories)
    return [
        Listing(
            "Categories to keep",
            (domain.column, "Rows"),
            [(name, f"{count:,}") for name, count in zip(names, counts, strict=True)],
            ticks=[name in chosen for name in names],
            click=lambda row, _: {"domain.categories": sorted(chosen ^ {names[row]})},
        )
    ]
