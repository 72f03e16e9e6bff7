"""Data: the high tail of the grades, and what a top cut takes from it."""

import numpy as np
from scipy.special import ndtri

from geosimgui.analysis.assays import LogProbability, metal_removed
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.pages.common import figure, value_label
from geosimgui.pages.figures import FAINT, GREEN, ORANGE, Action, Chart, Listing, Remark, Series, Sheet
from geosimgui.pages.mining.settings import is_mining
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.space.layout import significant
from geosimgui.steps.loading import load_samples

_PER_CENTS = (0.1, 1, 10, 50, 90, 99, 99.9)
_TOP, _BULK = 300, 700  # dots: every one of the highest grades, and so many of the rest


def _decades(grades: np.ndarray) -> list[tuple[float, str]]:
    low, high = np.log10([grades.min(), grades.max()])
    steps = (1,) if high - low > 3 else (1, 2, 5) if high - low > 0.8 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    values = [step * 10.0**power for power in range(int(np.floor(low)), int(np.ceil(high)) + 1) for step in steps]
    return [(float(np.log10(each)), f"{each:g}") for each in values]


def _row(samples: Samples, title: str, cap: float) -> list[str]:
    capped = Samples(samples.points, np.minimum(samples.values, cap), samples.weights, samples.rows)
    removed, variation = 100 * metal_removed(samples, cap), capped.variance**0.5 / capped.mean
    cut = np.count_nonzero(samples.values > cap)
    return [title, figure(cap), f"{cut:,}", f"{removed:.1f} %", figure(capped.mean), figure(variation, 3)]


def _build(context: Context, progress: Progress) -> Sheet:
    cap, path, label = context.variable.top_cut, f"{context.field}.top_cut", value_label(context.subject, progress)
    uncut = context.recipe.edit({path: None}).subject(context.index)
    samples = load_samples(uncut, progress).samples
    plot = LogProbability.of(samples)
    if samples.values.min() < 0 or len(np.unique(plot.grades)) < 2 or (cap is not None and cap <= 0):
        return Sheet(
            remarks=[Remark("Capping is judged on grades that differ and are not negative, at a cut above 0.")]
        )
    proposed, count = plot.proposed_cap(), len(plot.grades)
    shown = np.unique(np.r_[np.linspace(0, count - 1, _BULK).astype(int), max(count - _TOP, 0) : count])
    series = [Series("dots", plot.deviates[shown], np.log10(plot.grades[shown]), "Samples")]
    if plot.line is not None:
        ends = np.array([0, plot.deviates[-1]])
        series.append(Series("dashes", ends, np.polyval(plot.line, ends), "Lognormal", FAINT))
    caps = np.geomspace(max(samples.quantiles([0.9])[0], plot.grades[0]), plot.grades[-1], 100)
    losses = [Series("line", caps, [100 * metal_removed(samples, each) for each in caps])]
    marked = {"Proposed": (proposed, GREEN), "Top cut": (cap, ORANGE)}
    options = {"Uncut": float(plot.grades[-1])}
    for name, (level, colour) in marked.items():
        if level is not None:
            series.append(Series("level", 0, np.log10(level), name, colour))
            losses.append(Series("upright", level, 0, name, colour))
            options[name] = level
    for rank in (99.9, 99.5, 99, 98):
        if 0 < (level := significant(samples.quantiles([rank / 100])[0], 3)) < plot.grades[-1]:
            options[f"P{rank:g}"] = level
    ticks = [(float(ndtri(each / 100)), f"{each:g}") for each in _PER_CENTS]
    charts = [
        Chart(
            "Log-probability plot",
            "Per cent below",
            label,
            series,
            x_names=ticks,
            y_names=_decades(plot.grades),
            stretch=3,
        ),
        Chart("Metal removed", f"Top cut of {label}", "Per cent of the metal", losses, stretch=2),
    ]
    levels = [None, *list(options.values())[1:]]
    listing = Listing(
        "Top cuts",
        ("", "Grade", "Samples cut", "Metal removed", "Mean", "CV"),
        [_row(samples, *each) for each in options.items()],
        click=lambda row, _: {path: levels[row]},
    )
    if proposed is not None:
        text = f"The grades break upward from a lognormal line at {proposed:g}."
    elif plot.line is None:
        text = "The samples are too few to propose a top cut."
    else:
        text = "The highest grades do not break upward from a lognormal line, so no top cut is proposed."
    if cap is not None:
        text += f" The top cut of {cap:g} removes {100 * metal_removed(samples, cap):.1f} % of the metal."
    actions = [Action(f"Cut at {proposed:g}", "Use the proposed top cut.", {path: proposed})] if proposed else []
    lead = Remark(text, prompt="Click a row to use its cut.")
    return Sheet([charts, [listing]], [lead], actions * (cap != proposed), heights=(1, 0))


PAGE = Page(
    "capping",
    "Data",
    "Capping",
    _build,
    lambda context: [context.section("Variable", context.field, "top_cut")],
    applies=lambda recipe: has_data(recipe) and (is_mining(recipe) or any(each.top_cut for each in recipe.variable)),
)
