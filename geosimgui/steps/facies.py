"""A facies variable's categories, and its indicator variograms."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.guided import guided_proportions
from geosimgui.methods.facies.pairwise import pairwise_likelihoods
from geosimgui.methods.facies.proportions import indicator_variogram, normalised, sampled_proportions, thresholds
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.space.layout import significant
from geosimgui.steps.loading import load_samples
from geosimgui.steps.sample_tables import data_table
from geosimgui.steps.space import loader, space_of
from geosimgui.variography.experimental import Direction, Experimental, experimental_variograms
from geosimgui.variography.least_squares import Fit, fit_scattered, fitting_directions

_SOME = (np.arange(12) + 0.5) / 12
_SHORTER = 0.75 ** np.arange(15)
_SAME_NUGGET = 0.1
_CLEARLY = 3.0  # in the logarithm of a likelihood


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


@memoised(4)
def _guided(subject: Subject, progress: Progress) -> np.ndarray | None:
    """(facies by rising code, samples) proportions, where the secondaries tell them."""
    samples, space = load_samples(subject, progress).samples, space_of(subject)
    if not (subject.secondary and len(samples)):
        return None
    codes, maps = np.unique(samples.values), np.array([loader(space)(source) for source in subject.secondary])
    start = normalised(np.array([samples.weights[samples.values == code].sum() for code in codes]))[:, None]
    guided = guided_proportions(samples, codes.tolist(), space, maps, start)
    return guided.table[:, space.nearest(samples.points)] if guided.used else None


def local_shares(subject: Subject, lower: tuple[Category, ...], progress: Progress) -> np.ndarray | None:
    """At each sample, the proportion of the `lower` facies that the secondaries give, if they give one."""
    table, codes = _guided(subject, progress), np.unique(load_samples(subject, progress).samples.values)
    return None if table is None else table[np.isin(codes, [each.code for each in lower])].sum(axis=0)


def boundary_levels(subject: Subject, lower: tuple[Category, ...], usual: float, progress: Progress) -> np.ndarray:
    """The threshold above the `lower` facies: the `usual` one, or a fair few of those at the samples."""
    shares = local_shares(subject, lower, progress)
    return np.array([usual]) if shares is None else ndtri(np.quantile(shares, _SOME).clip(1e-4, 1 - 1e-4))


@memoised(16)
def indicator_variograms(
    subject: Subject, lower: tuple[Category, ...], directions: tuple[Direction, ...], progress: Progress
) -> list[Experimental]:
    """Of being in one of the `lower` facies, less what the secondaries explain."""
    samples = load_samples(subject, progress).samples
    indicator = np.isin(samples.values, [each.code for each in lower]).astype(float)
    if (shares := local_shares(subject, lower, progress)) is not None:
        indicator -= shares
    return experimental_variograms(samples.points, indicator, directions, progress)


def _standardised(levels: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    return indicator_variogram(gamma, levels) / np.mean(ndtr(levels) * ndtr(-levels))


@memoised(8)
def facies_fit(subject: Subject, categories: tuple[Category, ...], progress: Progress) -> Fit:
    """The Gaussian variogram whose implied indicator variograms fit those measured, at every threshold together."""
    samples = load_samples(subject, progress).samples
    directions, curves, links = tuple(fitting_directions(samples.points)), [], []
    for count, level in enumerate(thresholds(sampled_proportions(samples, categories)), 1):
        levels = boundary_levels(subject, categories[:count], level, progress)
        for curve in indicator_variograms(subject, categories[:count], directions, progress):
            # A rare facies gives a noisy variogram, so its pairs count for less.
            variance = np.mean(ndtr(levels) * ndtr(-levels))
            curves.append(replace(curve, gamma=curve.gamma / variance, pairs=curve.pairs * (4 * variance) ** 4))
            links.append(partial(_standardised, levels))
    fit = fit_scattered(samples.points, curves, 1.0, progress, links)
    return fit if _guided(subject, progress) is None else _or_shortened(fit, subject, categories, progress)


def _or_shortened(fit: Fit, subject: Subject, categories: tuple[Category, ...], progress: Progress) -> Fit:
    """What the secondaries leave is often too short in range for a variogram to show, and is then taken for nugget.

    The facies' own model, with shorter ranges, then takes its place, unless the closest samples clearly object.
    """
    samples, own = load_samples(subject, progress).samples, facies_fit(subject.alone(), categories, progress).model
    if not fit.warnings and fit.model.nugget <= own.nugget + _SAME_NUGGET:
        return fit
    models = [
        own.replace(
            structures=[
                each.replace(ranges=[significant(factor * length, 3) for length in each.ranges])
                for each in own.structures
            ]
        )
        for factor in _SHORTER
    ]
    scores = np.r_[-(np.log(2 * _SHORTER) ** 2), -_CLEARLY]  # a weak prior, about half the ranges
    for lower in (categories[:count] for count in range(1, len(categories))):
        shares, below = local_shares(subject, lower, progress), np.isin(samples.values, [each.code for each in lower])
        assert shares is not None
        scores += pairwise_likelihoods([*models, fit.model], samples.points, below, ndtri(shares.clip(1e-4, 1 - 1e-4)))
    return [*map(Fit, models), fit][scores.argmax()]
