"""Data: the top and the base that the grid's layers follow."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import figure, thinned
from geosimgui.pages.data.domain_figures import measure_words
from geosimgui.pages.figures import (
    BLUE,
    FAINT,
    INK,
    ORANGE,
    Action,
    Change,
    Chart,
    Dots,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
    with_unit,
)
from geosimgui.pages.grid_files import read_section
from geosimgui.pages.layering.styles import style_comparison
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.grid import AXIS_NAMES, Grid
from geosimgui.space.layers import Layers, plan_grid
from geosimgui.steps.layering.logs import in_zone, logs_of
from geosimgui.steps.layering.proposal import fitted_layers, named_column, propose_layering
from geosimgui.steps.layering.zone import Zone, zone_of
from geosimgui.steps.reading.sample_tables import table_points
from geosimgui.steps.reading.surfaces import elevation_columns
from geosimgui.steps.units import length_unit

_MOST_LINES = 25
_NEAR = 0.02  # of the grid's width: the samples that a section shows
_FILE_TIP = "A grid of elevations, or a table of well picks, which are kriged."


class Options(Spec):
    top_file: str = ""  # while the base is still to be chosen
    section_along: str | None = setting(None, title="Section along", tip="One of the grid's own axes.")
    compare_styles: bool = False
    section_through: tuple[float, float, float] | None = None


def _invitation(context: Context) -> Sheet:
    recipe, top = context.recipe, context.options.top_file

    def with_base(file: Path) -> Change:
        return propose_layering(recipe, Path(top), file) | {"view.top_file": ""}

    def with_top(file: Path) -> Change:
        both = named_column(file, "top") and named_column(file, "base")
        return propose_layering(recipe, file, file) if both else {"view.top_file": str(file.resolve())}

    if top:
        again = Action("Start again", "Forget this top.", {"view.top_file": ""})
        base = Action("Base…", _FILE_TIP, with_file=with_base)
        return Sheet(remarks=[Remark(f"The top is {Path(top).name}. Now choose the base.")], actions=[base, again])
    text = (
        "The grid is a box with level layers. In a reservoir, a seam or a gently folded vein, values follow the "
        "bedding: give a top and a base, and the layers will follow them."
    )
    prompt = "One table of well picks may hold both."
    return Sheet(remarks=[Remark(text, prompt=prompt)], actions=[Action("Top…", _FILE_TIP, with_file=with_top)])


def _along(context: Context) -> int:
    grid, wanted = context.recipe.grid, context.options.section_along
    return AXIS_NAMES.index(wanted) if wanted in ("X", "Y") else int(np.argmax(np.multiply(grid.count, grid.size)[:2]))


def _stations(context: Context) -> np.ndarray:
    """The centres of the columns that the section runs through."""
    grid, axis, through = context.recipe.grid, _along(context), context.options.section_through
    start = np.floor_divide(grid.count, 2) if through is None else grid.fractional_indices(np.array(through)).round()
    indices = np.tile(np.clip(start, 0, np.subtract(grid.count, 1)), (grid.count[axis], 1))
    indices[:, axis] = np.arange(grid.count[axis])
    return grid.position(indices)


def _section(context: Context, layers: Layers, stations: np.ndarray) -> Chart:
    recipe, grid, axis = context.recipe, layers.grid, _along(context)
    surfaces, own = layers.surfaces_at(stations), grid.unrotated(stations)
    faces, along = layers.borders(surfaces), own[:, axis]
    every = -(-grid.count[2] // _MOST_LINES)
    series = [Series("line", along, face, colour=FAINT) for face in faces[every:-1:every]]
    series += [Series("line", along, surface, colour=INK) for surface in surfaces]
    if recipe.data:
        points, outside = grid.unrotated(table_points(recipe.data, grid.origin)), logs_of(recipe).outside > 0
        reach = grid.size[1 - axis] * max(_NEAR * grid.count[1 - axis], 0.5)
        near = (np.abs(points[:, 1 - axis] - own[0, 1 - axis]) <= reach) & np.isfinite(points[:, 2])
        for name, chosen, colour in (("Samples nearby", ~outside, BLUE), ("Outside the zone", outside, ORANGE)):
            if len(shown := points[near & chosen]):
                shown = shown[thinned(len(shown))]
                series.append(Series("dots", shown[:, axis], shown[:, 2], name, colour))
    title = f"Section at {AXIS_NAMES[1 - axis]} = {own[0, 1 - axis]:.10g}" + f", one layer in {every}" * (every > 1)
    return Chart(title, AXIS_NAMES[axis], "Z", series, lengths="xy", stretch=4)


def _maps(context: Context, zone: Zone, stations: np.ndarray) -> list[Map]:
    layers, unit, maps = zone.layers, length_unit(context.recipe), []
    picks = [each.points for each in zone.horizons.picks if each]
    dots = Dots(np.unique(np.vstack(picks), axis=0)) if picks else None
    for title, label, values in (("Top", "Z", layers.columns[1]), ("Thickness", "Thickness", layers.thickness)):
        values = np.where(layers.thickness > 0, values, np.nan).ravel()
        picture = Map(title, plan_grid(layers.grid), values, Scale.of(values, with_unit(label, unit)), dots, stretch=3)
        maps.append(
            replace(picture, lines=[stations[[0, -1]]], click=lambda point: {"view.section_through": point.tolist()})
        )
    return maps


def _actions(recipe: Recipe) -> list[Action]:
    grid, layering = recipe.grid, recipe.layering
    assert layering is not None

    def counted(count: int) -> Change:
        return {"grid": grid.divided((*grid.count[:2], count))}

    fitted, tip = fitted_layers(grid, layering, layering.style), "Keep their number, and size them to fill the zone."
    ratio = fitted.size[2] / grid.size[2]
    unfit = not 0.95 <= ratio <= (1.05 if layering.style == "proportional" else 1)
    return [
        Action("More layers", "Twice as many, half as thick.", counted(2 * grid.count[2])),
        Action("Fewer layers", "Half as many, twice as thick.", counted(-(-grid.count[2] // 2))),
        *[Action("Fit the layers", tip, {"grid": fitted})] * unfit,
    ]


def _ways_out(recipe: Recipe, error: InputError) -> list[Action]:
    if isinstance(error, Question):
        return [
            Action(label, "", {f"{error.field}.{key}": value for key, value in answer.items()})
            for label, answer in error.answers.items()
        ]
    swapped = {"layering.top": recipe.at("layering.base"), "layering.base": recipe.at("layering.top")}
    return [Action("Swap them", "Make the top the base.", swapped)] * (error.field == "layering")


def _forms(context: Context, styled: Grid | None, box: Grid | None) -> list[Section]:
    """`styled` is the grid that goes with another style, and `box` the one that goes with no layering."""
    recipe, layering = context.recipe, context.recipe.layering
    assert layering is not None
    remove: Change = {"layering": None} | ({"grid": box} if box else {})
    shown = [
        Section("Layers", "layering", layering, ("style",), {"grid": styled} if styled else {}, remove),
        Section("", "layering", layering, (*["average"] * bool(recipe.data), "simulate_thickness")),
    ]
    for side in ("top", "base"):
        source, path = getattr(layering, side), f"layering.{side}"
        anew = {f"{path}.{name}": None for name in ("column", "first_row", "grid")}
        shown.append(Section(side.capitalize(), path, source, ("file",), anew))
        shown.append(Section("", path, source, ("column", "depth", "beyond", "first_row", "crs")))
        shown += read_section(side.capitalize(), path, source)
    return [*shown, context.section("View", "view", "section_along")]


def _hints(context: Context) -> dict[str, Hint]:
    found = {"view.section_along": Hint(AXIS_NAMES[_along(context)], (("X", "X"), ("Y", "Y")))}
    for side in ("top", "base"):
        with suppress(InputError):  # the page says what is wrong with the file
            if (columns := elevation_columns(context.recipe.at(f"layering.{side}")))[0]:
                found[f"layering.{side}.column"] = Hint(columns[1], tuple((name, name) for name in columns[0]))
    return found


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, layering = context.recipe, context.recipe.layering
    if layering is None:
        return _invitation(context)
    try:
        zone, stations = zone_of(recipe.grid), _stations(context)
        section = _section(context, zone.layers, stations)
        rows = 1 + np.arange(len(logs_of(recipe).outside) if recipe.data else 0)
        beyond = in_zone(recipe, ~np.isin(rows, recipe.at("data.exclude") or ()))[1]
    except InputError as error:
        said = Remark(error.doubt if isinstance(error, Question) else str(error), "error")
        return Sheet([], [said], _ways_out(recipe, error), _forms(context, None, None), _hints(context))
    progress.check()
    layers, thickness = zone.layers, zone.layers.thickness[zone.layers.thickness > 0]
    volume = measure_words(layers.stretch.sum(), layers.grid.replace(count=(2, 2, 2)), length_unit(recipe))
    lead = f"The zone is {figure(thickness.min(), 3)} to {figure(thickness.max(), 3)} thick. Its cells have {volume}."
    styled = (
        fitted_layers(recipe.grid, layering, "top", recipe.grid.size[2]) if layering.style == "proportional" else None
    )
    flat = min(recipe.grid.count[:2]) == 1
    sheet = Sheet(
        [[] if flat else _maps(context, zone, stations), [section]],
        [Remark(lead, prompt="Click a map to move the section." * (not flat)), *remarks([*zone.notes, *beyond])],
        _actions(recipe),
        _forms(context, styled, layers.box),
        _hints(context),
        (5, 4),
    )
    return _with_comparison(sheet, context, progress) if recipe.data and not context.subject.categorical else sheet


def _with_comparison(sheet: Sheet, context: Context, progress: Progress) -> Sheet:
    shown = context.options.compare_styles
    tip = "Cross-validate each style, and a flat box, by whole wells. It fits four variograms."
    toggle = Action("Hide the comparison" if shown else "Compare styles", tip, {"view.compare_styles": not shown})
    sheet = replace(sheet, actions=[*sheet.actions, toggle])
    if not shown:
        return sheet
    try:
        listing, verdict = style_comparison(context, progress)
    except InputError as error:
        return replace(sheet, remarks=[Remark(str(error), "warning"), *sheet.remarks])
    return replace(sheet, rows=[sheet.rows[0], [*sheet.rows[1], listing]], remarks=[verdict, *sheet.remarks[1:]])


def _applies(recipe: Recipe) -> bool:
    upright = 2 in recipe.grid.axes and len(recipe.grid.axes) > 1
    return recipe.layering is not None or (upright and (recipe.data is None or recipe.data.z is not None))


PAGE = Page("layers", "Data", "Layers", _build, options=Options, applies=_applies, shows="both")
