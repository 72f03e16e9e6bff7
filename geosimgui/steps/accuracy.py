"""Whether a variable's intervals hold samples that were left out, against what chance allows."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.chance import Replicas, some_samples
from geosimgui.analysis.cross_validation import DEVIATES, Validation
from geosimgui.analysis.distances import LeftOut, as_far_as_cells, cover_by_chance, predictions
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.directions.axes import followed
from geosimgui.steps.loading import load_samples
from geosimgui.steps.measurement import error_variance, measurement
from geosimgui.steps.models import posteriors
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.several.together import holes_of, together_of
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import fitted_transform
from geosimgui.variography.censored import tie_intervals
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import ModelDraw

_MOST_TESTED, _MODELS = 3000, 4


@memoised(8)
def replicas(subject: Subject, model: VariogramModel, progress: Progress) -> Replicas:
    measured = model.replace(nugget=model.nugget + error_variance(subject, progress))
    free = not subject.variable.known_mean
    samples = load_samples(subject, progress).samples
    return Replicas(measured, samples, free and subject.transform != "none", free and subject.uncertain, progress)


def _left_out(subject: Subject, model: VariogramModel, way: str, progress: Progress) -> LeftOut:
    loaded = load_samples(subject, progress)
    holes = loaded.holes if way == "holes" else None
    groups = np.arange(len(loaded.samples)) if holes is None else np.unique(holes, return_inverse=True)[1]
    if not groups.any():
        raise InputError("Cross-validation needs at least two samples, or two holes when it leaves out whole holes.")
    if way != "cells":
        return LeftOut(groups)
    return as_far_as_cells(model, loaded.samples.points, loaded.samples.weights, space_of(subject))


@memoised(16)
def chance_of_cover(subject: Subject, model: VariogramModel, way: str, progress: Progress) -> float:
    samples, again = load_samples(subject, progress).samples, replicas(subject, model, progress)
    some, left = samples.take(again.chosen), _left_out(subject, model, way, progress).take(again.chosen)
    measured = model.replace(nugget=model.nugget + error_variance(subject, progress))
    return cover_by_chance(measured, some.points, some.weights, again.scores, left, progress)


def _some_draws(
    subject: Subject, model: VariogramModel, draws: tuple[ModelDraw, ...], progress: Progress
) -> tuple[ModelDraw, ...]:
    stride = max(len(draws) // _MODELS, 1)
    some = draws[stride // 2 :: stride] or (ModelDraw(model, 0.0, 0.0, 1.0, np.inf),)
    return tuple(each._replace(model=followed(each.model, subject, progress)) for each in some)


@memoised(16)
def validate(
    subject: Subject, model: VariogramModel, draws: tuple[ModelDraw, ...], way: str, progress: Progress
) -> Validation:
    """`way` is "samples", "holes" or "cells". `draws` are the models that the realizations share, if they differ."""
    samples, transform = load_samples(subject, progress).samples, fitted_transform(subject, progress)
    tested, measured = some_samples(len(samples), _MOST_TESTED), measurement(subject, progress)
    errors = np.zeros(len(samples)) if measured is None else measured.variances[: len(samples)]
    draws = _some_draws(subject, model, draws, progress)
    left = _left_out(subject, model, way, progress)
    found = predictions(draws, samples.points, transform.scores, errors, tested, left, progress)
    # Equal values, such as zeros, say only that a score lies in an interval. Their ranks are spread evenly over it.
    low, high = (found.below(each[tested]) for each in tie_intervals(samples.values, transform.scores))
    ranks = low + (high - low) * (np.arange(1, len(tested) + 1) * 0.6180339887 % 1)
    turns = np.arange(len(DEVIATES)) % len(draws)
    values = transform.at(samples.points[tested])(found.means[turns] + found.deviations[turns] * DEVIATES[:, None])
    validation = Validation(samples.values[tested], values.mean(axis=0), ranks, samples.weights[tested], tested)
    return replace(validation, chance=chance_of_cover(subject, model, way, progress))


def validate_together(recipe: Recipe, index: int, way: str, progress: Progress) -> Validation:
    """Under a joint transform. All variables of a place are left out, and their factors are turned back together."""
    subject, members, doubts = recipe.subject(index), recipe.partners_of(index), posteriors(recipe, progress)
    together, samples = together_of(subject, progress)[0], load_samples(subject, progress).samples
    assert together is not None
    places, row, tested = together.shared.places, members.index(index), some_samples(len(samples), _MOST_TESTED)
    own, variables = together.shared.members[row][tested], build_problem(recipe, members, progress)[0].variables
    model, holes = variables[row].model, holes_of(subject, places) if way == "holes" else None
    left = LeftOut(np.arange(len(places)) if holes is None else np.unique(holes, return_inverse=True)[1])
    if way == "cells":
        left = as_far_as_cells(model, places.points, places.weights, space_of(subject))
    random, factors = np.random.default_rng(0), []
    for variable, factor in zip(variables, together.factors, strict=True):
        draws = _some_draws(
            subject, variable.model, doubts[variable.name].draws if variable.name in doubts else (), progress
        )
        found = predictions(draws, places.points, factor, np.zeros(len(places)), own, left, progress)
        turns = np.arange(len(DEVIATES)) % len(draws)
        factors.append(random.permuted(found.means[turns] + found.deviations[turns] * DEVIATES[:, None], axis=0))
    values = progress.map(lambda each: together.values(each, together.guides[:, own])[row], list(np.stack(factors, 1)))
    below, up_to = (side(values, samples.values[tested]).mean(axis=0) for side in (np.less, np.less_equal))
    ranks = below + (up_to - below) * (np.arange(1, len(tested) + 1) * 0.6180339887 % 1)
    validation = Validation(samples.values[tested], np.mean(values, axis=0), ranks, samples.weights[tested], tested)
    return replace(validation, chance=chance_of_cover(subject, model, way, progress))
