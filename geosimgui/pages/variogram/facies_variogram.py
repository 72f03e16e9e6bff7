"""Variogram: a facies method's models, seen through the indicator variograms that they imply."""

from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.methods.facies.proportions import normalised, sampled_proportions
from geosimgui.methods.facies.rule import Boundary
from geosimgui.pages.facies.editing import editor_of, preview, with_the_others
from geosimgui.pages.figures import Action, Chart, Figure, Hint, Remark, Section, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram import directions as variogram
from geosimgui.pages.variogram.local.page import direction_remarks
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.steps.categorical.facies import Basis, boundary_shares, indicator_variograms
from geosimgui.steps.categorical.fits import FaciesModel, facies_model
from geosimgui.steps.loading import load_samples
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.experimental import AXES, Experimental
from geosimgui.variography.model import VariogramModel


class Options(variogram.Options):
    boundary: int = setting(
        1, title="Indicator of", tip="The facies, or the step between facies, whose variogram is on show.", ge=1
    )


def _name(found: FaciesModel, boundary: Boundary) -> str:
    lower, upper = ([found.categories[rank].label for rank in side] for side in (boundary.lower, boundary.upper))
    if found.rule is None:
        return lower[0]
    return f"{lower[-1]} | {upper[0]}" if len(found.fits) == 1 else f"{', '.join(lower)} | {', '.join(upper)}"


def shown_boundary(found: FaciesModel, number: int) -> tuple[Boundary, dict[str, Hint]]:
    """The one that the view asks for, counted from 1, and the list to choose from."""
    choices = tuple((_name(found, each), count) for count, each in enumerate(found.boundaries, 1))
    return found.boundaries[min(number, len(choices)) - 1], {"view.boundary": Hint(choices=choices)}


def _implied(
    title: str, curves: list[Experimental], found: FaciesModel, model: VariogramModel, shares: np.ndarray
) -> Chart:
    reach = 1.1 * max((curve.direction.lags + 0.5) * curve.direction.lag for curve in curves)
    fine, series = np.linspace(1e-6, 1, 200) * reach, []
    for curve in curves:
        direction, colour = curve.direction, variogram.colour_of(curve.direction)
        series.append(variogram.experimental_dots(curve, variogram.direction_name(direction), colour))
        if direction.name in AXES or len(curves) == 1:
            gaussian = semivariance(model, fine[:, None] * direction.vector) / model.sill
            series.append(Series("line", fine, found.implied(shares, gaussian), "", colour))
    top = 1.5 * float(found.implied(shares, np.ones(1))[0])
    return Chart(title, "Distance", "Indicator variogram", series, (0, reach), (0, top), lengths="x")


def _actions(context: Context, found: FaciesModel, editor: ModelEditor) -> list[Action]:
    actions = variogram.model_actions(context, editor)
    if len(found.fits) == 1:
        return actions
    actions = [
        replace(each, change=each.change | {"method.variograms": None}) if "variable.1.fit" in each.change else each
        for each in actions
        if each.change
    ]
    alike = {"method.variograms": None, "variable.1.variogram": editor.model}
    every = "every facies" if found.rule is None else "both fields"
    return actions + [Action("Use for all", f"Give {every} this model.", alike)] * (len(set(found.models)) > 1)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, found = context.recipe, facies_model(context.recipe, progress)
    basis, (boundary, hints) = Basis.of(recipe, progress), shown_boundary(found, context.options.boundary)
    editor, samples = editor_of(context, found, boundary.model), load_samples(context.subject, progress).samples
    targets = normalised(np.array(recipe.at("method.proportions") or sampled_proportions(samples, found.categories)))
    lower, upper = (targets[list(side)].sum() for side in (boundary.lower, boundary.upper))
    shares = boundary_shares(basis, boundary, progress)
    shares = shares if len(shares) else np.array([lower / (lower + upper)])
    directions = variogram.chosen_directions(context, editor.model, progress)
    curves = indicator_variograms(*basis, boundary, directions, progress)
    groups = ([curve for curve in curves if variogram.is_steep(curve.direction) == steep] for steep in (False, True))
    title = ("Facies " if found.rule is None else "Boundary ") + _name(found, boundary)
    parts = {name: part for name, part in zip((title, "Vertical"), groups, strict=True) if part}
    shown = preview(found, targets, recipe.grid, progress)
    ellipse = [editor.ellipse(directions[0].lag * directions[0].lags)] * (len(recipe.grid.axes) > 1)
    if found.rule is None:
        variance, prompt = np.mean(shares * (1 - shares)), "Drag the squares to change the nugget, sills and ranges."
        scaled = {name: [replace(each, gamma=each.gamma / variance) for each in part] for name, part in parts.items()}
        charts = [variogram.variogram_chart(name, part, editor) for name, part in scaled.items()]
        rows: list[list[Figure]] = [
            [replace(each, y_label="Standardised variogram") for each in charts],
            [*ellipse, shown],
        ]
    else:
        prompt = "Drag the squares on the Gaussian model until the curves it implies follow the samples' dots."
        bare = [[Experimental(curve.direction, *np.empty((3, 0))) for curve in part] for part in parts.values()]
        charts = [variogram.variogram_chart(found.names[boundary.model], part, editor) for part in bare]
        implied = [_implied(name, part, found, editor.model, shares) for name, part in parts.items()]
        rows = [[*implied, shown], [*(replace(each, stretch=1) for each in charts), *ellipse]]
    origin = "Your model." if context.variable.variogram or recipe.at("method.variograms") else "Fitted automatically."
    if len(found.fits) > 1:
        origin += f" Each {'facies' if found.rule is None else 'field'} has its own: choose one under “Indicator of”."
    local = ["The indicators are less their local proportions."] * (len(shares) > 1)
    hints |= {"view.lag": Hint(directions[0].lag), "view.lags": Hint(directions[0].lags)}
    said = [
        Remark(origin, prompt=prompt),
        *remarks(local, found.warnings),
        *direction_remarks(context, editor.model, progress),
    ]
    return with_the_others(Sheet(rows, said, _actions(context, found, editor), editor.sections(), hints), found)


def _sections(context: Context) -> list[Section]:
    others = [key for key in variogram.Options.model_fields if context.recipe.data]
    return [context.section("Indicator variogram", "view", "boundary", *others)]


PAGE = Page(
    "facies-variogram",
    "Variogram",
    "Model",
    _build,
    _sections,
    Options,
    lambda recipe: recipe.method.uses_variogram,
    "facies",
)
