"""How well facies proportions that follow the secondaries fit the samples."""

import numpy as np

from geosimgui.methods.base import Problem
from geosimgui.pages.figures import Chart, Figure, Series

_MOST_CHARTS = 3


def calibration_charts(problem: Problem, table: np.ndarray) -> list[Figure]:
    """In classes of each secondary: the samples' proportions as dots, and the (facies, cells) table's as lines."""
    (variable,), charts = problem.variables, list[Figure]()
    rows = problem.space.locate(variable.samples.points)
    for source in problem.secondary[:_MOST_CHARTS]:
        values = np.where(rows >= 0, problem.load(source)[rows], np.nan)
        known = np.flatnonzero(np.isfinite(values) & (variable.samples.weights > 0))
        if not len(known):
            continue
        samples, values = variable.samples.take(known), values[known]
        edges = np.quantile(values, np.linspace(0, 1, int(np.clip(len(known) // 20, 3, 12)) + 1)[1:-1])
        classes = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
        shares = samples.weights / np.bincount(classes, samples.weights)[classes]
        middles, series = np.bincount(classes, shares * values), []
        for each, proportions in zip(variable.categories, table[:, rows[known]], strict=True):
            series += [
                Series("line", middles, 100 * np.bincount(classes, shares * proportions), each.label, each.colour),
                Series(
                    "dots", middles, 100 * np.bincount(classes, shares * (samples.values == each.code)), "", each.colour
                ),
            ]
        charts.append(
            Chart("Calibration: samples (dots) and targets", source.name, "Per cent", series, y_range=(0, 100))
        )
    return charts
