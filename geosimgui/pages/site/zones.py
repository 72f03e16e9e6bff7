"""Results: the ground that is below a threshold, above it, or uncertain, with the area of each."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from geosimgui.analysis.answers import cell_measure, cell_measures
from geosimgui.analysis.zones import ABOVE, BELOW, UNCERTAIN, Exceedance, exceedance
from geosimgui.base.category import Category
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.shapes.zones import ZONE_KINDS, write_zones
from geosimgui.pages.common import figure, in_rows, rounded
from geosimgui.pages.figures import Action, Dots, Hint, Listing, Map, Remark, Saving, Scale, Section, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.quantities import Quantity, chosen_quantity
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.layout import significant
from geosimgui.steps.domains.domain import domain_cautions
from geosimgui.steps.reading.sample_tables import reading_cautions
from geosimgui.steps.units import length_unit, value_unit
from geosimgui.storage.run import Run

_NAMES = {"neutral": ("Below", "Uncertain", "Above"), "site": ("Clean", "Uncertain", "Contaminated")}
_NO_THRESHOLD = "This threshold is only the middle of the range. Type yours, and the report starts with its zones."
_COLOURS = ("#7fb8dc", "#f2e3a0", "#c8452d")
_LARGE = ((1e9, "billion "), (1e6, "million "))
_LAND = {"m": (("km²", 1e6, 1e8), ("ha", 1e4, 5e4)), "ft": (("acres", 43_560.0, 2e5),)}  # a unit, its size, from where


class Options(Spec):
    threshold: float | None = setting(
        None, title="Threshold", tip="The limit that the ground is judged by.", unit="value"
    )
    threshold_of: str = ""  # the variable that it was given for
    confidence: float = setting(
        90.0,
        title="Confidence",
        tip="A cell is on one side of the threshold if at least this share of the realizations put it there.",
        unit="%",
        gt=50,
        le=100,
    )
    zone_names: Literal["neutral", "site"] = setting(
        "neutral",
        title="Call them",
        tip="The zones' names on the map, in the report and in the export.",
        labels={"neutral": "Below, above", "site": "Clean, contaminated"},
    )


@memoised(4)
def _exceedance(run: Run, count: int, name: str, threshold: float, progress: Progress) -> Exceedance:
    values = run.array(f"values:{name}", count)
    sizes = (lambda row: cell_sizes(run, row)) if run.layers else None
    return exceedance(lambda row: values[row], count, threshold, progress, sizes)


def cell_sizes(run: Run, row: int | None = None) -> np.ndarray:
    """Of the active cells, in `ground_unit`'s cells: 1 in a box. With no `row`, between the kriged surfaces."""
    grid = run.recipe.grid
    sizes = cell_measures(grid, run.layers if row is None else run.layers_of(row))
    return sizes[run.space.grid_cells()] / cell_measure(grid)


def ground_unit(context: Context) -> tuple[float, str]:
    """A cell's area or volume in a unit that suits the domain, and that unit."""
    grid, unit = context.recipe.grid, length_unit(context.recipe)
    size = cell_measure(grid)
    for name, factor, least in _LAND.get(unit, ()) if grid.axes == (0, 1) else ():
        if size * context.run.space.cells >= least:
            return size / factor, name
    factor, word = next((each for each in _LARGE if size * context.run.space.cells >= 10 * each[0]), (1.0, ""))
    return size / factor, word + (unit or "map units") + {2: "²", 3: "³"}.get(len(grid.axes), "")


def measure_name(context: Context) -> str:
    return ("Length", "Length", "Area", "Volume")[len(context.recipe.grid.axes)]


def has_threshold(context: Context) -> bool:
    return context.options.threshold is not None and context.options.threshold_of == context.variable.name


@dataclass(frozen=True, eq=False)
class Zoning:
    chosen: Quantity
    threshold: float
    words: str  # the threshold with its unit
    counted: Exceedance  # at the active cells
    codes: np.ndarray  # a map of the grid
    scale: Scale

    def picture(self, context: Context) -> Map:
        title = f"Zones at {self.words}, {context.options.confidence:g} % confidence"
        dots = self.chosen.dots
        # A dense log's dots would hide the zones.
        shown = Dots(dots.points) if dots and len(dots.points) <= 500 else None
        return Map(title, context.recipe.grid, self.codes, self.scale, shown)

    def hints(self, context: Context) -> dict[str, Hint]:
        return {"view.threshold": Hint(self.threshold, slider=(self.chosen.scale.low, self.chosen.scale.high))}


def zoning(context: Context, progress: Progress) -> Zoning:
    options, chosen = context.options, chosen_quantity(context, None, progress)
    given = has_threshold(context)
    threshold = options.threshold if given else significant((chosen.scale.low + chosen.scale.high) / 2)
    counted = _exceedance(context.run, context.count, chosen.name, threshold, progress)
    categories = tuple(map(Category, (BELOW, UNCERTAIN, ABOVE), _NAMES[options.zone_names], _COLOURS))
    words = f"{threshold:g} {value_unit(context.recipe, chosen.name)}".rstrip()
    scale = Scale(BELOW, ABOVE, "Zone", categories=categories)
    codes = context.run.space.spread(counted.zones(options.confidence).astype(np.float32))
    return Zoning(chosen, threshold, words, counted, codes, scale)


def threshold_section(context: Context) -> Section:
    """A threshold is for one variable, and does not follow to the next."""
    options = context.options if has_threshold(context) else context.options.replace(threshold=None)
    return Section("Zones", "view", options, ("threshold",), {"view.threshold_of": context.variable.name})


def _listing(context: Context, zones: Zoning) -> Listing:
    (size, unit), confidence, rows = ground_unit(context), context.options.confidence, []
    sizes, codes = cell_sizes(context.run), context.run.space.take(zones.codes)
    chances = (f"{100 - confidence:g} % or less", "In between", f"{confidence:g} % or more")
    for category, chance in zip(zones.scale.categories, chances, strict=True):
        cells = sizes[own := codes == category.code].sum()
        share, above = 100 * cells / sizes.sum(), zones.counted.probabilities[own] @ sizes[own]
        rows.append(
            (category.label, chance, rounded(size * cells), f"{share:.1f} %", figure(significant(size * above, 3)))
        )
    headings = ("Zone", f"Chance of {zones.words} or more", f"{measure_name(context)} ({unit})", "Share")
    return Listing("Zones", (*headings, f"Expected at or above it ({unit})"), rows)


def _export(context: Context, zones: Zoning, probabilities: np.ndarray) -> Action:
    grid, names = context.recipe.grid, {each.code: each.label for each in zones.scale.categories}
    if min(grid.count[:2]) == 1:
        arrays = {"Zone": zones.codes[None], "Probability": probabilities[None]}
        return Action("Export the zones…", "0 is below, 1 uncertain and 2 above.", export=lambda: Gridded(grid, arrays))
    facts = {"variable": zones.chosen.name, "threshold": zones.threshold, "confidence": context.options.confidence}
    saving = Saving(
        "zones", ZONE_KINDS, lambda path, progress: write_zones(path, grid, zones.codes, names, facts, progress)
    )
    return Action("Export the polygons…", "Each piece of each zone, with its name and area, for a GIS.", saving=saving)


def _build(context: Context, progress: Progress) -> Sheet:
    zones, (size, unit), confidence = zoning(context, progress), ground_unit(context), context.options.confidence
    low, median, high = (
        figure(significant(each, 3)) for each in size * np.quantile(zones.counted.cells, [0.1, 0.5, 0.9])
    )
    lead = Remark(
        f"{zones.chosen.name} reaches {zones.words} over {median} {unit} (between {low} and {high} in 80 % of the "
        f"{context.count:,} realizations). The values are those of points, and the confidence holds for each place by "
        "itself, not for a whole zone at once.",
        prompt="" if has_threshold(context) else _NO_THRESHOLD,
    )
    domain, unbounded = context.recipe.domain, []
    if not (domain.outline or domain.polygon or domain.solid or domain.mask):
        reach = f"{domain.near:g} {length_unit(context.recipe)}".rstrip() if domain.near else ""
        ground = f"the ground within {reach} of a sample" if reach else "as much as the grid covers"
        unbounded = [Remark(f"The site has no boundary, so it is {ground}.", "note", "Add one under Data > Domain.")]
    warnings = reading_cautions(context.recipe) + domain_cautions(context.recipe)
    if context.count * (100 - confidence) < 500 - 1e-6:
        wanted = f"Draw {np.ceil(500 / (100 - confidence) - 1e-6):,.0f} or more" if confidence < 100 else "None can"
        warnings.append(f"{context.count:,} realizations are too few to show {confidence:g} % confidence. {wanted}.")
    picture = zones.picture(context)
    probabilities = context.run.space.spread(zones.counted.probabilities.astype(np.float32))
    chances = replace(
        picture,
        title=f"Probability of {zones.words} or more",
        values=probabilities,
        scale=Scale(0, 1, "Probability", "magma"),
    )
    rows = in_rows([picture, chances])
    return Sheet(
        [[_listing(context, zones)], *rows],
        [lead, *unbounded, *remarks((), warnings)],
        [_export(context, zones, probabilities)],
        hints=zones.hints(context),
        heights=(0, *[1] * len(rows)),
    )


def _sections(context: Context) -> list[Section]:
    unit = [context.section("", "", "length_unit")] * (not context.recipe.crs)
    return [threshold_section(context), context.section("", "view", "confidence", "zone_names"), *unit]


def has_ground(recipe: Recipe) -> bool:
    return recipe.data is not None and len(recipe.grid.axes) > 1


PAGE = Page("zones", "Results", "Zones", _build, _sections, Options, has_ground)
