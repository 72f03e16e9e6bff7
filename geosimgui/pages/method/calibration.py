"""Method: the correlation that residuals need, as the five columns of Babak, Machuca-Mory and Deutsch."""

import itertools

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.methods.joint.calibration import REPAIR_TITLES, Calibration
from geosimgui.pages.figures import Action, Listing, Map, Remark, Scale, Section, Sheet, remarks
from geosimgui.pages.grid_files import source_hints, source_section
from geosimgui.pages.page import Context, Page
from geosimgui.steps.grid_files import grid_values
from geosimgui.steps.joint import calibration_details

_MAP = "method.local_correlation"
_COLUMNS = {"a": "a", "b": "b", "target": "Target", "wanted": "Residuals needed", "used": "Residuals used"}


def _build(context: Context, progress: Progress) -> Sheet:
    recipe = context.recipe
    names = [variable.name for variable in context.recipe.variable]
    if source := recipe.at(_MAP):
        with under(_MAP):
            values, notes = grid_values(source, recipe.grid)
        picture = Map(
            f"Target correlation of {' and '.join(names)}", recipe.grid, values, Scale.signed(1, "Correlation")
        )
        return Sheet(
            [[picture]],
            [Remark("The residuals are calibrated cell by cell."), *remarks(notes)],
            hints=source_hints(_MAP, source),
        )
    details, notes = calibration_details(recipe, progress)
    pairs = list(itertools.combinations_with_replacement(range(len(names)), 2))
    rows = [[f"{details[key][row][column]:.4f}" for key in _COLUMNS] for row, column in pairs]
    table = Listing(
        "Calibration",
        list(_COLUMNS.values()),
        rows,
        [f"{names[row]} – {names[column]}" for row, column in pairs],
        stretch=2,
    )
    calibration = Calibration(*(np.array(details[key]) for key in ("a", "b", "target")))
    misses = [("No correction", f"{calibration.miss(calibration.target):.3f}")]
    misses += [
        (REPAIR_TITLES[name], f"{calibration.miss(calibration.repaired(name)):.3f}")
        for name in ("shrink", "rows", "nearest")
    ]
    actions = [Action("Export the table…", "Save the five columns as CSV.", table=table)]
    if hasattr(recipe.method, "local_correlation") and len(names) == 2:
        actions.append(
            Action(
                "Correlation from a map…",
                "Let the target vary from cell to cell.",
                with_file=lambda file: {_MAP: {"file": file}},
            )
        )
    lead = Remark("Residuals with the correlation r give realizations with a + b r, so r is set to (target − a) / b.")
    return Sheet(
        [[table, Listing("Largest miss to expect", ("Repair", "Miss"), misses)]], [lead, *remarks((), notes)], actions
    )


def _sections(context: Context) -> list[Section]:
    method = context.section(context.recipe.method.title, "method")
    return [method, *source_section("Correlation map", _MAP, context.recipe.at(_MAP), {_MAP: None})]


PAGE = Page(
    "calibration",
    "Method",
    "Calibration",
    _build,
    _sections,
    applies=lambda recipe: recipe.method.joint and len(recipe.variable) > 1,
)
