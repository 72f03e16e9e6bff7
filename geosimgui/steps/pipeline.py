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
from geosimgui.methods.gaussian.below_limits import BelowLimits
from geosimgui.methods.joint.coregionalise import JointFit, coregionalise
from geosimgui.methods.joint.correlations import Scores
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.categorical.fits import fitted_settings
from geosimgui.steps.directions.axes import followed, local_axes, model_notes
from geosimgui.steps.loading import NO_HOLE, conditioning_samples
from geosimgui.steps.measurement import measurement
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.non_detects import limit_scores, variances_below
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.several.together import own_data, together_of
from geosimgui.steps.space import loader, space_of
from geosimgui.steps.transforms import conditioning_transform
from geosimgui.transforms.together import Factor, InGroups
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
    data, steady = own_data(transform) if isinstance(transform, Factor) else (conditioning(subject, progress), None)
    # Facies have no Gaussian values as yet. Their method draws some that suit the model.
    known = slice(0 if subject.categorical else None)
    model = followed(model, subject, progress)
    measured, true = measurement(subject, progress), true_values(subject, model, progress)
    scores = true.draw(None) if true else transform.scores[data.samples]
    model, changes = regularise(model, subject.grid, data.points[known], scores[known], progress)
    notes = loaded.notes + loaded.warnings + transform.notes + data.notes + changes
    variable = Variable(subject.variable.label, loaded.samples, transform, model, data, steady=steady)
    if measured is not None:
        variable, notes = replace(variable, errors=measured.variances[data.samples]), notes + measured.notes
    if loaded.limits is not None and isinstance(transform, Factor):
        notes += ("Under a joint transform, each non-detect keeps one value below its limit in all realizations.",)
    if loaded.limits is not None and (limits := limit_scores(subject, progress)) is not None:
        # To kriging and the checks, a non-detect is a sample that is known only roughly.
        errors = variances_below(limits[data.samples], model.sill) + (0 if variable.errors is None else variable.errors)
        variable = replace(variable, errors=errors, limits=loaded.limits[data.samples])
    return variable, notes


@memoised(4)
def below_limits(subject: Subject, model: VariogramModel, progress: Progress) -> BelowLimits | None:
    """None where no non-detect is to be drawn."""
    limits, chosen = limit_scores(subject, progress), (data := conditioning(subject, progress)).samples
    if limits is None or np.isnan(limits[chosen]).all():
        return None
    measured = measurement(subject, progress)
    scores = (measured or conditioning_transform(subject, progress)).scores
    errors = measured.variances if measured else np.zeros(len(scores))
    return BelowLimits(model, data.points, scores[chosen], limits[chosen], errors[chosen], progress)


def _with_draws(variable: Variable, subject: Subject, seed: int, progress: Progress) -> Variable:
    true, below = true_values(subject, variable.model, progress), below_limits(subject, variable.model, progress)

    def drawn(number: int) -> np.ndarray:
        scores = below.draw((seed, "non-detects", variable.name, number)) if below else None
        if true is not None:
            return true.draw((seed, "true values", variable.name, number), scores)
        assert scores is not None
        return scores

    return replace(variable, drawn=drawn) if true or below else variable


def build_problem(recipe: Recipe, indices: list[int], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    """The problem of some of a recipe's variables, and the notes on them."""
    if len(indices) < len(recipe.variable) or not recipe.coregionalised:
        problem, notes = _problem(recipe, {each: variogram_fit(recipe, each, progress) for each in indices}, progress)
        fitted = fitted_settings(recipe, progress) if 0 in indices else {}
        more = [note for each in fitted.get("variograms", ()) for note in model_notes(each, problem.directions)]
        return replace(problem, fitted=fitted), (*notes, *dict.fromkeys(each for each in more if each not in notes))
    joint = joint_fit(recipe, progress)
    fits = {
        index: replace(variogram_fit(recipe, index, progress), model=joint.model.direct(index)) for index in indices
    }
    problem, notes = _problem(recipe, fits, progress)
    subjects = map(_placed_alike(recipe, progress).subject, indices)
    variables = (_with_noise(*each, recipe.seed, progress) for each in zip(problem.variables, subjects, strict=True))
    return replace(problem, variables=tuple(variables), coregionalisation=joint.model), notes + joint.warnings


def _with_noise(variable: Variable, subject: Subject, seed: int, progress: Progress) -> Variable:
    """True values drawn from one variable's samples would ignore the others'. Cokriging takes the errors itself, and
    is exact when each realization's measurements are disturbed once more."""
    if (measured := measurement(subject, progress)) is None:
        return variable
    below, chosen = below_limits(subject, variable.model, progress), variable.data.samples

    def drawn(number: int) -> np.ndarray:
        scores = below.draw((seed, "non-detects", variable.name, number)) if below else measured.scores[chosen]
        return scores + np.sqrt(measured.variances[chosen]) * normals(
            (seed, "errors", variable.name, number), len(chosen)
        )

    return replace(variable, drawn=drawn, noise=measured.variances[chosen])


def unmodelled_problem(recipe: Recipe, progress: Progress) -> Problem:
    """For what needs only the scores: every model is a stand-in, so nothing is fitted."""
    return _problem(recipe, dict.fromkeys(range(len(recipe.variable)), Fit(VariogramModel(nugget=1.0))), progress)[0]


def joint_fit(recipe: Recipe, progress: Progress) -> JointFit:
    """The coregionalisation, under a method that takes one."""
    unasked = {key: Recipe.model_fields[key].default for key in recipe.questions()}
    return _joint_fit(recipe.model_copy(update={"realizations": 1, "seed": 0} | unasked), progress)


@memoised(4)
def _joint_fit(recipe: Recipe, progress: Progress) -> JointFit:
    fits = {index: variogram_fit(recipe, index, progress) for index in range(len(recipe.variable))}
    scores = Scores(_problem(recipe, fits, progress)[0], True, progress)
    given = [each.variogram is not None for each in recipe.variable]
    with under("method"):
        return coregionalise(scores, recipe.at("method.model"), recipe.at("method.correlation"), given, progress)


def _placed_alike(recipe: Recipe, progress: Progress) -> Recipe:
    """Values of one sample must stay at one place, so under a joint model either all variables move or none does."""
    if not recipe.coregionalised or recipe.at("data.snap") != "auto":
        return recipe
    placed = (conditioning(recipe.subject(index), progress) for index in range(len(recipe.variable)))
    moved = all((each.on_node | (recipe.grid.locate(each.points) < 0)).all() for each in placed)
    return recipe if moved else recipe.edit({"data.snap": False})


def _problem(recipe: Recipe, fits: dict[int, Fit], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    variables, notes, recipe = [], list[str](), _placed_alike(recipe, progress)
    axes = local_axes(recipe, progress)
    notes += axes.notes if axes else ()
    for index, fit in fits.items():
        variable, own_notes = prepared_variable(recipe.subject(index), fit.model, progress)
        variable = _with_draws(variable, recipe.subject(index), recipe.seed, progress)
        variables.append(replace(variable, categories=categories_of(recipe, progress)) if index == 0 else variable)
        prefix = f"{recipe.variable[index].label}: " if len(recipe.variable) > 1 else ""
        notes += [prefix + note for note in own_notes + fit.warnings + model_notes(fit.model, axes)]
    subjects = [recipe.subject(index) for index in fits]
    notes[:0] = dict.fromkeys(note for subject in subjects for note in together_of(subject, progress)[1])
    grid, space = recipe.grid, space_of(recipe)
    if len(fits) > max(len(subjects[0].partners), 1) and not (recipe.method.joint or recipe.method.facies):
        notes.append("This method simulates each variable by itself, with no correlation beyond what the samples give.")
    for number, source in enumerate(recipe.secondary, 1):
        with under(f"secondary.{number}"):
            used = recipe.method.uses_secondaries or recipe.method.facies or any(each.secondary for each in subjects)
            notes += (
                grid_values(source, grid)[1]
                if used
                else [f"{source.name} is not used: neither this method nor the transform takes secondaries."]
            )
    for index, subject in zip(fits, subjects, strict=True):
        beside = sum(each.within == subject.variable.within for each in recipe.variable[1:]) + len(recipe.secondary)
        if recipe.method.facies and index and beside > 1 and not subject.partners:
            notes.append(f"{subject.variable.label} is simulated by itself, tied to no other grade or secondary.")
    if recipe.has_partners and (recipe.at("method.correlation") or recipe.at("method.local_correlation")):
        notes.append("The correlations that were given apply to the factors of the joint transform, not to the values.")
    marginals = {each.name: each.transform for each in variables}
    together = InGroups(marginals) if any(isinstance(each, Factor) for each in marginals.values()) else None
    problem = Problem(space, tuple(variables), recipe.seed, loader(space), recipe.secondary, together, directions=axes)
    return problem, tuple(notes)
