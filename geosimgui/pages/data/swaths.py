"""Data: swath plots, to see whether there is a trend."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geosimgui.analysis.swath import drift, hump, sample_swath
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.pages.common import thinned, value_label
from geosimgui.pages.figures import FAINT, INK, Action, Chart, Remark, Scale, Series, Sheet
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.steps.loading import load_samples
from geosimgui.transforms.table import TRANSFORMS

_WAYS = (
    ("towards the west", "towards the east"),
    ("towards the south", "towards the north"),
    ("with depth", "upwards"),
)


def swath_charts(context: Context, behind: Callable[[int], list[Series]], progress: Progress) -> list[Chart]:
    """The samples' swath means along each axis, over whatever `behind` gives for that axis."""
    grid = context.recipe.grid
    samples = load_samples(context.subject, progress).samples
    charts = []
    for axis in grid.axes:
        swath = sample_swath(samples, grid, axis)
        tips = [f"{count:,} samples" for count in swath.counts]
        means = Series(
            "dots",
            swath.centres,
            swath.means,
            "Samples' mean",
            INK,
            np.clip(swath.counts / swath.counts.mean(), 0.3, 2),
            tips,
        )
        charts.append(
            Chart(
                f"Swaths along {AXIS_NAMES[axis]}",
                AXIS_NAMES[axis],
                value_label(context.subject, progress),
                [*behind(axis), means],
                lengths="x",
            )
        )
    return charts


def _trends(samples: Samples, grid: Grid) -> list[str]:
    """Each completes "Values ..."."""
    found = []
    for axis in grid.axes:
        if rise := drift(samples, grid, axis):
            found.append(f"fall {_WAYS[axis][rise < 0]}")
        elif rise := hump(samples, grid, axis):
            found.append(f"{'peak' if rise > 0 else 'sag'} midway along {AXIS_NAMES[axis]}")
    return found


def _build(context: Context, progress: Progress) -> Sheet:
    grid, samples = context.recipe.grid, load_samples(context.subject, progress).samples
    few, places = thinned(len(samples)), grid.unrotated(samples.points)

    def behind(axis: int) -> list[Series]:
        swath = sample_swath(samples, grid, axis)
        dots = Series("dots", places[few, axis], samples.values[few], "Samples", FAINT, np.full(len(places[few]), 0.25))
        return [
            dots,
            Series("level", 0, samples.mean, "Overall mean", FAINT),
            Series("line", swath.centres, swath.means),
        ]

    limits = Scale.of(samples.values)
    charts = [replace(chart, y_range=(limits.low, limits.high)) for chart in swath_charts(context, behind, progress)]
    trends = _trends(samples, grid)
    if not trends:
        return Sheet([[chart] for chart in charts], [Remark("The values show no clear trend along any axis.", "good")])
    handled = TRANSFORMS[context.subject.transform].has_trend
    advice = "The transform follows it." if handled else "Far from samples, normal scores would lose that trend."
    change = {f"{context.field}.transform": "local", f"{context.field}.variogram": None, "view.page": "trend"}
    actions = [] if handled else [Action("Follow the trend", "Use the locally varying transform.", change)]
    return Sheet(
        [[chart] for chart in charts],
        [Remark(f"Values {' and '.join(trends)}. {advice}", "plain" if handled else "warning")],
        actions,
    )


PAGE = Page("swaths", "Data", "Swaths", _build, applies=has_data)
