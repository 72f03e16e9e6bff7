"""Results: whether the realizations follow the trend."""

import numpy as np

from geosimgui.analysis.swath import grid_swath
from geosimgui.base.progress import Progress
from geosimgui.pages.data.swaths import swath_charts
from geosimgui.pages.data.trend import trend_map
from geosimgui.pages.figures import BLUE, FAINT, ORANGE, Map, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.pages.results.realizations import SampleOptions, run_style, view_section
from geosimgui.pages.results.reproduction import histogram_chart
from geosimgui.pages.results.summary import mean_and_deviation


def _build(context: Context, progress: Progress) -> Sheet:
    grid = context.recipe.grid
    name = context.variable.name
    (scale, dots) = run_style(context, progress)
    trend = trend_map(context.subject, progress)
    mean = context.run.space.spread(mean_and_deviation(context.run, name, context.count, progress)[0])
    some = list(context.run.values(name, context.count)[: max(min(20_000_000 // grid.cells, 50), 1)])

    def behind(axis: int) -> list[Series]:
        along = grid.coordinates(axis)
        return [
            Series(
                "bundle",
                along,
                progress.map(lambda values: grid_swath(values, grid, axis), some),
                "Realizations",
                FAINT,
            ),
            Series("line", along, grid_swath(mean, grid, axis), "Their mean", BLUE),
            Series("dashes", along, grid_swath(trend, grid, axis), "Trend", ORANGE),
        ]

    inside = np.isfinite(mean)
    text = "The trend or the mean is flat."
    if np.ptp(trend[inside]) > 1e-9 * np.abs(trend[inside]).max() and np.ptp(mean[inside]):
        text = (
            f"The realizations' mean has a correlation of {np.corrcoef(mean[inside], trend[inside])[0, 1]:.2f} "
            "with the trend."
        )
    upper = [Map("Mean of the realizations", grid, mean, scale, dots), Map("Trend", grid, trend, scale, dots)]
    return Sheet(
        [[*upper, histogram_chart(context, progress)], swath_charts(context, behind, progress)],
        [Remark(text)],
        heights=(3, 2),
    )


PAGE = Page("trend-check", "Results", "Trend", _build, view_section, SampleOptions, has_data)
