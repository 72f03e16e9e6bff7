"""First pictures, which a slow page shows while it works. They hold no verdict, and nothing to click."""

from collections.abc import Callable, Sequence

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.pages.common import in_rows, sample_style
from geosimgui.pages.figures import Dots, Figure, Map, Remark, Scale, Sheet
from geosimgui.pages.page import Context
from geosimgui.steps.kriged import roughly_kriged
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import prepared_variable
from geosimgui.steps.space import space_of

_QUICK = 5e6  # cells times samples, below which the true maps come as soon


def glimpse(progress: Progress, text: str, rows: Callable[[], Sequence[Sequence[Figure]]], *heights: int) -> None:
    """`rows` is called only if somebody is looking."""
    if progress.viewer:
        progress.viewer(Sheet(rows(), [Remark(f"Working… {text}", "note")], heights=heights))


def glimpse_kriging(context: Context, progress: Progress, then: str, always: bool = False) -> None:
    if not progress.viewer or context.subject.partners:
        return
    model = variogram_fit(context.recipe, context.index, progress).model
    variable, space = prepared_variable(context.subject, model, progress)[0], space_of(context.recipe)
    if space.grid.cells * len(variable.data) < _QUICK and not always:
        return
    scores, variance = roughly_kriged(variable, space, progress)
    scale, dots = sample_style(context.subject, progress)
    spread = Scale(0, float(np.max(variance)) or 1.0, "Kriging variance of the scores", "magma")
    maps = [
        Map("Median, roughly", space.grid, space.spread(variable.transform.back(scores[None])[0]), scale, dots),
        Map("Variance, roughly", space.grid, space.spread(variance), spread, Dots(dots.points)),
    ]
    glimpse(progress, f"These are kriged roughly. {then}", lambda: in_rows(maps))
