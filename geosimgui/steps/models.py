"""Each variable's variogram model: given, fitted, or mapped through a transform."""

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.facies import categories_of, facies_fit
from geosimgui.steps.loading import load_samples
from geosimgui.steps.transforms import fitted_transform
from geosimgui.transforms.local import LocalTransform
from geosimgui.transforms.variogram_mapping import MappedVariogram, map_variogram
from geosimgui.variography.least_squares import Fit, fit_variogram
from geosimgui.variography.model import VariogramModel


@memoised(8)
def mapped_variogram(subject: Subject, progress: Progress) -> MappedVariogram:
    """The model of the ordinary normal scores, carried through the locally varying transform."""
    model = subject.variable.trend.input_variogram or automatic_fit(subject.transformed("normal-score"), progress).model
    transform = fitted_transform(subject.transformed("local", input_variogram=None), progress)
    assert isinstance(transform, LocalTransform)
    return map_variogram(transform, model, subject.grid, progress)


@memoised(64)
def automatic_fit(subject: Subject, progress: Progress) -> Fit:
    if subject.data is None:
        raise InputError("there are no data to fit it to. Give a variogram.", f"{subject.field}.variogram")
    if subject.transform == "local" and subject.variable.trend.variogram == "mapped" and subject.grid.axes:
        return Fit(mapped_variogram(subject, progress).model)
    scores = fitted_transform(subject, progress).scores
    sill = (float(np.var(scores)) or 1.0) if subject.transform == "none" else 1.0
    return fit_variogram(load_samples(subject, progress).samples.points, scores, sill, progress)


def variogram_fit(recipe: Recipe, index: int, progress: Progress) -> Fit:
    """The model in the recipe, or else the automatic one."""
    model, subject = recipe.variable[index].variogram, recipe.subject(index)
    if subject.categorical and not recipe.method.uses_variogram:
        return Fit(VariogramModel(nugget=1.0))
    if model is None and subject.categorical and subject.data is not None:
        return facies_fit(subject, categories_of(recipe, progress), progress)
    if model is None:
        return automatic_fit(subject, progress)
    if subject.transform != "none" and abs(model.sill - 1) > 0.02:
        return Fit(model, (f"The sills add up to {model.sill:.3g}, not 1, so the histogram will not be reproduced.",))
    return Fit(model)
