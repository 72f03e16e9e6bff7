"""Each variable's transform and trend, remembered."""

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.grid_files import grid_values
from geosimgui.steps.loading import load_samples
from geosimgui.transforms.base import Transform
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, Trend, fit_trend


def transform_input(subject: Subject, progress: Progress) -> TransformInput:
    variable, grid = subject.variable, subject.grid
    samples = load_samples(subject, progress).samples
    return TransformInput(samples, grid, variable.scores, variable.trend, lambda source: grid_values(source, grid)[0])


@memoised(32)
def fitted_transform(subject: Subject, progress: Progress) -> Transform:
    given = transform_input(subject, progress)
    with under(subject.field):
        return TRANSFORMS[subject.transform].fit(given)


@memoised(4)
def fitted_trend(subject: Subject, progress: Progress) -> Trend:
    given = transform_input(subject, progress)
    with under(subject.field):
        return fit_trend(given)
