"""The recipe's [resource] and [[unit]] tables. They play no part in drawing."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, padded, setting
from geosimgui.space.grid import AXIS_NAMES, Length

MAX_DENSITY = 23.0  # t/m3: no rock is denser than osmium


def _number_or_name(most: float, words: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        number = isinstance(given, int | float) and not isinstance(given, bool)
        if not (given is None or isinstance(given, str) or (number and 0 < given < most)):
            raise InputError(f"should be {words}, or the name of a column or a variable, but is {given!r}.")
        return given

    return BeforeValidator(check)


Density = Annotated[float | str | None, _number_or_name(MAX_DENSITY, "in t/m³, such as 2.7")]
BlockSize = Annotated[tuple[Length, Length, Length], padded(1e-9)]


def density_setting() -> Any:
    tip = "Dry bulk density in tonnes a cubic metre, whatever the unit of the coordinates."
    return setting(None, title="Density", tip=tip, unit="t/m³", choices="columns")


def block_setting() -> Any:
    tip = "The smallest volume that can be mined by itself. Cut-offs apply to the averages of such blocks."
    return setting(None, title="Block size", tip=tip, unit="length", parts=AXIS_NAMES)


class Unit(Spec):
    variable: str
    name: str = setting("", title="Grade is in", tip="The variable's unit. It turns tonnes times grade into metal.")


class Resource(Spec):
    density: Density = density_setting()
    thickness: Annotated[float | str | None, _number_or_name(math.inf, "a length above zero")] = setting(
        None, title="Thickness", tip="Of the body, across a 2-D grid.", unit="length", choices="columns"
    )
    block: BlockSize | None = block_setting()
    cut_offs: Annotated[tuple[float, ...], Field(min_length=1, max_length=20)] | None = setting(
        None, title="Cut-offs", tip="The grades at which the resource is stated.", unit="value"
    )
    classify: Literal["precision", "spacing"] = setting(
        "precision",
        title="Classify by",
        tip="Precision is read from the realizations. Spacing is that of the three nearest holes.",
        labels={"precision": "Precision", "spacing": "Drill spacing"},
    )
    production: float | None = setting(
        None,
        title="Mined in a year",
        tip="A block is Measured if a quarter's rock around it is known well enough, and Indicated if a year's is.",
        unit="Mt",
        when={"classify": ["precision"]},
        gt=0,
    )
    within: float = setting(
        15.0,
        title="Grade within",
        tip="How near its expected grade that rock has to be.",
        unit="%",
        when={"classify": ["precision"]},
        advanced=True,
        gt=0,
    )
    confidence: float = setting(
        90.0,
        title="Confidence",
        tip="The share of the realizations in which it has to be that near.",
        unit="%",
        when={"classify": ["precision"]},
        advanced=True,
        gt=0,
        lt=100,
    )
    spacing: tuple[Length, Length] | None = setting(
        None,
        title="Widest spacing",
        tip="The widest drill spacing at which a block is Measured, and Indicated.",
        unit="length",
        parts=("Measured", "Indicated"),
        when={"classify": ["spacing"]},
    )

    @field_validator("cut_offs", mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """In the form, a box that is emptied goes."""
        if isinstance(given, tuple) and None in given:
            return tuple(each for each in given if each is not None) or None
        return given

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.spacing and self.spacing[0] > self.spacing[1]:
            raise InputError("is wider for Measured than for Indicated. Give the closer one first.", "spacing")
        return self
