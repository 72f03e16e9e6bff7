"""Whether a run's variables are correlated as they should be, whatever its method."""

from typing import NamedTuple

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.methods.joint.correlations import Scores, correlations
from geosimgui.methods.joint.local_correlation import local_targets, pairs_of
from geosimgui.pages.figures import Remark
from geosimgui.pages.page import Context
from geosimgui.steps.several.joint import joint_problem, variables_scores
from geosimgui.steps.space import space_of

_ALLOWED = 0.03
_VALUES = 10_000_000  # of each variable, that a check reads
FEWEST_REALIZATIONS = 10  # for a correlation among them


class Target(NamedTuple):
    matrix: np.ndarray
    allowance: np.ndarray  # for what the samples leave in doubt; infinite where they say nothing


def is_local(context: Context) -> bool:
    return bool(context.recipe.at("method.local_correlation"))


def target_of(context: Context, progress: Progress) -> Target:
    """The method's own, or else the correlations of the samples."""
    details = context.run.record["details"]
    if "target" in details:
        matrix = np.array(details["target"])
        return Target(matrix, np.array(details.get("allowance", 0 * matrix)))
    scores = variables_scores(context.recipe, progress)
    matrix, counts = correlations(scores, None, progress).asked, scores.shared_counts()
    return Target(matrix, np.where(counts > 0, 2 * (1 - matrix**2) / np.sqrt(np.maximum(counts, 1)), np.inf))


def stored_scores(context: Context, scores: Scores, index: int, most: int) -> np.ndarray:
    """Some of a variable's realizations, from all through the run, as ordinary normal scores, at the active cells."""
    variable, space = scores.problem.variables[index], space_of(context.recipe)
    count = min(context.count, max(_VALUES // space.grid.cells, 2), most)
    return scores.of_values(
        index, space.take(context.run.values(variable.name, context.count)[:: -(-context.count // count)])
    )


def deviates(fields: np.ndarray) -> np.ndarray:
    """Each cell's values, standardised among the realizations. NaN where they are all alike."""
    centred, spread = fields - fields.mean(axis=0), fields.std(axis=0)
    return centred / np.where(np.ptp(fields, axis=0) > 0, spread, np.nan)


def _local_verdict(context: Context, progress: Progress) -> list[Remark]:
    """Cells are pooled by their target, in five classes, so that misses of opposite sign do not cancel."""
    if context.count < FEWEST_REALIZATIONS:
        return [Remark(f"Checking local correlations takes {FEWEST_REALIZATIONS} realizations.", "warning")]
    recipe, scores = context.recipe, variables_scores(context.recipe, progress)
    maps, given = recipe.at("method.local_correlation"), recipe.at("method.correlation")
    targets = local_targets(joint_problem(recipe, progress), maps, given, progress)
    rows = scores.problem.space.some_rows(20_000)
    fields = [deviates(stored_scores(context, scores, index, 500)[:, rows]) for index in range(len(scores.names))]
    worst, passed = 0.0, True
    for target, (row, column) in zip(targets[:, rows], pairs_of(len(fields)), strict=True):
        first, second = fields[row], fields[column]
        # Its mean is the miss, and its spread is that of a correlation and not that of a covariance.
        misses = first * second - target * (first**2 + second**2) / 2
        free = np.flatnonzero(np.isfinite(misses[0]))
        for part in filter(len, np.array_split(free[np.argsort(target[free], kind="stable")], 5)):
            each = misses[:, part].mean(axis=1)
            worst = max(worst, abs(float(each.mean())))
            passed &= bool(abs(each.mean()) <= _ALLOWED + 3 * each.std() / len(each) ** 0.5)
    if passed:
        return [Remark(f"The local correlations are within {worst:.3f} of their maps, on average over zones.", "good")]
    return [Remark(f"The local correlations are up to {worst:.3f} from their maps. {_advice(context)}", "warning")]


def _advice(context: Context) -> str:
    if not context.recipe.method.joint:
        return f"{context.recipe.method.label} draws each variable by itself: choose a joint method under Method."
    correction = context.recipe.at("method.correction")
    if correction is None:
        return "The samples pull them away from the model: see Coregionalisation, under Variogram."
    return "See Calibration, under Method, for what can be reached." if correction else "Turn on the correction."


def correlation_verdict(context: Context, progress: Progress) -> list[Remark]:
    if "correlation" not in context.run.record["arrays"]:
        return []
    if is_local(context):
        return _local_verdict(context, progress)
    measured, (target, allowance) = context.run.array("correlation", context.count), target_of(context, progress)
    judged = np.triu(np.isfinite(allowance), 1)
    if not judged.any():
        return []
    mean, misses = measured.mean(axis=0), np.abs(measured.mean(axis=0) - target)
    excess = misses - np.maximum(_ALLOWED, allowance) - 2 * measured.std(axis=0) / context.count**0.5
    aim = "their targets" if "target" in context.run.record["details"] else "the samples'"
    if excess[judged].max() <= 0:
        return [Remark(f"The correlations between variables are within {misses[judged].max():.3f} of {aim}.", "good")]
    row, column = np.argwhere(judged)[excess[judged].argmax()]
    pair = f"{context.recipe.variable[row].name} and {context.recipe.variable[column].name}"
    text = (
        f"The correlations between variables are up to {misses[judged].max():.3f} from {aim}: {pair} have "
        f"{mean[row, column]:.2f} for {target[row, column]:.2f}."
    )
    return [Remark(f"{text} {_advice(context)}", "warning")]
