"""Cross-validation of facies methods, all on the same folds."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geosimgui.analysis.brier import Forecast
from geosimgui.analysis.contacts import strings_of
from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.methods.facies.proportioned import ranks_of
from geosimgui.methods.facies.proportions import sampled_proportions
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.categorical.contacts import known_holes
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.directions.axes import own_folds
from geosimgui.steps.loading import load_samples
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.space import space_of
from geosimgui.variography.directed.model import unseen

_FEWEST, _FEWEST_HOLES = 10, 3
_MANY, _MOST = 600, 4000  # samples, past which there are fewer folds, and past which only two of those are predicted


class Folds(NamedTuple):
    of_sample: np.ndarray
    tested: np.ndarray  # whether each sample is predicted
    groups: np.ndarray
    by_hole: bool


@memoised(4)
def folds_of(subject: Subject, whole_holes: bool, progress: Progress) -> Folds:
    samples = load_samples(subject, progress).samples
    inside = (space_of(subject).locate(samples.points) >= 0) & (samples.weights > 0)
    if inside.sum() < _FEWEST:
        raise InputError(f"Cross-validation needs at least {_FEWEST} samples inside the grid.")
    strings = strings_of(samples.points, known_holes(subject, progress)) if whole_holes else None
    groups = strings if strings is not None and strings.max() + 1 >= _FEWEST_HOLES else np.arange(len(samples))
    folds = np.random.default_rng(0).permutation(groups.max() + 1)[groups] % (10 if len(samples) <= _MANY else 5)
    folds = own_folds(subject, folds, progress)
    some = np.unique(folds[inside])[: 2 if len(samples) > _MOST else None]
    return Folds(folds, inside & np.isin(folds, some), groups, groups is strings)


def facies_alone(recipe: Recipe) -> Recipe:
    """Without all that the facies' draws do not depend on."""
    unasked = {key: Recipe.model_fields[key].default for key in recipe.questions() if key != "length_unit"}
    return recipe.model_copy(update={"variable": recipe.variable[:1], "realizations": 16} | unasked)


def _forecast(
    recipe: Recipe, whole_holes: bool, predict: Callable[[np.ndarray, np.ndarray], np.ndarray], progress: Progress
) -> Forecast:
    """`predict` is given which samples are kept, and the places of some others."""
    subject, categories = recipe.subject(0), categories_of(recipe, progress)
    samples, folds = load_samples(subject, progress).samples, folds_of(subject.alone(), whole_holes, progress)
    chances = np.zeros((len(categories), len(samples)))

    def fill(fold: int) -> None:
        own = folds.tested & (folds.of_sample == fold)
        chances[:, own] = predict(folds.of_sample != fold, samples.points[own])

    progress.map(fill, np.unique(folds.of_sample[folds.tested]).tolist(), "Cross-validating")
    found, tested = ranks_of(samples.values, categories), folds.tested
    return Forecast(chances[:, tested], found[tested], samples.weights[tested], folds.groups[tested])


@memoised(16)
def validate_facies(recipe: Recipe, whole_holes: bool, progress: Progress) -> Forecast:
    """The proportions are worked out again without each fold. The rule and the variograms are those of all samples."""
    problem = build_problem(recipe, [0], progress)[0]
    (variable,) = problem.variables

    def predict(kept: np.ndarray, targets: np.ndarray) -> np.ndarray:
        kept = np.r_[kept, np.ones(len(variable.samples) - len(kept), bool)]  # those beyond a soft boundary
        rest = replace(
            variable, samples=variable.samples.take(kept), data=variable.data.take(kept[variable.data.samples])
        )
        rest, axes = (
            replace(rest, model=unseen(rest.model, targets)),
            problem.directions and problem.directions.without(targets),
        )
        with under("method"):
            return recipe.method.chances(replace(problem, variables=(rest,), directions=axes), targets, progress)

    return replace(_forecast(recipe, whole_holes, predict, progress), draws=recipe.method.chance_draws)


def plain_guesses(recipe: Recipe, whole_holes: bool, progress: Progress) -> dict[str, Forecast]:
    """What a method should beat."""
    samples, categories = load_samples(recipe.subject(0), progress).samples, categories_of(recipe, progress)

    def nearest(kept: np.ndarray, targets: np.ndarray) -> np.ndarray:
        rest: Samples = samples.take(kept)
        return np.eye(len(categories))[:, ranks_of(rest.values[KDTree(rest.points).query(targets)[1]], categories)]

    def proportions(kept: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return sampled_proportions(samples.take(kept), categories)[:, None]

    guesses = {"Nearest sample": nearest, "Proportions alone": proportions}
    return {name: _forecast(recipe, whole_holes, predict, progress) for name, predict in guesses.items()}
