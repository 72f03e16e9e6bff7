"""Data: the core that was not assayed, and the choice of what becomes of it."""

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, percent
from geosimgui.pages.figures import BLUE, ORANGE, Action, Change, Dots, Listing, Map, Remark, Scale, Section, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.data_settings import DrillholeSpec, Unassayed
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.layout import significant
from geosimgui.steps.loading import load_samples
from geosimgui.steps.mining.core import core_lengths
from geosimgui.steps.reading.drillholes import usual_length
from geosimgui.steps.reading.sample_tables import interval_table
from geosimgui.steps.units import length_unit

_PATH = "data.drillholes.unassayed"
_LEGEND = (Category(0, "Assayed", BLUE), Category(1, "Not assayed", ORANGE))


def _choice(context: Context, grade: float | None) -> Change:
    """A background grade adds composites, so the numbers of excluded rows would point elsewhere."""
    data, name = context.recipe.data, context.variable.name
    assert data is not None and data.drillholes is not None
    rules = data.drillholes.unassayed
    change: Change = {_PATH: [*(each for each in rules if each.column != name), Unassayed(column=name, grade=grade)]}
    if (grade is None) != (data.drillholes.background(name) is None):
        change["data.exclude"] = ()
    if grade is not None and data.drillholes.composite is None:
        change["data.drillholes.composite"] = usual_length(interval_table(data.file, data.read, data.drillholes))
    return change


def _under(context: Context, grade: float | None) -> Recipe:
    return context.recipe.edit(_choice(context, grade) | {"data.decluster": None, "data.weight": None})


def _build(context: Context, progress: Progress) -> Sheet:
    data, name = context.recipe.data, context.variable.name
    assert data is not None and data.drillholes is not None
    spec: DrillholeSpec = data.drillholes
    intervals = interval_table(data.file, data.read, spec)
    if name not in intervals:
        raise InputError(f'"{name}" is no column of the assays. Choose another.', f"{context.field}.name")
    drilled, missing = core_lengths(intervals, spec, name)
    if missing < 1e-6 * drilled:
        return Sheet(remarks=[Remark(f"All the core has a value of {name}.")])
    assays, given = intervals.numbers(name), spec.background(name)
    lowest = float(np.quantile(assays[assays > 0], 0.01)) if (assays > 0).any() else 0.0
    grade = significant(lowest / 2, 1) if given is None else given
    recipes = [_under(context, each) for each in (None, grade)]
    assayed, filled = (load_samples(each.subject(context.index), progress).samples for each in recipes)
    blank = np.isclose(filled.values, grade)
    rows = [
        [title, f"{len(samples):,}", figure(samples.mean, 3)]
        for title, samples in (("Leave it out", assayed), (f"Give it {grade:g}", filled))
    ]
    listing = Listing(
        "Choices",
        ("Unassayed core", "Samples in the domain", f"Their mean {name}, not declustered"),
        rows,
        ticks=[given is None, given is not None],
        click=lambda row, _: _choice(context, (None, grade)[row]),
    )
    order = np.argsort(blank, kind="stable")
    dots = Dots(filled.points[order], blank[order].astype(float))
    text = (
        f"Of {drilled:,.0f} {length_unit(context.recipe) or 'units'} of core, {percent(missing / drilled)} has no "
        f"assay of {name}; in the domain, about {percent(float(blank.mean()))}. If it was skipped because it looked "
        "barren, leaving it out makes the grade too high. If it was lost, a background grade makes it too low."
    )
    actions = [
        Action("Leave it out", "Simulate that ground from the assays around it.", _choice(context, None)),
        Action(f"Give it a background grade of {grade:g}", "Count it as nearly barren.", _choice(context, grade)),
    ]
    return Sheet(
        [[listing], [Map("Core in the domain", context.recipe.grid, None, Scale(categories=_LEGEND), dots)]],
        [Remark(text), *[Remark("Changing the choice restores the excluded rows.", "note")] * bool(data.exclude)],
        actions,
        heights=(0, 1),
    )


def _sections(context: Context) -> list[Section]:
    rules = enumerate(context.recipe.at(_PATH), 1)
    return [
        Section("Unassayed core", f"{_PATH}.{number}", rule)
        for number, rule in rules
        if rule.column == context.variable.name and rule.grade is not None
    ] + [context.section("Drillholes", "data.drillholes", "composite")]


PAGE = Page("unassayed", "Data", "Core", _build, _sections, applies=lambda recipe: bool(recipe.at("data.drillholes")))
