"""The charts that set a run's realizations beside their histogram and their variogram."""

from typing import NamedTuple

import numpy as np

from geosimgui.analysis.local_reproduction import LocalPairs
from geosimgui.analysis.reproduction import PROBABILITIES, model_axes
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import cumulative, value_label
from geosimgui.pages.figures import BLUE, FAINT, INK, ORANGE, Chart, Series
from geosimgui.pages.page import Context
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.runs.uncertain import used_models
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.several.together import filled_samples
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import reference_values
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.model import VariogramModel

MOST_CURVES = 500  # more would only darken the same band


def measured_series(distances: np.ndarray, curves: np.ndarray) -> list[Series]:
    return [
        Series("bundle", distances, curves[:MOST_CURVES], "Realizations", FAINT),
        Series("line", distances, curves.mean(axis=0), "Their mean", BLUE),
    ]


def variogram_series(
    grid: Grid, axis: int, lags: np.ndarray, measured: np.ndarray, model: VariogramModel | None
) -> tuple[list[Series], float]:
    """The realizations, their mean and the model along one axis, and how far they reach."""
    used = lags[axis] > 0
    distances = lags[axis, used] * grid.size[axis]
    series = measured_series(distances, measured[:, axis, used])
    if model is not None:
        fine = np.linspace(1e-6, 1, 100) * distances[-1]
        series.append(
            Series("dashes", fine, semivariance(model, fine[:, None] * grid.directions[axis]), "Model", ORANGE)
        )
    return series, float(distances[-1])


def measured_axes(lags: np.ndarray) -> list[int]:
    """Those along which the domain holds pairs of cells."""
    return np.flatnonzero(lags.any(axis=1)).tolist()


def measured_variograms(context: Context) -> tuple[np.ndarray, np.ndarray]:
    name = context.variable.label
    return np.array(context.run.record["variables"][name]["lags"]), context.run.array(
        f"variogram:{name}", context.count
    )


class Axis(NamedTuple):
    name: str
    direction: np.ndarray
    offsets: np.ndarray  # (lags, 3) in cells
    measured: np.ndarray  # (realizations, lags)


_local_pairs = memoised(4)(LocalPairs.of)


def local_pairs(context: Context) -> LocalPairs | None:
    """Those that a run under local directions was measured on."""
    return _local_pairs(space_of(context.recipe), context.run.model(context.variable.label))


def along_axes(context: Context) -> list[Axis]:
    """What was measured along the model's own axes, which are often the grid's."""
    grid, label = context.recipe.grid, context.variable.label
    if (slanting := context.run.record["variables"][label].get("offsets")) is None:
        lags, measured = measured_variograms(context)
        offsets, directions, names = lags[:, :, None] * np.eye(3, dtype=int)[:, None], grid.directions, list(AXIS_NAMES)
    else:
        offsets, measured = np.array(slanting), context.run.array(f"along:{label}", context.count)
        directions = model_axes(grid, context.run.model(label))
        names = list(map(_bearing, directions))
        if pairs := local_pairs(context):
            directions, names = pairs.directions, pairs.names
    used = offsets.any(axis=2)
    return [
        Axis(names[row], directions[row], offsets[row, used[row]], measured[:, row, used[row]])
        for row in np.flatnonzero(used.any(axis=1))
    ]


def _bearing(direction: np.ndarray) -> str:
    """
    >>> _bearing(np.array([-0.5, -0.5, -0.707]))
    'azimuth 45°, dip 45°'
    """
    azimuth = round(np.degrees(np.arctan2(*direction[:2])))
    dip = round(np.degrees(np.arcsin(np.clip(direction[2], -1, 1)))) * (1 if 0 <= azimuth < 180 else -1)
    return "Z" if abs(dip) == 90 else f"azimuth {azimuth % 180}°" + f", dip {dip}°".replace("-", "−") * bool(dip)


def expected_variograms(context: Context, separations: np.ndarray) -> np.ndarray:
    """(realizations, n): each one's own model at (n, 3) separations."""
    return used_models(context.run, context.variable.label, context.count).variograms(separations)


def expected_along(context: Context, axes: list[Axis]) -> np.ndarray:
    """(realizations, lags of all the axes): each one's own model, at the very pairs that were measured."""
    if pairs := local_pairs(context):
        return used_models(context.run, context.variable.label, context.count).variograms_by(pairs.expected)
    return expected_variograms(context, np.vstack([each.offsets for each in axes]) @ context.recipe.grid.steps)


def variogram_charts(context: Context, progress: Progress) -> list[Chart]:
    grid, model = context.recipe.grid, context.run.model(context.variable.label)
    slanting = "offsets" in context.run.record["variables"][context.variable.label]
    local, axes = model.turning is not None, along_axes(context)
    sampled = list(axis_variograms(context.subject, progress, model.angles if slanting else None, local).values())
    ends = np.cumsum([len(each.offsets) for each in axes])
    bent = np.split(expected_along(context, axes).mean(axis=0), ends) if local and axes else []
    title = "Model" if context.recipe.uncertainty_of(context.index) == "none" else "Their models"
    charts = list[Chart]()
    for number, (name, direction, offsets, measured) in enumerate(axes):
        distances = np.linalg.norm(lags := offsets @ grid.steps, axis=1)
        # Slanting lags stray from the axis by up to half a cell, so the model is taken at the very same ones.
        lags = lags if slanting else np.linspace(1e-6, 1, 100)[:, None] * lags[-1]
        expected = bent[number] if local else expected_variograms(context, lags).mean(axis=0)
        series = [
            *measured_series(distances, measured),
            Series("dashes", np.linalg.norm(lags, axis=1), expected, title, ORANGE),
        ]
        same_way = [each for each in sampled if abs(each.direction.vector @ direction) > 0.95 and len(each.pairs)]
        series += [experimental_dots(each, "Samples", INK) for each in same_way[:1]]
        limits = (0, float(distances[-1])), (0, max(1.5 * model.sill, 1.1 * float(series[1].y.max())))
        charts.append(Chart(f"Scores along {name}", "Distance", "Variogram", series, *limits, lengths="x"))
    return charts


def histogram_chart(context: Context, progress: Progress) -> Chart:
    samples = load_samples(context.subject, progress).samples
    quantiles = context.run.array(f"quantiles:{context.variable.label}", context.count)
    mean = quantiles.mean(axis=0)
    series = [
        Series("bundle", quantiles[:MOST_CURVES], PROBABILITIES, "Realizations", FAINT),
        Series("line", mean, PROBABILITIES, "Their mean", BLUE),
    ]
    if reference := reference_values(context.subject):
        series.append(cumulative(reference, "Reference", ORANGE, dashed=True))
    elif filled := filled_samples(context.subject, progress):
        series.append(cumulative(filled, "Samples, gaps filled", ORANGE, dashed=True))
    elif len(samples):
        series.append(cumulative(samples, "Samples, declustered", ORANGE, dashed=True))
    limits = (float(mean[0]), float(mean[-2] + 0.25 * (mean[-2] - mean[0]) + 1e-9))
    return Chart("Histogram", value_label(context.subject, progress), "Cumulative probability", series, limits, (0, 1))
