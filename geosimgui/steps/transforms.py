"""Each variable's transform and trend, remembered."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.formats.tables.reading import read_table
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.loading import conditioning_samples, load_samples, value_bounds
from geosimgui.steps.several.together import factor_of
from geosimgui.steps.space import loader, space_of
from geosimgui.transforms.base import Marginal
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, Trend, fit_trend


@memoised(8)
def reference_values(subject: Subject) -> Samples | None:
    """The values whose histogram stands in for the samples'."""
    if (reference := subject.variable.scores.reference) is None:
        return None
    field = f"{subject.field}.scores.reference"
    table = read_table(reference.file, field=field)
    values = table.numbers(reference.column or table.columns[0], f"{field}.column")
    weights = table.numbers(reference.weight, f"{field}.weight") if reference.weight else np.ones(len(table))
    used = subject.variable.within_trims(values) & (weights > 0)
    if len(np.unique(values[used])) < 2:
        raise InputError("has under two distinct values with a weight. Choose another column.", f"{field}.column")
    values = np.minimum(values[used], np.inf if subject.variable.top_cut is None else subject.variable.top_cut)
    return Samples.of(np.zeros((len(values), 3)), values, weights[used])


def transform_input(subject: Subject, progress: Progress) -> TransformInput:
    variable, space = subject.variable, space_of(subject)
    samples, reference = load_samples(subject, progress).samples, reference_values(subject)
    bounds = value_bounds(subject, progress) if reference is None else None
    return TransformInput(
        samples, space, variable.scores, variable.trend, loader(space), bounds, variable.mean or 0.0, reference
    )


@memoised(32)
def fitted_transform(subject: Subject, progress: Progress) -> Marginal:
    given = transform_input(subject, progress)
    if factor := factor_of(subject, len(given.samples), progress):
        return factor
    with under(subject.field):
        return TRANSFORMS[subject.transform].fit(given)


@memoised(4)
def fitted_trend(subject: Subject, progress: Progress) -> Trend:
    given = transform_input(subject, progress)
    with under(subject.field):
        return fit_trend(given)


def conditioning_transform(subject: Subject, progress: Progress) -> Marginal:
    """The transform with a score for each of the `conditioning_samples`."""
    given, samples = transform_input(subject, progress), conditioning_samples(subject, progress).samples
    if factor := factor_of(subject, len(samples), progress):
        return factor
    if len(samples) == len(given.samples):
        return fitted_transform(subject, progress)
    with under(subject.field):
        return TRANSFORMS[subject.transform].fit(replace(given, samples=samples))
