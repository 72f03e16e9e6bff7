"""Results: whether the variables keep their correlations."""

import numpy as np
from scipy import ndimage

from geosimgui.analysis.reproduction import AxisVariograms
from geosimgui.base.progress import Progress
from geosimgui.methods.base import Variable
from geosimgui.methods.joint.correlations import shared_samples
from geosimgui.pages.common import histogram, in_rows
from geosimgui.pages.data.correlations import Options, chosen_pair, heat_map
from geosimgui.pages.figures import BLUE, FAINT, INK, ORANGE, Chart, Map, Remark, Scale, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.reproduction import correlation_verdict, measured_axes, variogram_series
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.domain import masked
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.grid_files import grid_values
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.space import space_of
from geosimgui.transforms.base import Identity
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.experimental import experimental_variograms


def _as_scores(variable: Variable, values: np.ndarray) -> np.ndarray:
    """Stored values as ordinary normal scores, with zero outside the domain."""
    if not isinstance(variable.transform, Identity):
        values = np.interp(values, np.sort(variable.samples.values), np.sort(NormalScore(variable.samples).scores))
    return np.nan_to_num(values)


def _pair_charts(context: Context, first: Variable, second: Variable, progress: Progress) -> list[Chart]:
    grid = context.recipe.grid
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
        cross = along_axes.of(_as_scores(first, values[0]), _as_scores(second, values[1]))
        series, reach = variogram_series(grid, axis, lags, cross, None)
        if len(own) > 1 and (direct := axis_variograms(context.subject, progress).get(axis)):
            one = _as_scores(first, first.samples.values[own])
            two = _as_scores(second, second.samples.values[other])
            (curve,) = experimental_variograms(first.samples.points[own], one, [direct.direction], progress, two)
            series.append(experimental_dots(curve, "Samples", INK))
        charts.append(
            Chart(f"Cross variogram along {AXIS_NAMES[axis]}", "Distance", "Of scores", series, (0, reach), lengths="x")
        )
    return charts


def _local(context: Context, variables: tuple[Variable, ...], progress: Progress) -> Sheet:
    grid = context.recipe.grid
    count = min(context.count, max(10_000_000 // context.recipe.grid.cells, 2))
    target = masked(context.recipe, grid_values(context.recipe.at("method.local_correlation"), grid)[0])
    first, second = (_as_scores(each, context.run.values(each.name, count)[:]) for each in variables)
    window = np.maximum(np.array(grid.shape) // 10, 1)
    product, *squares = (
        ndimage.uniform_filter((a * b).mean(axis=0).reshape(grid.shape), window).ravel()
        for a, b in ((first, second), (first, first), (second, second))
    )
    measured = masked(context.recipe, product / np.sqrt(np.maximum(squares[0] * squares[1], 1e-12)))
    scale = Scale.signed(1, "Correlation")
    maps = [Map("Target", grid, target, scale), Map("Measured in a moving window", grid, measured, scale)]
    text = (
        f"Over {count:,} realizations, the local correlation is {np.nanmean(np.abs(measured - target)):.3f} from its "
        "target on average."
    )
    return Sheet([*in_rows(maps)[:2], _pair_charts(context, *variables, progress)], [Remark(text)])  # type: ignore[call-arg, arg-type]


def _build(context: Context, progress: Progress) -> Sheet:
    names, details = context.run.names, context.run.record["details"]
    row, column = chosen_pair(context, len(names))
    variables = build_problem(context.recipe, [row, column], progress)[0].variables
    if "target" not in details:
        return _local(context, variables, progress)
    a, b, target = (np.array(details[key]) for key in ("a", "b", "target"))
    measured = context.run.array("correlation", context.count)
    corrected = context.recipe.at("method.correction")
    uncorrected = a + b * target if corrected else measured.mean(axis=0)
    matrices = [
        heat_map("Target", names, target),
        heat_map(f"Uncorrected, {'expected' if corrected else 'measured'}", names, uncorrected),
        heat_map("Corrected, measured", names, measured.mean(axis=0))
        if corrected
        else heat_map("Corrected, expected", names, a + b * details["wanted"]),
    ]
    spread = [
        histogram(measured[:, row, column]),
        Series("upright", target[row, column], 0, "Target", ORANGE),
        Series("upright", uncorrected[row, column], 0, "Uncorrected", FAINT),
    ]
    chart = Chart(f"{names[row]} and {names[column]}", "Correlation in a realization", "Per cent", spread)
    lead = Remark("", "note", "Click a cell to look at its pair. Each variable's own variogram is under Realizations.")
    return Sheet(
        [matrices, [chart, *_pair_charts(context, variables[0], variables[1], progress)]],
        [*correlation_verdict(context), lead],
    )


PAGE = Page(
    "correlation-check",
    "Results",
    "Correlations",
    _build,
    options=Options,
    applies=lambda recipe: recipe.method.joint and len(recipe.variable) > 1,
)
