"""Results: two runs side by side."""

from collections.abc import Iterator
from typing import Any

from geosimgui.analysis.reproduction import PROBABILITIES
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.methods.base import Method
from geosimgui.pages.common import in_rows
from geosimgui.pages.fields import title_at
from geosimgui.pages.figures import COLOURS, Action, Chart, Figure, Hint, Listing, Map, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results import realizations
from geosimgui.pages.results.summary import mean_and_deviation

_OPTIONAL = (".domain", ".layering", ".directions")  # where what is not set is not there


class Options(realizations.Options):
    other_run: int | None = setting(None, title="Against", tip="The run to compare the chosen one with.")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join("automatic" if each is None else _text(each) for each in value) or "none"
    if isinstance(value, Method):
        return value.label
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(getattr(value, "name", "set by hand" if isinstance(value, Spec) else value))


def _differences(first: Any, second: Any, path: str = "") -> Iterator[tuple[str, str, str]]:
    if isinstance(first, Spec) and type(first) is type(second):
        for key, value in first:
            yield from _differences(value, getattr(second, key), f"{path}.{key}")
    elif (
        isinstance(first, tuple)
        and isinstance(second, tuple)
        and len(first) == len(second)
        and first
        and isinstance(first[0], Spec)
    ):
        for number, pair in enumerate(zip(first, second, strict=True), 1):
            yield from _differences(*pair, f"{path}.{number}")
    elif first != second:
        unset = "none" if path.startswith(_OPTIONAL) else "automatic"
        one, other = (unset if each is None else _text(each) for each in (first, second))
        yield path.lstrip("."), one, other


def _build(context: Context, progress: Progress) -> Sheet:
    name, label = context.variable.name, context.variable.label
    others = [run for run in context.runs if run is not context.run and run.count and label in run.record["variables"]]
    if not others:
        text = f"Change a setting and run again. Two runs of {name} can then be compared here."
        onward = Action("Choose another method", "Go to the list of methods.", {"view.page": "method"})
        return Sheet(remarks=[Remark(text)], actions=[onward])
    other = next((run for run in others if run.number == context.options.other_run), others[-1])
    runs = [(context.run, context.count), (other, other.count)]
    (scale, dots) = realizations.run_style(context, progress)
    number, curves = realizations.shown_number(context), []
    maps = [
        Map(
            f"Run {run.number}: no. {min(number, count)}",
            run.recipe.grid,
            run.values(name, count)[min(number, count) - 1],
            scale,
            dots,
        )
        for run, count in runs
    ]
    for (run, count), colour in zip(runs, COLOURS, strict=False):
        if f"quantiles:{label}" in run.record["arrays"]:
            mean = run.space.spread(mean_and_deviation(run, name, count, progress)[0])
            maps.append(Map(f"Run {run.number}: mean", run.recipe.grid, mean, scale))
            curves.append(
                Series("line", run.array(f"quantiles:{label}", count).mean(axis=0), PROBABILITIES, run.title, colour)
            )
    alike = other.recipe.model_copy(update=context.recipe.questions())
    rows = [(title_at(context.recipe, path), *texts) for path, *texts in _differences(context.recipe, alike)]
    lower: list[Figure] = [
        Listing("Settings that differ", ("Setting", f"Run {context.run.number}", f"Run {other.number}"), rows)
    ]
    lower += [Chart("Histograms", scale.label, "Probability", curves, (scale.low, scale.high), (0, 1))] * bool(curves)
    hints = realizations.stepper(context) | {
        "view.other_run": Hint(other.number, tuple((run.title, run.number) for run in others))
    }
    upper = in_rows(maps, 0.75)
    return Sheet(
        [*upper, lower], sections=[context.section("View", "view")], hints=hints, heights=(*[3] * len(upper), 2)
    )


PAGE = Page("comparison", "Results", "Compare runs", _build, options=Options, shows="both")
