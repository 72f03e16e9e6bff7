"""The units that numbers are labelled with. Only tonnes, metal and oil are converted."""

import re

from geosimgui.analysis.answers import PROFILES, Answer
from geosimgui.base.errors import InputError
from geosimgui.base.table import Column
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.systems import system_unit
from geosimgui.steps.reading.sample_tables import data_table

_SPELLINGS = {"m": "m|met(er|re)s?", "ft": "ft|feet|foot", "km": "km|kilomet(er|re)s?", "cm": "cm", "mi": "mi|miles?"}
METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0, "cm": 0.01, "mi": 1609.344}
# The metal in a tonne of rock at a grade of 1. A short ton is 0.90718474 t.
GRADE_UNITS = {
    "%": (0.01, "t"),
    "g/t": (0.001, "kg"),
    "ppm": (1e-6, "t"),
    "ppb": (1e-6, "kg"),
    "kg/t": (0.001, "t"),
    "oz/short ton": (1 / 0.90718474, "oz"),
    "fraction": (1.0, "t"),
}
_ALIASES = {"pct": "%", "percent": "%", "wt%": "%", "gpt": "g/t", "mg/kg": "ppm", "opt": "oz/short ton"}
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}


def stated_length_unit(column: Column) -> str:
    """The unit in a coordinate's row of units, or at the end of its name.

    >>> [stated_length_unit(Column(name, None)) for name in ("X (m)", "East_ft", "Xlocation in meter", "UTM")]
    ['m', 'ft', 'm', '']
    """
    words = re.findall(r"[a-z]+", f"{column.name} {column.unit}".lower())[1:]
    return next((unit for unit, pattern in _SPELLINGS.items() if words and re.fullmatch(pattern, words[-1])), "")


def length_unit(recipe: Recipe) -> str:
    if recipe.length_unit or recipe.crs or recipe.data is None:
        return recipe.length_unit or (system_unit(recipe.crs) if recipe.crs else "")
    try:
        return stated_length_unit(data_table(recipe.data).column(recipe.data.x))
    except InputError:  # the pages that need the file say what is wrong with it
        return ""


def value_unit(recipe: Recipe, name: str) -> str:
    """The one that was given, or else the file's."""
    if given := next((each.name for each in recipe.unit if each.variable == name), ""):
        return given
    if recipe.data is None or all(variable.name != name for variable in recipe.variable):
        return ""
    return data_table(recipe.data).column(name).unit


def metal_unit(grade_unit: str) -> tuple[float, str]:
    """The factor from tonnes times grade to metal, and the metal's unit. An unknown unit converts nothing.

    >>> metal_unit("wt %"), metal_unit("")[0]
    ((0.01, 't'), 1.0)
    """
    key = grade_unit.lower()
    return GRADE_UNITS.get(_ALIASES.get(key.replace(" ", ""), key), (1.0, f"t × {grade_unit or 'grade'}"))


def answer_unit(recipe: Recipe, answer: Answer) -> str:
    if answer.kind == "oil":
        return "bbl" if answer.unit == "bbl" else "m³"
    name = answer.variable or recipe.variable[0].name
    length = length_unit(recipe)
    axes = len(recipe.grid.axes)
    value = value_unit(recipe, name)
    if answer.kind in ("mean", "maximum", "grade"):
        return value
    if answer.kind in ("tonnes", "metal"):
        return "t" if answer.kind == "tonnes" else metal_unit(value)[1]
    if answer.kind == "connected" or not (length and axes):
        return ""
    if answer.kind in PROFILES:
        return length
    if answer.kind == "volume" and value in ("", length):
        return length + _POWERS[axes + 1]
    ground = length + _POWERS[axes]
    return f"{value or 'value'} × {ground}" if answer.kind in ("total", "volume") else ground
