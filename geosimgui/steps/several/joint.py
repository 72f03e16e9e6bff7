"""What the pages on several variables share with each other, remembered."""

from typing import Any

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.maps import KrigingMaps
from geosimgui.methods.base import Problem
from geosimgui.methods.joint.correlations import Scores
from geosimgui.methods.joint.cosimulation import Cosimulation, Joint
from geosimgui.methods.joint.local_correlation import LocalCalibration
from geosimgui.methods.joint.multivariate_sgs import MultivariateSgs
from geosimgui.methods.joint.updating import Updating
from geosimgui.methods.table import first_that
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.pipeline import build_problem, unmodelled_problem


def joint_problem(recipe: Recipe, progress: Progress) -> Problem:
    return build_problem(recipe, list(range(len(recipe.variable))), progress)[0]


def joint_scores(recipe: Recipe, progress: Progress) -> Scores:
    """With the secondaries, unless the method is one that correlates the variables without them."""
    return _scores(_for_scores(recipe, recipe.method.uses_secondaries or not recipe.method.joint), progress)


def variables_scores(recipe: Recipe, progress: Progress) -> Scores:
    return _scores(_for_scores(recipe, False), progress)


def _for_scores(recipe: Recipe, with_secondaries: bool) -> Recipe:
    return recipe.replace(
        method={"name": first_that(uses_secondaries=with_secondaries)}, realizations=1, directions=None
    )


@memoised(2)
def _scores(recipe: Recipe, progress: Progress) -> Scores:
    return Scores(unmodelled_problem(recipe, progress), recipe.method.uses_secondaries, progress)


@memoised(1)
def bayesian_updating(recipe: Recipe, progress: Progress) -> Updating:
    problem = joint_problem(recipe, progress)
    with under("method"):
        return Updating(problem, recipe.at("method.correlation"), progress)


@memoised(4)
def cokriged(recipe: Recipe, index: int, progress: Progress) -> KrigingMaps:
    """A variable's scores at the active cells."""
    assert isinstance(recipe.method, Cosimulation)
    joint = Joint(recipe.method, joint_problem(recipe, progress), progress)
    fields = joint.fields(progress)
    variance, notes = fields.variance(index, progress)
    return KrigingMaps(fields.estimate(joint.values, progress)[index], variance, joint.notes + notes)


@memoised(2)
def calibration_details(recipe: Recipe, progress: Progress) -> tuple[dict[str, Any], tuple[str, ...]]:
    problem = joint_problem(recipe, progress)
    with under("method"):
        sampler = recipe.method.prepare(problem, progress)
    return sampler.details, sampler.notes


@memoised(1)
def local_calibration(recipe: Recipe, progress: Progress) -> LocalCalibration:
    problem, method = joint_problem(recipe, progress), recipe.method
    assert isinstance(method, MultivariateSgs)
    with under("method"):
        return method.local_calibration(problem, method.sweeps(problem, progress), progress)
