"""The recipe's [reservoir] table: what turns realizations into oil in place. It plays no part in drawing."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting


def _number_or_name(low: float, high: float, words: str) -> BeforeValidator:
    def check(given: Any) -> Any:
        number = isinstance(given, int | float) and not isinstance(given, bool) and math.isfinite(given)
        if not (given is None or isinstance(given, str) or (number and low <= given <= high)):
            raise InputError(f"should be {words}, or the name of a variable or a column, but is {given!r}.")
        return given

    return BeforeValidator(check)


Share = Annotated[float | str | None, _number_or_name(0, 100, "a fraction or a percentage, such as 0.25 or 25")]
_EITHER = "A figure up to 1 is a fraction, and a larger one is in per cent."


class Reservoir(Spec):
    porosity: Share = setting(None, title="Porosity", tip=f"That of the net rock. {_EITHER}", choices="columns")
    water_saturation: Share = setting(
        None, title="Water, Sw", tip=f"The water saturation above the contact. {_EITHER}", choices="columns"
    )
    net_to_gross: Share = setting(
        None,
        title="Net-to-gross",
        tip=f"The share of a cell that is reservoir, on top of net facies and the cut-off. {_EITHER}",
        choices="columns",
    )
    net_facies: tuple[str | int, ...] | None = None  # names or codes; None is all
    porosity_cut_off: float | None = setting(
        None, title="Porosity cut-off", tip=f"Cells of lower porosity are not net. {_EITHER}", ge=0, le=100
    )
    volume_factor: float | None = setting(
        None,
        title="Volume factor, Bo",
        tip="The formation volume factor: the reservoir volume of oil that shrinks to one volume in the stock tank.",
        ge=1,
        le=5,
    )
    thickness: Annotated[float | str | None, _number_or_name(1e-9, math.inf, "a length above zero")] = setting(
        None, title="Thickness", tip="Gross and vertical, for a grid of one layer.", unit="length", choices="columns"
    )
    top: Annotated[float | str | None, _number_or_name(-math.inf, math.inf, "a depth")] = setting(
        None,
        title="Top depth",
        tip="The depth of the reservoir's top, for a grid of one layer. A contact and a flow simulator need it.",
        unit="length",
        choices="columns",
    )
    contact: float | None = setting(
        None, title="Contact depth", tip="Of the oil-water contact. A depth is minus Z.", unit="length"
    )
    gas_contact: float | None = setting(
        None, title="Gas contact depth", tip="No oil lies above the gas-oil contact.", unit="length", advanced=True
    )
    vertical_ratio: float = setting(
        0.1, title="kv / kh", tip="Vertical over horizontal permeability, in exported cases.", advanced=True, gt=0
    )

    @model_validator(mode="after")
    def _gas_on_top(self) -> Self:
        if self.contact is not None and self.gas_contact is not None and self.gas_contact >= self.contact:
            raise InputError("is not above the oil-water contact. Both are depths, counted downwards.", "gas_contact")
        return self
