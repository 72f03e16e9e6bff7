"""What the pages on several variables share with each other, remembered."""

from typing import Any

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.base import Problem
from geosimgui.methods.joint.correlations import Scores
from geosimgui.methods.joint.updating import Updating
from geosimgui.methods.table import first_that
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.pipeline import build_problem


def _problem(recipe: Recipe, progress: Progress) -> Problem:
    return build_problem(recipe, list(range(len(recipe.variable))), progress)[0]


def joint_scores(recipe: Recipe, progress: Progress) -> Scores:
    """With the secondaries, unless the method is one that correlates the variables without them."""
    with_secondaries = recipe.method.uses_secondaries or not recipe.method.joint
    return _scores(
        recipe.replace(method={"name": first_that(uses_secondaries=with_secondaries)}, realizations=1), progress
    )


@memoised(1)
def _scores(recipe: Recipe, progress: Progress) -> Scores:
    return Scores(_problem(recipe, progress), recipe.method.uses_secondaries, progress)


@memoised(1)
def bayesian_updating(recipe: Recipe, progress: Progress) -> Updating:
    problem = _problem(recipe, progress)
    with under("method"):
        return Updating(problem, recipe.at("method.correlation"), progress)


@memoised(2)
def calibration_details(recipe: Recipe, progress: Progress) -> tuple[dict[str, Any], tuple[str, ...]]:
    problem = _problem(recipe, progress)
    with under("method"):
        sampler = recipe.method.prepare(problem, progress)
    return sampler.details, sampler.notes
