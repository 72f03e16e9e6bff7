"""Choosing among a run's simulated and derived variables, and averaging them into blocks."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from geosimgui.analysis.blocks import Blocks
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.figures import Dots, Hint, Scale
from geosimgui.pages.page import Context
from geosimgui.pages.results.realizations import run_style
from geosimgui.recipe.recipe import Subject
from geosimgui.space.grid import AXIS_NAMES

_Side = Annotated[int, Field(ge=1)]


class BlockOptions(Spec):
    quantity: str | None = setting(None, title="Of", tip="A simulated or a derived variable.")
    block: tuple[_Side, _Side, _Side] = setting(
        (1, 1, 1),
        title="Block size",
        tip="Each realization is first averaged into blocks of so many cells along X, Y and Z.",
        unit="cells",
        parts=AXIS_NAMES,
    )

    def blocks(self, context: Context) -> Blocks:
        return Blocks(context.recipe.grid, self.block)


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    values: np.ndarray
    scale: Scale
    dots: Dots | None
    hint: Hint  # for the field that chooses it
    subject: Subject | None = None  # whose samples the dots are


def chosen_quantity(context: Context, name: str | None, progress: Progress) -> Quantity:
    """The one named, or else the variable on show."""
    arrays = context.run.quantities(context.recipe.derived, context.count)
    names = [each.name for each in context.recipe.variable]
    name = name if name in arrays else context.variable.name
    assert name is not None
    hint = Hint(name, tuple((each, each) for each in arrays))
    if name not in names:
        return Quantity(name, arrays[name], Scale.of(arrays[name][0], name), None, hint)
    own = Context(context.recipe, names.index(name), context.options, context.run, context.count)
    return Quantity(name, arrays[name], *run_style(own, progress), hint, own.subject.in_all_facies())
