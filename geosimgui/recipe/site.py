"""The recipe's [domain] table, and the site: samples, grid and domain."""

from typing import Self

from pydantic import model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource


class DomainSpec(Spec):
    """Limits on the samples that count and the cells that are simulated."""

    column: str | None = setting(
        None,
        title="Filter by",
        tip="Use only the samples of some categories, such as one rock type.",
        choices="columns",
    )
    categories: tuple[str | float, ...] = ()
    polygon: tuple[tuple[float, float], ...] = ()
    mask: GridSource | None = setting(None, title="Mask grid", tip="Cells where it is zero or missing are left out.")
    soft: bool = setting(
        False,
        title="Soft boundary",
        tip="Samples outside the domain condition the cells near them. The histogram is still that of those inside.",
    )

    @model_validator(mode="after")
    def _closed(self) -> Self:
        if 0 < len(self.polygon) < 3:
            raise InputError("needs at least three corners.", "polygon")
        return self


class Site(Spec):
    """The parts of a recipe that all its variables share."""

    data: DataSpec | None = None
    grid: Grid
    domain: DomainSpec = DomainSpec()
