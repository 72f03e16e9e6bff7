"""Results: oil in place, from the gross rock to the stock tank, and its low, middle and high cases."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.answers import Answer
from geosimgui.analysis.percentiles import SHARES, case_names, convention
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.grids.flow_model import FLOW_KINDS, write_flow_models
from geosimgui.pages.common import rounded
from geosimgui.pages.fields import in_words
from geosimgui.pages.figures import (
    INK,
    Action,
    Change,
    Chart,
    Listing,
    Map,
    Remark,
    Saving,
    Scale,
    Series,
    Sheet,
    remarks,
    with_unit,
)
from geosimgui.pages.oil import settings
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.answer_figures import oil_words, volume_scale
from geosimgui.pages.results.realizations import run_style
from geosimgui.runs.oil import OilInPlace, per_unit
from geosimgui.space.layers import plan_grid
from geosimgui.steps.oil.volumetrics import BARREL, missing_settings
from geosimgui.steps.reading.sample_tables import reading_cautions
from geosimgui.steps.units import answer_unit, length_unit

_STAGES = {"gross": "Gross rock", "net": "Net rock", "pores": "Pores", "hydrocarbon": "Oil in the reservoir"}


def _volumes_listing(context: Context, found: OilInPlace) -> Listing:
    stages = [(title, getattr(found.volumes, key), "m³") for key, title in _STAGES.items()]
    stages += [("Oil in place", found.oil, "m³"), ("Oil in place", found.oil / BARREL, "bbl")]
    rows = []
    for title, values, unit in stages:
        per, unit = volume_scale(float(values.max()), unit)
        rows.append(
            [with_unit(title, unit), *(rounded(each / per) for each in (*np.quantile(values, SHARES), values.mean()))]
        )
    return Listing("Volumes", ("", *case_names(context.recipe.low_case), "Mean"), rows, stretch=3)


def _cases_listing(context: Context, answer: Answer, found: OilInPlace) -> Listing:
    oil = found.oil / per_unit(answer)
    per, unit = volume_scale(float(oil.max()), answer_unit(context.recipe, answer))
    gross, net, pores, hydrocarbon = (getattr(found.volumes, key)[found.cases] for key in _STAGES)

    def shares(parts: np.ndarray, wholes: np.ndarray) -> list[str]:
        return [f"{part / whole:.3f}" if whole else "" for part, whole in zip(parts, wholes, strict=True)]

    rows = [
        ["Realization", *(str(row + 1) for row in found.cases)],
        [with_unit("Oil", unit), *(rounded(each / per) for each in oil[found.cases])],
        ["Net-to-gross", *shares(net, gross)],
        ["Porosity", *shares(pores, net)],
        ["Water, Sw", *shares(pores - hydrocarbon, pores)],
    ]
    return Listing("Cases", ("", *case_names(context.recipe.low_case)), rows, stretch=2)


def _column_map(context: Context, found: OilInPlace, progress: Progress) -> Map:
    """Seen from above, in the middle case."""
    grid, row, volumetrics = context.recipe.grid, found.cases[1], found.volumetrics
    heights = volumetrics.space.spread(volumetrics.cells(found.arrays, row).columns[-1]).reshape(grid.count[2], -1)
    column = np.where(np.isfinite(heights).any(axis=0), np.nansum(heights, axis=0), np.nan)
    plan = plan_grid(grid)
    scale = Scale(
        0, float(np.nanmax(column)) or 1.0, with_unit("Net thickness × porosity × (1 − Sw)", volumetrics.unit)
    )
    wells = run_style(context, progress)[1]
    if wells is not None:
        places = np.unique(wells.points[:, :2], axis=0)
        wells = replace(wells, points=np.c_[places, np.full(len(places), plan.origin[2])], values=None)
    shown = wells if wells is not None and len(wells.points) <= 500 else None
    return Map(f"Oil column at P50, realization {row + 1}", plan, column, scale, shown, stretch=2)


def _curve(context: Context, answer: Answer, found: OilInPlace) -> Chart:
    """The way up on which the cases' names are read off the axis."""
    oil, low_case = np.sort(found.oil) / per_unit(answer), context.recipe.low_case
    per, unit = volume_scale(float(oil.max()), answer_unit(context.recipe, answer))
    below, cases = np.linspace(0, 100, len(oil)), 100 * np.array(SHARES)
    if low_case == "P90":
        below, cases = 100 - below, 100 - cases
    names = case_names(low_case)
    series = [
        Series("line", oil / per, below),
        Series("dots", np.quantile(oil, SHARES) / per, cases, ", ".join(names), INK, tips=names),
    ]
    chance = f"Chance of {'more' if low_case == 'P90' else 'less'} (%)"
    return Chart("Oil in place", with_unit("Oil", unit), chance, series, y_range=(0, 100), stretch=2)


def _facies_listing(context: Context, first: Change) -> list[Listing]:
    labels, given = [each.label for each in context.run.categories], context.recipe.reservoir.net_facies
    net = [label for label in labels if given is None or label in map(str, given)]

    def toggle(row: int, _: int) -> Change:
        chosen = [label for label in labels if (label in net) != (label == labels[row])]
        return first | {"reservoir.net_facies": None if chosen == labels else chosen}

    rows, ticks = [(label,) for label in labels], [label in net for label in labels]
    return [Listing("Net facies", ("Facies",), rows, ticks=ticks, click=toggle)] * bool(labels)


def _figures(context: Context, answer: Answer, facies: list[Listing], progress: Progress) -> Sheet:
    recipe = context.recipe
    found = OilInPlace(context.run, context.count, recipe, answer, progress)
    listing = _volumes_listing(context, found)
    saving = Saving("case", FLOW_KINDS, lambda path, progress: write_flow_models(path, found.flow_models(), progress))
    lead = f"{oil_words(recipe, answer, found.oil)} {convention(recipe.low_case)}"
    few = [f"{context.count} realizations are too few for steady low and high cases."] * (context.count < 30)
    return Sheet(
        [
            [listing, _cases_listing(context, answer, found)],
            [_column_map(context, found, progress), _curve(context, answer, found), *facies],
        ],
        [
            Remark(lead),
            Remark(found.basis),
            *remarks((), [*found.doubts, *few, *reading_cautions(recipe)]),
        ],
        [
            Action("Export the three cases…", "Grid, rock and saturations, for Eclipse or OPM Flow.", saving=saving),
            Action("Save the table…", "The volumes, as they are shown.", table=listing),
        ],
        heights=(0, 1),
    )


def _asking(context: Context, answer: Answer, first: Change) -> Sheet | None:
    if not length_unit(context.recipe):
        units = (("Metres", "m"), ("Feet", "ft"))
        return Sheet(
            remarks=[Remark("Volumes need the unit of the coordinates. Which is it?")],
            actions=[Action(label, "The unit of X, Y and Z.", first | {"length_unit": unit}) for label, unit in units],
        )
    if missing := list(missing_settings(context.recipe, answer).values()):
        listed = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
        return Sheet(remarks=[Remark(f"Oil in place needs {listed}.", prompt="Fill in the form on the right.")])
    return None


def _build(context: Context, progress: Progress) -> Sheet:
    first, context = settings.beginning(context.recipe), settings.begun(context)
    answer = context.recipe.answer[settings.oil_index(context.recipe) or 0]
    facies = _facies_listing(context, first)
    try:
        sheet = _asking(context, answer, first) or _figures(context, answer, facies, progress)
    except InputError as error:  # the form and the facies stay, since they are what mends it
        sheet = Sheet(remarks=[Remark(in_words(error, context.recipe), "warning")])
        if error.field == "reservoir.net_facies":
            sheet = replace(sheet, actions=[Action("Count all as net", "Forget the net facies.", {error.field: None})])
    return replace(sheet, rows=sheet.rows or [facies], hints=settings.hints(context))


PAGE = Page("oil", "Results", "Oil in place", _build, settings.sections, None, settings.is_reservoir, "both")
