"""A facies variable's categories, and its indicator variograms."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.proportions import indicator_variogram, sampled_proportions, thresholds
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.loading import load_samples
from geosimgui.steps.sample_tables import data_table
from geosimgui.variography.experimental import Direction, Experimental, experimental_variograms
from geosimgui.variography.least_squares import Fit, fit_scattered, fitting_directions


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


@memoised(16)
def indicator_variograms(
    subject: Subject, lower: tuple[Category, ...], directions: tuple[Direction, ...], progress: Progress
) -> list[Experimental]:
    """Of being in one of the `lower` facies."""
    samples = load_samples(subject, progress).samples
    indicator = np.isin(samples.values, [each.code for each in lower]).astype(float)
    return experimental_variograms(samples.points, indicator, directions, progress)


def _standardised(level: float, gamma: np.ndarray) -> np.ndarray:
    return indicator_variogram(gamma, level) / (ndtr(level) * ndtr(-level))


@memoised(8)
def facies_fit(subject: Subject, categories: tuple[Category, ...], progress: Progress) -> Fit:
    """The Gaussian variogram whose implied indicator variograms fit those measured, at every threshold together."""
    samples = load_samples(subject, progress).samples
    directions, curves, links = tuple(fitting_directions(samples.points)), [], []
    for count, level in enumerate(thresholds(sampled_proportions(samples, categories)), 1):
        for curve in indicator_variograms(subject, categories[:count], directions, progress):
            # A rare facies gives a noisy variogram, so its pairs count for less.
            variance = ndtr(level) * ndtr(-level)
            curves.append(replace(curve, gamma=curve.gamma / variance, pairs=curve.pairs * (4 * variance) ** 4))
            links.append(partial(_standardised, level))
    return fit_scattered(samples.points, curves, 1.0, progress, links)
