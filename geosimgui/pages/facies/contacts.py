"""Results: the contacts and thicknesses of the samples beside those of the realizations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geosimgui.analysis.chance import judged
from geosimgui.analysis.contacts import REPLICAS, Contacts
from geosimgui.base.category import Category
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, percent
from geosimgui.pages.figures import COLOURS, INK, Chart, Figure, Listing, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.steps.categorical.contacts import Drawn, Sampled, drawn_contacts, sample_contacts
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run

# Misses that never matter, and those that never earn a tick: in a share of the contacts, and in a log thickness.
_SHARE, _THICKNESS = (0.05, 0.12), (0.2, 0.35)
_FEWEST_CONTACTS = 10
_SHARED_ENDS = 1.4  # links between scattered samples share them, and so stray more than links that are moved apart
_BY_CHANCE = "So few samples may differ that much."
_MOST_PAIRS = 8
_MOST_LETTERS = 30  # of the headings of a table, past which its columns are numbered


def share_text(share: float) -> str:
    """In per cent, so that a rare contact is told from none.

    >>> share_text(0), share_text(0.0002), share_text(0.004), share_text(0.25)
    ('0', '<0.1', '0.4', '25')
    """
    return "0" if not share else "<0.1" if share < 0.0005 else f"{100 * share:.{int(share < 0.0995)}f}"


def contact_listing(title: str, contacts: Contacts, categories: Sequence[Category]) -> Listing:
    labels, shares = [each.label for each in categories], contacts.shares
    rows = [[share_text(share) * (a != b) for b, share in enumerate(row)] for a, row in enumerate(shares)]
    heat = np.where(np.eye(len(labels)), np.nan, shares * min(len(labels) - 1, 4) / 2).clip(max=1)
    if len(labels) * max(map(len, labels)) <= _MOST_LETTERS:
        return Listing(title, labels, rows, labels, heat)
    numbers = [str(number) for number in range(1, len(labels) + 1)]
    return Listing(title, numbers, rows, [f"{a}. {b}" for a, b in zip(numbers, labels, strict=True)], heat)


def size_word(sampled: Sampled) -> str:
    return "thickness" if sampled.links.in_strings else "width"


def _bars(title: str, label: str, names: Sequence[str], sets: Mapping[str, np.ndarray]) -> Chart:
    """They lie flat, which leaves room for the names. The first set is the samples', in ink."""
    height, series = 0.8 / len(sets), []
    for number, ((name, values), colour) in enumerate(zip(sets.items(), (INK, *COLOURS), strict=False)):
        for place, value in enumerate(np.nan_to_num(values)):
            edges = 0.4 - place - height * np.array([number + 1, number])
            series.append(Series("tile", [0.0, value], edges, name * (place == 0), colour))
    reach, ticks = max(each.x[1] for each in series), [(-float(place), name) for place, name in enumerate(names)]
    return Chart(title, label, "", series, (0, 1.05 * reach or 1.0), (0.5 - len(names), 0.5), stretch=3, y_names=ticks)


def contact_charts(sampled: Sampled, drawn: Mapping[str, Drawn], categories: Sequence[Category]) -> list[Chart]:
    """Bars of the commonest contacts, where there is a choice of them, and of the mean thicknesses."""
    labels, word = [each.label for each in categories], size_word(sampled)
    sets = {"Samples": sampled.contacts} | {name: each.replicas.pooled for name, each in drawn.items()}
    first, second = np.triu_indices(len(labels), 1)
    common = np.sort(np.argsort(-np.max([each.shares[first, second] for each in sets.values()], axis=0))[:_MOST_PAIRS])
    first, second = first[common], second[common]
    names = [f"{labels[a]} | {labels[b]}" for a, b in zip(first, second, strict=True)]
    shares = {name: 100 * each.shares[first, second] for name, each in sets.items()}
    sizes = {name: each.thicknesses for name, each in sets.items()}
    charts = [replace(_bars("Contacts", "Per cent", names, shares), stretch=4)] * (len(labels) > 2)
    return [*charts, replace(_bars(f"Mean {word}", word.capitalize(), labels, sizes), lengths="x")]


def _bed_chart(sampled: Sampled, drawn: Drawn, categories: Sequence[Category]) -> Chart:
    series, steps, reach = [], np.linspace(0, 1, 201), 0.0
    for kind, (ranks, thicknesses) in (("dashes", sampled.beds), ("line", drawn.beds)):
        for rank in np.unique(ranks):
            quantiles, each = np.quantile(thicknesses[ranks == rank], steps, method="inverted_cdf"), categories[rank]
            series.append(Series(kind, quantiles, steps, each.label * (kind == "line"), each.colour))  # type: ignore[arg-type]
            reach = max(reach, float(quantiles[-8]))
    title = "Beds: samples (dashes) and realizations"
    return Chart(title, "Thickness", "Share that are thinner", series, (0, 1.1 * reach), (0, 1), lengths="x", stretch=3)


def _share_verdict(own: Contacts, replicas: Contacts, widening: float, labels: Sequence[str]) -> Remark:
    pairs, drawn = np.triu_indices(len(labels), 1), replicas.pooled.shares
    misses, chance = (drawn - own.shares)[pairs], widening * replicas.shares.std(axis=0)[pairs]
    worst, kind = judged(misses, chance, np.outer(_SHARE, np.ones(len(misses))))
    if kind == "good":
        points = max(100 * np.abs(misses).max(), 1)
        return Remark(f"The facies touch as in the samples: each contact's share is within {points:.0f} %.", kind)
    first, second = (each[worst] for each in pairs)
    text = (
        f"{labels[first]} and {labels[second]} make {percent(drawn[first, second])} of the realizations' contacts, "
        f"and {percent(own.shares[first, second])} of the samples'."
    )
    return Remark(f"{text} {_BY_CHANCE if kind == 'plain' else 'Try another rule, order or method.'}", kind)


def contact_verdicts(sampled: Sampled, drawn: Drawn, categories: Sequence[Category], unit: str) -> list[Remark]:
    """The samples are judged as one more placing of their pattern on a realization."""
    own, pooled, word = sampled.contacts, drawn.replicas.pooled, size_word(sampled)
    if own.total < _FEWEST_CONTACTS:
        return [Remark(f"Neighbouring samples show too few contacts to judge by: {own.total:.0f}.")]
    labels, widening = [each.label for each in categories], 1.0 if sampled.links.in_strings else _SHARED_ENDS
    said = [_share_verdict(own, drawn.replicas, widening, labels)] if len(labels) > 2 else []
    shown = np.flatnonzero((own.counts.sum(axis=1) >= _FEWEST_CONTACTS / 2) & np.isfinite(pooled.thicknesses))
    if not len(shown):
        return said
    misses = np.log(pooled.thicknesses / own.thicknesses)[shown]
    spread = np.ma.masked_invalid(np.log(drawn.replicas.thicknesses[:, shown])).std(axis=0).filled(np.inf)
    worst, kind = judged(misses, widening * spread, np.outer(_THICKNESS, np.ones(len(shown))))
    if kind == "good":
        gap = percent(max(np.abs(np.expm1(misses)).max(), 0.01))
        return [*said, Remark(f"The mean {word} of each facies is within {gap} of the samples'.", kind)]
    found, seen = (f"{figure(each.thicknesses[shown[worst]], 3)} {unit}".strip() for each in (pooled, own))
    text = f"{labels[shown[worst]]} has a mean {word} of {found} in the realizations, and {seen} in the samples."
    return [*said, Remark(f"{text} {_BY_CHANCE if kind == 'plain' else 'Check the ranges or the sizes.'}", kind)]


@memoised(4)
def _of_run(run: Run, count: int, progress: Progress) -> tuple[Sampled, Drawn]:
    sampled = sample_contacts(run.recipe.subject(0).alone(), run.categories, progress)
    values = run.array(f"values:{run.recipe.variable[0].name}", count)
    return sampled, drawn_contacts(values, run.space, sampled, run.categories, progress)


def run_contact_verdicts(context: Context, progress: Progress) -> list[Remark]:
    sampled, drawn = _of_run(context.run, min(context.count, REPLICAS), progress)
    if not len(sampled.links.lengths):
        return []
    return contact_verdicts(sampled, drawn, context.run.categories, length_unit(context.recipe))


def _build(context: Context, progress: Progress) -> Sheet:
    categories, (sampled, drawn) = context.run.categories, _of_run(context.run, min(context.count, REPLICAS), progress)
    cells = contact_listing("Realizations, cell to cell (%)", drawn.cells, categories)
    if not len(sampled.links.lengths):
        return Sheet([[cells]], [Remark("The share of all contacts that lie between each two facies.")], heights=(0,))
    tables: list[Figure] = [
        contact_listing("Samples (%)", sampled.contacts, categories),
        contact_listing("Realizations, at that spacing (%)", drawn.replicas.pooled, categories),
        cells,
    ]
    charts: list[Figure] = [*contact_charts(sampled, {"Realizations": drawn}, categories)]
    charts += [_bed_chart(sampled, drawn, categories)] if sampled.links.in_strings else []
    spacing = f"{figure(float(np.median(sampled.links.lengths)), 3)} {length_unit(context.recipe)}".strip()
    where = "along the holes" if sampled.links.in_strings else "between neighbours"
    text = (
        f"The samples show {sampled.contacts.total:,.0f} contacts {where}, about {spacing} apart. Realizations are "
        "read in the same pattern, moved sideways, so both miss the bodies that are thinner than that."
    )
    said = [*run_contact_verdicts(context, progress), Remark(text, "note")]
    return Sheet([tables * (len(categories) > 2), charts], said, heights=(0, 1))


PAGE = Page("facies-contacts", "Results", "Contacts", _build, shows="facies")
