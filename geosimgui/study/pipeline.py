"""The steps from samples to a problem that a method can take. Each remembers its result."""

import numpy as np

from geosimgui.core.conditioning import Conditioning, place_samples
from geosimgui.core.errors import InputError, under
from geosimgui.core.memo import memoised
from geosimgui.core.model import VariogramModel
from geosimgui.core.progress import Progress
from geosimgui.core.regularise import regularise
from geosimgui.core.variogram_fit import Fit, fit_variogram
from geosimgui.methods.base import Problem, Variable
from geosimgui.study.domain import grid_values
from geosimgui.study.loading import load_samples
from geosimgui.study.recipe import Recipe, Subject
from geosimgui.transforms.base import Identity, Transform
from geosimgui.transforms.normal_score import NormalScore


@memoised(32)
def fitted_transform(subject: Subject, progress: Progress) -> Transform:
    samples = load_samples(subject, progress).samples
    if subject.transform == "none":
        return Identity(samples.values)
    with under(f"{subject.field}.scores"):
        return NormalScore(samples, subject.variable.scores)


@memoised(64)
def automatic_fit(subject: Subject, progress: Progress) -> Fit:
    if subject.data is None:
        raise InputError("there are no data to fit it to. Give a variogram.", f"{subject.field}.variogram")
    scores = fitted_transform(subject, progress).scores
    sill = (float(np.var(scores)) or 1.0) if subject.transform == "none" else 1.0
    return fit_variogram(load_samples(subject, progress).samples.points, scores, sill, progress)


def variogram_fit(recipe: Recipe, index: int, progress: Progress) -> Fit:
    """The model in the recipe, or else the automatic one."""
    model, subject = recipe.variable[index].variogram, recipe.subject(index)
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
    loaded, transform = load_samples(subject, progress), fitted_transform(subject, progress)
    data = conditioning(subject, progress)
    model, changes = regularise(model, subject.grid, data.points, transform.scores[data.samples], progress)
    notes = loaded.notes + loaded.warnings + transform.notes + data.notes + changes
    return Variable(subject.variable.name, loaded.samples, transform, model, data), notes


def build_problem(recipe: Recipe, indices: list[int], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    """The problem of some of a recipe's variables, and the notes on them."""
    variables, notes = [], list[str]()
    for index in indices:
        fit = variogram_fit(recipe, index, progress)
        variable, own_notes = prepared_variable(recipe.subject(index), fit.model, progress)
        variables.append(variable)
        prefix = f"{variable.name}: " if len(recipe.variable) > 1 else ""
        notes += [prefix + note for note in own_notes + fit.warnings]
    grid = recipe.grid
    problem = Problem(
        grid, tuple(variables), recipe.seed, lambda source: grid_values(source, grid)[0], recipe.secondary
    )
    return problem, tuple(notes)
