"""The steps from samples to a problem that a method can take. Each remembers its result."""

from dataclasses import replace

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import Conditioning, place_samples
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Problem, Variable
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.facies import categories_of
from geosimgui.steps.grid_files import grid_values
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.space import loader, space_of
from geosimgui.steps.transforms import conditioning_transform
from geosimgui.variography.model import VariogramModel


@memoised(32)
def conditioning(subject: Subject, progress: Progress) -> Conditioning:
    points = conditioning_samples(subject, progress).samples.points
    return place_samples(points, subject.grid, subject.data is None or subject.data.snap)


@memoised(32)
def prepared_variable(subject: Subject, model: VariogramModel, progress: Progress) -> tuple[Variable, tuple[str, ...]]:
    """A variable ready for a method, and notes on what was done to it."""
    loaded = conditioning_samples(subject, progress)
    transform = conditioning_transform(subject, progress)
    data = conditioning(subject, progress)
    # Facies have no Gaussian values as yet. Their method draws some that suit the model.
    known = slice(0 if subject.categorical else None)
    scores = transform.scores[data.samples]
    model, changes = regularise(model, subject.grid, data.points[known], scores[known], progress)
    notes = loaded.notes + loaded.warnings + transform.notes + data.notes + changes
    return Variable(subject.variable.label, loaded.samples, transform, model, data), notes


def build_problem(recipe: Recipe, indices: list[int], progress: Progress) -> tuple[Problem, tuple[str, ...]]:
    """The problem of some of a recipe's variables, and the notes on them."""
    variables, notes = [], list[str]()
    for index in indices:
        fit = variogram_fit(recipe, index, progress)
        variable, own_notes = prepared_variable(recipe.subject(index), fit.model, progress)
        variables.append(replace(variable, categories=categories_of(recipe, progress)) if index == 0 else variable)
        prefix = f"{recipe.variable[index].label}: " if len(recipe.variable) > 1 else ""
        notes += [prefix + note for note in own_notes + fit.warnings]
    grid, space = recipe.grid, space_of(recipe)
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
    return Problem(space, tuple(variables), recipe.seed, loader(space), recipe.secondary), tuple(notes)
