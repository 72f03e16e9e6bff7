"""Results: each realization's own thickness, and the rock volume that follows."""

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import histogram, rounded
from geosimgui.pages.figures import ORANGE, Chart, Dots, Map, Remark, Scale, Series, Sheet, with_unit
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results import realizations
from geosimgui.space.layers import Layers, plan_grid
from geosimgui.steps.layering.zone import zone_of
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run


def _thickness(layers: Layers | None) -> np.ndarray:
    assert layers is not None
    return layers.thickness.ravel()


@memoised(2)
def _over_realizations(run: Run, count: int, progress: Progress) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each column, its volume in the domain for a unit of thickness and that thickness's standard deviation; and
    each realization's volume."""
    grid, kriged = run.recipe.grid, _thickness(run.layers)
    shares = run.space.inside().reshape(grid.count[2], -1).mean(axis=0) * grid.size[0] * grid.size[1]
    sums, volumes = np.zeros((2, len(kriged))), []
    for own in progress.stream(lambda row: _thickness(run.layers_of(row)), range(count), "Measuring", 4):
        sums += own - kriged, (own - kriged) ** 2
        volumes.append(shares @ own)
    return shares, np.sqrt(np.maximum(sums[1] / count - (sums[0] / count) ** 2, 0)), np.array(volumes)


def _build(context: Context, progress: Progress) -> Sheet:
    run, unit, number = context.run, length_unit(context.recipe), realizations.shown_number(context)
    shares, deviation, volumes = _over_realizations(run, context.count, progress)
    kriged, own = _thickness(run.layers), _thickness(run.layers_of(number - 1))
    dots = Dots(np.vstack([each.points for each in zone_of(context.recipe.grid).horizons.picks if each]))
    plan, label, blank = plan_grid(context.recipe.grid), with_unit("Thickness", unit), np.where(shares > 0, 0, np.nan)
    spread = Scale(0, Scale.of(deviation + blank).high, label, "magma")
    maps = [
        Map(f"Thickness in realization {number:,}", plan, own + blank, Scale.of(kriged + blank, label), dots),
        Map("Its standard deviation", plan, deviation + blank, spread, dots),
    ]
    per, word = (1e6, "million ") if volumes.max() >= 1e6 else (1, "")
    cubic, volumes, between = f"{word}{unit or 'map units'}³", volumes / per, float(shares @ kriged) / per
    series = [histogram(volumes), Series("upright", between, 0, "Kriged surfaces", ORANGE)]
    low, median, high = map(rounded, np.quantile(volumes, [0.1, 0.5, 0.9]))
    text = (
        f"The domain holds {median} {cubic} of rock, and between {low} and {high} in 80 % of the realizations. The "
        f"kriged surfaces give {rounded(between)}. Every answer uses its realization's own volumes."
    )
    chart = Chart("Rock volume", with_unit("Volume", cubic), "Per cent", series)
    return Sheet([maps, [chart]], [Remark(text)], hints=realizations.stepper(context), heights=(3, 2))


PAGE = Page(
    "rock-volume",
    "Results",
    "Rock volume",
    _build,
    realizations.view_section,
    realizations.Stepping,
    lambda recipe: bool(recipe.at("layering.simulate_thickness")),
    "both",
)
