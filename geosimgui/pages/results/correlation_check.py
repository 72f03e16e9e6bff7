"""Results: whether the variables keep their correlations."""

import numpy as np
from scipy import ndimage

from geosimgui.analysis.reproduction import AxisVariograms
from geosimgui.base.progress import Progress
from geosimgui.methods.joint.correlations import Scores, shared_samples
from geosimgui.methods.joint.local_correlation import local_targets, pairs_of
from geosimgui.pages.common import histogram
from geosimgui.pages.data.correlations import Options, chosen_pair, heat_map
from geosimgui.pages.figures import BLUE, FAINT, INK, ORANGE, Chart, Figure, Listing, Map, Remark, Scale, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.correlation_verdict import (
    correlation_verdict,
    deviates,
    is_local,
    stored_scores,
    target_of,
)
from geosimgui.pages.results.reproduction import measured_axes, variogram_series
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.several.joint import variables_scores
from geosimgui.steps.space import space_of
from geosimgui.variography.experimental import experimental_variograms


def _pair_charts(context: Context, scores: Scores, row: int, column: int, progress: Progress) -> list[Chart]:
    grid, (first, second) = context.recipe.grid, (scores.problem.variables[index] for index in (row, column))
    run, space = context.run, space_of(context.recipe)
    count = min(context.count, max(2_000_000 // context.recipe.grid.cells, 1), 50)
    values = [space.take(run.values(each.name, count)[:]) for each in (first, second)]
    (own, other) = shared_samples(first, second)
    cells = space.some_rows(2500)
    series = [Series("dots", values[1][0, cells], values[0][0, cells], "Realization 1", BLUE)]
    series += [
        Series("dots", second.samples.values[other][:2000], first.samples.values[own][:2000], "Samples", ORANGE)
    ] * bool(len(own))
    charts = [Chart("Scatter", second.name, first.name, series)]
    along_axes = AxisVariograms(space, np.array(run.record["variables"][first.name]["lags"]))
    lags = along_axes.lags
    for axis in measured_axes(lags)[:1]:
        cross = along_axes.of(scores.of_values(row, values[0]), scores.of_values(column, values[1]))
        series, reach = variogram_series(grid, axis, lags, cross, None)
        if len(own) > 1 and (direct := axis_variograms(context.subject, progress).get(axis)):
            one = scores.of_values(row, first.samples.values[own])
            two = scores.of_values(column, second.samples.values[other])
            (curve,) = experimental_variograms(first.samples.points[own], one, [direct.direction], progress, two)
            series.append(experimental_dots(curve, "Samples", INK))
        charts.append(
            Chart(f"Cross variogram along {AXIS_NAMES[axis]}", "Distance", "Of scores", series, (0, reach), lengths="x")
        )
    return charts


def _local(context: Context, scores: Scores, row: int, column: int, progress: Progress) -> list[Figure]:
    recipe, space, names = context.recipe, scores.problem.space, scores.names
    pairs = pairs_of(len(names))
    chosen = pairs.index((min(row, column), max(row, column)))
    targets = local_targets(
        scores.problem, recipe.at("method.local_correlation"), recipe.at("method.correlation"), progress
    )
    first, second = (deviates(stored_scores(context, scores, index, 500)) for index in (row, column))
    of_cells = space.spread((first * second).mean(axis=0)).reshape(space.grid.shape)
    window = np.maximum(np.array(space.grid.shape) // 10, 1)
    sums, counts = (
        ndimage.uniform_filter(each, window) for each in (np.nan_to_num(of_cells), 1.0 * np.isfinite(of_cells))
    )
    measured = np.where(np.isfinite(of_cells), sums / np.maximum(counts, 1e-9), np.nan).ravel()
    scale = Scale.signed(1, "Correlation")
    choice = Listing(
        "Pairs",
        ("Variables",),
        [(f"{names[one]} and {names[two]}",) for one, two in pairs],
        ticks=[index == chosen for index in range(len(pairs))],
        click=lambda index, _: {"view.variables": pairs[index]},
    )
    return [
        Map("Target", space.grid, space.spread(targets[chosen]), scale, stretch=2),
        Map("Among realizations, in a moving window", space.grid, measured, scale, stretch=2),
        *[choice] * (len(pairs) > 1),
    ]


def _build(context: Context, progress: Progress) -> Sheet:
    scores, details = variables_scores(context.recipe, progress), context.run.record["details"]
    names, (row, column) = scores.names, chosen_pair(context, len(scores.names))
    charts, verdict = _pair_charts(context, scores, row, column, progress), correlation_verdict(context, progress)
    if is_local(context):
        return Sheet([_local(context, scores, row, column, progress), charts], verdict)
    target, measured = target_of(context, progress).matrix, context.run.array("correlation", context.count)
    spread = [histogram(measured[:, row, column]), Series("upright", target[row, column], 0, "Target", ORANGE)]
    shown = {"Target" if "target" in details else "Samples": target, "Realizations": measured.mean(axis=0)}
    if "b" in details:
        a, b, corrected = np.array(details["a"]), np.array(details["b"]), context.recipe.at("method.correction")
        uncorrected = a + b * target if corrected else measured.mean(axis=0)
        shown = {"Target": target, f"Uncorrected, {'expected' if corrected else 'measured'}": uncorrected}
        shown[f"Corrected, {'measured' if corrected else 'expected'}"] = (
            measured.mean(axis=0) if corrected else a + b * details["wanted"]
        )
        spread.append(Series("upright", uncorrected[row, column], 0, "Uncorrected", FAINT))
    chart = Chart(f"{names[row]} and {names[column]}", "Correlation in a realization", "Per cent", spread)
    lead = Remark("", "note", "Click a cell to look at its pair. Each variable's own variogram is under Realizations.")
    return Sheet([[heat_map(title, names, each) for title, each in shown.items()], [chart, *charts]], [*verdict, lead])


PAGE = Page(
    "correlation-check",
    "Results",
    "Correlations",
    _build,
    options=Options,
    applies=lambda recipe: not (recipe.method.facies or recipe.has_partners) and len(recipe.variable) > 1,
)
