"""Data: the grid, drawn over the samples."""

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import sample_style
from geosimgui.pages.data.domain_figures import boundary_lines, far_warnings
from geosimgui.pages.figures import Action, Change, Map, Remark, Section, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.site import DomainSpec
from geosimgui.space.grid import Grid
from geosimgui.space.proposals import propose_grid
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.loading import load_samples
from geosimgui.steps.pipeline import conditioning
from geosimgui.steps.reading.sample_tables import place_notes


def _rescaled(grid: Grid, factor: float) -> Change:
    """The same ground with cells `factor` times as large."""
    return {"grid.size": (np.where(np.greater(grid.count, 1), factor, 1) * grid.size).tolist()}


def _actions(context: Context) -> list[Action]:
    grid, domain = context.recipe.grid, context.recipe.domain

    def fitted(progress: Progress) -> Change:
        subject = context.subject.model_copy(update={"domain": domain.replace(mask=None)})
        proposed = propose_grid(load_samples(subject, progress).samples.points)
        if grid.layered:  # the layers stay as they are
            keys = ("count", "origin", "size")
            proposed = proposed.replace(**{key: (*getattr(proposed, key)[:2], getattr(grid, key)[2]) for key in keys})
        return {"grid": proposed}

    actions = [Action("Fit to samples", "Propose a grid that covers them.", work=fitted)] * bool(context.recipe.data)
    actions.append(Action("Finer", "Halve the cell size.", _rescaled(grid, 0.5)))
    actions.append(Action("Coarser", "Double the cell size.", _rescaled(grid, 2)))
    return actions


def _build(context: Context, progress: Progress) -> Sheet:
    recipe = context.recipe
    grid = recipe.grid
    whole = context.subject.model_copy(update={"domain": DomainSpec()})
    scale, dots = sample_style(whole, progress)
    sides = " × ".join(f"{grid.count[axis]:,}" for axis in grid.axes)
    text, lines = f"{sides} = " * (len(grid.axes) > 1) + f"{grid.cells:,} cells.", []
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    try:
        notes = place_notes(recipe.data) if recipe.data else ()
        lines = boundary_lines(recipe)
        inside = domain_cells(recipe)
        loaded = load_samples(context.subject, progress)
        notes += loaded.notes + conditioning(context.subject, progress).notes
        warnings = loaded.warnings or far_warnings(recipe, "Limit it under Domain.")
        text += f" The domain holds {np.count_nonzero(inside):,} of them." if inside is not None else ""
    except InputError as error:  # another grid may be the way out of a domain that holds nothing
        warnings = (str(error),)
    text += " Along Z it counts the layers between the base and the top." * bool(grid.layered)
    title = "The grid over the samples" if recipe.data else "The grid"
    picture = Map(title, grid, None, scale, dots, lines, cell_lines=True)
    return Sheet([[picture]], [Remark(text), *remarks(notes, warnings)], _actions(context))


def _sections(context: Context) -> list[Section]:
    sections = [context.section("Grid", "grid"), context.section("", "", "crs", "length_unit")]
    return sections + ([context.section("Samples", "data", "crs", "snap")] if context.recipe.data else [])


PAGE = Page("grid", "Data", "Grid", _build, _sections, shows="both")
