"""Variogram: experimental variograms, the model over them, its ellipse and a preview."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.fields.preview import preview_field
from geosimgui.pages.figures import (
    COLOURS,
    FAINT,
    INK,
    Action,
    Change,
    Chart,
    Figure,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram.local.page import direction_remarks
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.experimental import down_hole_variogram, proposed_directions, score_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import allowed_models, variogram_fit
from geosimgui.steps.transforms import fitted_transform
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.experimental import AXES, MAX_LAGS, Direction, Experimental, experimental_variograms
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import Posterior

_POINTS = 200  # of a curve
_QUICK_FIT, _GLIMPSED = 1000, 6000  # samples


class Options(Spec):
    lag: float | None = setting(
        None, title="Lag", tip="The step between distance classes: about the sample spacing.", unit="length", gt=0
    )
    lags: int | None = setting(None, title="Lags", tip="The number of distance classes.", ge=1, le=MAX_LAGS)
    tolerance: float = setting(
        22.5,
        title="Angle tolerance",
        tip="How far off its direction a pair may lie.",
        unit="°",
        advanced=True,
        gt=0,
        le=90,
    )
    bandwidth: float | None = setting(
        None, title="Bandwidth", tip="How far to the side a pair may lie.", unit="length", advanced=True, gt=0
    )
    vertical_lag: float | None = setting(
        None, title="Vertical lag", tip="The step down the holes.", unit="length", advanced=True, gt=0
    )


def is_steep(direction: Direction) -> bool:
    return direction.azimuth_tolerance >= 90 and direction.dip_tolerance == 45


def chosen_directions(context: Context, model: VariogramModel, progress: Progress) -> tuple[Direction, ...]:
    options, chosen = context.options, []
    for direction in proposed_directions(context.subject, model.angles, progress):
        if is_steep(direction):
            chosen.append(replace(direction, lag=options.vertical_lag or direction.lag))
            continue
        direction = replace(direction, lag=options.lag or direction.lag, lags=options.lags or direction.lags)
        if not direction.omnidirectional:
            band = options.bandwidth or direction.horizontal_band
            direction = replace(direction, azimuth_tolerance=options.tolerance, horizontal_band=band)
        chosen.append(direction)
    return tuple(chosen)


def colour_of(direction: Direction) -> str:
    return COLOURS[AXES.index(direction.name)] if direction.name in AXES else INK


def experimental_dots(curve: Experimental, name: str, colour: str) -> Series:
    tips = [
        f"{pairs:,} pairs at {h:.4g}: {gamma:.3g}"
        for h, gamma, pairs in zip(curve.distance, curve.gamma, curve.pairs, strict=True)
    ]
    sizes = np.clip(1.5 * curve.pairs / curve.pairs.max(initial=1), 0.25, None)
    return Series("dots", curve.distance, curve.gamma, name, colour, sizes, tips)


def direction_name(direction: Direction) -> str:
    if direction.name not in AXES or abs(direction.dip) > 89:
        return direction.name
    name = "Across" if direction.name == "Vertical" else direction.name
    return f"{name}, {direction.azimuth:.0f}°" + (f", dip {direction.dip:.0f}°" if direction.dip else "")


def _bands(directions: list[Direction], allowed: Posterior, distances: np.ndarray) -> list[Series]:
    """One for each axis, or one for all where the samples do not tell the axes apart."""
    axes = [each for each in directions if each.name in AXES] or directions[:1]
    bands = np.array([_band(allowed, each, float(distances[-1])) for each in axes])
    if np.ptp(bands.mean(axis=1), axis=0).max() < 0.1 * bands.max():
        return [Series("band", distances, [bands[:, 0].min(axis=0), bands[:, 1].max(axis=0)], "Likely models", FAINT)]
    return [Series("band", distances, band, "", colour_of(each)) for each, band in zip(axes, bands, strict=True)]


@lru_cache(maxsize=16)  # a drag draws the same bands again and again
def _band(allowed: Posterior, direction: Direction, reach: float) -> np.ndarray:
    return allowed.band(np.linspace(1e-6, 1, _POINTS)[:, None] * reach * direction.vector)


def variogram_chart(
    title: str, curves: list[Experimental], editor: ModelEditor, allowed: Posterior | None = None
) -> Chart:
    model, series = editor.model, [Series("level", 0, editor.model.sill, colour=FAINT)]
    reach = max((curve.direction.lags + 0.5) * curve.direction.lag for curve in curves)
    distances = np.linspace(1e-6, 1, _POINTS) * 1.1 * reach
    if allowed is not None and len(allowed.draws) > 1:
        series += _bands([curve.direction for curve in curves], allowed, distances)
    for curve in curves:
        direction, colour = curve.direction, colour_of(curve.direction)
        series += [experimental_dots(curve, direction_name(direction), colour)] * bool(len(curve.pairs))
        if direction.name in AXES or len(curves) == 1:
            series.append(
                Series("line", distances, semivariance(model, distances[:, None] * direction.vector), "", colour)
            )
    highest = max(float(np.quantile(curve.gamma, 0.95)) if len(curve.gamma) else 0.0 for curve in curves)
    handles = editor.curve_handles([curve.direction for curve in curves], 1.08 * reach)
    y_range = (0, max(1.15 * highest, 1.25 * 2.0 ** round(float(np.log2(model.sill)))))
    return Chart(
        title, "Distance", "Variogram", series, (0, 1.1 * reach), y_range, handles=handles, stretch=2, lengths="x"
    )


def _pair_counts(curves: list[Experimental]) -> Chart:
    lines = [Series("line", curve.distance, curve.pairs, colour=colour_of(curve.direction)) for curve in curves]
    return Chart("Pairs in each class", "Distance", "Pairs", [*lines, Series("level", 0, 0, colour=FAINT)], lengths="x")


def model_actions(context: Context, editor: ModelEditor) -> list[Action]:
    recipe = context.recipe

    def automatic(field: str, fit: str = "likelihood") -> Change:
        return {f"{field}.variogram": None, f"{field}.fit": fit}

    fields = [f"variable.{index + 1}" for index in range(len(recipe.variable))]
    everything = {path: value for field in fields for path, value in automatic(field).items()}
    actions = []
    if recipe.data is not None:
        actions.append(Action("Fit automatically", "Replace the model with the best fit.", automatic(context.field)))
        actions += [Action("Fit all", "Fit every variable.", everything)] * (len(recipe.variable) > 1)
    if recipe.data is not None:
        tip = "Fit the dots themselves. It follows their chance wiggles too, so it is less steady."
        actions.append(Action("Least squares", tip, automatic(context.field, "least-squares")))
    return actions + editor.actions()


def _dots_alone(context: Context, progress: Progress) -> list[list[Figure]]:
    subject, directions = context.subject, chosen_directions(context, VariogramModel(nugget=1.0), progress)
    charts: list[Figure] = []
    points, scores = load_samples(subject, progress).samples.points, fitted_transform(subject, progress).scores
    some = np.random.default_rng(0).permutation(len(points))[:_GLIMPSED]
    shown = [directions[0], *filter(is_steep, directions[1:])]
    for curve in experimental_variograms(
        points[some], scores[some], shown, progress, local=local_axes(context.subject, progress)
    ):
        series = [experimental_dots(curve, "", colour_of(curve.direction)), Series("level", 0, 0, colour=FAINT)]
        charts.append(Chart(direction_name(curve.direction), "Distance", "Variogram", series, lengths="x"))
    return [charts]


def _build(context: Context, progress: Progress) -> Sheet:
    if context.recipe.data and len(load_samples(context.subject, progress).samples) > _QUICK_FIT:
        glimpse(progress, "A model is being fitted.", lambda: _dots_alone(context, progress))
    fit = variogram_fit(context.recipe, context.index, progress)
    subject = context.subject
    editor = ModelEditor(fit.model, f"{context.field}.variogram", subject.grid, unit_sill=subject.transform != "none")
    directions = chosen_directions(context, fit.model, progress)
    curves = score_variograms(subject, directions, progress)
    level = [curve for curve in curves if not is_steep(curve.direction)]
    steep = [curve for curve in curves if is_steep(curve.direction)]
    if steep and subject.data and subject.data.hole:
        steep.append(down_hole_variogram(subject, steep[0].direction, progress))
    grid, field = preview_field(fit.model, subject.grid)
    preview = Map("Preview, without the samples", grid, field, Scale(-2.5, 2.5, "Score"))
    lower: list[Figure] = [_pair_counts(level)] if subject.data else []
    lower += [editor.ellipse(directions[0].lag * directions[0].lags)] * (len(subject.grid.axes) > 1)
    allowed = allowed_models(subject, progress) if subject.data else None
    upper = [
        variogram_chart(title, part, editor, allowed)
        for title, part in (("Variogram of the scores", level), ("Vertical", steep))
        if part
    ]
    origin = "Fitted automatically." if context.variable.fit == "likelihood" else "Fitted by least squares."
    origin = origin if context.variable.variogram is None else "Your model."
    if allowed is not None and len(allowed.draws) > 1:
        origin += " Nine in ten of the models that the samples allow lie in the shaded band."
    if context.recipe.coregionalised:
        origin += " Cosimulation uses the joint model under Coregionalisation."
    hints = {"view.lag": Hint(directions[0].lag), "view.lags": Hint(directions[0].lags)}
    return Sheet(
        [upper, [*lower, preview]],
        [
            Remark(origin, prompt="Drag the squares to change the nugget, sills and ranges."),
            *remarks((), fit.warnings),
            *direction_remarks(context, fit.model, progress),
        ],
        model_actions(context, editor),
        editor.sections(),
        hints,
        heights=(5, 4),
    )


def sections(context: Context) -> list[Section]:
    return [context.section("Experimental variogram", "view")] * (context.recipe.data is not None)


PAGE = Page("variogram", "Variogram", "Model", _build, sections, Options)
