"""The probability fields behind a recipe's realizations, drawn again from its seed."""

import tempfile
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.base import Problem, Sampler
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.uncertain import uncertain_sampler
from geosimgui.steps.several.joint import joint_problem
from geosimgui.steps.several.joint_posteriors import run_posteriors
from geosimgui.steps.space import space_of
from geosimgui.transforms.base import Fields

_OWN = "probability:"  # before a variable's name, so that its realization's mean and variance are not put on it


@memoised(1)
def probability_sampler(recipe: Recipe, progress: Progress) -> Sampler:
    """Its fields lie between 0 and 1. A cell that holds a sample needs no probability, and has NaN."""

    def prepare(problem: Problem, progress: Progress) -> Sampler:
        with under("method"):
            sampler = recipe.method.probability_fields(problem, progress)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            fields = sampler.draw(batch, count, progress)
            return fields | {_OWN + name: ndtr(values) for name, values in fields.items()}

        return replace(sampler, draw=draw)

    problem = joint_problem(recipe, progress)
    sampler = uncertain_sampler(prepare, problem, run_posteriors(recipe, progress), progress)

    def draw(batch: int, count: int, progress: Progress) -> Fields:
        fields = sampler.draw(batch, count, progress)
        for each in problem.variables:
            rows = problem.space.rows(each.data.cells)
            fields[_OWN + each.name][:, rows[rows >= 0]] = np.nan
        return {each.name: fields[_OWN + each.name] for each in problem.variables}

    return replace(sampler, draw=draw)


def probability_fields(recipe: Recipe, progress: Progress) -> Gridded:
    """Of all the realizations. They wait on disk, in a file that goes when they do."""
    sampler, space, names = (
        probability_sampler(recipe, progress),
        space_of(recipe),
        [each.name for each in recipe.variable],
    )
    with tempfile.TemporaryFile() as file:
        stored = np.memmap(file, np.float32, "w+", shape=(len(names), recipe.realizations, recipe.grid.cells))

    def fill(part: slice) -> None:
        fields = sampler.draw(part.start // sampler.batch_size, part.stop - part.start, progress)
        for array, name in zip(stored, names, strict=True):
            array[part] = space.spread(fields[name])

    progress.map(fill, chunks(recipe.realizations, sampler.batch_size), "Drawing probability fields")
    arrays = {f"{name} probability": np.asarray(array) for name, array in zip(names, stored, strict=True)}
    return Gridded(recipe.grid, arrays, range(1, recipe.realizations + 1))
