"""Whether porosity, saturation and net-to-gross are fractions or in per cent."""

import re
from typing import NamedTuple

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.reading.sample_tables import data_table

_PER_CENT = re.compile(r"%|(?<![a-z])(pct|per ?cent|p\.?u)(?![a-z])")
_FRACTION = re.compile(r"(?<![a-z])(frac|fraction|dec|v/v|m3/m3)(?![a-z])")
_OVERSHOOT = 0.5  # logs and kriging stray a little beyond 0 and 1; more than this is another unit or variable


class Reading(NamedTuple):
    whole: float  # 1 or 100
    why: str
    doubt: str = ""

    @property
    def words(self) -> str:
        return f"{'in per cent' if self.whole == 100 else 'as a fraction'}, {self.why}"


def as_fraction(figure: float) -> float:
    """
    >>> as_fraction(25), as_fraction(0.25), as_fraction(1)
    (0.25, 0.25, 1.0)
    """
    return figure / (100 if figure > 1 else 1)


def reading_of(recipe: Recipe, name: str, values: np.ndarray) -> Reading:
    """By the unit that is given, the file's or the name's, and failing those by the size of the samples or `values`."""
    stated, derived = "", any(each.name == name for each in recipe.derived)
    if recipe.data and not derived and name in (table := data_table(recipe.data)):
        stated, values = table.column(name).unit, table.column(name).values
    positive = values[values > 0]
    large = bool(len(positive)) and np.median(positive) > 1
    given = next((each.name for each in recipe.unit if each.variable == name), "")
    for words in (given.lower(), stated.lower(), name.lower()):
        if _PER_CENT.search(words):
            doubt = f"{name} is said to be in per cent, but looks like a fraction: that changes the oil a hundredfold."
            return Reading(100, "as stated", doubt * (len(positive) > 0 and bool(positive.max() <= 1)))
        if _FRACTION.search(words):
            return Reading(1, "as stated")
    return Reading(100 if large else 1, "going by its values")


def fractions(values: np.ndarray, reading: Reading, name: str, key: str) -> tuple[np.ndarray, np.ndarray]:
    """Between 0 and 1, and which had to be cut back to that."""
    shares = values.astype(float) / reading.whole
    if (wrong := np.abs(shares - 0.5) > 0.5 + _OVERSHOOT).any():
        raise InputError(
            f'"{name}" is read {reading.words}, but holds {values[wrong][0]:.4g}. Mend it or its unit, or choose '
            "another.",
            key,
        )
    return shares.clip(0, 1), np.abs(shares - 0.5) > 0.5 + 1e-6
