"""Choosing among a run's simulated and derived variables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.figures import Dots, Hint, Scale, Sheet, with_unit
from geosimgui.pages.page import Context
from geosimgui.pages.results.realizations import run_style
from geosimgui.recipe.recipe import Subject
from geosimgui.runs.answering import is_kriged


class QuantityOptions(Spec):
    quantity: str | None = setting(None, title="Of", tip="A simulated or a derived variable.")


def kriged_later(context: Context, build: Callable[[bool, Progress], Sheet], progress: Progress) -> Sheet:
    """A sheet that does not wait for the kriged map. `build` is told whether to compare with it."""
    if is_kriged(context.run):
        return build(True, progress)
    return replace(build(False, progress), fuller=partial(build, True))


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    values: np.ndarray
    scale: Scale
    dots: Dots | None
    hint: Hint  # for the field that chooses it
    subject: Subject | None = None  # whose samples the dots are


def quantity_name(context: Context, name: str | None) -> str:
    """The one named, or else the variable on show."""
    return name if name is not None and name in context.recipe.quantity_names else context.variable.name


def chosen_quantity(context: Context, name: str | None, progress: Progress) -> Quantity:
    """The one named, or else the variable on show."""
    arrays = context.run.quantities(context.recipe.derived, context.count)
    names = [each.name for each in context.recipe.variable]
    name = quantity_name(context, name)
    hint = Hint(name, tuple((each, each) for each in arrays))
    unit = next((each.name for each in context.recipe.unit if each.variable == name), "")
    if name not in names:
        return Quantity(name, arrays[name], Scale.of(arrays[name][0], with_unit(name, unit), name=name), None, hint)
    own = Context(context.recipe, names.index(name), context.options, context.run, context.count)
    scale, dots = run_style(own, progress)
    scale = replace(scale, label=with_unit(name, unit)) if unit else scale
    return Quantity(name, arrays[name], scale, dots, hint, own.subject.in_all_facies())
