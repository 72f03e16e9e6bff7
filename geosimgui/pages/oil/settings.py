"""The form of the volumetrics, and what it starts from."""

import re
from dataclasses import replace

from geosimgui.analysis.answers import Answer
from geosimgui.analysis.resource_settings import Unit
from geosimgui.base.errors import InputError
from geosimgui.base.spec import setting
from geosimgui.pages.figures import TWIN, Change, Hint, Section
from geosimgui.pages.page import Context
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.reservoir import Reservoir
from geosimgui.steps.oil.volumetrics import SHARES, needs_thickness
from geosimgui.steps.reading.sample_tables import data_table

_NAMED = {
    "porosity": r"porosi|[ndt]?(por[oe]?|phi[etnd]?)(?![a-z])",
    "water_saturation": r"(sw|sw[et]|swat|water.?sat[a-z]*)(?![a-z])",
    "net_to_gross": r"(ntg|n/g|net.?(to)?.?gross)(?![a-z])",
    "thickness": r"thick|isochore",
}


class _ShareUnit(Unit):
    name: str = setting("", title="Its values are", tip="Whether they run to 1 or to 100.", advanced=True)


def _named(recipe: Recipe, key: str) -> str | None:
    names = recipe.quantity_names[recipe.method.facies :]
    return next((name for name in names if re.search(f"(?<![a-z])({_NAMED[key]})", name.lower())), None)


def oil_index(recipe: Recipe) -> int | None:
    return next((index for index, each in enumerate(recipe.answer) if each.kind == "oil"), None)


def is_reservoir(recipe: Recipe) -> bool:
    """The page is for a run with a porosity, and for any that has been asked for its oil."""
    return oil_index(recipe) is not None or recipe.reservoir != Reservoir() or _named(recipe, "porosity") is not None


def beginning(recipe: Recipe) -> Change:
    """What goes before the first edit: the variables that their names suggest, and the answer."""
    change: Change = {}
    if recipe.reservoir == Reservoir():
        keys = [key for key in _NAMED if key != "thickness" or needs_thickness(recipe)]
        change["reservoir"] = Reservoir.parse({key: _named(recipe, key) for key in keys})
        if not recipe.answer:  # those that are there keep the names of their cases
            change["low_case"] = "P90"
    if (index := oil_index(recipe)) is None:
        change["answer"] = (*recipe.answer, Answer(kind="oil", unit="bbl"))
    elif own := recipe.answer[index].variable:  # it would go before the porosity in the form
        change["answer"] = tuple(
            each.replace(variable=None) if n == index else each for n, each in enumerate(recipe.answer)
        )
        if not (recipe.method.facies and own == recipe.variable[0].name):
            change["reservoir"] = change.get("reservoir", recipe.reservoir).replace(porosity=own)
    return change


def begun(context: Context) -> Context:
    return replace(context, recipe=context.recipe.model_copy(update=beginning(context.recipe)))


def _unit_sections(recipe: Recipe, first: Change) -> list[Section]:
    names = list(dict.fromkeys(name for key in SHARES if isinstance(name := getattr(recipe.reservoir, key), str)))
    given = [each.variable for each in recipe.unit]
    units = (*recipe.unit, *(Unit(variable=name) for name in names if name not in given))
    return [
        Section(each.variable, f"unit.{number}", _ShareUnit(**dict(each)), first=first | {"unit": units})
        for number, each in enumerate(units, 1)
        if each.variable in names
    ]


def sections(context: Context) -> list[Section]:
    first, recipe = beginning(context.recipe), begun(context).recipe
    settings, index = recipe.reservoir, oil_index(recipe) or 0
    shape = [key for key in ("thickness", "top") if needs_thickness(recipe) or settings.at(key) is not None]
    rock = (*shape, "porosity", "net_to_gross", "porosity_cut_off", "vertical_ratio")
    fluids = ("water_saturation", "volume_factor", "contact", "gas_contact")
    return [
        Section("Rock", "reservoir", settings, rock, first),
        Section("Fluids", "reservoir", settings, fluids, first),
        Section("Units", f"answer.{index + 1}", recipe.answer[index], ("unit",), first),
        Section("", "", recipe, ("length_unit", "low_case"), first),
        *_unit_sections(recipe, first),
    ]


def hints(context: Context) -> dict[str, Hint]:
    recipe = context.recipe
    names = recipe.quantity_names[recipe.method.facies :]
    try:
        table = data_table(recipe.data) if recipe.data else None
        places = [recipe.at(f"data.{key}") for key in ("x", "y", "hole")] + recipe.quantity_names
        names += (
            [each for each in table.columns if each not in places and not table.column(each).labels] if table else []
        )
    except InputError:  # the figures say what is wrong with the file
        pass
    sources = Hint(choices=tuple((each, each) for each in names))
    units = Hint(choices=(("As they seem", ""), ("Fractions", "fraction"), ("Per cent", "%")))
    return (
        {f"reservoir.{key}{TWIN}": sources for key in (*SHARES, "thickness", "top")}
        | {f"{each.path}.name": units for each in _unit_sections(recipe, {})}
        | {"reservoir.net_to_gross": Hint(1.0)}
    )
