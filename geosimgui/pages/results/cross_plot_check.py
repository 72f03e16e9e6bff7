"""Results: the cross plots of samples and of realizations, side by side."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.cross_plots import FEWEST_SAMPLES, Misfit, shape_misfit
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import percent
from geosimgui.pages.data.cross_plots import Options, chosen_pair, pair_chart
from geosimgui.pages.figures import BLUE, ORANGE, Listing, Remark, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.steps.several.cross_plots import Pair, has_pairs, paired_samples, pairs_beside
from geosimgui.steps.several.together import together_of
from geosimgui.steps.space import loader, space_of
from geosimgui.storage.run import Run

_MOST_REALIZATIONS, _MOST_CELLS = 32, 10_000
_MOST_READ = 10_000_000  # values of a variable
_ROUNDING = 1e-5
_NO_TICK = 0.1  # of the cells


def _cells(run: Run, count: int, name: str) -> np.ndarray:
    """(realizations, some active cells)"""
    space = space_of(run.recipe)
    values = run.values(name, min(count, _MOST_REALIZATIONS, max(_MOST_READ // space.grid.cells, 1)))
    cells = space.grid_cells(space.some_rows(_MOST_CELLS))
    return np.array([values[number][cells] for number in range(len(values))])


def _in_own_cells(run: Run, count: int, index: int, values: np.ndarray) -> np.ndarray:
    """From (..., realizations, cells) to (..., those in which a variable is simulated)."""
    chosen = np.isfinite(values).all(axis=0)
    if (within := run.recipe.variable[index].within) is not None:
        code = next(each.code for each in run.categories if each.label == within)
        chosen &= _cells(run, count, run.recipe.variable[0].name) == code
    return values[:, chosen]


def _paired_cells(run: Run, count: int, pair: Pair) -> np.ndarray:
    space, (up, along) = space_of(run.recipe), pair.names(run.recipe)
    first = _cells(run, count, up)
    if isinstance(pair.second, int):
        second = _cells(run, count, along)
    else:
        second = np.broadcast_to(loader(space)(pair.second)[space.some_rows(_MOST_CELLS)], first.shape)
    return _in_own_cells(run, count, pair.first, np.array([first, second]))


@memoised(64)
def _misfit(run: Run, count: int, pair: Pair, progress: Progress) -> Misfit | None:
    samples, weights = paired_samples(run.recipe, pair, progress)
    if len(weights) < FEWEST_SAMPLES or not np.ptp(samples, axis=1).all():
        return None
    cells = _paired_cells(run, count, pair)
    return shape_misfit(samples, weights, cells) if cells.shape[1] >= len(weights) else None


def _misfits(context: Context, pairs: list[Pair], progress: Progress) -> dict[Pair, Misfit]:
    found = {pair: _misfit(context.run, min(context.count, _MOST_REALIZATIONS), pair, progress) for pair in pairs}
    return {pair: misfit for pair, misfit in found.items() if misfit}


def _shape_verdict(context: Context, misfits: dict[Pair, Misfit]) -> list[Remark]:
    if not misfits:
        return []
    pair, worst = max(misfits.items(), key=lambda item: (not item[1].passes, item[1].found))
    amounts = f"{percent(worst.found)} of the cells lie elsewhere, and the limit is {percent(worst.allowed)}"
    if worst.passes and worst.found > _NO_TICK:
        text = f"In the cross plot of {pair.title(context.recipe)}, {percent(worst.found)} of the cells lie elsewhere"
        return [Remark(f"{text} than the samples, which so few samples may do by chance.")]
    if worst.passes and len(misfits) == 1:
        return [Remark(f"The cross plot of {pair.title(context.recipe)} has the samples' shape: {amounts}.", "good")]
    if worst.passes:
        most = percent(worst.found)
        return [Remark(f"The cross plots have the samples' shape: at most {most} of the cells lie elsewhere.", "good")]
    subject = context.recipe.subject(pair.first)
    tied = pair.second in context.recipe.partners_of(pair.first) or pair.second in subject.secondary
    advice = (
        "Try another joint transform, or limit the domain to the sampled ground"
        if tied
        else "Choose a joint transform under Data, Cross plots"
    )
    text = f"The cross plot of {pair.title(context.recipe)} does not have the samples' shape: {amounts}. {advice}."
    return [Remark(text, "warning")]


def _sum_verdict(context: Context, progress: Progress) -> list[Remark]:
    together = together_of(context.subject, progress)[0]
    if together is None or (parts := together.composition) is None:
        return []
    space, shared = space_of(context.recipe), together.shared
    values = np.array([_cells(context.run, context.count, each.name) for _, each in context.subject.partners], float)
    # A sample is held as it is, and the notes say how far its own sum is off.
    values[:, :, np.isin(space.some_rows(_MOST_CELLS), space.rows(shared.data.cells))] = np.nan
    values = _in_own_cells(context.run, context.count, context.index, values)
    if not values.size:
        return []
    excess = values.sum(axis=0) - parts.total
    worst = float((np.abs(excess) if parts.closed else excess).max())
    if worst > _ROUNDING * parts.total or values.min() < 0:
        return [
            Remark(f"The parts miss their sum of {parts.total:g} by up to {worst:.2g}, or are negative.", "warning")
        ]
    kept = f"add up to {'no more than ' * (not parts.closed)}{parts.total:g}"
    return [Remark(f"The parts {kept} in all {values.shape[1]:,} cells that were checked.", "good")]


def cross_plot_verdicts(context: Context, progress: Progress, of_shapes: bool = True) -> list[Remark]:
    """On the variable's pairs that the run should reproduce: not those whose correlation was set by hand."""
    recipe = context.recipe
    if not of_shapes or recipe.at("method.correlation") or recipe.at("method.local_correlation"):
        return _sum_verdict(context, progress)
    pairs = [
        pair
        for pair in pairs_beside(recipe, context.index)
        if context.index in pair and (isinstance(pair.second, int) or pair.second in context.subject.secondary)
    ]
    return [*_shape_verdict(context, _misfits(context, pairs, progress)), *_sum_verdict(context, progress)]


def _build(context: Context, progress: Progress) -> Sheet:
    pair, hints = chosen_pair(context)
    if pair is None:
        return Sheet(remarks=[Remark("A cross plot needs a second variable, or a secondary.")])
    pairs = pairs_beside(context.recipe, context.index)
    samples, weights = paired_samples(context.recipe, pair, progress)
    cells, random = _paired_cells(context.run, context.count, pair), np.random.default_rng(0)
    cells = cells[:, random.permutation(cells.shape[1])[: int(np.clip(len(weights), 1000, 3000))]]
    both = np.hstack([samples, cells])
    low, high = (both.min(axis=1), both.max(axis=1)) if both.size else np.zeros((2, 2))
    up, along = ((float(a - (b - a or 1) / 40), float(b + (b - a or 1) / 40)) for a, b in zip(low, high, strict=True))
    charts = [
        replace(pair_chart(context, pair, title, values, colour, progress), x_range=along, y_range=up)
        for title, values, colour in (("Samples", samples, ORANGE), ("Cells of the realizations", cells, BLUE))
    ]
    misfits = _misfits(context, pairs, progress)
    said = _shape_verdict(context, misfits) + _sum_verdict(context, progress)
    if pair not in misfits:
        said.append(Remark(f"Too few samples or cells have {pair.title(context.recipe)} to judge their shape.", "note"))
    rows = [
        (each.title(context.recipe), percent(misfit.found), percent(misfit.allowed), "Yes" if misfit.passes else "No")
        for each, misfit in misfits.items()
    ]
    listing = Listing(
        "Pairs",
        ("Pair", "Cells that lie elsewhere", "Limit", "Within it"),
        rows,
        selected=[row for row, each in enumerate(misfits) if each == pair],
        click=lambda row, _: {"view.cross_plot": pairs.index(list(misfits)[row])},
    )
    heights = (3, 0 if len(rows) < 5 else 1)
    return Sheet([charts, *[[listing]] * (len(rows) > 1)], said, hints=hints, heights=heights[: 1 + (len(rows) > 1)])


PAGE = Page(
    "cross-plot-check",
    "Results",
    "Cross plots",
    _build,
    lambda context: [context.section("View", "view")],
    Options,
    has_pairs,
)
