"""Data: the grid, drawn over the samples, and the domain within it."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.pages.common import Point, sample_style
from geosimgui.pages.drawing import drawn_line, flattened
from geosimgui.pages.figures import Action, Change, Listing, Map, Remark, Section, Sheet, remarks
from geosimgui.pages.grid_files import source_section
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.site import DomainSpec
from geosimgui.space.grid import Grid
from geosimgui.space.proposals import propose_grid
from geosimgui.steps.domain import category_names, domain_cells
from geosimgui.steps.loading import load_samples
from geosimgui.steps.pipeline import conditioning
from geosimgui.steps.sample_tables import data_table

_MOST_CATEGORIES = 500


class Options(Spec):
    corners: tuple[Point, ...] | None = None  # of the polygon being drawn


def _rescaled(grid: Grid, factor: float) -> Change:
    """The same ground with cells `factor` times as large."""
    scale = np.where(np.greater(grid.count, 1), factor, 1)
    count = np.maximum(np.ceil(grid.count / scale), np.minimum(grid.count, 2)).astype(int)
    origin = grid.position(scale / 2 - 0.5).round(10)
    return {"grid.count": count.tolist(), "grid.size": (scale * grid.size).tolist(), "grid.origin": origin.tolist()}


def _actions(context: Context) -> list[Action]:
    grid, corners, domain = context.recipe.grid, context.options.corners, context.recipe.domain
    if corners is not None:
        done = {"domain.polygon": flattened(corners, grid), "view.corners": None}
        finish = [Action("Use this polygon", "Simulate only inside it.", done)] * (len(corners) >= 3)
        return [*finish, Action("Stop drawing", "Forget these corners.", {"view.corners": None})]

    def fitted(progress: Progress) -> Change:
        subject = context.subject.model_copy(update={"domain": domain.replace(mask=None)})
        return {"grid": propose_grid(load_samples(subject, progress).samples.points)}

    actions = [Action("Fit to samples", "Propose a grid that covers them.", work=fitted)] * bool(context.recipe.data)
    actions.append(Action("Finer", "Halve the cell size.", _rescaled(grid, 0.5)))
    actions.append(Action("Coarser", "Double the cell size.", _rescaled(grid, 2)))
    if domain.polygon:
        actions.append(Action("Remove polygon", "Simulate outside it too.", {"domain.polygon": ()}))
    elif len(grid.axes) > 1:
        actions.append(Action("Draw a domain", "Click the corners of a polygon on the map.", {"view.corners": []}))
    mask = Action(
        "Mask from a grid…", "Leave out its zero cells.", with_file=lambda file: {"domain.mask": {"file": file}}
    )
    return actions + [mask] * (domain.mask is None)


def _categories(context: Context) -> list[Listing]:
    data, domain = context.recipe.data, context.recipe.domain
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


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, corners = context.recipe, context.options.corners
    grid = recipe.grid
    whole = context.subject.model_copy(update={"domain": DomainSpec()})
    scale, dots = sample_style(whole, progress)
    sides = " × ".join(f"{grid.count[axis]:,}" for axis in grid.axes)
    text, inside = f"{sides} = " * (len(grid.axes) > 1) + f"{grid.cells:,} cells.", None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    try:
        inside = domain_cells(recipe)
        loaded = load_samples(context.subject, progress)
        notes = loaded.notes + conditioning(context.subject, progress).notes
        warnings = loaded.warnings
        text += f" The domain holds {inside.sum():,} of them." if inside is not None else ""
    except InputError as error:  # the map and its buttons are the way out of a domain that holds nothing
        if error.field.startswith("domain.mask"):
            raise
        warnings = (str(error),)
    lines = [drawn_line(recipe.domain.polygon, grid, closed=True)] if recipe.domain.polygon else []
    title = "The grid over the samples" if recipe.data else "The grid"
    picture = Map(title, grid, None, scale, dots, lines, cell_lines=True, stretch=3)
    if recipe.domain.mask is not None and inside is not None:
        picture = replace(picture, values=np.where(inside, scale.low, np.nan))
    if corners is not None:
        text = "Click the corners of the domain on the map."
        picture = replace(
            picture,
            lines=[np.reshape([*corners, *corners[:1]], (-1, 3))],
            marks=np.reshape(corners, (-1, 3)),
            click=lambda point: {"view.corners": [*corners, point.tolist()]},
        )
    return Sheet([[picture, *_categories(context)]], [Remark(text), *remarks(notes, warnings)], _actions(context))


def _sections(context: Context) -> list[Section]:
    sections = [context.section("Grid", "grid"), context.section("", "", "length_unit")]
    if context.recipe.data is not None:
        sections.append(context.section("Samples", "data", "snap"))
        sections.append(replace(context.section("Domain", "domain", "column"), first={"domain.categories": ()}))
    return sections + source_section("Mask", "domain.mask", context.recipe.domain.mask, {"domain.mask": None})


PAGE = Page("grid", "Data", "Grid", _build, _sections, Options, shows="both")
