"""Giving a page's maps and scenes the layers that they are drawn in."""

from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from geosimgui.base.errors import InputError
from geosimgui.pages.figures import Figure, Map, Scene, Sheet
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.layers import Layers
from geosimgui.steps.layering.zone import layers_of
from geosimgui.storage.run import Run


class Shown(Protocol):
    @property
    def recipe(self) -> Recipe: ...

    @property
    def chosen_run(self) -> Run | None: ...


def shown_layers(context: Shown) -> Layers | None:
    """A run's own, or else the recipe's. None too if those cannot be made: the pages say why."""
    with suppress(InputError):
        return context.chosen_run.layers if context.chosen_run else layers_of(context.recipe.grid)
    return None


def in_true_geometry(sheet: Sheet, context: Shown) -> Sheet:
    if not context.recipe.layering or not (layers := shown_layers(context)):
        return sheet

    def placed(figure: Figure) -> Figure:
        if not isinstance(figure, Map | Scene) or not figure.grid.layered or figure.layers:
            return figure
        own = figure.grid.layered == context.recipe.grid.layered  # another run's may be shown beside it
        return replace(figure, layers=layers.on(figure.grid) if own else layers_of(figure.grid))

    slow = sheet.fuller
    fuller = slow and (lambda progress: in_true_geometry(slow(progress), context))
    return replace(sheet, rows=[[placed(figure) for figure in row] for row in sheet.rows], fuller=fuller)
