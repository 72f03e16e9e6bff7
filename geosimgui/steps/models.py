"""Each variable's variogram model: given, fitted, or mapped through a transform."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.layout import Layout
from geosimgui.steps.categorical.fits import facies_model
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.measurement import error_variance, without_error
from geosimgui.steps.non_detects import limit_scores
from geosimgui.steps.transforms import fitted_transform
from geosimgui.transforms.local import LocalTransform
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.variogram_mapping import MappedVariogram, map_variogram
from geosimgui.variography.automatic import Search, search_models
from geosimgui.variography.censored import tie_intervals
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.least_squares import Fit, fit_variogram
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import Posterior, about_a_trend, posterior_about, posterior_of


@memoised(8)
def mapped_variogram(subject: Subject, progress: Progress) -> MappedVariogram:
    """The model of the ordinary normal scores, carried through the locally varying transform."""
    model = subject.variable.trend.input_variogram or automatic_fit(subject.transformed("normal-score"), progress).model
    transform = fitted_transform(subject.transformed("local", input_variogram=None), progress)
    assert isinstance(transform, LocalTransform)
    return map_variogram(transform, model, subject.grid, progress)


def _is_mapped(subject: Subject) -> bool:
    return subject.transform == "local" and subject.local_variogram == "mapped" and bool(subject.grid.axes)


def _sill(subject: Subject, scores: np.ndarray) -> float:
    spread = np.mean(scores**2) if subject.variable.known_mean else np.var(scores)
    return (float(spread) or 1.0) if subject.transform == "none" else 1.0


def _centre(subject: Subject, scores: np.ndarray, weights: np.ndarray) -> float:
    unknown = subject.transform == "none" and not subject.variable.known_mean
    return float(np.average(scores, weights=weights)) if unknown else 0.0


@memoised(16)
def _search(subject: Subject, progress: Progress) -> Search:
    samples, transform = load_samples(subject, progress).samples, fitted_transform(subject, progress)
    scores = transform.scores
    centre = _centre(subject, scores, samples.weights)
    intervals = tie_intervals(samples.values, scores) if isinstance(transform, NormalScore) else None
    if (limits := limit_scores(subject, progress)) is not None:
        limits = limits[: len(scores)]  # those beyond a soft boundary follow
        below = [np.full(len(scores), -np.inf), np.maximum(limits, scores)]
        intervals = np.where(np.isfinite(limits), below, [scores, scores] if intervals is None else intervals)
    axes = local_axes(subject, progress)
    return search_models(samples.points, scores, _sill(subject, scores), progress, centre, intervals, axes)


@memoised(64)
def automatic_fit(subject: Subject, progress: Progress) -> Fit:
    if subject.data is None:
        raise InputError("there are no data to fit it to. Give a variogram.", f"{subject.field}.variogram")
    if _is_mapped(subject):
        return Fit(mapped_variogram(subject, progress).model)
    if subject.variable.fit == "likelihood":
        return _search(subject, progress).fit
    points, scores = load_samples(subject, progress).samples.points, fitted_transform(subject, progress).scores
    return fit_variogram(points, scores, _sill(subject, scores), progress, local_axes(subject, progress))


def allowed_models(subject: Subject, progress: Progress) -> Posterior:
    """What the samples allow, whichever model is in use."""
    return _posterior(subject.model_copy(update={"variable": subject.variable.replace(fit="likelihood")}), progress)


@memoised(32)
def _posterior(subject: Subject, progress: Progress) -> Posterior:
    return posterior_of(_search(subject, progress), progress)


@memoised(32)
def _posterior_about(subject: Subject, model: VariogramModel, vary: bool, progress: Progress) -> Posterior:
    samples, scores = load_samples(subject, progress).samples, fitted_transform(subject, progress).scores
    centre, axes = _centre(subject, scores, samples.weights), local_axes(subject, progress)
    return posterior_about(model, samples.points, scores, centre, vary, progress, axes)


@memoised(32)
def _with_trend_doubt(subject: Subject, posterior: Posterior, progress: Progress) -> Posterior:
    """Not for residuals: theirs are often skewed, and a wider spread of those would shift the mean."""
    if not isinstance(local := fitted_transform(subject, progress), LocalTransform):
        return posterior
    return about_a_trend(posterior, local.weights.optimism(), Layout.of(local.samples.points))


def posteriors(recipe: Recipe, progress: Progress, joint: Coregionalisation | None = None) -> dict[str, Posterior]:
    """What each realization's model is drawn from, by label, for the variables that have such doubt.

    The models of a `joint` one are kept as they are.
    """
    found = {}
    for index, variable in enumerate(recipe.variable):
        level, subject = recipe.uncertainty_of(index), recipe.subject(index)
        if level == "none":
            continue
        likeliest = variable.variogram is None and variable.fit == "likelihood" and not _is_mapped(subject)
        # Secondaries are scored against a standard normal, so the draws must centre on that.
        error, known = error_variance(subject, progress), variable.known_mean
        vary = level == "full" and not joint
        if vary and likeliest and not (known or (recipe.method.uses_secondaries and recipe.secondary)):
            posterior = allowed_models(subject, progress)
        else:
            model = joint.direct(index) if joint else variogram_fit(recipe, index, progress).model
            posterior = _posterior_about(subject, model.replace(nugget=model.nugget + error), vary, progress)
        posterior = _with_trend_doubt(subject, posterior, progress)
        draws = [each._replace(model=without_error(each.model, error / each.variance)) for each in posterior.draws]
        draws = [each._replace(mean=0.0, mean_deviation=0.0) for each in draws] if known else draws
        bending = None if known or subject.transform == "none" else posterior.bending
        found[variable.label] = replace(posterior, draws=tuple(draws), bending=bending)
    return found


def variogram_fit(recipe: Recipe, index: int, progress: Progress) -> Fit:
    """The model in the recipe, or else the automatic one."""
    model, subject = recipe.variable[index].variogram, recipe.subject(index)
    if subject.categorical and not recipe.method.uses_variogram:
        return Fit(VariogramModel(nugget=1.0))
    if subject.categorical:  # of several, the first stands for all
        found = facies_model(recipe, progress)
        return Fit(found.models[found.boundaries[0].model], found.warnings)
    error = error_variance(subject, progress)
    if model is None and recipe.coregionalised and (joint := recipe.at("method.model")) and index < joint.size:
        model = joint.direct(index)
    if model is None:
        fit = automatic_fit(subject, progress)
        return replace(fit, model=without_error(fit.model, error)) if error else fit
    if subject.transform != "none" and not 0.98 - error <= model.sill <= 1.02:
        return Fit(model, (f"The sills add up to {model.sill:.3g}, not 1, so the histogram will not be reproduced.",))
    return Fit(model)
