"""Method: the correlation that residuals need, as the five columns of Babak, Machuca-Mory and Deutsch, or as maps."""

import itertools
from typing import Any

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.joint.calibration import REPAIR_TITLES, Calibration
from geosimgui.methods.joint.local_correlation import MISSED, pairs_of
from geosimgui.pages.common import histogram, in_rows
from geosimgui.pages.data.correlations import Options, chosen_pair
from geosimgui.pages.figures import ORANGE, Action, Chart, Listing, Map, Remark, Scale, Section, Series, Sheet, remarks
from geosimgui.pages.grid_files import source_hints, source_section
from geosimgui.pages.page import Context, Page
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.several.joint import calibration_details, local_calibration
from geosimgui.steps.space import space_of

_MAPS = "method.local_correlation"
_COLUMNS = {"a": "a", "b": "b", "target": "Target", "wanted": "Residuals needed", "used": "Residuals used"}


def _pair(context: Context) -> tuple[int, int]:
    row, column = sorted(chosen_pair(context, len(context.recipe.variable)))
    return row, column


def _map_action(context: Context) -> Action:
    """For the chosen pair, in place of any map that it has."""
    names = [context.recipe.variable[index].name for index in _pair(context)]
    alone = len(context.recipe.variable) == 2
    kept = [each for each in context.recipe.at(_MAPS) or () if not alone and set(each.between or ()) != set(names)]
    return Action(
        "Correlation from a map…" if alone else f"Map for {' and '.join(names)}…",
        "Let the target vary from cell to cell.",
        with_file=lambda file: {_MAPS: [*kept, {"file": file, "between": None if alone else names}]},
    )


def _local(context: Context, progress: Progress) -> Sheet:
    recipe, space, local = context.recipe, space_of(context.recipe), local_calibration(context.recipe, progress)
    pairs = pairs_of(len(recipe.variable))
    titles = [f"{recipe.variable[row].name} and {recipe.variable[column].name}" for row, column in pairs]
    chosen, misses = pairs.index(_pair(context)), local.reached - local.targets
    scale = Scale.signed(1, "Correlation")
    maps = [
        Map(f"Target of {titles[chosen]}", recipe.grid, space.spread(local.targets[chosen]), scale),
        Map("Reached", recipe.grid, space.spread(local.reached[chosen]), scale),
        Map("Miss", recipe.grid, space.spread(misses[chosen]), Scale.signed(0.3, "Reached − target")),
    ]
    sizes = np.abs(np.nan_to_num(misses))
    table = Listing(
        "Pairs",
        ("Variables", f"Cells that miss by over {MISSED}", "Largest miss"),
        [(title, f"{(each > MISSED).sum():,}", f"{each.max():.2f}") for title, each in zip(titles, sizes, strict=True)],
        ticks=[index == chosen for index in range(len(pairs))],
        click=lambda row, _: {"view.variables": pairs[row]},
    )

    def gridded() -> Gridded:
        both = {"target": local.targets, "reached": local.reached}
        named = {f"{title} {key}": both[key][index][None] for index, title in enumerate(titles) for key in both}
        return Gridded(recipe.grid, {name: space.spread(values) for name, values in named.items()})

    sources = list(enumerate(recipe.at(_MAPS), 1))
    notes = [note for _, source in sources for note in grid_values(source, recipe.grid)[1]]
    lead = Remark("A cell's correlation is that among the realizations. A cell that holds a sample has none.")
    return Sheet(
        [*in_rows(maps), [table]],
        [lead, *remarks(notes)],
        [_map_action(context), Action("Export these maps…", "Every pair's, in one file.", export=gridded)],
        hints={key: hint for n, source in sources for key, hint in source_hints(f"{_MAPS}.{n}", source).items()},
        heights=(*[1] * len(in_rows(maps)), 0),
    )


def _histograms(context: Context, details: dict[str, Any]) -> list[Chart]:
    """The paper's figure 1."""
    row, column = _pair(context)
    names = f"{context.recipe.variable[row].name} and {context.recipe.variable[column].name}"
    chosen, charts = pairs_of(len(context.recipe.variable)).index((row, column)), []
    for key, kind, members in zip("ab", ("independent", "fully dependent"), details.get("members", ()), strict=False):
        series = [
            histogram(np.array(members)[:, chosen]),
            Series("upright", details[key][row][column], 0, "Used", ORANGE),
        ]
        charts.append(Chart(f"{key} of {names}", f"In {len(members)} {kind} realizations", "Per cent", series))
    return charts


def _build(context: Context, progress: Progress) -> Sheet:
    recipe = context.recipe
    if recipe.at(_MAPS):
        return _local(context, progress)
    names, (details, notes) = [variable.name for variable in recipe.variable], calibration_details(recipe, progress)
    pairs = list(itertools.combinations_with_replacement(range(len(names)), 2))
    table = Listing(
        "Calibration",
        list(_COLUMNS.values()),
        [[f"{details[key][row][column]:.4f}" for key in _COLUMNS] for row, column in pairs],
        [f"{names[row]} – {names[column]}" for row, column in pairs],
        click=lambda row, _: {"view.variables": pairs[row]},
        stretch=2,
    )
    calibration = Calibration(*(np.array(details[key]) for key in ("a", "b", "target")))
    misses = [("No correction", f"{calibration.miss(calibration.target):.3f}")]
    misses += [
        (REPAIR_TITLES[name], f"{calibration.miss(calibration.repaired(name)):.3f}")
        for name in ("shrink", "rows", "nearest")
    ]
    actions = [Action("Export the table…", "Save the five columns as CSV.", table=table)]
    actions += [_map_action(context)] * hasattr(recipe.method, "local_correlation")
    lead = Remark(
        "Residuals with the correlation r give realizations with a + b r, so r is set to (target − a) / b.",
        prompt="Click a row to choose its pair." * (len(names) > 2),
    )
    charts = _histograms(context, details)
    return Sheet(
        [[table, Listing("Largest miss to expect", ("Repair", "Miss"), misses)], *[charts] * bool(charts)],
        [lead, *remarks((), notes)],
        actions,
    )


def _sections(context: Context) -> list[Section]:
    sections, maps = [context.section(context.recipe.method.title, "method")], context.recipe.at(_MAPS) or ()
    for index, source in enumerate(maps):
        title = f"Map of {' and '.join(source.between)}" if source.between else "Correlation map"
        sections += source_section(
            title, f"{_MAPS}.{index + 1}", source, {_MAPS: maps[:index] + maps[index + 1 :] or None}
        )
    return sections


PAGE = Page(
    "calibration",
    "Method",
    "Calibration",
    _build,
    _sections,
    Options,
    lambda recipe: recipe.method.joint and hasattr(recipe.method, "correction") and len(recipe.variable) > 1,
)
