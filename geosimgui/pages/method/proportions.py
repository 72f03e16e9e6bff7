"""Method: the proportions of the facies, and their order in excursion sets."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError, under
from geosimgui.base.progress import Progress
from geosimgui.formats.grids.reading import grid_columns
from geosimgui.methods.facies.excursion import Excursion
from geosimgui.methods.facies.proportioned import Proportioned
from geosimgui.methods.facies.proportions import Shares, sampled_proportions
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import (
    INK,
    Action,
    Change,
    Chart,
    Figure,
    Listing,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.grid_files import source_section
from geosimgui.pages.method.guided import calibration_charts
from geosimgui.pages.page import Context, Page
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource
from geosimgui.space.space import Space
from geosimgui.steps.pipeline import unmodelled_problem
from geosimgui.steps.reading.grid_files import grid_values


def _holds_proportions(source: GridSource, grid: Grid) -> bool:
    """Which way up a matrix is makes no difference to that. A file that raises another question is taken to."""
    for each in (source, source.replace(first_row="north")):
        with suppress(InputError):
            values = grid_values(each, grid)[0]
            return bool(np.nanmin(values) >= 0 and np.nanmax(values) <= 1)
    return True


def _build(context: Context, progress: Progress) -> Sheet:
    method = context.recipe.method
    grid = context.recipe.grid
    problem = unmodelled_problem(context.recipe.replace(variable=context.recipe.variable[:1]), progress)
    assert isinstance(method, Proportioned)
    (variable,), categories = problem.variables, problem.variables[0].categories
    with under("method"):
        shares = method.shares(problem)
    overall, labels = shares.overall, [each.label for each in categories]

    def move_up(row: int, column: int) -> Change:
        if column != 3 or row == 0:
            return {}
        order = [*range(row - 1), row, row - 1, *range(row + 1, len(labels))]
        kept = method.proportions and [method.proportions[index] for index in order]
        return {"method.order": [labels[index] for index in order], "method.proportions": kept}

    def edit(row: int, column: int, value: float) -> Change:
        """The others make room, in proportion."""
        wanted = overall * (1 - value / 100) / (1 - overall[row])
        wanted[row] = value / 100
        return {"method.proportions": wanted.round(4).tolist()} if column == 2 else {}

    sampled = sampled_proportions(variable.samples, categories)
    rows = [
        (label, f"{100 * a:.1f}", f"{100 * b:.1f}", "↑ Move up" * bool(index))
        for index, (label, a, b) in enumerate(zip(labels, sampled, overall, strict=True))
    ]
    listing = Listing(
        "Facies, from low to high", ("Facies", "Samples (%)", "Target (%)", ""), rows, click=move_up, edit=edit
    )
    if not (ordered := isinstance(method, Excursion)):
        listing = Listing("Facies", listing.headings[:3], [row[:3] for row in rows], edit=edit)
    figures: list[list[Figure]] = [
        [_bars(overall, sampled, categories), *[_curve(problem.space, shares, categories)] * (grid.count[2] > 1)]
    ]
    if method.maps or (problem.secondary and shares.table.shape[1] == problem.space.cells > grid.count[2]):
        scale = Scale(0, 1, "Proportion")
        figures = [
            list(row)
            for row in in_rows(
                [
                    Map(label, grid, problem.space.spread(each), scale)
                    for label, each in zip(labels, shares.table, strict=True)
                ]
            )
        ]

        if not method.maps:
            figures = [[each for row in figures for each in row], calibration_charts(problem, shares.table)]

    def from_file(file: Path) -> Change:
        columns = grid_columns(file)
        sources = [GridSource(file=file, column=column) for column in columns] or [GridSource(file=file)]
        if all(_holds_proportions(source, grid) for source in sources):
            return {"method.maps": sources}
        known = [each.name for each in context.recipe.variable]  # such a column is a truth, not a guide
        guides = [each for each in sources if each.column not in known] or sources
        return {"method.maps": (), "secondary": [*context.recipe.secondary, *guides]}

    actions = [
        Action(
            "Proportions from a grid…",
            "Proportions, with a column for each facies or for all but the first. Any other map, such as seismic, "
            "becomes a secondary, and is calibrated at the samples.",
            with_file=from_file,
        )
    ]
    actions += [Action("Use the samples' proportions", "Forget your targets.", {"method.proportions": None})] * bool(
        method.proportions
    )
    lead = Remark(
        "Only neighbours in this order touch each other." * ordered, prompt="Double-click a target to change it."
    )
    return Sheet([[listing], *figures], [lead, *remarks(shares.notes)], actions, heights=(0,))


def _bars(targets: np.ndarray, sampled: np.ndarray, categories: tuple[Category, ...]) -> Chart:
    places = np.arange(len(categories))
    series = [
        Series("bars", place + np.array([-0.4, 0.4]), [100 * target], colour=each.colour)
        for place, target, each in zip(places, targets, categories, strict=True)
    ]
    series.append(
        Series("dashes", (places[:, None] + [-0.45, 0.45, np.nan]).ravel(), 100 * sampled.repeat(3), "Samples", INK)
    )
    names = [(float(place), each.label) for place, each in enumerate(categories)]
    return Chart("Targets", "Facies", "Per cent", series, y_range=(0, 100), x_names=names)


def _curve(space: Space, shares: Shares, categories: tuple[Category, ...]) -> Chart:
    counts, columns = space.layer_counts, np.broadcast_to(shares.columns, space.cells)
    layers = np.split(columns, np.cumsum(counts)[:-1])
    by_level = np.column_stack([shares.table[:, layer].mean(axis=1) for layer in layers if len(layer)])
    levels = space.grid.coordinates(2)[counts > 0]
    edges = 100 * np.vstack([np.zeros(len(levels)), by_level.cumsum(axis=0)])
    series = [
        Series("band", edges[index : index + 2], levels, each.label, each.colour)
        for index, each in enumerate(categories)
    ]
    return Chart("Vertical proportion curve", "Per cent", "Z", series, (0, 100), lengths="y")


def _sections(context: Context) -> list[Section]:
    maps = context.recipe.at("method.maps")
    sections = [context.section("Proportions", "method", "vertical")] * (context.recipe.grid.count[2] > 1 and not maps)
    for number, source in enumerate(maps, 1):
        sections += source_section(f"Map {number}", f"method.maps.{number}", source, {"method.maps": ()})
    return sections


PAGE = Page(
    "proportions",
    "Method",
    "Proportions",
    _build,
    _sections,
    applies=lambda recipe: isinstance(recipe.method, Proportioned),
    shows="facies",
)
