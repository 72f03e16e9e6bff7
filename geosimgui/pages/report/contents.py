"""What a run's report says. It is put together from the window's own pages, so the two cannot disagree."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import Figure, Map, Remark, Sheet
from geosimgui.pages.report.assumptions import assumptions_sheet
from geosimgui.pages.report.first_page import answer_sheet, tally
from geosimgui.pages.report.left_out import left_out_chapters
from geosimgui.pages.report.options import ReportOptions
from geosimgui.pages.report.settings import cell_text, model_listing, settings_listing
from geosimgui.pages.report.source import Chapter, Source
from geosimgui.pages.results.answer_figures import distribution_chart
from geosimgui.pages.results.facies_checks import facies_checks, named_models
from geosimgui.pages.results.realizations import run_style
from geosimgui.pages.results.reproduction import histogram_chart, variogram_charts
from geosimgui.pages.results.run_verdicts import own_verdicts, run_verdicts
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import recipe_text
from geosimgui.steps.several.cross_plots import pairs_beside
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run
from geosimgui.transforms.table import TRANSFORMS

_REALIZATIONS_SHOWN = 2
_LEFT_OUT = {"samples": ("Table",), "declustering": ("Statistics",), "domain": ("Categories", "Layers", "In 3-D")}

_Entry = tuple[str, Callable[[], Sheet]]


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    author: str
    subtitle: str
    chapters: Sequence[Chapter]
    recipe: str  # as TOML, if it is wanted
    length_unit: str


def _settings(source: Source) -> Sheet:
    return Sheet([[settings_listing(source.context("realizations", 0))]])


def _variogram(source: Source, key: str, index: int) -> Sheet:
    sheet = source.page(key, index, "Pairs", "Preview")
    used = (not index and named_models(source.run)) or {"": source.run.model(source.recipe.variable[index].label)}
    listings = [model_listing(model, length_unit(source.recipe), name) for name, model in used.items()]
    return replace(sheet, rows=[[each for row in sheet.rows for each in row], *([each] for each in listings)])


def _realizations(source: Source, index: int) -> Sheet:
    context = source.context("realizations", index)
    values = source.run.values(context.variable.name, min(source.count, _REALIZATIONS_SHOWN))
    style = run_style(context, source.progress)
    maps = [Map(f"Realization {number}", source.recipe.grid, each, *style) for number, each in enumerate(values, 1)]
    return source.styled(Sheet(in_rows(maps)), index)


def _checks(source: Source, index: int) -> Sheet:
    context = source.context("realizations", index)
    if context.subject.categorical:
        charts, said = facies_checks(context, source.progress)
        return Sheet([charts], said)
    charts = [histogram_chart(context, source.progress), *variogram_charts(context, source.progress)]
    return Sheet([charts], own_verdicts(context, source.progress))


def _answers(source: Source) -> Sheet:
    context, charts, said = source.context("answers", 0), list[Figure](), list[Remark]()
    for index in range(len(source.recipe.answer)):
        try:
            chart, remark = distribution_chart(context, index, source.progress)
            charts.append(chart)
        except InputError as error:
            remark = Remark(f"Answer {index + 1} cannot be measured. {error}", "warning")
        said.append(remark)
    return Sheet([charts], said)


def _cut_off(source: Source, index: int) -> dict[str, float]:
    """Unless one was chosen for the map of probabilities, it is the job's own."""
    stated = source.recipe.resource.cut_offs if source.recipe.variable[index].name == source.estimated else None
    levels = [source.view["threshold"]] if index == source.zoned else stated or []
    return {"cut_off": levels[0]} if levels and source.view.get("cut_off") is None else {}


def _of_variable(source: Source, index: int, wanted: ReportOptions) -> Iterator[_Entry]:
    """Entries that share a name, one for each facies, share their maps, which go with the first."""
    recipe, name = source.recipe, source.recipe.variable[index].name
    has_maps = [variable.name for variable in recipe.variable].index(name) == index

    def pages(*entries: tuple[str, str]) -> Iterator[_Entry]:
        for title, key in entries:
            if source.has(key, index):
                yield title, partial(source.page, key, index, *_LEFT_OUT.get(key, ()))

    if wanted.data:
        yield from pages(("Data", "samples"), *[("Domain", "domain")] * (recipe.domain.limits_cells and not index))
        yield from pages(*[("Unassayed core", "unassayed")] * has_maps, ("Declustering", "declustering"))
        if name in source.grades or recipe.variable[index].top_cut is not None:
            yield from pages(("Capping", "capping"), ("Contact", "contacts"))
    if wanted.variogram:
        if recipe.directions and not index:
            yield "Local directions", partial(source.page, "directions", index, "Preview")
        for key in ("variogram", "facies-variogram"):
            if source.has(key, index):
                yield "Variogram", partial(_variogram, source, key, index)
        yield from pages(("Cross-validation", "cross-validation"), ("Rule", "rule"))
    if wanted.maps and has_maps:
        yield "Realizations", partial(_realizations, source, index)
        yield from pages(("In 3-D", "cells"), ("Mean and spread", "summary"))
        yield "Probabilities", partial(source.page, "probabilities", index, **_cut_off(source, index))
    if wanted.checks:
        yield "Checks", partial(_checks, source, index)
        yield from pages(("Contacts", "facies-contacts"))
        if TRANSFORMS[recipe.subject(index).transform].has_trend:
            yield from pages(("Trend", "trend-check"))
        if any(pair.first == index for pair in pairs_beside(recipe, index)):
            yield from pages(("Cross plots", "cross-plot-check"))


def _in_detail(source: Source) -> Iterator[_Entry]:
    if source.recipe.answer:
        yield "Distributions", partial(_answers, source)
    for name in source.grades:
        if name in source.run.names or name == source.estimated:
            yield f"Grade and tonnage of {name}", partial(source.page, "tonnage", 0, quantity=name)
    index = source.zoned if source.zoned is not None or "goal" not in source.view else 0
    if index is not None and source.has("sampling", index):
        yield "Next samples", partial(source.page, "sampling", index)


def _outline(source: Source, wanted: ReportOptions) -> Iterator[tuple[int, str, Callable[[], Sheet]]]:
    """What follows the first page."""

    def under(title: str, entries: Iterator[_Entry]) -> list[tuple[int, str, Callable[[], Sheet]]]:
        own = [(2, *entry) for entry in entries]
        return [(1, title, Sheet), *own] if own else []

    yield from [(1, "Assumptions", partial(assumptions_sheet, source))] * wanted.assumptions
    yield from under("Answers in detail", _in_detail(source)) * wanted.answers
    yield from [(1, "Settings", partial(_settings, source))] * wanted.settings
    for index, variable in enumerate(source.recipe.variable):
        yield from under(variable.label, _of_variable(source, index, wanted))
    for title, key in (("Correlations", "correlation-check"), ("Cross variograms", "cross-variograms")):
        if wanted.checks and source.has(key, 0):
            yield 1, title, partial(source.page, key, 0)


def _unmade(error: InputError) -> Sheet:
    return Sheet(remarks=[Remark(f"This part cannot be made. {error}", "warning")])


def _first_page(source: Source) -> list[Chapter]:
    try:
        said = run_verdicts(source.context("realizations", 0), source.progress)
        checks = tally(said)
    except InputError as error:
        said, checks = [], Remark(f"The checks cannot be made. {error}", "warning")
    try:
        answer = answer_sheet(source, checks)
    except InputError as error:
        answer = Sheet(remarks=[*_unmade(error).remarks, checks])
    return [Chapter("The answer", answer), *[Chapter("Verdicts", Sheet(remarks=said))] * bool(said)]


def _subtitle(source: Source) -> str:
    run, grid = source.run, source.recipe.grid
    cells = f"{run.space.cells:,} cells of {cell_text(grid, length_unit(source.recipe))}"
    return f"{run.title}, {source.count:,} realizations of {', '.join(run.names)} on {cells}"


def build_report(name: str, run: Run, current: Recipe, view: Mapping[str, Any], progress: Progress) -> Report:
    """`current` gives the formulas and answers; all else is as it was when the run was drawn."""
    source, wanted = Source(run, current, view, progress), ReportOptions.of(view)
    progress.report("Gathering", 0)
    chapters, outline = _first_page(source), list(_outline(source, wanted))
    for done, (level, title, build) in enumerate(outline):
        progress.report("Gathering", done / len(outline))
        try:
            sheet = build()
        except InputError as error:
            sheet = _unmade(error)
        chapters.append(Chapter(title, sheet, level, new_page=not done))
    try:
        chapters += left_out_chapters(source) if wanted.left_out and source.recipe.data else []
    except InputError as error:
        chapters.append(Chapter("Samples left out", _unmade(error)))
    recipe = source.recipe.replace(realizations=source.count).map_files(lambda file: Path(file.name))
    text = recipe_text(recipe) * wanted.recipe
    return Report(wanted.title or name, wanted.author, _subtitle(source), chapters, text, length_unit(source.recipe))
