"""A report's title, author and sections. They are kept among the view settings, under "report"."""

from collections.abc import Mapping
from typing import Any, Self

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting


def _section(title: str, tip: str) -> Any:
    return setting(True, title=title, tip=tip)


class ReportOptions(Spec):
    title: str = setting("", title="Title", tip="On the first page, and at the foot of the others.")
    author: str = setting("", title="Author", tip="Who answers for the report.")
    assumptions: bool = _section("Assumptions", "All that the answer rests on.")
    settings: bool = _section("Settings", "The method, the grid, the domain and the seed.")
    data: bool = _section("Data", "Maps, histograms, declustering, capping and the domain.")
    variogram: bool = _section("Variograms", "The models, and their cross-validation.")
    maps: bool = _section("Maps", "Realizations, their mean and spread, and probabilities.")
    checks: bool = _section("Checks", "The plots behind the verdicts.")
    answers: bool = _section("Answers in detail", "Their distributions, grade-tonnage curves and next samples.")
    left_out: bool = _section("Samples left out", "Each one that was left out, merged or cut, and why.")
    recipe: bool = _section("Recipe", "The text from which the same realizations can be drawn again.")

    @classmethod
    def of(cls, view: Mapping[str, Any]) -> Self:
        try:
            return cls.parse(view["report"]) if isinstance(view.get("report"), Mapping) else cls()
        except InputError:  # stored by hand
            return cls()
