"""Variogram: the two variograms that the locally varying transform can be given."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure
from geosimgui.pages.figures import BLUE, FAINT, ORANGE, Action, Chart, Remark, Series, Sheet
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram.cross_validation import validation_listing
from geosimgui.pages.variogram.directions import direction_name, experimental_dots
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.experimental import proposed_directions, score_variograms
from geosimgui.steps.models import automatic_fit, mapped_variogram
from geosimgui.steps.validation import validate_in_folds
from geosimgui.variography.covariance import semivariance


def _build(context: Context, progress: Progress) -> Sheet:
    subject, path = context.subject, f"{context.field}.trend"
    if subject.transform != "local":
        raise InputError("This page is for variables with the locally varying transform.")
    mapped = mapped_variogram(subject, progress)
    direct_subject = subject.transformed("local", variogram="direct", input_variogram=None)
    models = {"Mapped": mapped.model, "Direct": automatic_fit(direct_subject, progress).model}
    directions = proposed_directions(direct_subject, mapped.input.angles, progress)
    measured = score_variograms(direct_subject, tuple(directions[1:] or directions), progress)
    charts = []
    for curve in mapped.curves:
        vector = curve.direction.vector
        fine = np.linspace(1e-6, 1.05, 100) * curve.distance[-1]
        series = [
            Series("dashes", fine, semivariance(mapped.input, fine[:, None] * vector), "Input: normal scores", FAINT),
            Series("dots", curve.distance, curve.gamma, "", BLUE),
            *(experimental_dots(each, "", ORANGE) for each in measured if abs(each.direction.vector @ vector) > 0.9),
            *(
                Series("line", fine, semivariance(model, fine[:, None] * vector), name, colour)
                for (name, model), colour in zip(models.items(), (BLUE, ORANGE), strict=True)
            ),
        ]
        charts.append(
            Chart(
                direction_name(curve.direction), "Distance", "Variogram", series, (0, fine[-1]), (0, 1.5), lengths="x"
            )
        )
    glimpse(progress, "Both are being cross-validated.", lambda: [charts])
    results = {name: validate_in_folds(direct_subject, model, True, progress) for name, model in models.items()}
    better, worse = sorted(results, key=lambda name: results[name].error)
    text = (
        f"{better} predicts left-out samples better: an error of {figure(results[better].error)} against "
        f"{figure(results[worse].error)}."
    )
    own = context.variable.variogram is not None
    listing = replace(
        validation_listing(results),
        title="Cross-validation: tick the one to use",
        ticks=[not own and name.lower() == subject.local_variogram for name in results],
        click=lambda row, _: {f"{path}.variogram": list(results)[row].lower(), f"{context.field}.variogram": None},
    )
    editor = ModelEditor(mapped.input, f"{path}.input_variogram", subject.grid, unit_sill=True)
    refit = Action("Fit the input automatically", "Forget your changes to the input model.", {editor.path: None})
    return Sheet(
        [charts, [listing]],
        [Remark(text), *[Remark("Your own model is in use, in place of either.", "note")] * own],
        [refit] * (subject.variable.trend.input_variogram is not None),
        [replace(section, title=f"Input: {section.title.lower()}") for section in editor.sections()],
        heights=(1, 0),
    )


def _applies(recipe: Recipe) -> bool:
    return bool(recipe.grid.axes) and any(variable.transform == "local" for variable in recipe.variable)


PAGE = Page("variogram-mapping", "Variogram", "Mapped or direct", _build, applies=_applies)
