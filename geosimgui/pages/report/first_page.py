"""The first page of a report: the answer, what qualifies it, and whether the realizations passed their checks."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from geosimgui.analysis.percentiles import SHARES, case_names, convention
from geosimgui.base.errors import InputError
from geosimgui.pages.common import rounded
from geosimgui.pages.figures import Figure, Listing, Map, Remark, Sheet, remarks, with_unit
from geosimgui.pages.report.source import Source
from geosimgui.pages.results.answer_figures import distribution_chart, summary_listing
from geosimgui.runs.answering import answer_basis, answer_values
from geosimgui.runs.means import facies_shares, variable_means
from geosimgui.steps.domains.domain import domain_cautions
from geosimgui.steps.reading.sample_tables import reading_cautions
from geosimgui.steps.units import value_unit


def tally(said: list[Remark]) -> Remark:
    passed, undecided = (sum(each.kind == kind for each in said) for kind in ("good", "plain"))
    text = f"Checks passed: {passed} of {len(said)}." + f" Undecided: {undecided}." * bool(undecided)
    failed = len(said) - passed - undecided
    return Remark(f"{text} Failed: {failed}, so read the verdicts first.", "warning") if failed else Remark(text)


def answer_bases(source: Source) -> Iterator[tuple[str, list[str]]]:
    """What each answer rests on, and the doubts about it."""
    for index, answer in enumerate(source.recipe.answer):
        try:
            values = answer_values(source.run, source.count, source.recipe, index, source.progress)
            yield answer_basis(source.run, source.recipe, answer, values, source.progress)
        except InputError as error:
            yield "", [f"Answer {index + 1} cannot be measured. {error}"]


def _jobs(source: Source) -> Iterator[Sheet]:
    """The pages that state a job's result, if they have been filled in."""
    wanted: list[tuple[str, int, dict[str, str]]] = []
    wanted += [("resource", 0, {"quantity": name})] if (name := source.estimated) else []
    wanted += [("oil", 0, {})] * any(each.kind == "oil" for each in source.recipe.answer)
    wanted += [("zones", index, {})] if (index := source.zoned) is not None else []
    for key, variable, view in wanted:
        try:
            yield source.page(key, variable, "Net facies", **view)
        except InputError as error:
            yield Sheet(remarks=[Remark(f"The {key} cannot be stated. {error}", "warning")])


def _means(source: Source) -> list[Listing]:
    rows, recipe = [], source.recipe
    if categories := source.run.categories:
        shares = facies_shares(source.run, source.count, source.progress)
        whole = "volume" if recipe.layering else "cells"
        for category, cases in zip(categories, 100 * np.quantile(shares, SHARES, axis=0).T, strict=True):
            rows.append([f"{category.label} (% of the {whole})", *(f"{each:.1f}" for each in cases)])
    for index, variable in enumerate(recipe.variable):
        if not recipe.subject(index).categorical and f"mean:{variable.label}" in source.run.record["arrays"]:
            cases = np.nanquantile(variable_means(source.run, source.count, index, source.progress), SHARES)
            rows.append([with_unit(variable.label, value_unit(recipe, variable.name)), *map(rounded, cases)])
    return [Listing("The mean over the domain", ("", *case_names(recipe.low_case)), rows)] * bool(rows)


def _overview(source: Source) -> list[Figure]:
    """For a study with no job of its own."""
    page = source.page("summary" if source.has("summary", 0) else "probabilities", 0, "Truth")
    pictures: list[Figure] = [each for row in page.rows for each in row if isinstance(each, Map)]
    if source.recipe.answer:
        with suppress(InputError):  # its doubts say why
            pictures.insert(1, distribution_chart(source.context("answers", 0), 0, source.progress)[0])
    return pictures[:2]


def answer_sheet(source: Source, checks: Remark) -> Sheet:
    jobs, recipe = list(_jobs(source)), source.recipe
    figures = [each for sheet in jobs for row in sheet.rows for each in row]
    tables: list[Figure] = [each for each in figures if isinstance(each, Listing)]
    if any(each.kind != "oil" or each.polygon for each in recipe.answer) or len(recipe.answer) > 1:
        tables.append(summary_listing(source.context("answers", 0), source.progress))
    bases, said = list(answer_bases(source)), [each for sheet in jobs for each in sheet.remarks]
    doubts = [*source.run.input_faults(), *reading_cautions(recipe), *domain_cautions(recipe)]
    doubts += [each for _, own in bases for each in own]
    stated = any(f"{recipe.low_case} is the low case" in each.text for each in said)
    cases = [Remark(convention(recipe.low_case))] * bool((recipe.answer or not tables) and not stated)
    for remark in [*(Remark(basis) for basis, _ in bases), *cases, *remarks((), doubts)]:
        said += [remark] * (not any(remark.text in each.text for each in said))
    pictures = [each for each in figures if not isinstance(each, Listing)] or _overview(source)
    said.sort(key=lambda each: each.kind == "warning")
    return Sheet([tables or _means(source), pictures], [*said, checks])
