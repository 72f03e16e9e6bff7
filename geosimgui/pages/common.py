"""Small figures and wordings that several pages use."""

from collections.abc import Sequence

import numpy as np

from geosimgui.base.category import coloured
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.pages.figures import BLUE, FAINT, Change, Dots, Map, Scale, Series, with_unit
from geosimgui.recipe.recipe import Subject
from geosimgui.space.grid import Grid
from geosimgui.space.layout import round_number, significant
from geosimgui.steps.categorical.facies import column_labels
from geosimgui.steps.layering.zone import true_places
from geosimgui.steps.loading import load_samples

Point = tuple[float, float, float]


def figure(value: float, digits: int = 4) -> str:
    """A number for reading.

    >>> figure(1234567.8), figure(0.012345), figure(float("nan"))
    ('1,234,568', '0.01235', '')
    """
    if not np.isfinite(value):
        return ""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value + 0.0:.{digits}g}"


def rounded(value: float) -> str:
    """For an uncertain number, whose last digits would only be noise.

    >>> rounded(258050498.2)
    '258,100,000'
    """
    return figure(significant(value, 4))


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def value_label(subject: Subject, progress: Progress) -> str:
    return with_unit(subject.variable.name, load_samples(subject, progress).unit)


def sample_style(subject: Subject, progress: Progress, fallback: np.ndarray | None = None) -> tuple[Scale, Dots]:
    """The colour scale of a variable, and its samples to draw on it. Without samples, `fallback` sets the limits."""
    loaded = load_samples(subject, progress)
    samples, label = loaded.samples, value_label(subject, progress)
    if subject.categorical:
        codes = np.unique(
            samples.values if fallback is None else np.r_[samples.values, fallback[np.isfinite(fallback)]]
        )
        return Scale(label=label, categories=coloured(codes.tolist(), column_labels(subject))), Dots(
            samples.points, samples.values
        )
    limits = samples.values if fallback is None else fallback
    if len(samples) > 20:
        limits = samples.quantiles(np.linspace(0, 1, 201))
    return Scale.of(limits, label, name=subject.variable.name), Dots(samples.points, samples.values)


def bin_edges(values: np.ndarray, bins: int = 30) -> np.ndarray:
    low, high = float(np.min(values)), float(np.max(values))
    width = round_number((high - low) / min(bins, 2 * len(values) ** 0.5 + 4) or abs(low) / 10 or 1.0)
    return width * np.arange(np.floor(low / width), np.floor(high / width) + 2)


def histogram(
    values: np.ndarray,
    weights: np.ndarray | None = None,
    edges: np.ndarray | None = None,
    name: str = "",
    colour: str = BLUE,
) -> Series:
    """Bars in per cent."""
    edges = bin_edges(values) if edges is None else edges
    counts = np.histogram(values, edges, weights=weights)[0]
    return Series("bars", edges, 100 * counts / (len(values) if weights is None else weights.sum()), name, colour)


def cumulative(samples: Samples, name: str, colour: str, dashed: bool = False) -> Series:
    probabilities = np.linspace(0, 1, 401)
    return Series("dashes" if dashed else "line", samples.quantiles(probabilities), probabilities, name, colour)


def diagonal(low: float, high: float) -> Series:
    return Series("dashes", [low, high], [low, high], colour=FAINT)


def thinned(count: int, most: int = 3000) -> slice:
    """Few enough points to draw at once."""
    return slice(None, None, -(-count // most) or 1)


def picked_cells(points: Sequence[Point], grid: Grid) -> list[int]:
    return [int(cell) for cell in grid.locate(np.reshape(points, (-1, 3))) if cell >= 0]


def central_cell(grid: Grid) -> int:
    return int(np.ravel_multi_index(tuple(count // 2 for count in grid.shape), grid.shape))


def pick_cell(point: np.ndarray) -> Change:
    return {"view.cell": point.tolist()}


def place_text(grid: Grid, cell: int) -> str:
    point = true_places(grid, grid.points(np.array([cell])))[0]
    return "(" + ", ".join(f"{point[axis]:.8g}" for axis in grid.axes) + ")"


def in_rows(maps: Sequence[Map], share: float = 1.0) -> list[Sequence[Map]]:
    """Maps of one grid, in as many rows as shows them largest in this share of a wide screen's height."""
    grid = maps[0].grid
    sides = [grid.count[axis] * grid.size[axis] for axis in grid.axes]
    aspect = sides[0] / sides[1] if len(sides) > 1 else 4.0

    def height(columns: int) -> float:
        return min((900 / columns - 50) / aspect, 600 * share / -(-len(maps) // columns) - 110)

    columns = max(range(1, len(maps) + 1), key=height)
    return [maps[start : start + columns] for start in range(0, len(maps), columns)]
