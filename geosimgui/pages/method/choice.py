"""Method: choosing one, with what each would cost."""

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.tables.column_roles import facies_columns
from geosimgui.methods.table import METHODS
from geosimgui.pages.figures import Action, Change, Listing, Remark, Section, Sheet
from geosimgui.pages.method.facies_order import order_proposal
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.recipe import Recipe, VariableSpec
from geosimgui.steps.estimate import bytes_text, check_fits, seconds_text
from geosimgui.steps.proposal import facies_method, holds_facies
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.several.joint_choice import advice, is_joint_job, through_transform

_FEWEST_WITHIN = 5  # samples in each facies, for a grade to be simulated within them
_UNCERTAINTIES = {
    "full": "Realizations draw their own variograms and histograms, from those that the samples allow.",
    "histogram": "Realizations draw their own histograms, and the variogram is taken as exact.",
    "none": "The variogram and the histogram are taken as exact, so P10 to P90 will be too narrow. "
    "Change that under “Uncertain model”.",
}


def _switched(recipe: Recipe, name: str) -> Recipe:
    """The grades stay. A facies method gets a facies column in front, if the file has one, and the others lose it."""
    switched = recipe.with_method(name)
    if recipe.data is None or switched.method.facies == recipe.method.facies:
        return switched
    table = data_table(recipe.data)
    if not switched.method.facies:
        return switched.replace(variable=switched.variable[1:] or switched.variable)
    columns = facies_columns(table)
    if (facies := next((each for each in recipe.variable if each.name in columns), None)) is None and not columns:
        return switched
    variables = [facies or VariableSpec(name=columns[0])]
    column = table.column(variables[0].name)
    for grade in (each for each in recipe.variable if each is not facies):
        known = np.isfinite(table.column(grade.name).values + column.values)
        codes, counts = np.unique(column.values[known], return_counts=True)
        parted = len(codes) > 1 and counts.min() >= _FEWEST_WITHIN
        variables += [grade.replace(within=column.text(code)) for code in codes] if parted else [grade]
    return switched.replace(variable=variables)


def facies_change(recipe: Recipe) -> Change:
    """To a facies method, if a variable holds facies and is simulated as a grade. Otherwise it is empty."""
    if recipe.data is None or recipe.method.facies:
        return {}
    table = data_table(recipe.data)
    coded = [each for each in recipe.variable if each.name in table and holds_facies(table, each.name)]
    if not coded or coded[0].name not in facies_columns(table):
        return {}
    variables = [VariableSpec(name=coded[0].name), *(each for each in recipe.variable if each is not coded[0])]
    switched = _switched(recipe.edit(recipe.with_variables(variables)), facies_method(table, coded[0].name))
    return {"method": switched.method, "variable": switched.variable}


def facies_proposal(recipe: Recipe) -> tuple[list[Remark], list[Action]]:
    if not (change := facies_change(recipe)):
        return order_proposal(recipe)
    text = f'"{change["variable"][0].name}" looks like facies, but {recipe.method.label} simulates it as a grade.'
    use = Action("Simulate it as facies", "With the other variables within each facies.", change)
    return [Remark(text, "warning")], [use]


def joint_proposal(recipe: Recipe) -> tuple[list[Remark], list[Action]]:
    """Which joint method suits the data, and a button for it unless it is in use. Facies go before that."""
    if (proposal := facies_proposal(recipe))[0]:
        return proposal
    if not is_joint_job(recipe):
        return [], []
    if recipe.directions and recipe.secondary:
        text = (
            "No method takes both secondaries and local directions, so the secondaries count only through a transform."
        )
        use = Action("Follow the secondaries", "By the joint stepwise transform.", change := through_transform(recipe))
        return [Remark(text, "warning")], [use] * bool(change)
    found, apart = advice(recipe), ""
    if type(recipe.method) is METHODS[found.method]:
        return [Remark(found.sentence)], []
    if not recipe.method.joint:
        loss = (
            "draws each variable by itself, and loses their correlation"
            if len(recipe.variable) > 1
            else "ignores secondaries"
        )
        apart = f"{recipe.method.label} {loss}. "
    use = Action(
        f"Use {METHODS[found.method].title}", found.sentence, {"method": recipe.with_method(found.method).method}
    )
    return [Remark(apart + found.sentence, "warning" if apart else "plain")], [use]


def _cost(recipe: Recipe, name: str) -> tuple[str, str]:
    try:
        needs = check_fits(_switched(recipe, name), None, recipe.realizations)
    except InputError:
        return "not for this job", ""
    return seconds_text(needs.seconds), bytes_text(needs.memory)


def uncertainty_remarks(recipe: Recipe) -> list[Remark]:
    grades = list(enumerate(recipe.variable))[recipe.method.facies :] if recipe.data else []
    labels: dict[str, list[str]] = {}
    for index, variable in grades:
        labels.setdefault(recipe.uncertainty_of(index), []).append(variable.label)
    return [
        Remark(f"{', '.join(names)}: " * (len(labels) > 1) + _UNCERTAINTIES[level], "note")
        for level, names in labels.items()
    ]


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, names = context.recipe, list(METHODS)
    listing = Listing(
        "Methods",
        ("Method", "Time", "Memory", "When to choose it"),
        [(method.title, *_cost(recipe, name), method.advice) for name, method in METHODS.items()],
        ticks=[type(recipe.method) is kind for kind in METHODS.values()],
        wrap=True,
        click=lambda row, _: {key: getattr(_switched(recipe, names[row]), key) for key in ("method", "variable")},
    )
    try:
        needs = check_fits(recipe, None, recipe.realizations)
        lead = Remark(
            f"{recipe.realizations:,} realizations by {recipe.method.label} take about {seconds_text(needs.seconds)}, "
            f"{bytes_text(needs.memory)} of memory and {bytes_text(needs.output)} of disk."
        )
    except InputError as error:
        lead = Remark(str(error), "error")
    said, actions = joint_proposal(recipe)
    if said and recipe.data and not (recipe.method.facies or facies_change(recipe)):
        actions.append(
            Action("Compare the joint methods", "Cross-validate them side by side.", {"view.page": "joint-methods"})
        )
    if recipe.method.facies and recipe.data:
        view = {"view.page": "facies-methods", "view.variable": 0}
        actions.append(Action("Compare the facies methods", "Cross-validate them side by side.", view))
    return Sheet([[listing]], [lead, *said, *uncertainty_remarks(recipe)], actions)


def _sections(context: Context) -> list[Section]:
    method = context.recipe.method
    return [
        context.section("Run", "", "realizations", *["uncertainty"] * (context.recipe.data is not None), "seed"),
        context.section(method.title, "method", *method.form_keys),
        *([context.section("Search limits", "method.search")] if context.recipe.at("method.search") else []),
    ]


PAGE = Page("method", "Method", "Simulation", _build, _sections, shows="both")
