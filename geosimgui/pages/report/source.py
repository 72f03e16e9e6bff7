"""What a report is made from: a run, seen through the window's own pages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from geosimgui.base.progress import Progress
from geosimgui.pages.figures import Sheet
from geosimgui.pages.maps.dressing import dressed
from geosimgui.pages.maps.style import MapStyle
from geosimgui.pages.page import Context, context_for
from geosimgui.pages.table import PAGES
from geosimgui.recipe.recipe import Recipe
from geosimgui.storage.run import Run

# What is picked or half drawn in the window has no place in a report.
_PASSING = ("selection", "quantity", "realization", "corners", "cross_plot")


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    sheet: Sheet
    level: int = 1  # 2 lies under the last of level 1
    new_page: bool = False


class Source:
    def __init__(self, run: Run, current: Recipe, view: Mapping[str, Any], progress: Progress) -> None:
        self.run, self.count, self.progress = run, run.count, progress
        self.recipe = run.recipe.model_copy(update=current.questions())
        self.view = {key: value for key, value in view.items() if key not in _PASSING}
        self._on_show, self._style = view.get("quantity"), MapStyle.of(view)

    def context(self, key: str, index: int, **view: Any) -> Context:
        context = context_for(PAGES[key], self.recipe, self.view | view | {"variable": index}, self.run, ())
        return replace(context, chosen_run=self.run, count=self.count)

    def has(self, key: str, index: int) -> bool:
        return PAGES[key].suits(self.recipe, {"variable": index})

    def styled(self, sheet: Sheet, index: int) -> Sheet:
        return dressed(sheet, self.context("realizations", index), self._style, None, self.progress)

    def page(self, key: str, index: int, *left_out: str, **view: Any) -> Sheet:
        """`left_out` are the starts of the titles of figures that only help with editing, or that repeat others."""
        sheet = PAGES[key].sheet(self.context(key, index, **view), self.progress)
        sheet = sheet.fuller(self.progress) if sheet.fuller else sheet
        rows = [[each for each in row if not each.title.startswith(left_out)] for row in sheet.rows]
        return self.styled(replace(sheet, rows=rows), index)

    @property
    def grades(self) -> list[str]:
        """The quantities that have tonnes: none without a density."""
        resource, names = self.recipe.resource, self.recipe.quantity_names[self.recipe.method.facies :]
        return [name for name in names if resource.density and name not in (resource.density, resource.thickness)]

    @property
    def estimated(self) -> str | None:
        """The quantity that the Resource page shows, and so the one that its cut-offs are meant for."""
        variable = context_for(PAGES["resource"], self.recipe, self.view, self.run, ()).variable.name
        return next((name for name in (self._on_show, variable, *self.grades) if name in self.grades), None)

    @property
    def zoned(self) -> int | None:
        """The variable that has been given a threshold."""
        names, name = [variable.name for variable in self.recipe.variable], str(self.view.get("threshold_of"))
        given = name in names and self.view.get("threshold") is not None and self.has("zones", names.index(name))
        return names.index(name) if given else None
