"""The charts and verdicts that say whether a run's facies are right."""

import numpy as np

from geosimgui.analysis.chance import Replicas, judged
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.proportions import indicator_variogram, sampled_proportions, thresholds
from geosimgui.pages.common import percent
from geosimgui.pages.figures import INK, ORANGE, Chart, Remark, Series
from geosimgui.pages.page import Context
from geosimgui.pages.results.reproduction import (
    MOST_CURVES,
    measured_axes,
    measured_variograms,
    variogram_series,
)
from geosimgui.pages.results.verdicts import data_verdict
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.facies import indicator_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.space import space_of
from geosimgui.variography.covariance import semivariance

_SHARE = (0.03, 0.05)


def _proportions(context: Context, progress: Progress) -> tuple[Chart, Remark]:
    run, samples = context.run, load_samples(context.subject, progress).samples
    measured = run.array(f"proportions:{context.variable.label}", context.count)
    target = np.array(run.record["details"]["proportions"])
    places, shown = np.arange(1, len(target) + 1), measured[:MOST_CURVES]
    jitter = np.linspace(-0.3, 0.3, len(shown))
    series = [
        Series("dots", place + jitter, 100 * shares, colour=each.colour)
        for place, shares, each in zip(places, shown.T, run.categories, strict=True)
    ]
    marks = (places[:, None] + [-0.4, 0.4, np.nan]).ravel()
    series.append(Series("line", marks, 100 * target.repeat(3), "Target", INK))
    if len(samples):
        series.append(
            Series("dashes", marks, 100 * sampled_proportions(samples, run.categories).repeat(3), "Samples", ORANGE)
        )
    names = [(float(place), each.label) for place, each in zip(places, run.categories, strict=True)]
    limits = (0.4, len(target) + 0.6)
    chart = Chart("Proportions in each realization", "Facies", "Per cent", series, limits, (0, 100), x_names=names)
    return chart, _proportion_verdict(context, measured, target, progress)


def _proportion_verdict(context: Context, measured: np.ndarray, target: np.ndarray, progress: Progress) -> Remark:
    run, samples = context.run, load_samples(context.subject, progress).samples
    misses, variance = measured.mean(axis=0) - target, measured.var(axis=0) / context.count
    if len(samples) and context.recipe.method.uses_variogram:  # the samples pull each threshold by chance
        own = np.allclose(target, sampled_proportions(samples, run.categories), atol=1e-3)
        again = Replicas(run.model(context.variable.label), samples, own, False, progress)
        pulls = again.histogram(space_of(context.recipe), np.sign, not own, progress, target.cumsum()[:-1].clip(0, 1))
        variance += np.convolve(pulls[1:] ** 2, [1, 1])
    elif len(samples):
        variance += measured.var(axis=0)
    worst, kind = judged(misses, np.sqrt(variance), np.outer(_SHARE, np.ones(len(target))))
    if kind == "good":
        return Remark(f"The proportions are within {percent(max(np.abs(misses).max(), 0.01))} of their targets.", kind)
    text = (
        f"Facies {run.categories[worst].label} takes {percent(measured[:, worst].mean())} of the cells, and its target "
        f"is {percent(target[worst])}."
    )
    ending = "The samples may pull a right model that far." if kind == "plain" else "Check the targets and the sizes."
    return Remark(f"{text} {ending}", kind)


def facies_checks(context: Context, progress: Progress) -> tuple[list[Chart], list[Remark]]:
    """The chart of proportions, and then the first facies' indicator variogram along each axis."""
    run = context.run
    grid = context.recipe.grid
    (lags, measured) = measured_variograms(context)
    chart, verdict = _proportions(context, progress)
    charts = [chart]
    data = axis_variograms(context.subject, progress)
    level = thresholds(np.array(run.record["details"]["proportions"]))[0]
    for axis in measured_axes(lags):
        series, reach = variogram_series(grid, axis, lags, measured, None)
        if context.recipe.method.uses_variogram and not context.subject.secondary:  # which add their own pattern
            model, fine = run.model(context.variable.label), np.linspace(1e-6, 1, 100) * reach
            implied = indicator_variogram(
                semivariance(model, fine[:, None] * grid.directions[axis]) / model.sill, level
            )
            series.append(Series("dashes", fine, implied, "Model", ORANGE))
        if axis in data and len(data[axis].pairs):
            (curve,) = indicator_variograms(
                context.subject.alone(), run.categories[:1], (data[axis].direction,), progress
            )
            series.append(experimental_dots(curve, "Samples", INK))
        charts.append(
            Chart(
                f"Facies {run.categories[0].label} along {AXIS_NAMES[axis]}",
                "Distance",
                "Variogram",
                series,
                (0, reach),
                (0, 0.35),
                lengths="x",
            )
        )
    said = [*data_verdict(context, progress), verdict]
    if "objects" in run.record["arrays"]:
        said.append(
            Remark(f"On average {run.array('objects', context.count).mean():,.1f} objects reach into the grid.", "note")
        )
    return charts, said
