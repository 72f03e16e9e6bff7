"""Results: maps over all realizations."""

import numpy as np

from geosimgui.analysis.summaries import Moments
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, in_rows
from geosimgui.pages.figures import Dots, Map, Remark, Scale, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.realizations import SampleOptions, run_style, view_section
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.storage.run import Run


@memoised(3)
def _moments(run: Run, name: str) -> Moments:
    return Moments()


def mean_and_deviation(run: Run, name: str, count: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Of the active cells."""
    return _moments(run, name).of(run.array(f"values:{name}", count), progress)


def truth_of(context: Context) -> np.ndarray | None:
    source = context.variable.truth
    return None if source is None else masked(context.recipe, grid_values(source, context.recipe.grid)[0])


def _build(context: Context, progress: Progress) -> Sheet:
    moments = mean_and_deviation(context.run, context.variable.name, context.count, progress)
    mean, deviation = map(context.run.space.spread, moments)
    grid, (scale, dots) = context.recipe.grid, run_style(context, progress)
    spread = Scale(0, Scale.of(deviation).high, scale.label, "magma", name=f"the spread of {context.variable.name}")
    maps = [
        Map("Mean", grid, mean, scale, dots),
        Map("Standard deviation", grid, deviation, spread, dots and Dots(dots.points)),
    ]
    text = f"Cell by cell, over {context.count:,} realizations."
    if (truth := truth_of(context)) is not None:
        maps.insert(1, Map("Truth", grid, truth, scale, dots))
        text += f" The mean is off the truth by {figure(np.sqrt(np.nanmean((mean - truth) ** 2)))} (RMS)."
    return Sheet(in_rows(maps), [Remark(text)])


PAGE = Page("summary", "Results", "Mean and spread", _build, view_section, SampleOptions)
