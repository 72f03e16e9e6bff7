"""What a run's report says. It is put together from the window's own pages, so the two cannot disagree."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import Figure, Map, Remark, Sheet, remarks
from geosimgui.pages.page import Context, context_for
from geosimgui.pages.report.settings import cell_text, model_listing, settings_listing
from geosimgui.pages.results.answer_figures import distribution_chart, summary_listing
from geosimgui.pages.results.correlation_verdict import correlation_verdict
from geosimgui.pages.results.cross_plot_check import cross_plot_verdicts
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.pages.results.realizations import run_style
from geosimgui.pages.results.reproduction import (
    histogram_chart,
    variogram_charts,
)
from geosimgui.pages.results.verdicts import variable_verdicts
from geosimgui.pages.table import PAGES
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import recipe_text
from geosimgui.steps.cross_plots import pairs_beside
from geosimgui.steps.sample_tables import reading_notes
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run
from geosimgui.transforms.table import TRANSFORMS

_REALIZATIONS_SHOWN = 2
_LEFT_OUT = {"samples": ("Table",), "declustering": ("Statistics",)}
# What is picked or half drawn in the window has no place in a report.
_PASSING = ("selection", "quantity", "realization", "corners", "cross_plot")


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    sheet: Sheet
    level: int = 1  # 2 lies under the last of level 1


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    subtitle: str
    chapters: Sequence[Chapter]
    recipe: str  # as TOML
    length_unit: str


class _Source:
    """A run, seen with the window's view settings."""

    def __init__(self, run: Run, current: Recipe, view: Mapping[str, Any], progress: Progress) -> None:
        self.run, self.count, self.progress = run, run.count, progress
        self.recipe = run.recipe.model_copy(update=current.questions())
        self.view = {key: value for key, value in view.items() if key not in _PASSING}

    def context(self, key: str, index: int) -> Context:
        context = context_for(PAGES[key], self.recipe, self.view | {"variable": index}, self.run, ())
        return replace(context, chosen_run=self.run, count=self.count)

    def has(self, key: str, index: int) -> bool:
        return PAGES[key].suits(self.recipe, {"variable": index})

    def page(self, key: str, index: int, *left_out: str) -> Sheet:
        """`left_out` are the starts of the titles of figures that only help with editing, or that repeat others."""
        sheet = PAGES[key].build(self.context(key, index), self.progress)
        sheet = sheet.fuller(self.progress) if sheet.fuller else sheet
        return replace(
            sheet, rows=[[each for each in row if not each.title.startswith(left_out)] for row in sheet.rows]
        )


def _verdicts(source: _Source, index: int) -> list[Remark]:
    context = source.context("realizations", index)
    if context.subject.categorical:
        return facies_checks(context, source.progress)[1]
    return variable_verdicts(context, source.progress) + cross_plot_verdicts(context, source.progress)


def _summary(source: _Source) -> Sheet:
    context, said = source.context("realizations", 0), list[Remark]()
    for index, variable in enumerate(source.recipe.variable):
        prefix = f"{variable.label}: " * (len(source.recipe.variable) > 1)
        said += [replace(each, text=prefix + each.text) for each in _verdicts(source, index) if each.kind != "note"]
    said += correlation_verdict(context, source.progress)
    passed, undecided = (sum(each.kind == kind for each in said) for kind in ("good", "plain"))
    lead = f"Checks passed: {passed} of {len(said)}." + f" Undecided: {undecided}." * bool(undecided)
    lead += " Those that failed say what to try." * (passed + undecided < len(said))
    answers = [summary_listing(context, source.progress)] if source.recipe.answer else []
    return Sheet([answers], [Remark(lead), *remarks((), source.run.input_faults()), *said])


def _settings(source: _Source) -> Sheet:
    notes = [*reading_notes(source.recipe), *source.run.record["notes"]]
    return Sheet([[settings_listing(source.context("realizations", 0))]], remarks(notes))


def _variogram(source: _Source, key: str, index: int) -> Sheet:
    sheet = source.page(key, index, "Pairs", "Preview")
    model = model_listing(source.run.model(source.recipe.variable[index].label), length_unit(source.recipe))
    return replace(sheet, rows=[[each for row in sheet.rows for each in row], [model]])


def _realizations(source: _Source, index: int) -> Sheet:
    context = source.context("realizations", index)
    values = source.run.values(context.variable.name, min(source.count, _REALIZATIONS_SHOWN))
    style = run_style(context, source.progress)
    maps = [Map(f"Realization {number}", source.recipe.grid, each, *style) for number, each in enumerate(values, 1)]
    return Sheet(in_rows(maps))


def _checks(source: _Source, index: int) -> Sheet:
    context = source.context("realizations", index)
    if context.subject.categorical:
        charts, said = facies_checks(context, source.progress)
        return Sheet([charts], said)
    charts = [histogram_chart(context, source.progress), *variogram_charts(context, source.progress)]
    return Sheet([charts], _verdicts(source, index))


def _answers(source: _Source) -> Sheet:
    context, charts, said = source.context("answers", 0), list[Figure](), list[Remark]()
    for index in range(len(source.recipe.answer)):
        try:
            chart, remark = distribution_chart(context, index, source.progress)
            charts.append(chart)
        except InputError as error:
            remark = Remark(f"Answer {index + 1} cannot be measured. {error}", "warning")
        said.append(remark)
    return Sheet([charts], said)


def _of_variable(source: _Source, index: int) -> Iterator[tuple[str, Callable[[], Sheet]]]:
    """Entries that share a name, one for each facies, share their maps, which go with the first."""
    names = [variable.name for variable in source.recipe.variable]
    has_maps = names.index(names[index]) == index

    def pages(*entries: tuple[str, str]) -> Iterator[tuple[str, Callable[[], Sheet]]]:
        for title, key in entries:
            if source.has(key, index):
                yield title, partial(source.page, key, index, *_LEFT_OUT.get(key, ()))

    yield from pages(("Data", "samples"), ("Declustering", "declustering"))
    for key in ("variogram", "facies-variogram"):
        if source.has(key, index):
            yield "Variogram", partial(_variogram, source, key, index)
    yield from pages(("Cross-validation", "cross-validation"))
    if has_maps:
        yield "Realizations", partial(_realizations, source, index)
        yield from pages(("In 3-D", "cells"), ("Mean and spread", "summary"), ("Probabilities", "probabilities"))
    yield "Checks", partial(_checks, source, index)
    if TRANSFORMS[source.recipe.subject(index).transform].has_trend:
        yield from pages(("Trend", "trend-check"))
    if any(pair.first == index for pair in pairs_beside(source.recipe, index)):
        yield from pages(("Cross plots", "cross-plot-check"))
    if has_maps and source.recipe.resource.density:
        yield from pages(("Grade and tonnage", "tonnage"), ("Resource", "resource"))


def _outline(source: _Source) -> Iterator[tuple[int, str, Callable[[], Sheet]]]:
    yield 1, "Summary", partial(_summary, source)
    yield 1, "Settings", partial(_settings, source)
    for index, variable in enumerate(source.recipe.variable):
        yield 1, variable.label, Sheet
        yield from ((2, title, build) for title, build in _of_variable(source, index))
    if source.has("correlation-check", 0):
        yield 1, "Correlations", partial(source.page, "correlation-check", 0)
    if source.has("cross-variograms", 0):
        yield 1, "Cross variograms", partial(source.page, "cross-variograms", 0)
    if source.recipe.answer:
        yield 1, "Answers", partial(_answers, source)


def build_report(name: str, run: Run, current: Recipe, view: Mapping[str, Any], progress: Progress) -> Report:
    """`current` gives the formulas and answers; all else is as it was when the run was drawn."""
    source, chapters = _Source(run, current, view, progress), []
    outline = list(_outline(source))
    for done, (level, title, build) in enumerate(outline):
        progress.report("Gathering", done / len(outline))
        try:
            sheet = build()
        except InputError as error:
            sheet = Sheet(remarks=[Remark(f"This part cannot be made. {error}", "warning")])
        chapters.append(Chapter(title, sheet, level))
    recipe = source.recipe.replace(realizations=source.count).map_files(lambda file: Path(file.name))
    subtitle = f"{run.title}, {source.count:,} realizations of {', '.join(run.names)} on {run.space.cells:,} cells"
    subtitle += f" of {cell_text(recipe.grid, length_unit(source.recipe))}"
    return Report(name, subtitle, chapters, recipe_text(recipe), length_unit(source.recipe))
