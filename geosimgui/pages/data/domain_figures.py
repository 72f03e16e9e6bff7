"""A domain's size in words, and its cells and boundaries for drawing."""

import math

import numpy as np

from geosimgui.analysis.answers import cell_measure, cell_measures
from geosimgui.base.category import Category
from geosimgui.pages.common import figure, percent
from geosimgui.pages.drawing import drawn_line
from geosimgui.pages.figures import BLUE, ORANGE, Scale
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers
from geosimgui.space.layout import significant
from geosimgui.space.outline import Outline
from geosimgui.steps.domains.domain_limits import domain_limits
from geosimgui.steps.domains.domain_proposal import MUCH, far_share, overhead_share, usual_reach
from geosimgui.steps.layering.zone import layers_of
from geosimgui.steps.units import length_unit

GROUND = Category(0, "Domain", "#b9cbb0")
INSIDE, OUTSIDE = Category(1, "Sample inside", BLUE), Category(2, "Sample outside", ORANGE)
_MOST_SHOWN = 4_000_000  # cells


def domain_scale(with_samples: bool) -> Scale:
    return Scale(0, 2, "Cell", categories=(GROUND, *(INSIDE, OUTSIDE) * with_samples))


def measure_words(cells: float, grid: Grid, unit: str) -> str:
    """
    >>> measure_words(10, Grid(count=(9, 9, 9), size=(500, 500, 50)), "ft")
    'a volume of 125 million ft³'
    >>> measure_words(3, Grid(count=(9, 9, 1), size=(20, 20, 5)), "")
    'an area of 1,200 map units²'
    """
    size, unit = significant(cells * math.prod(grid.size[axis] for axis in grid.axes), 4), unit or "map units"
    factor, word = next((each for each in ((1e9, " billion"), (1e6, " million")) if size >= each[0]), (1, ""))
    name, power = {3: ("a volume", "³"), 2: ("an area", "²")}.get(len(grid.axes), ("a length", ""))
    return f"{name} of {figure(size / factor)}{word} {unit}{power}"


def even_cells(grid: Grid, layers: Layers | None, inside: np.ndarray | None) -> float:
    """How many cells of the grid's own size the domain would fill."""
    if layers:
        return float(cell_measures(grid, layers).sum(where=True if inside is None else inside)) / cell_measure(grid)
    return grid.cells if inside is None else int(np.count_nonzero(inside))


def size_text(recipe: Recipe, inside: np.ndarray | None) -> str:
    grid, unit = recipe.grid, length_unit(recipe)
    size = measure_words(even_cells(grid, layers_of(grid), inside), grid, unit)
    if inside is None:
        return f"The whole grid is simulated: {grid.cells:,} cells, {size}."
    cells = int(np.count_nonzero(inside))
    share = percent(cells / grid.cells) if cells >= 0.01 * grid.cells else "under 1 %"
    return f"The domain has {size}: {cells:,} of {grid.cells:,} cells ({share})."


def far_warnings(recipe: Recipe, remedy: str) -> tuple[str, ...]:
    if recipe.data is None or recipe.domain.near is not None or (share := far_share(recipe)) <= MUCH:
        return ()
    whole = "domain" if recipe.domain.limits_cells else "grid"
    return (
        f"About {percent(share)} of the {whole} lies more than {figure(usual_reach(recipe))} "
        f"{length_unit(recipe) or 'map units'} from any sample, and counts in every total. {remedy}",
    )


def air_warnings(recipe: Recipe) -> tuple[str, ...]:
    domain = recipe.domain
    limited = domain.below or domain.solid or domain.mask or domain.drilled
    if recipe.data is None or limited or (share := overhead_share(recipe)) < 0.05:
        return ()
    return (
        f"About {percent(share)} of the cells lie above the highest samples of the holes around them, and may be air "
        "or cover. Add the topography or the top contact with Below, or press Drilled depths.",
    )


def shown_cells(grid: Grid, inside: np.ndarray | None) -> tuple[Grid, np.ndarray]:
    """The domain's cells with NaN around them; of a very large grid, every few."""
    step = math.ceil((grid.cells / _MOST_SHOWN) ** (1 / max(len(grid.axes), 1)))
    shown = grid if step == 1 else grid.divided([max(-(-count // step), min(count, 2)) for count in grid.count])
    values = np.full(shown.cells, GROUND.code, np.float32)
    if inside is not None:
        picks = [
            ((np.arange(few) + 0.5) * many / few).astype(int) for few, many in zip(shown.shape, grid.shape, strict=True)
        ]
        values[~inside.reshape(grid.shape)[np.ix_(*picks)].ravel()] = np.nan
    return shown, values


def boundary_lines(recipe: Recipe) -> list[np.ndarray]:
    """The drawn polygon and the outline's rings."""
    grid, polygon = recipe.grid, recipe.domain.polygon
    lines = [drawn_line(polygon, grid, closed=True)] if polygon else []
    for limit in domain_limits(recipe):
        if isinstance(outline := limit.region, Outline):
            # With no elevation, a ring on the map shows on plans and not on sections.
            third = grid.origin if outline.axes != (0, 1) else np.nan
            lines += [np.where(np.isnan(ring), third, ring) for ring in outline.rings()]
    return lines
