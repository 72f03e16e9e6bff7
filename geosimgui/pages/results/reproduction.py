"""The charts and verdicts that say whether a run's realizations are right."""

import numpy as np

from geosimgui.analysis.continuity import usual_limit
from geosimgui.analysis.reproduction import PROBABILITIES
from geosimgui.base.progress import Progress
from geosimgui.pages.common import cumulative, figure, percent, value_label
from geosimgui.pages.figures import BLUE, FAINT, INK, ORANGE, Chart, Remark, Series
from geosimgui.pages.page import Context
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.space import space_of
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.model import VariogramModel

MOST_CURVES = 500  # more would only darken the same band
_ROUNDING = 0.01  # in standard deviations


def variogram_series(
    grid: Grid, axis: int, lags: np.ndarray, measured: np.ndarray, model: VariogramModel | None
) -> tuple[list[Series], float]:
    """The realizations, their mean and the model along one axis, and how far they reach."""
    used = lags[axis] > 0
    distances, curves = lags[axis, used] * grid.size[axis], measured[:, axis, used]
    series = [
        Series("bundle", distances, curves[:MOST_CURVES], "Realizations", FAINT),
        Series("line", distances, curves.mean(axis=0), "Their mean", BLUE),
    ]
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


def variogram_charts(context: Context, progress: Progress) -> list[Chart]:
    grid, model = context.recipe.grid, context.run.model(context.variable.label)
    (lags, measured) = measured_variograms(context)
    data = axis_variograms(context.subject, progress)
    charts = list[Chart]()
    for axis in measured_axes(lags):
        series, reach = variogram_series(grid, axis, lags, measured, model)
        if axis in data and len(data[axis].pairs):
            series.append(experimental_dots(data[axis], "Samples", INK))
        title = f"Scores along {AXIS_NAMES[axis]}"
        top = max(1.5 * model.sill, 1.1 * float(series[1].y.max()))
        charts.append(Chart(title, "Distance", "Variogram", series, (0, reach), (0, top), lengths="x"))
    return charts


def histogram_chart(context: Context, progress: Progress) -> Chart:
    samples = load_samples(context.subject, progress).samples
    quantiles = context.run.array(f"quantiles:{context.variable.label}", context.count)
    mean = quantiles.mean(axis=0)
    series = [
        Series("bundle", quantiles[:MOST_CURVES], PROBABILITIES, "Realizations", FAINT),
        Series("line", mean, PROBABILITIES, "Their mean", BLUE),
    ]
    series += [cumulative(samples, "Samples, declustered", ORANGE, dashed=True)] if len(samples) else []
    limits = (float(mean[0]), float(mean[-2] + 0.25 * (mean[-2] - mean[0]) + 1e-9))
    return Chart("Histogram", value_label(context.subject, progress), "Cumulative probability", series, limits, (0, 1))


def data_verdict(context: Context, progress: Progress) -> list[Remark]:
    """From what was measured on the draws before the samples' values were put in their cells."""
    run, label = context.run, context.variable.label
    if f"beside:{label}" not in run.record["arrays"]:
        return []
    facts = run.record["variables"][label]
    if (misfit := float(run.array(f"misfit:{label}", context.count).max())) > _ROUNDING:
        return [Remark(f"The draws miss their samples by up to {misfit:.2g} standard deviations.", "warning")]
    found, usual = run.array(f"beside:{label}", context.count).mean(axis=0)
    if found > usual_limit(float(usual), facts["probes"], context.subject.categorical):
        text = "The realizations jump beside the samples, by more than the model allows."
        return [Remark(f"{text} Use more neighbours, or check the model at short distances.", "warning")]
    used, total, held = (facts[key] for key in ("conditioning", "samples", "held"))
    holding = f"hold the values of {held:,} and " * bool(held)
    text = f"The realizations {holding}run on smoothly beside them." if facts["probes"] else "Each cell holds one."
    if used == total:
        return [Remark(f"All {used:,} samples condition. {text}", "good")]
    text = f"{used:,} of the {total:,} samples condition; each of the others shares its cell with a nearer one. {text}"
    if used >= 0.9 * total:
        return [Remark(text, "good")]
    return [Remark(f"{text} To use them all, turn off “Move samples to cell centres” under Data.", "warning")]


def histogram_verdict(context: Context, progress: Progress) -> list[Remark]:
    samples = load_samples(context.subject, progress).samples
    if len(samples) < 10 or not samples.variance:
        return []
    means = context.run.array(f"mean:{context.variable.label}", context.count)
    text = (
        f"The realizations' mean is {figure(float(means.mean()))}, and the declustered samples' {figure(samples.mean)}"
    )
    # The samples' own mean is uncertain by about as much as the realizations' means spread.
    if abs(means.mean() - samples.mean) <= max(2 * means.std(), 0.1 * samples.variance**0.5):
        return [Remark(f"{text}: the histogram is reproduced.", "good")]
    return [Remark(f"{text}. Check the declustering, or limit the domain to the sampled ground.", "warning")]


def variogram_verdict(context: Context) -> list[Remark]:
    grid, model = context.recipe.grid, context.run.model(context.variable.label)
    lags, measured = measured_variograms(context)
    if not lags.any():
        return []
    wanted = semivariance(model, lags[:, :, None] * grid.steps[:, None])
    # Near the sill, conditional realizations follow the samples more than the model.
    judged = (lags > 0) & ((wanted < 0.8 * model.sill) | ((lags > 0).cumsum(axis=1) == 1))
    misses = (measured.mean(axis=0) - wanted)[judged] / model.sill
    worst = float(misses[np.abs(misses).argmax()])
    if abs(worst) <= 0.08 + 2 * float(measured.std(axis=0)[judged].max()) / model.sill / context.count**0.5:
        return [
            Remark(
                f"At short distances the variogram is within {percent(abs(worst))} of the sill from the model.", "good"
            )
        ]
    advice = "Check that the model fits the samples' variogram"
    if context.recipe.at("method.correction") is False:
        advice = "Turn on the correction"
    elif context.recipe.method.uses_secondaries:
        advice = "Secondaries and other variables bring their own texture. Weaken their correlations, or use SGS"
    side = "below the model: too smooth" if worst < 0 else "above the model: too rough"
    return [Remark(f"The variogram is up to {percent(abs(worst))} of the sill {side}. {advice}.", "warning")]


def sign_verdict(context: Context) -> list[Remark]:
    key = f"negative:{context.variable.label}"
    if key not in context.run.record["arrays"]:
        return []
    each = float(context.run.array(key, context.count).mean(dtype=float))
    if not each:
        return [Remark("No value came out negative.", "good")]
    text = (
        f"{figure(each)} cells a realization ({100 * each / space_of(context.recipe).cells:.1f} %) came out negative."
    )
    return [Remark(f"{text} The locally varying and stepwise transforms give none.", "warning")]


def variable_verdicts(context: Context, progress: Progress) -> list[Remark]:
    return [
        *data_verdict(context, progress),
        *histogram_verdict(context, progress),
        *variogram_verdict(context),
        *sign_verdict(context),
    ]
