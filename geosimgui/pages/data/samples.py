"""Data: the samples in a linked map, histogram and table."""

from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.base.spec import Spec
from geosimgui.pages.common import bin_edges, figure, histogram, sample_style
from geosimgui.pages.data.table_rows import TableRows
from geosimgui.pages.figures import ORANGE, Action, Change, Chart, Listing, Map, Remark, Section, Sheet, remarks
from geosimgui.pages.method.choice import facies_proposal
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.loading import load_samples
from geosimgui.steps.reading.sample_tables import data_table, table_notes


class Options(Spec):
    selection: tuple[int, ...] = ()  # rows of the table, from 0


def statistics(samples: Samples, name: str) -> list[str]:
    mean, deviation = samples.mean, samples.variance**0.5
    spread = [samples.values.min(), *samples.quantiles([0.1, 0.5, 0.9]), samples.values.max()]
    return [
        name,
        f"{len(samples):,}",
        *map(figure, [mean, deviation, deviation / mean if mean > 0 else np.nan, *spread]),
    ]


def statistics_listing(samples: Samples) -> Listing:
    rows = [statistics(Samples.of(samples.points, samples.values), "As sampled")]
    rows += [statistics(samples, "Declustered")] if np.ptp(samples.weights) else []
    return Listing(
        "Statistics", ("", "Samples", "Mean", "Std. dev.", "CV", "Min.", "P10", "Median", "P90", "Max."), rows
    )


def _edges(values: np.ndarray) -> tuple[np.ndarray, tuple[float, float] | None]:
    """Bins, and the range to show at first if a few high grades would squeeze the rest into two or three of them."""
    low, bulk, high = np.quantile(values, [0, 0.99, 1]).tolist()
    if not 3 * (bulk - low) < high - low < 100 * (bulk - low):
        return bin_edges(values), None
    first, second = bin_edges(values[values <= bulk])[:2]
    return np.arange(first, high + 1.5 * (second - first), second - first), (first, bulk + (bulk - low) / 4)


def _build(context: Context, progress: Progress) -> Sheet:
    data = context.recipe.data
    assert data is not None
    table, loaded = data_table(data), load_samples(context.subject, progress)
    samples, (scale, dots) = loaded.samples, sample_style(context.subject, progress)
    rows = [row for row in context.options.selection if 0 <= row < len(table)]
    chosen = np.isin(np.arange(len(samples)), loaded.of_row[rows])

    def select(indices: np.ndarray) -> Change:
        return {"view.selection": np.flatnonzero(np.isin(loaded.of_row, indices)).tolist()}

    edges, limits = _edges(samples.values)
    bars = [histogram(samples.values, samples.weights, edges)]
    if scale.categories:
        edges = np.unique([each.code + side for each in scale.categories for side in (-0.4, 0.4)])
        shares = histogram(samples.values, samples.weights, edges)
        bars = [
            replace(shares, y=shares.y * (edges[:-1] == each.code - 0.4), colour=each.colour)
            for each in scale.categories
        ]
    if chosen.any():
        part = histogram(samples.values[chosen], None, edges, "Selected", ORANGE)
        weights = np.histogram(samples.values[chosen], edges, weights=samples.weights[chosen])[0]
        bars.append(replace(part, y=100 * weights / samples.weights.sum()))
    chart = Chart(
        "Declustered histogram" if np.ptp(samples.weights) else "Histogram",
        scale.label + f", which reaches {figure(samples.values.max())}" * bool(limits),
        "Per cent",
        bars,
        limits,
        x_names=[(each.code, each.label) for each in scale.categories],
        select=lambda low, high: select(np.flatnonzero((samples.values >= low) & (samples.values < high))),
    )
    status = np.where(loaded.of_row >= 0, "yes", "no").astype("U8")
    status[np.array(data.exclude, int) - 1] = "excluded"
    listing = Listing(
        "Table",
        ["Used", *table.columns],
        TableRows(table, status),
        range(1, len(table) + 1),
        selected=rows,
        select=lambda picked: {"view.selection": picked.tolist()},
    )
    location = Map("Location map", context.recipe.grid, None, scale, replace(dots, selected=chosen), select=select)
    read = [note for note in table_notes(data, [context.variable.name]) if note not in table.file_notes]
    advice = Remark("", "note", "Click a sample, a bar or a row to select it, or drag with Shift held to select many.")
    said, proposed = facies_proposal(context.recipe)
    return Sheet(
        [[location, chart], [statistics_listing(samples)] * (not scale.categories), [listing]],
        said + remarks((*read, *loaded.notes), loaded.warnings) or [advice],
        proposed + _exclusions(data.exclude, rows),
        heights=(5, 0, 2),
    )


def _exclusions(excluded: tuple[int, ...], rows: list[int]) -> list[Action]:
    actions = []
    if fresh := {row + 1 for row in rows} - set(excluded):
        change = {"data.exclude": sorted({*excluded, *fresh}), "view.selection": []}
        actions.append(Action(f"Exclude {len(fresh):,} selected", "Leave them out. The file is not changed.", change))
    if excluded:
        actions.append(Action(f"Restore {len(excluded):,} excluded", "Use every row again.", {"data.exclude": ()}))
    return actions


def _sections(context: Context) -> list[Section]:
    return [
        context.section(
            "Variable",
            context.field,
            "name",
            *["top_cut", "trim_below", "trim_from", "error"] * (not context.subject.categorical),
        ),
        context.section("Samples", "data", "x", "y", "z", "hole", "file", "duplicates"),
        context.section("", "", "length_unit"),
    ]


PAGE = Page("samples", "Data", "Samples", _build, _sections, Options, has_data, shows="both")
