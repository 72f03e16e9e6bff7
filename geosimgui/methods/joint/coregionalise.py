"""A problem's coregionalisation: given, put together from given variograms, or fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.joint.correlations import Correlations, Rows, Scores, correlations
from geosimgui.variography.automatic import search_models
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.joint_fit import Evidence, fit_coregionalisation, spread_and_patches
from geosimgui.variography.matching import from_variograms, largest_gap, with_correlation

_SECONDARY_CELLS = 1200  # that a secondary's own variogram is fitted to
_STATED_GAP = 0.005  # of the sill


@dataclass(frozen=True)
class JointFit:
    model: Coregionalisation
    warnings: tuple[str, ...] = ()


def placed(variable: Variable, problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The samples that a joint model is judged by, their places, and the variances of their errors.

    They count from where they lie, unless they must meet the secondaries' cells.
    """
    data, errors = variable.data, variable.errors
    if problem.secondary:
        return data.samples, data.points, errors
    if errors is not None:  # a sample that shares its cell with a nearer one has no error on record
        errors = np.full(len(variable.samples), np.median(errors))
        errors[data.samples] = variable.errors
    return np.arange(len(variable.samples)), variable.samples.points, errors


def _without_errors(matrix: np.ndarray, known: Sequence[Evidence], fixed: int) -> np.ndarray:
    """Errors weaken the correlations that were measured. The first `fixed` rows were given."""
    factors = np.sqrt([1 + (0 if each.errors is None else np.median(each.errors)) / each.model.sill for each in known])
    stronger = np.clip(matrix * np.outer(factors, factors), -1, 1)
    stronger[:fixed, :fixed] = matrix[:fixed, :fixed]
    return Correlations.of(stronger).used


def evidence(
    scores: Scores, given: Sequence[bool], model: Coregionalisation | None, progress: Progress
) -> list[Evidence]:
    problem, found = scores.problem, []
    for each, kept in zip(problem.variables, given, strict=True):
        rows, points, errors = placed(each, problem)
        found.append(Evidence(each.name, points, each.transform.scores[rows], each.model, kept, errors))
    for name, values in zip(scores.names[len(found) :], scores.secondaries, strict=True):
        rows = np.flatnonzero(np.isfinite(values))
        if not len(rows):
            raise InputError(f"The secondary {name} has one value or none in the domain, and says nothing. Remove it.")
        points, known = problem.space.points(rows), values[rows].astype(float)
        few = spread_and_patches(points, _SECONDARY_CELLS)
        own = model.direct(len(found)) if model else search_models(points[few], known[few], 1.0, progress).fit.model
        found.append(Evidence(name, points, known, own, False, gridded=True))
    return found


def with_given_correlation(model: Coregionalisation, given: Rows | None, problem: Problem) -> Coregionalisation:
    """`given` may cover the first variables only."""
    if given is None:
        return model
    asked = model.correlation
    asked[: len(given), : len(given)] = given
    return with_correlation(model, Correlations.of(asked).used, problem.grid.axes, len(problem.secondary))


def coregionalise(
    scores: Scores, model: Coregionalisation | None, correlation: Rows | None, given: Sequence[bool], progress: Progress
) -> JointFit:
    """`given` tells which variables' own models are to be kept."""
    problem, names, axes = scores.problem, scores.names, scores.problem.grid.axes
    target, fixed = correlations(scores, correlation, progress), len(correlation or ())
    if model and model.size != len(names):
        raise InputError(f"has {model.size} rows, and should have one for each of: {', '.join(names)}.", "model.nugget")
    warnings = target.repairs if correlation else ()
    if model:
        found = with_given_correlation(model, correlation, problem)
    elif all(given) and not problem.secondary and (correlation or len(names) == 1 or not scores.has_samples):
        found = from_variograms([each.model for each in problem.variables], target.used, axes)
    else:
        counts = scores.shared_counts().astype(float)
        counts[len(given) :, len(given) :], counts[:fixed, :fixed] = 1000, np.inf
        known = evidence(scores, given, None, progress)
        leaning = _without_errors(target.used, known, fixed)
        found = fit_coregionalisation(known, leaning, counts, axes, progress)
        if np.triu(counts == 0, 1).any():  # the prior leaned to a correlation of 0, which nothing spoke for
            leaning = Correlations.of(np.where(counts == 0, found.correlation, leaning)).used
            found = fit_coregionalisation(known, leaning, counts, axes, progress)
        found = with_given_correlation(found, correlation, problem)
        warnings += tuple(
            f"{names[row]} and {names[column]} are seldom sampled at the same place, so their correlation of "
            f"{found.correlation[row, column]:.2f} rests on samples that lie apart. Type it in if you know better."
            for row, column in np.argwhere(np.triu(counts == 0, 1))[:3]
        )
    moved = []
    for row, each in enumerate(problem.variables):
        wanted = model.direct(row) if model else each.model
        if given[row] and model and largest_gap(each.model, wanted, axes) > _STATED_GAP:
            warnings += (f"The coregionalisation is used in place of {each.name}'s own variogram.",)
        if (given[row] or model) and (gap := largest_gap(wanted, found.direct(row), axes)) > _STATED_GAP:
            moved.append(f"{each.name} by {100 * gap:.0f} %")
    if moved:
        warnings += (
            "Variables correlate only through shapes that they share. To reach the correlations, variograms were "
            f"moved by up to a share of their sills: {', '.join(moved)}.",
        )
    return JointFit(found, warnings)
