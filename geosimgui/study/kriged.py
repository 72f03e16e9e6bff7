"""Kriged maps of a recipe's variable."""

from geosimgui.core.kriging import KrigingMaps, kriging_maps
from geosimgui.core.memo import memoised
from geosimgui.core.model import VariogramModel
from geosimgui.core.progress import Progress
from geosimgui.study.pipeline import prepared_variable
from geosimgui.study.recipe import Subject


@memoised(4)
def kriged_scores(subject: Subject, model: VariogramModel, ordinary: bool, progress: Progress) -> KrigingMaps:
    variable = prepared_variable(subject, model, progress)[0]
    mean = None if ordinary else 0.0
    return kriging_maps(variable.model, subject.grid, variable.data.points, variable.scores, mean, progress)


@memoised(4)
def kriged_values(subject: Subject, model: VariogramModel, kind: str, progress: Progress) -> KrigingMaps:
    """In the variable's own units, with the model scaled to its declustered variance."""
    variable = prepared_variable(subject, model, progress)[0]
    samples, data = variable.samples, variable.data
    scaled = variable.model.scaled((samples.variance or 1.0) / variable.model.sill)
    mean = samples.mean if kind == "simple" else None
    return kriging_maps(scaled, subject.grid, data.points, samples.values[data.samples], mean, progress)
