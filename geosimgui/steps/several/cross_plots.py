"""Pairs of values at the samples: of two variables, or of a variable and a secondary."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.grid_source import GridSource
from geosimgui.steps.loading import load_samples
from geosimgui.steps.several.together import shared_places
from geosimgui.steps.space import loader, space_of


class Pair(NamedTuple):
    first: int  # a variable's index
    second: int | GridSource

    def names(self, recipe: Recipe) -> tuple[str, str]:
        other = self.second if isinstance(self.second, GridSource) else recipe.variable[self.second]
        return recipe.variable[self.first].name, other.name

    def title(self, recipe: Recipe) -> str:
        within = recipe.variable[self.first].within
        return " and ".join(self.names(recipe)) + (f" in {within}" if within else "")


def grades_beside(recipe: Recipe, index: int) -> list[int]:
    """The variables that are simulated in the same cells as one, itself among them."""
    grades = range(recipe.method.facies, len(recipe.variable))
    return [other for other in grades if recipe.variable[other].within == recipe.variable[index].within]


def pairs_beside(recipe: Recipe, index: int) -> list[Pair]:
    grades = grades_beside(recipe, index) if recipe.data else []
    with_secondaries = [Pair(each, source) for each in grades for source in recipe.secondary]
    return [*(Pair(*both) for both in combinations(grades, 2)), *with_secondaries]


def has_pairs(recipe: Recipe) -> bool:
    return any(pairs_beside(recipe, index) for index in range(len(recipe.variable)))


def paired_samples(recipe: Recipe, pair: Pair, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """(2, n) values wherever both are known, and those places' declustering weights."""
    second = pair.second if isinstance(pair.second, GridSource) else recipe.subject(pair.second).alone()
    return _paired(recipe.subject(pair.first).alone(), second, progress)


@memoised(64)
def _paired(first: Subject, second: Subject | GridSource, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(second, GridSource):
        places, space = load_samples(first, progress).samples, space_of(first)
        rows = space.locate(places.points)
        values = np.array([places.values, np.where(rows >= 0, loader(space)(second)[rows], np.nan)])
    else:
        shared = shared_places([first, second], progress)
        places, values = shared.places, shared.values
    both = np.isfinite(values).all(axis=0) & (places.weights > 0)
    return values[:, both], places.weights[both]
