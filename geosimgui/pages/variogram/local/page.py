"""Variogram: local directions, as strokes over the samples, beside what they do."""

from dataclasses import replace
from functools import partial

import numpy as np

from geosimgui.analysis.cross_validation import Validation, leave_out
from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.fields.path import random_path
from geosimgui.fields.sweep import Sweep
from geosimgui.kriging.conditioning import place_samples
from geosimgui.kriging.regularise import regularise
from geosimgui.pages.common import Point, central_cell, figure, percent, pick_cell, sample_style
from geosimgui.pages.figures import Action, Figure, Map, Remark, Scale, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram.local import settings
from geosimgui.pages.variogram.local.strokes import dips, near_slice, section_map, slice_through, strokes
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.steps.directions.axes import followed, left_out_together, local_axes, model_notes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.measurement import error_variance
from geosimgui.steps.models import automatic_fit, variogram_fit
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import fitted_transform
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.variography.directed.sources import curve_through
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_PREVIEW_SIDE, _FEWEST_SAMPLES = 140, 10
_SAME = 0.02  # a change in the error


class Options(Spec):
    line: tuple[Point, ...] | None = None  # being drawn
    cell: Point | None = None  # that the slices of a 3-D grid pass through


def _preview(model: VariogramModel, space: Space, cut: Grid, progress: Progress) -> Map:
    shown = cut.divided([min(count, _PREVIEW_SIDE) for count in cut.count])
    whole, none = Space(shown), place_samples(np.empty((0, 3)), shown)
    model = regularise(model.scaled(1 / model.sill), shown, none.points, np.empty(0), progress)[0]
    sweep = Sweep(whole, model, none, random_path(whole, search_metric(model), (0, "preview")), 16, progress)
    field = sweep.run(sweep.noise((0, "preview"), progress), np.empty(0), 1, progress)[0]
    field[space.locate(shown.points()) < 0] = np.nan
    return Map("Preview, without the samples", shown, field, Scale(-2.5, 2.5, "Score"))


def _worth(context: Context, model: VariogramModel, progress: Progress) -> list[Remark]:
    """Against one direction everywhere, with the automatic variogram."""
    subject = context.subject
    if subject.categorical or len((loaded := load_samples(subject, progress)).samples) < _FEWEST_SAMPLES:
        return []
    if subject.partners or TRANSFORMS[subject.transform].has_trend:
        subject = subject.transformed("normal-score")
        model = automatic_fit(subject, progress).model
    samples, groups = loaded.samples, left_out_together(loaded, subject.grid)
    plain, transform = subject.model_copy(update={"directions": None}), fitted_transform(subject, progress)

    def error_of(subject: Subject, model: VariogramModel) -> float:
        model = prepared_variable(subject, model, progress)[0].model
        model = model.replace(nugget=model.nugget + error_variance(subject, progress))
        predicted = leave_out(model, samples.points, transform.scores, groups, progress)
        return Validation.of(samples.values, transform.scores, *predicted, transform.back).error

    local, single = error_of(subject, model), error_of(plain, automatic_fit(plain, progress).model)
    way = "by whole holes" if groups.max() + 1 < len(groups) else "one by one"
    text = f"Left out {way}, the samples are predicted with an error of "
    text += f"{figure(local, 3)}, against {figure(single, 3)} with one direction everywhere"
    if abs(local - single) <= _SAME * single:
        return [Remark(f"{text}: about the same.")]
    if local < single:
        return [Remark(f"{text}: {percent(1 - local / single)} less.", "good")]
    return [Remark(f"{text}. Check the directions and the variogram.", "warning")]


def _with_results(context: Context, sheet: Sheet, cut: Grid, progress: Progress) -> Sheet:
    subject, fit = context.subject, variogram_fit(context.recipe, context.index, progress)
    preview = _preview(followed(fit.model, subject, progress), space_of(subject), cut, progress)
    said = [*_worth(context, fit.model, progress), *sheet.remarks]
    said += remarks(model_notes(fit.model, local_axes(subject, progress)))
    return replace(sheet, rows=[[*sheet.rows[0], preview], *sheet.rows[1:]], remarks=said)


def _as_drawn(context: Context) -> Recipe:
    lines = settings.lines_with(context)
    if context.options.line is None:
        return context.recipe
    return context.recipe.replace(directions={"lines": lines} if lines else None)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, drawing, grid = context.recipe, context.options.line, context.recipe.grid.flat
    (scale, dots), space = sample_style(context.subject, progress), space_of(recipe)
    place = np.array(context.options.cell or grid.points(np.array([central_cell(grid)]))[0])
    cut = slice_through(grid, 2, place) if len(grid.axes) == 3 else grid
    picture = Map("Directions", cut, None, scale, dots)
    if not recipe.method.follows_directions:
        text = f"{recipe.method.title} uses one direction everywhere, and cannot follow local ones."
        return Sheet([[picture]], [Remark(text)], [settings.method_action(recipe)])
    actions, sections = settings.actions(context), list[Figure]()
    said = [
        Remark("One direction holds everywhere.", prompt="To follow a fold, a vein or a channel, use a button below.")
    ]
    try:
        shown = _as_drawn(context)
        axes = local_axes(shown, progress)
    except InputError as error:  # the map and the buttons are the way out
        axes, said = None, [Remark(error.doubt if isinstance(error, Question) else str(error), "error")]
        answers = error.answers.items() if isinstance(error, Question) else ()
        actions[:0] = [Action(label, "", {f"{error.field}.{key}": own[key] for key in own}) for label, own in answers]
    if axes:
        drawn = [curve_through(line, grid) for line in shown.at("directions.lines")]
        picture, said = replace(picture, lines=[*strokes(axes, space, cut), *drawn]), remarks(axes.notes)
    if axes and len(grid.axes) == 3 and (dips(axes) or axes.frames.counts[2] > 1):
        title = f"{'Directions' if axes.gives_major else 'Strike'} at Z = {cut.origin[2]:.8g}"
        picture = replace(
            picture, title=title, dots=near_slice(dots, cut, max(grid.count[2] / 20, 0.5)), click=pick_cell
        )
        sections = [section_map(axes, space, normal, place, scale, dots) for normal in (1, 0)]
        said.insert(0, Remark("", prompt="Click a slice to move the others."))
    if drawing is not None:
        marks = np.reshape(drawing, (-1, 3))
        picture = replace(picture, marks=marks, click=lambda point: {"view.line": [*drawing, point.tolist()]})
        said = [Remark("Click some points along the line, in order. A smooth curve runs through them.")]
    sheet = Sheet([[picture], sections], said, actions, hints=settings.hints(recipe), heights=(3, 2))
    if axes is None or drawing is not None or not (recipe.data or context.variable.variogram):
        return sheet
    return replace(sheet, fuller=partial(_with_results, context, sheet, cut))


def direction_remarks(context: Context, model: VariogramModel, progress: Progress) -> list[Remark]:
    """For a page that shows a local model."""
    if (axes := local_axes(context.subject, progress)) is None:
        return []
    straight = "ran north" if axes.gives_major and 2 not in axes.grid.axes else "lay straight and level"
    return remarks(
        (f"Lags follow the local directions, and all is shown as if those {straight}.", *model_notes(model, axes))
    )


PAGE = Page(
    "directions",
    "Variogram",
    "Directions",
    _build,
    settings.sections,
    Options,
    lambda recipe: len(recipe.grid.axes) > 1 + bool(recipe.layering),
    "both",
)
