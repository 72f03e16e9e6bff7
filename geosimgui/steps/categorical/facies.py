"""A facies variable's categories, its proportions at the samples, and its indicator variograms."""

from typing import NamedTuple

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.kriging.conditioning import place_samples
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.facies.proportioned import Proportioned, ranks_of
from geosimgui.methods.facies.rule import Boundary
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.space import loader, space_of
from geosimgui.transforms.base import Identity
from geosimgui.variography.experimental import Direction, Experimental, experimental_variograms
from geosimgui.variography.model import VariogramModel

_SOME = (np.arange(12) + 0.5) / 12
_CONSTANT = Proportioned(name="")


def column_labels(subject: Subject) -> tuple[str, ...]:
    return data_table(subject.data).column(subject.variable.name).labels if subject.data else ()


def categories_of(recipe: Recipe, progress: Progress) -> tuple[Category, ...]:
    """In the method's order. A method that is not for facies has none."""
    if not recipe.method.facies:
        return ()
    subject = recipe.subject(0)
    codes = np.unique(load_samples(subject, progress).samples.values)
    with under("method"):
        categories = recipe.method.categories(codes, column_labels(subject))
    labels = [each.label for each in categories]
    for number, variable in enumerate(recipe.variable, 1):
        if variable.within not in (None, *labels):
            raise InputError(f"is no facies. {suggest(str(variable.within), labels)}", f"variable.{number}.within")
    return categories


class Basis(NamedTuple):
    """All that a facies variable's variograms are measured from. Steps take it unpacked, so that they see its files."""

    subject: Subject
    categories: tuple[Category, ...]
    varying: Proportioned = _CONSTANT  # says how the proportions vary

    @classmethod
    def of(cls, recipe: Recipe, progress: Progress) -> "Basis":
        """Targets are left out: samples that miss them would seem more continuous than they are."""
        varying = _CONSTANT.replace(vertical=bool(recipe.at("method.vertical")), maps=recipe.at("method.maps") or ())
        return cls(recipe.subject(0), categories_of(recipe, progress), varying)

    def constant(self) -> "Basis":
        return Basis(self.subject.alone(), self.categories)

    def ranks(self, progress: Progress) -> np.ndarray:
        return ranks_of(load_samples(self.subject, progress).samples.values, self.categories)


@memoised(8)
def sample_shares(
    subject: Subject, categories: tuple[Category, ...], varying: Proportioned, progress: Progress
) -> np.ndarray:
    """(facies, samples): the proportions where each sample lies."""
    samples, space = load_samples(subject, progress).samples, space_of(subject)
    data, model = place_samples(samples.points[:0], space.grid), VariogramModel(nugget=1.0)
    variable = Variable(subject.variable.name, samples, Identity(samples.values), model, data, categories)
    with under("method"):
        shares = varying.shares(Problem(space, (variable,), 0, loader(space), subject.secondary))
    return shares.at(samples.points, space)


def _sides(basis: Basis, boundary: Boundary, progress: Progress) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which samples are on either side of a boundary; and of those, whether each is below, and the chance of that."""
    ranks, shares = basis.ranks(progress), sample_shares(*basis, progress)
    own = np.isin(ranks, boundary.lower + boundary.upper)
    lower, upper = (shares[list(side)][:, own].sum(axis=0) for side in (boundary.lower, boundary.upper))
    return own, np.isin(ranks[own], boundary.lower), lower / (lower + upper)


def boundary_shares(basis: Basis, boundary: Boundary, progress: Progress) -> np.ndarray:
    """The proportion below a boundary: one, or a fair few of those at the samples. None without samples."""
    shares = _sides(basis, boundary, progress)[2]
    return (np.quantile(shares, _SOME) if len(shares) and np.ptp(shares) > 1e-9 else shares[:1]).clip(1e-4, 1 - 1e-4)


@memoised(16)
def indicator_variograms(
    subject: Subject,
    categories: tuple[Category, ...],
    varying: Proportioned,
    boundary: Boundary,
    directions: tuple[Direction, ...],
    progress: Progress,
) -> list[Experimental]:
    """Of lying below a boundary, less the local proportion, among the samples on its two sides."""
    own, below, shares = _sides(Basis(subject, categories, varying), boundary, progress)
    points = load_samples(subject, progress).samples.points[own]
    return experimental_variograms(points, below - shares, directions, progress, local=local_axes(subject, progress))
