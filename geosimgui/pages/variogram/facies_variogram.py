"""Variogram: the Gaussian model behind excursion sets, seen through the indicator variograms it implies."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.preview import preview_field
from geosimgui.methods.facies.proportions import indicator_variogram, sampled_proportions, thresholds
from geosimgui.pages.figures import Chart, Figure, Hint, Map, Remark, Scale, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram import directions as variogram
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.steps.facies import boundary_levels, categories_of, indicator_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.experimental import AXES, Experimental


class Options(variogram.Options):
    boundary: int = setting(1, title="Boundary", tip="The step between facies whose indicator is on show.", ge=1)


def _implied(title: str, curves: list[Experimental], editor: ModelEditor, level: np.ndarray) -> Chart:
    model, series = editor.model, []
    reach = 1.1 * max((curve.direction.lags + 0.5) * curve.direction.lag for curve in curves)
    fine = np.linspace(1e-6, 1, 200) * reach
    for curve in curves:
        direction, colour = curve.direction, variogram.colour_of(curve.direction)
        series.append(variogram.experimental_dots(curve, variogram.direction_name(direction), colour))
        if direction.name in AXES or len(curves) == 1:
            gaussian = semivariance(model, fine[:, None] * direction.vector) / model.sill
            series.append(Series("line", fine, indicator_variogram(gaussian, level), "", colour))
    return Chart(
        title,
        "Distance",
        "Indicator variogram",
        series,
        (0, reach),
        (0, 1.5 * float(indicator_variogram(np.ones(1), level)[0])),
        lengths="x",
    )


def _build(context: Context, progress: Progress) -> Sheet:
    subject = context.subject
    fit = variogram_fit(context.recipe, 0, progress)
    categories = categories_of(context.recipe, progress)
    editor = ModelEditor(fit.model, f"{context.field}.variogram", subject.grid, unit_sill=True)
    shares = context.recipe.at("method.proportions") or sampled_proportions(
        load_samples(subject, progress).samples, categories
    )
    levels = thresholds(np.maximum(shares, 1e-4) / 1.001)
    count = min(context.options.boundary, len(categories) - 1)
    directions = variogram.chosen_directions(context, fit.model, progress)
    curves = indicator_variograms(subject, categories[:count], directions, progress)
    parts = [[curve for curve in curves if variogram.is_steep(curve.direction) == steep] for steep in (False, True)]
    names = [f"{low.label} | {high.label}" for low, high in pairwise(categories)]
    level = boundary_levels(subject, categories[:count], levels[count - 1], progress)
    upper = [
        _implied(title, part, editor, level)
        for title, part in zip((f"Boundary {names[count - 1]}", "Vertical"), parts, strict=True)
        if part
    ]
    bare = [[Experimental(curve.direction, *np.empty((3, 0))) for curve in part] for part in parts if part]
    lower = [replace(variogram.variogram_chart("Gaussian model", part, editor), stretch=1) for part in bare]
    grid, field = preview_field(fit.model, subject.grid)
    codes = np.array([each.code for each in categories], float)[np.searchsorted(levels, field)]
    preview = Map("Preview, without the samples", grid, codes, Scale(categories=categories))
    ellipse = [editor.ellipse(directions[0].lag * directions[0].lags)] * (len(subject.grid.axes) > 1)
    hints = {"view.lag": Hint(directions[0].lag), "view.lags": Hint(directions[0].lags)}
    hints["view.boundary"] = Hint(choices=tuple((name, number) for number, name in enumerate(names, 1)))
    lead = Remark(
        "", prompt="Drag the squares on the Gaussian model until the curves it implies follow the samples' dots."
    )
    guided = ["The indicators are less the proportions that the secondaries give."] * (len(level) > 1)
    rows: list[list[Figure]] = [[*upper, preview], [*lower, *ellipse]]
    return Sheet(
        rows, [lead, *remarks(guided, fit.warnings)], variogram.model_actions(context, editor), editor.sections(), hints
    )


PAGE = Page(
    "facies-variogram",
    "Variogram",
    "Model",
    _build,
    variogram.sections,
    Options,
    lambda recipe: recipe.method.uses_variogram,
    "facies",
)
