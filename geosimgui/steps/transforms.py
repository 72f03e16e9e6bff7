"""Each variable's transform and trend, remembered."""

from dataclasses import replace

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.loading import conditioning_samples, load_samples
from geosimgui.steps.space import loader, space_of
from geosimgui.transforms.base import Marginal
from geosimgui.transforms.open_tails import physical_bounds
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, Trend, fit_trend


def transform_input(subject: Subject, progress: Progress) -> TransformInput:
    variable, space = subject.variable, space_of(subject)
    loaded, bounds = load_samples(subject, progress), None
    if subject.uncertain:
        bounds = physical_bounds(loaded.samples.values, variable.name, loaded.unit, variable.top_cut, variable.scores)
    return TransformInput(
        loaded.samples, space, variable.scores, variable.trend, loader(space), bounds, variable.mean or 0.0
    )


@memoised(32)
def fitted_transform(subject: Subject, progress: Progress) -> Marginal:
    given = transform_input(subject, progress)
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
    if len(samples) == len(given.samples):
        return fitted_transform(subject, progress)
    with under(subject.field):
        return TRANSFORMS[subject.transform].fit(replace(given, samples=samples))
