"""The forms and wordings that the pages with tonnes share."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.resource_settings import Resource, Unit
from geosimgui.base.errors import InputError
from geosimgui.pages.figures import TWIN, Action, Hint, Remark, Section, Sheet
from geosimgui.pages.page import Context
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.layout import significant
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.units import GRADE_UNITS, length_unit, value_unit


def is_mining(recipe: Recipe) -> bool:
    """The pages of a resource estimate are for drillholes, and for any study that has been given a density."""
    return bool(recipe.at("data.drillholes")) or recipe.resource.replace(block=None) != Resource()


def block_section(context: Context) -> Section:
    resource = context.recipe.resource
    return Section("Blocks", "resource", resource.replace(block=resource.block or context.recipe.grid.size), ("block",))


def rock_sections(context: Context) -> list[Section]:
    thickness = ["thickness"] * (len(context.recipe.grid.axes) == 2)
    return [
        block_section(context),
        context.section("Tonnes", "resource", "density", *thickness),
        context.section("", "", "length_unit"),
    ]


def _unit_place(recipe: Recipe, name: str) -> int:
    return [*(each.variable for each in recipe.unit), name].index(name)


def unit_section(context: Context, name: str) -> Section:
    units, place = context.recipe.unit, _unit_place(context.recipe, name)
    if place == len(units):
        units = (*units, Unit(variable=name))
    return Section("", f"unit.{place + 1}", units[place], first={"unit": units})


def rock_hints(context: Context, name: str) -> dict[str, Hint]:
    recipe = context.recipe
    names = recipe.quantity_names
    try:
        names += data_table(recipe.data).columns if recipe.data else []
        stated = value_unit(recipe.model_copy(update={"unit": ()}), name)
    except InputError:  # a stored run needs no data file
        stated = ""
    sources = Hint(choices=tuple((each, each) for each in dict.fromkeys(names)))
    units = ((f"As in the file: {stated}" if stated else "Not given", ""), *((each, each) for each in GRADE_UNITS))
    return {
        f"resource.density{TWIN}": sources,
        f"resource.thickness{TWIN}": sources,
        f"unit.{_unit_place(recipe, name) + 1}.name": Hint(choices=units),
    }


def with_rock_settings(sheet: Sheet, context: Context, name: str) -> Sheet:
    return replace(sheet, hints=sheet.hints | rock_hints(context, name))


def asking(context: Context) -> Sheet | None:
    """The question that has to be answered before there are tonnes, if there is one."""
    if context.recipe.resource.density is None:
        text = "Tonnes need the rock's density. Type it on the right in t/m³, or choose a column or a variable."
        return Sheet(remarks=[Remark(text)])
    if not length_unit(context.recipe):
        units = (("Metres", "m"), ("Feet", "ft"))
        return Sheet(
            remarks=[Remark("Tonnes need the unit of the coordinates. Which is it?")],
            actions=[Action(label, "The unit of X, Y and Z.", {"length_unit": unit}) for label, unit in units],
        )
    return None


def _three_digits(value: float) -> str:
    value = significant(value, 3)
    return f"{value:,.{int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 6))}f}" if value else "0"


def with_range(middle: float, low: float, high: float) -> list[str]:
    """Two cells of a table.

    >>> with_range(1234.5, 0.5, 2000)
    ['1,230', '0.500 to 2,000']
    """
    return (
        [_three_digits(middle), f"{_three_digits(low)} to {_three_digits(high)}"] if np.isfinite(middle) else ["", ""]
    )


def scaled(largest: float, unit: str) -> tuple[float, str]:
    """What to divide masses by for reading, and their unit then.

    >>> scaled(1.24e7, "t"), scaled(5e4, "kg"), scaled(900, "t")
    ((1000000.0, 'Mt'), (1000.0, 't'), (1.0, 't'))
    """
    names = {"t": ("t", "kt", "Mt"), "kg": ("kg", "t", "kt")}.get(unit, (unit, f"thousand {unit}", f"million {unit}"))
    step = int(np.searchsorted([1e4, 2e6], largest))
    return 1000.0**step, names[step]
