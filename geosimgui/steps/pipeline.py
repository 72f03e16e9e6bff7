"""The steps from samples to a problem that a method can take. Each remembers its result."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress
from geosimgui.fields.true_values import TrueValues
from geosimgui.kriging.conditioning import Conditioning, place_samples
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.joint.coregionalise import JointFit, coregionalise
from geosimgui.methods.joint.correlations import Scores
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.facies import categories_of
from geosimgui.steps.grid_files import grid_values
from geosimgui.steps.loading import NO_HOLE, conditioning_samples
from geosimgui.steps.measurement import Measurement, measurement
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.space import loader, space_of
from geosimgui.steps.transforms import conditioning_transform
from geosimgui.variography.least_squares import Fit
from geosimgui.variography.model import VariogramModel


@memoised(32)
def conditioning(subject: Subject, progress: Progress) -> Conditioning:
    loaded = conditioning_samples(subject, progress)
    data = place_samples(loaded.samples.points, subject.grid, subject.data is None or subject.data.snap)
    if loaded.holes is None:
        return data
    holes = loaded.holes[data.samples]
    return replace(data, holes=np.where(holes == NO_HOLE, -1, np.unique(holes, return_inverse=True)[1]))


@memoised(4)
def true_values(subject: Subject, model: VariogramModel, progress: Progress) -> TrueValues | None:
    """None where the samples are exact."""
    if (measured := measurement(subject, progress)) is None:
        return None
    data = conditioning(subject, progress)
    return TrueValues(model, data.points, measured.scores[data.samples], measured.variances[data.samples], progress)


@memoised(32)
def prepared_variable(subject: Subject, model: VariogramModel, progress: Progress) -> tuple[Variable, tuple[str, ...]]:
    """A variable ready for a method, and notes on what was done to it."""
    loaded = conditioning_samples(subject, progress)
    transform = conditioning_transform(subject, progress)
    data = conditioning(subject, progress)
    # Facies have no Gaussian values as yet. Their method draws some that suit the model.
    known = slice(0 if subject.categorical else None)
    measured, true = measurement(subject, progress), true_values(subject, model, progress)
    scores = true.draw(None) if true else transform.scores[data.samples]
    model, changes = regularise(model, subject.grid, data.points[known], scores[known], progress)
    notes = loaded.notes + loaded.warnings + transform.notes + data.notes + changes
    variable = Variable(subject.variable.label, loaded.samples, transform, model, data)
    if measured is None:
        return variable, notes
    return replace(variable, errors=measured.variances[data.samples]), notes + measured.notes


def _with_draws(variable: Variable, true: TrueValues | None, seed: int) -> Variable:
    if true is None:
        return variable
    return replace(variable, drawn=lambda number: true.draw((seed, "true values", variable.name, number)))


def build_problem(recipe: Recipe, indices: list[int], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    """The problem of some of a recipe's variables, and the notes on them."""
    if len(indices) < len(recipe.variable) or not recipe.coregionalised:
        return _problem(recipe, {index: variogram_fit(recipe, index, progress) for index in indices}, progress)
    joint = joint_fit(recipe, progress)
    fits = {
        index: replace(variogram_fit(recipe, index, progress), model=joint.model.direct(index)) for index in indices
    }
    problem, notes = _problem(recipe, fits, progress)
    variables = tuple(
        _with_noise(each, measurement(recipe.subject(index), progress), recipe.seed)
        for index, each in enumerate(problem.variables)
    )
    return replace(problem, variables=variables, coregionalisation=joint.model), notes + joint.warnings


def _with_noise(variable: Variable, measured: Measurement | None, seed: int) -> Variable:
    """True values drawn from one variable's samples would ignore the others'. Cokriging takes the errors itself, and
    is exact when each realization's measurements are disturbed once more."""
    if measured is None:
        return variable
    scores, deviations = measured.scores[variable.data.samples], np.sqrt(measured.variances[variable.data.samples])
    return replace(
        variable,
        drawn=lambda number: scores + deviations * normals((seed, "errors", variable.name, number), len(scores)),
    )


def unmodelled_problem(recipe: Recipe, progress: Progress) -> Problem:
    """For what needs only the scores: every model is a stand-in, so nothing is fitted."""
    return _problem(recipe, dict.fromkeys(range(len(recipe.variable)), Fit(VariogramModel(nugget=1.0))), progress)[0]


def joint_fit(recipe: Recipe, progress: Progress) -> JointFit:
    """The coregionalisation, under a method that takes one."""
    return _joint_fit(recipe.model_copy(update={"realizations": 1, "seed": 0, "derived": (), "answer": ()}), progress)


@memoised(4)
def _joint_fit(recipe: Recipe, progress: Progress) -> JointFit:
    fits = {index: variogram_fit(recipe, index, progress) for index in range(len(recipe.variable))}
    scores = Scores(_problem(recipe, fits, progress)[0], True, progress)
    given = [each.variogram is not None for each in recipe.variable]
    with under("method"):
        return coregionalise(scores, recipe.at("method.model"), recipe.at("method.correlation"), given, progress)


def _problem(recipe: Recipe, fits: dict[int, Fit], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    variables, notes = [], list[str]()
    for index, fit in fits.items():
        variable, own_notes = prepared_variable(recipe.subject(index), fit.model, progress)
        variable = _with_draws(variable, true_values(recipe.subject(index), variable.model, progress), recipe.seed)
        variables.append(replace(variable, categories=categories_of(recipe, progress)) if index == 0 else variable)
        prefix = f"{recipe.variable[index].label}: " if len(recipe.variable) > 1 else ""
        notes += [prefix + note for note in own_notes + fit.warnings]
    grid, space = recipe.grid, space_of(recipe)
    if len(fits) > 1 and not (recipe.method.joint or recipe.method.facies):
        notes.append("This method simulates each variable by itself, with no correlation beyond what the samples give.")
    for number, source in enumerate(recipe.secondary, 1):
        with under(f"secondary.{number}"):
            used = recipe.method.uses_secondaries
            notes += (
                grid_values(source, grid)[1]
                if used
                else [f"{source.name} is not used: only Bayesian updating and cosimulation take secondaries."]
            )
    return Problem(space, tuple(variables), recipe.seed, loader(space), recipe.secondary), tuple(notes)
