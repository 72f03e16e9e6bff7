"""Variogram: the ways of handling a trend, cross-validated against each other."""

from dataclasses import replace

from geosimgui.analysis.cross_validation import Validation
from geosimgui.base.progress import Progress
from geosimgui.pages.common import value_label
from geosimgui.pages.figures import Change, Remark, Sheet
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.pages.variogram.cross_validation import Options, sections, validation_charts, validation_listing
from geosimgui.steps.kriged import KIND_TITLES
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import automatic_fit
from geosimgui.steps.validation import fold_count, validate_in_folds, validate_kriging

_FEWEST_SAMPLES = 10


def _build(context: Context, progress: Progress) -> Sheet:
    subject, by_hole = context.subject, context.options.whole_holes
    if len(load_samples(subject, progress).samples) < _FEWEST_SAMPLES:
        return Sheet(remarks=[Remark(f"Comparing trends takes at least {_FEWEST_SAMPLES} samples.")])
    plain = subject.transform == "normal-score"  # and so is fitted already
    rivals = {
        "Normal scores, no trend": subject if plain else subject.transformed("normal-score"),
        "Locally varying, direct variogram": subject.transformed("local", variogram="direct"),
        "Locally varying, mapped variogram": subject.transformed("local", variogram="mapped"),
        "Trend + residual": subject.transformed("residual"),
        "Stepwise": subject.transformed("stepwise"),
    }
    results, label = dict[str, Validation](), value_label(subject, progress)

    def add(name: str, result: Validation) -> None:
        results[name] = result
        text = f"{len(results)} of {len(rivals) + len(KIND_TITLES)} approaches are cross-validated."
        glimpse(progress, text, lambda: [[validation_listing(results)], validation_charts({name: result}, label)], 0, 1)

    for name, each in rivals.items():
        add(name, validate_in_folds(each, automatic_fit(each, progress).model, by_hole, progress))
    for kind, title in KIND_TITLES.items():
        add(f"Kriging: {title.lower()}", validate_kriging(subject, kind, by_hole, progress))

    def choose(row: int, _: int) -> Change:
        if row >= len(rivals):
            return {"view.page": "kriging", "view.kriging": list(KIND_TITLES)[row - len(rivals)]}
        chosen = list(rivals.values())[row]
        mapping = (
            {f"{context.field}.trend.variogram": chosen.variable.trend.variogram} if chosen.transform == "local" else {}
        )
        return {f"{context.field}.transform": chosen.transform, f"{context.field}.variogram": None} | mapping

    route = {"variogram": subject.local_variogram} if subject.transform == "local" else {}
    in_use = None if subject.partners or plain else subject.transformed(subject.transform, **route)
    best = min(results, key=lambda name: results[name].error)
    count = len(load_samples(subject, progress).samples)
    shown = dict.fromkeys([next(iter(results)), *(name for name, each in rivals.items() if each == in_use), best])
    listing = replace(validation_listing(results), title="Approaches: click one to use it", click=choose)
    text = f"“{best}” has the smallest error. Differences under {100 / (2 * count) ** 0.5:.0f} % may be chance."
    note = (
        f"Samples are left out in {fold_count(count)} folds, and the trend is fitted again without each. "
        "Variograms are automatic."
    )
    charts = validation_charts({name: results[name] for name in shown}, label)
    return Sheet([[listing], charts], [Remark(text), Remark(note, "note")], heights=(0, 1))


PAGE = Page("approaches", "Variogram", "Compare trends", _build, sections, Options, has_data)
