"""Variogram: each sample predicted from the others."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from geosimgui.analysis.chance import judged
from geosimgui.analysis.cross_validation import INTERVALS, Validation
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import diagonal, figure, percent, thinned, value_label
from geosimgui.pages.figures import COLOURS, Chart, Dots, Listing, Map, Remark, Scale, Section, Series, Sheet
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.accuracy import chance_of_cover, validate, validate_together
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import posteriors, variogram_fit
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.several.together import together_of
from geosimgui.steps.validation import validate_in_folds
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import ModelDraw

_COVER = (0.04, 0.08)


class Options(Spec):
    whole_holes: bool = setting(
        True,
        title="Leave out whole holes",
        tip="Samples down one hole predict each other too easily. This shows how well a new hole would be predicted.",
    )


def validation_charts(results: Mapping[str, Validation], label: str) -> list[Chart]:
    """The scatter plot and the accuracy plot."""
    first = next(iter(results.values()))
    named = list(zip(results.items(), COLOURS, strict=False))
    dots = [
        Series("dots", each.predicted[few := thinned(len(each.true))], each.true[few], name, colour)
        for (name, each), colour in named
    ]
    lines = [Series("line", INTERVALS, each.coverage(INTERVALS), name, colour) for (name, each), colour in named]
    return [
        Chart(
            "True against predicted",
            f"Predicted {label}",
            f"True {label}",
            [diagonal(first.true.min(), first.true.max()), *dots],
        ),
        Chart(
            "Accuracy", "Probability interval", "Share of true values inside", [diagonal(0, 1), *lines], (0, 1), (0, 1)
        ),
    ]


def validation_listing(results: Mapping[str, Validation]) -> Listing:
    rows = [
        (name, figure(each.error), figure(each.bias, 2), f"{each.correlation:.2f}", percent(float(each.coverage(0.8))))
        for name, each in results.items()
    ]
    return Listing("Scores", ("", "Error (RMS)", "Mean error", "Correlation", "Inside the 80 % interval"), rows)


def accuracy_remark(validation: Validation, name: str = "In cross-validation") -> Remark:
    covered = float(validation.coverage(0.8))
    chance = max(validation.chance or 0.0, 0.4 / len(validation.true) ** 0.5)
    kind = judged(np.array([covered - 0.8]), np.array([chance]), np.array(_COVER)[:, None])[1]
    text = f"{name}, {percent(covered)} of the samples fall inside their 80 % interval"
    if kind == "warning":
        advice = "narrow. Try a larger nugget or a shorter range" if covered < 0.8 else "wide. Try a smaller nugget"
        return Remark(f"{text}: the uncertainty is too {advice}.", kind)
    ending = ": the uncertainty is about right" if kind == "good" else ", which chance allows with these samples"
    return Remark(f"{text}{ending}.", kind)


def worst_accuracy(results: Mapping[str, Validation]) -> Remark:
    said = [accuracy_remark(validation, name) for name, validation in results.items()]
    worst = min(said, key=lambda each: ("warning", "plain", "good").index(each.kind))
    return replace(worst, blames=("Variogram",) * (worst.kind == "warning"))


def validations(
    context: Context, model: VariogramModel, draws: tuple[ModelDraw, ...], whole_holes: bool, progress: Progress
) -> Iterator[tuple[str, Validation]]:
    """At the cells' distances, and then in the usual way."""
    subject, holes = context.subject, load_samples(context.subject, progress).holes
    by_hole = whole_holes and holes is not None and len(np.unique(holes)) > 1
    usual = ("holes", "Left out by whole holes") if by_hole else ("samples", "Left out one by one")
    for way, name in (("cells", "Left out as far as cells lie"), usual):
        if together_of(subject, progress)[0]:
            yield name, validate_together(context.recipe, context.index, way, progress)
        elif way == "cells" or not TRANSFORMS[subject.transform].has_trend:
            yield name, validate(subject, model, draws, way, progress)
        else:
            in_folds = validate_in_folds(subject, model, by_hole, progress)
            yield "Left out of the trend too", replace(in_folds, chance=chance_of_cover(subject, model, way, progress))


def _build(context: Context, progress: Progress) -> Sheet:
    subject, recipe = context.subject, context.recipe
    model = prepared_variable(subject, variogram_fit(recipe, context.index, progress).model, progress)[0].model
    posterior = posteriors(recipe, progress).get(context.variable.label)
    found = validations(context, model, posterior.draws if posterior else (), context.options.whole_holes, progress)
    (name, first), label = next(found), value_label(subject, progress)
    errors = Dots(load_samples(subject, progress).samples.points[first.tested], first.predicted - first.true)
    location = Map("Errors", recipe.grid, None, Scale.signed(2 * first.error, "Predicted − true"), errors)
    then = "The samples are being left out in a second way."
    glimpse(progress, then, lambda: [[*validation_charts({name: first}, label), location]])
    results = {name: first} | dict(found)
    charts = validation_charts(results, label)
    return Sheet([[*charts, location], [validation_listing(results)]], [worst_accuracy(results)], heights=(1, 0))


def sections(context: Context) -> list[Section]:
    return [context.section("Cross-validation", "view")] * bool(context.recipe.at("data.hole"))


PAGE = Page("cross-validation", "Variogram", "Cross-validation", _build, sections, Options, has_data)
