"""The steps from samples to a problem that a method can take. Each remembers its result."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import Conditioning, place_samples
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Problem, Variable
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.grid_source import GridSource
from geosimgui.steps.domain import grid_values
from geosimgui.steps.facies import categories_of, facies_fit
from geosimgui.steps.loading import load_samples
from geosimgui.transforms.base import Transform
from geosimgui.transforms.local import LocalTransform
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, Trend, fit_trend
from geosimgui.transforms.variogram_mapping import MappedVariogram, map_variogram
from geosimgui.variography.least_squares import Fit, fit_variogram
from geosimgui.variography.model import VariogramModel


def transform_input(subject: Subject, progress: Progress) -> TransformInput:
    variable, grid = subject.variable, subject.grid
    samples = load_samples(subject, progress).samples
    return TransformInput(samples, grid, variable.scores, variable.trend, lambda source: grid_values(source, grid)[0])


@memoised(32)
def fitted_transform(subject: Subject, progress: Progress) -> Transform:
    given = transform_input(subject, progress)
    with under(subject.field):
        return TRANSFORMS[subject.transform].fit(given)


@memoised(4)
def fitted_trend(subject: Subject, progress: Progress) -> Trend:
    given = transform_input(subject, progress)
    with under(subject.field):
        return fit_trend(given)


@memoised(8)
def mapped_variogram(subject: Subject, progress: Progress) -> MappedVariogram:
    """The model of the ordinary normal scores, carried through the locally varying transform."""
    model = subject.variable.trend.input_variogram or automatic_fit(subject.transformed("normal-score"), progress).model
    transform = fitted_transform(subject.transformed("local", input_variogram=None), progress)
    assert isinstance(transform, LocalTransform)
    return map_variogram(transform, model, subject.grid, progress)


@memoised(64)
def automatic_fit(subject: Subject, progress: Progress) -> Fit:
    if subject.data is None:
        raise InputError("there are no data to fit it to. Give a variogram.", f"{subject.field}.variogram")
    if subject.transform == "local" and subject.variable.trend.variogram == "mapped" and subject.grid.axes:
        return Fit(mapped_variogram(subject, progress).model)
    scores = fitted_transform(subject, progress).scores
    sill = (float(np.var(scores)) or 1.0) if subject.transform == "none" else 1.0
    return fit_variogram(load_samples(subject, progress).samples.points, scores, sill, progress)


def variogram_fit(recipe: Recipe, index: int, progress: Progress) -> Fit:
    """The model in the recipe, or else the automatic one."""
    model, subject = recipe.variable[index].variogram, recipe.subject(index)
    if subject.categorical and not recipe.method.uses_variogram:
        return Fit(VariogramModel(nugget=1.0))
    if model is None and subject.categorical and subject.data is not None:
        return facies_fit(subject, categories_of(recipe, progress), progress)
    if model is None:
        return automatic_fit(subject, progress)
    if subject.transform != "none" and abs(model.sill - 1) > 0.02:
        return Fit(model, (f"The sills add up to {model.sill:.3g}, not 1, so the histogram will not be reproduced.",))
    return Fit(model)


@memoised(32)
def conditioning(subject: Subject, progress: Progress) -> Conditioning:
    points = load_samples(subject, progress).samples.points
    return place_samples(points, subject.grid, subject.data is None or subject.data.snap)


@memoised(32)
def prepared_variable(subject: Subject, model: VariogramModel, progress: Progress) -> tuple[Variable, tuple[str, ...]]:
    """A variable ready for a method, and notes on what was done to it."""
    loaded = load_samples(subject, progress)
    transform = fitted_transform(subject, progress)
    data = conditioning(subject, progress)
    scores = transform.scores[data.samples]
    if subject.categorical:  # stand-ins for the Gaussian values, which are drawn afresh for each realization
        scores = np.linspace(-1, 1, len(codes := np.unique(scores)))[np.searchsorted(codes, scores)]
    model, changes = regularise(model, subject.grid, data.points, scores, progress)
    notes = loaded.notes + loaded.warnings + transform.notes + data.notes + changes
    return Variable(subject.variable.name, loaded.samples, transform, model, data), notes


def build_problem(recipe: Recipe, indices: list[int], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    """The problem of some of a recipe's variables, and the notes on them."""
    variables, notes = [], list[str]()
    for index in indices:
        fit = variogram_fit(recipe, index, progress)
        variable, own_notes = prepared_variable(recipe.subject(index), fit.model, progress)
        variables.append(replace(variable, categories=categories_of(recipe, progress)) if index == 0 else variable)
        prefix = f"{recipe.variable[index].label}: " if len(recipe.variable) > 1 else ""
        notes += [prefix + note for note in own_notes + fit.warnings]
    grid = recipe.grid

    def load(source: GridSource) -> np.ndarray:
        return grid_values(source, grid)[0]

    if len(indices) > 1 and not (recipe.method.joint or recipe.method.facies):
        notes.append("This method simulates each variable by itself, with no correlation beyond what the samples give.")
    for number, source in enumerate(recipe.secondary, 1):
        with under(f"secondary.{number}"):
            used = recipe.method.uses_secondaries
            notes += (
                grid_values(source, grid)[1]
                if used
                else [f"{source.name} is not used: only Bayesian updating takes secondaries."]
            )
    return Problem(grid, tuple(variables), recipe.seed, load, recipe.secondary), tuple(notes)
