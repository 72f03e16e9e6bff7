"""The recipe's [variable.scores] table."""

from typing import Literal, Self

from pydantic import model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import FilePath, Spec, setting


class Reference(Spec):
    file: FilePath = setting(title="File", tip="A table of values whose histogram the realizations should have.")
    column: str | None = setting(None, title="Values", tip="Their column. Left empty, it is the first.")
    weight: str | None = setting(None, title="Weights", tip="The column of their weights, if they have any.")


class ScoreSettings(Spec):
    """Bounds, tails and tie breaking."""

    minimum: float | None = setting(
        None,
        title="Minimum",
        tip="The lowest value a realization may hold. Left empty, it lies below the lowest sample, and "
        "not below zero if they are all positive.",
        unit="value",
    )
    maximum: float | None = setting(
        None,
        title="Maximum",
        tip="The highest value a realization may hold. Left empty, it lies above the highest sample: a "
        "little above, unless the histogram is taken as uncertain.",
        unit="value",
    )
    lower_tail: Literal["linear", "power"] = setting(
        "linear",
        title="Lower tail",
        tip="How values spread between the minimum and the lowest sample. Linear spreads them evenly.",
        advanced=True,
    )
    upper_tail: Literal["linear", "power", "hyperbolic"] = setting(
        "linear",
        title="Upper tail",
        tip="How values spread between the highest sample and the maximum. Hyperbolic suits skewed grades: "
        "raise the maximum to give it room.",
        advanced=True,
    )
    lower_exponent: float = setting(
        2.5,
        title="Lower exponent",
        tip="Of a power tail. Above 1, values keep close to the lowest sample.",
        advanced=True,
        gt=0,
    )
    upper_exponent: float = setting(
        1.5,
        title="Upper exponent",
        tip="Values keep close to the highest sample when this is below 1 for a power tail, or large for a "
        "hyperbolic one.",
        advanced=True,
        gt=0,
    )
    ties: Literal["neighbours", "random", "file-order"] = setting(
        "neighbours",
        title="Equal values",
        tip="How samples with the same value, such as zeros, are ranked. By neighbours, a zero among high grades "
        "ranks above a zero in barren ground.",
        labels={"neighbours": "By neighbours", "random": "At random", "file-order": "In file order"},
        advanced=True,
    )
    reference: Reference | None = None  # gives the histogram in place of the samples

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum > self.maximum:
            raise InputError(f"is below the minimum, {self.minimum:g}. Raise it.", "maximum")
        if self.upper_tail == "hyperbolic" and self.upper_exponent < 1:
            raise InputError(
                f"is {self.upper_exponent:g}, and a hyperbolic tail needs at least 1. Try 1.5.", "upper_exponent"
            )
        return self
