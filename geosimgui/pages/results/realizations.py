"""Results: one realization at a time, beside the checks of all."""

from collections.abc import Sequence
from dataclasses import replace

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import sample_style
from geosimgui.pages.figures import Dots, Figure, Hint, Map, Scale, Section, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.correlation_verdict import correlation_verdict
from geosimgui.pages.results.cross_plot_check import cross_plot_verdicts
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.pages.results.reproduction import (
    histogram_chart,
    variogram_charts,
)
from geosimgui.pages.results.verdicts import variable_verdicts
from geosimgui.steps.reading.sample_tables import reading_cautions


class SampleOptions(Spec):
    show_samples: bool = setting(True, title="Show samples", tip="Draw the samples over the maps.")


class Stepping(Spec):
    realization: int | None = setting(
        None, title="Realization", tip="Step through them with the slider or the arrow keys.", ge=1
    )


class Options(SampleOptions, Stepping):
    pass


def shown_number(context: Context) -> int:
    """The realization to show: the one asked for, else the newest while they arrive, else the first."""
    newest = context.count if context.count < context.recipe.realizations else 1
    return min(context.options.realization or newest, context.count)


def stepper(context: Context) -> dict[str, Hint]:
    return {"view.realization": Hint(shown_number(context), slider=(1, context.count))}


def run_style(context: Context, progress: Progress) -> tuple[Scale, Dots | None]:
    first = context.run.values(context.variable.name, 1)[0]
    scale, dots = sample_style(context.subject.in_all_facies(), progress, first)
    if context.subject.categorical:
        scale = replace(scale, categories=context.run.categories)
    return scale, dots if getattr(context.options, "show_samples", True) else None


def realization_map(context: Context, progress: Progress) -> Map:
    number = shown_number(context)
    values = context.run.values(context.variable.name, context.count)
    title = f"Realization {number:,} of {context.count:,}"
    layers = context.run.layers_of(number - 1)
    return Map(title, context.recipe.grid, values[number - 1], *run_style(context, progress), layers=layers)


def _build(context: Context, progress: Progress) -> Sheet:
    if context.subject.categorical:
        charts, said = facies_checks(context, progress)
        rows: list[Sequence[Figure]] = [[realization_map(context, progress), charts[0]], charts[1:]]
        return Sheet(
            rows,
            [*said, *remarks(context.run.record["notes"], reading_cautions(context.recipe))],
            hints=stepper(context),
            heights=(3, 2),
        )
    correlated = correlation_verdict(context, progress)
    return Sheet(
        [[realization_map(context, progress), histogram_chart(context, progress)], variogram_charts(context, progress)],
        [
            *variable_verdicts(context, progress),
            *correlated,
            *cross_plot_verdicts(context, progress, all(each.kind != "warning" for each in correlated)),
            *remarks(context.run.record["notes"], reading_cautions(context.recipe)),
        ],
        hints=stepper(context),
        heights=(3, 2),
    )


def view_section(context: Context) -> list[Section]:
    return [context.section("View", "view")]


PAGE = Page("realizations", "Results", "Realizations", _build, view_section, Options, shows="both")
