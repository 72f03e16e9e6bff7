"""Data: the file's columns, which of them are simulated, and how the file is read."""

from typing import Any

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.base.table_options import LAYOUT_KEYS
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.pages.data.table_rows import (
    hole_file_sections,
    hole_report,
    limit_sections,
    missing_value_actions,
    stray_actions,
)
from geosimgui.pages.figures import Change, Listing, Remark, Section, Sheet, remarks
from geosimgui.pages.method.choice import facies_change, joint_proposal
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.reading.inspection import HEADINGS, column_summary
from geosimgui.steps.reading.sample_tables import data_table, place_notes, reading_cautions
from geosimgui.steps.several.joint_choice import advice, is_joint_job


class Options(Spec):
    column: str | None = setting(
        None,
        title="Column",
        tip="The column whose missing-value codes or detection limit you want to change.",
        choices="columns",
    )


def _with_variables(recipe: Recipe, variables: list[Any]) -> Change:
    """The method follows the ticks for as long as it is the one proposed for them. The user's own choice stays."""
    change = recipe.with_variables(variables)
    if not variables or recipe.method.facies:
        return change
    changed = recipe.edit(change)
    before, after = (
        each.with_method(advice(each).method if is_joint_job(each) else Sgs().name) for each in (recipe, changed)
    )
    if type(before.method) is not type(recipe.method):
        return change
    return (not facies_change(recipe) and facies_change(changed)) or change | {"method": after.method}


def _build(context: Context, progress: Progress) -> Sheet:
    recipe = context.recipe
    assert recipe.data is not None
    table = data_table(recipe.data)
    names = [table.column(each.name).name if each.name in table else each.name for each in recipe.variable]
    chosen = context.options.column or names[context.index]

    def toggle(row: int, _: int) -> Change:
        name = table.columns[row]
        kept = [variable for variable, own in zip(recipe.variable, names, strict=True) if own != name]
        if name in names:
            return _with_variables(recipe, kept)
        if not recipe.method.facies:
            return _with_variables(recipe, [*kept, {"name": name}])
        facies = table.column(names[0])
        codes = np.unique(facies.values[np.isfinite(table.column(name).values + facies.values)])
        return recipe.with_variables([*kept, *({"name": name, "within": facies.text(code)} for code in codes)])

    listing = Listing(
        "Columns",
        HEADINGS,
        [column_summary(table.column(name)) for name in table.columns],
        ticks=[name in names for name in table.columns],
        click=toggle,
    )
    try:
        notes, actions = place_notes(recipe.data), stray_actions(recipe.data, "data.exclude")
    except InputError as error:  # this page is where a column's reading is mended, so it has to show
        notes, actions = (str(error),), []
    said, proposed = joint_proposal(recipe)
    return Sheet(
        [[listing], hole_report(recipe.data.file, recipe.data.read, recipe.data.drillholes)],
        [
            Remark(
                "Tick the grades to simulate within each facies."
                if recipe.method.facies
                else "Tick the columns to simulate."
            ),
            *said,
            *remarks([*dict.fromkeys([*reading_cautions(recipe), *notes, *map(str, table.notes)])]),
        ],
        [*proposed, *missing_value_actions(table, recipe.data.read, "data.read", chosen), *actions],
        limit_sections(table, recipe.data.read, "data.read", chosen),
    )


def _sections(context: Context) -> list[Section]:
    holes = [context.section("Drillholes", "data.drillholes")] if context.recipe.at("data.drillholes") else []
    depth = [context.section("Z", "data", "depth")] if context.recipe.at("data.z") and not holes else []
    return [
        *holes,
        *depth,
        context.section("Missing values", "view"),
        context.section("Reading the file", "data.read", *LAYOUT_KEYS),
        *hole_file_sections(context.recipe.at("data.drillholes"), "data.drillholes"),
    ]


PAGE = Page("columns", "Data", "Columns", _build, _sections, Options, has_data, shows="both")
