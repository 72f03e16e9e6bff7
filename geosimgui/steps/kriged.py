"""Kriged maps of a recipe's variable."""

import math
from typing import Literal

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.kriging.global_kriging import GlobalKriging
from geosimgui.kriging.maps import KrigingMaps, grid_kriging, kriging_maps, with_drift
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import Variable
from geosimgui.recipe.recipe import Subject
from geosimgui.space.space import Space
from geosimgui.steps.directions.axes import followed, local_axes
from geosimgui.steps.loading import conditioning_samples, load_samples
from geosimgui.steps.measurement import error_variance, measurement
from geosimgui.steps.pipeline import conditioning, prepared_variable
from geosimgui.steps.transforms import fitted_trend
from geosimgui.transforms.trend import Trend, polynomial_terms
from geosimgui.variography.least_squares import fit_variogram
from geosimgui.variography.model import VariogramModel

Kind = Literal["simple", "ordinary", "local-mean", "polynomial", "external-drift"]
KIND_TITLES: dict[Kind, str] = {
    "local-mean": "Locally varying mean",
    "polynomial": "Polynomial trend",
    "external-drift": "External drift",
}
_ROUGH_BLOCKS = 30_000


@memoised(4)
def kriged_scores(subject: Subject, model: VariogramModel, ordinary: bool, progress: Progress) -> KrigingMaps:
    variable = prepared_variable(subject, model, progress)[0]
    mean = None if ordinary else 0.0
    return kriging_maps(
        variable.model, subject.grid, variable.data.points, variable.scores, mean, progress, variable.errors
    )


@memoised(2)
def roughly_kriged(variable: Variable, space: Space, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """The score and its variance at each active cell: those of one cell in its block, from a few samples."""
    grid = space.grid
    side = math.ceil((space.cells / _ROUGH_BLOCKS) ** (1 / max(len(grid.axes), 1)))
    x, y, z = (np.arange(count, dtype=np.int32) // side for count in grid.count)
    blocks = space.take(((z[:, None] * (y[-1] + 1) + y)[:, :, None] * (x[-1] + 1) + x).ravel())
    rows = np.full(blocks.max() + 1, -1)
    rows[blocks] = np.arange(space.cells)
    of_cell = (np.cumsum(rows >= 0) - 1)[blocks]
    kriging = MovingKriging(
        variable.model,
        variable.data.points,
        space.points(rows[rows >= 0]),
        progress,
        neighbours=16,
        errors=variable.errors,
    )
    return kriging.estimate(variable.scores[:, None], progress)[0][of_cell], kriging.variance(progress)[of_cell]


@memoised(4)
def kriged_values(subject: Subject, model: VariogramModel, kind: str, progress: Progress) -> KrigingMaps:
    """In the variable's own units, with the model scaled to its declustered variance."""
    variable = prepared_variable(subject, model, progress)[0]
    samples, data = variable.samples, variable.data
    measured = measurement(subject, progress)
    errors = None if measured is None else measured.deviations[data.samples] ** 2
    scaled = variable.model.scaled(
        (samples.variance or 1.0) / (variable.model.sill + error_variance(subject, progress))
    )
    centre = samples.mean if subject.variable.mean is None else subject.variable.mean
    mean = centre if kind == "simple" else None
    return kriging_maps(scaled, subject.grid, data.points, samples.values[data.samples], mean, progress, errors)


@memoised(8)
def residual_model(subject: Subject, kind: Kind, progress: Progress) -> VariogramModel:
    """The variogram of what is left when the trend that a kind of kriging uses is taken out."""
    samples = load_samples(subject, progress).samples
    source = {"source": "polynomial"} if kind == "polynomial" else {}
    residuals = samples.values - fitted_trend(subject.transformed("residual", **source), progress).at(samples.points)
    sill, axes = float(np.var(residuals)) or 1.0, local_axes(subject, progress)
    model = followed(fit_variogram(samples.points, residuals, sill, progress, axes).model, subject, progress)
    return regularise(model, subject.grid, samples.points, residuals, progress)[0]


def krige_with_trend(
    kriging: GlobalKriging | MovingKriging,
    kind: Kind,
    subject: Subject,
    trend: Trend,
    data: Samples,
    targets: np.ndarray | None,
    progress: Progress,
) -> KrigingMaps:
    """At the `targets` that `kriging` was set up for, or at the grid's cells (McLennan and Deutsch, eq. 1)."""
    grid = subject.grid
    if kind == "polynomial":
        places = (data.points, grid.points() if targets is None else targets)
        at_data, at_targets = (polynomial_terms(each, grid, subject.variable.trend.degree) for each in places)
        return with_drift(kriging, data.values, at_data, at_targets, progress)
    here = trend.at(data.points)
    there = trend.on_grid if targets is None else trend.at(targets)
    if kind == "local-mean":
        estimate = there + kriging.estimate((data.values - here)[:, None], progress)[0]
        return KrigingMaps(estimate, kriging.variance(progress), kriging.notes)
    at_data, at_targets = (
        np.column_stack([np.ones(len(m)), (m - here.mean()) / (here.std() or 1)]) for m in (here, there)
    )
    return with_drift(kriging, data.values, at_data, at_targets, progress)


@memoised(4)
def kriged_with_trend(subject: Subject, kind: Kind, progress: Progress) -> KrigingMaps:
    placed = conditioning(subject, progress)
    data = Samples.of(placed.points, conditioning_samples(subject, progress).samples.values[placed.samples])
    kriging = grid_kriging(residual_model(subject, kind, progress), subject.grid, data.points, progress)
    return krige_with_trend(kriging, kind, subject, fitted_trend(subject, progress), data, None, progress)
