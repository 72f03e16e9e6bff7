"""A page, and what it is built from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from geosimgui.base.errors import InputError, Question, under
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.pages.figures import TWIN, Change, Section, Sheet
from geosimgui.pages.layering.geometry import in_true_geometry
from geosimgui.pages.maps.style import MapStyle
from geosimgui.recipe.recipe import Recipe, Subject, VariableSpec
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run

Step = Literal["Data", "Variogram", "Method", "Results", "Covariance check"]


@dataclass(frozen=True)
class Context:
    """A frozen request: a page is built again when it changes."""

    recipe: Recipe
    index: int = 0  # of the variable on show
    options: Any = None  # the page's view settings
    chosen_run: Run | None = None
    count: int = 0  # of that run's realizations, when the request was made
    runs: tuple[Run, ...] = ()

    @property
    def variable(self) -> VariableSpec:
        return self.recipe.variable[self.index]

    @property
    def subject(self) -> Subject:
        return self.recipe.subject(self.index)

    @property
    def field(self) -> str:
        return f"variable.{self.index + 1}"

    @property
    def run(self) -> Run:
        assert self.chosen_run is not None
        return self.chosen_run

    def section(self, title: str, path: str, *keys: str) -> Section:
        return Section(title, path, self.options if path == "view" else self.recipe.at(path), keys)


@dataclass(frozen=True, eq=False)
class Page:
    key: str
    step: Step
    title: str
    build: Callable[[Context, Progress], Sheet]  # runs in a worker
    sections: Callable[[Context], Sequence[Section]] = lambda _: ()  # forms that show even when building fails
    options: type[Spec] | None = None
    applies: Callable[[Recipe], bool] = lambda _: True  # for Results, given the run's recipe
    shows: Literal["grades", "facies", "both"] = "grades"  # the kind of variable that it is for

    def sheet(self, context: Context, progress: Progress) -> Sheet:
        def finished(sheet: Sheet) -> Sheet:
            return replace(in_true_geometry(sheet, context), length_unit=length_unit(context.recipe))

        if viewer := progress.viewer:
            progress.viewer = lambda first: viewer(finished(first))
        try:
            return finished(self.build(context, progress))
        except Question as question:  # its answers must change the file that it is about
            question.field = context.recipe.path_of(question.about) or question.field
            raise

    def suits(self, recipe: Recipe, view: Mapping[str, Any]) -> bool:
        kind = "facies" if recipe.method.facies and _index(recipe, view) == 0 else "grades"
        return self.shows in (kind, "both") and self.applies(recipe)

    def parse_options(self, view: Mapping[str, Any]) -> Spec | None:
        """View settings share one table, by key, so that a picked cell or a selection carries from page to page."""
        if self.options is None:
            return None
        return self.options.parse({key: view[key] for key in self.options.model_fields if key in view})


def _index(recipe: Recipe, view: Mapping[str, Any]) -> int:
    index = view.get("variable")
    return index if isinstance(index, int) and 0 <= index < len(recipe.variable) else 0


def has_data(recipe: Recipe) -> bool:
    return recipe.data is not None


def apply_change(change: Change, recipe: Recipe, view: Mapping[str, Any], page: Page) -> tuple[Recipe, dict[str, Any]]:
    """The recipe and the view settings after a change. Raises InputError if it is not valid."""
    edits, style, new_view = {}, {}, dict(view)
    for path, value in change.items():
        if path.startswith("view."):
            new_view[path.removeprefix("view.")] = value
        elif path.startswith("maps."):
            style[path.removeprefix("maps.")] = value
        elif not path.endswith("?") or recipe.at(path[:-1]) is None:
            edits[path.removesuffix("?").removesuffix(TWIN)] = value
    if set(edits) == {"grid.size"}:  # the grid keeps its extent
        size = recipe.edit(edits).grid.size
        with under("grid"):
            edits = {"grid": recipe.grid.resized(size)}
    if style:
        with under("maps"):
            new_view["maps"] = MapStyle.of(view).edit(style).model_dump(mode="json", exclude_defaults=True)
    with under("view"):
        page.parse_options(new_view)
    return (recipe.edit(edits).keeping_uncertainty(recipe) if edits else recipe), new_view


def context_for(page: Page, recipe: Recipe, view: Mapping[str, Any], run: Run | None, runs: Sequence[Run]) -> Context:
    try:
        options = page.parse_options(view)
    except InputError:  # view settings stored by hand
        options = page.parse_options({})
    shown = run.recipe if run and page.step == "Results" else recipe
    index = _index(shown, view)
    if run and page.step == "Results":
        return Context(shown.model_copy(update=recipe.questions()), index, options, run, run.count, tuple(runs))
    return Context(recipe, index, options)
