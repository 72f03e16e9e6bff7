"""Results: maps of quantiles and probabilities, for cells or larger blocks."""

import numpy as np
from scipy.special import entr

from geosimgui.analysis.blocks import Blocks
from geosimgui.analysis.formula import Derived
from geosimgui.analysis.summaries import by_cell
from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.formats.gridded import Gridded
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import Action, Hint, Map, Remark, Scale, Sheet
from geosimgui.pages.mining.settings import block_section
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.quantities import Quantity, QuantityOptions, chosen_quantity
from geosimgui.space.layers import cell_weights
from geosimgui.space.layout import significant
from geosimgui.space.space import Space
from geosimgui.steps.units import length_unit
from geosimgui.storage.run import Run

_Source = tuple[Run, int, tuple[Derived, ...], str, tuple[float, ...] | None, int | None]


class Options(QuantityOptions):
    percentile: int = setting(50, title="Percentile", tip="At P10, one realization in ten is lower.", ge=1, le=99)
    cut_off: float | None = setting(None, title="Cut-off", tip="The level whose probability is mapped.")


@memoised(2)
def _blocked(source: _Source, progress: Progress) -> np.ndarray:
    """The realizations in blocks: of a quantity, or of the indicator of one facies code."""
    run, count, derived, name, lengths, code = source
    values = run.quantities(derived, count)[name]
    blocks = Blocks.sized(run.recipe.grid, lengths)
    if blocks.cells == 1 and code is None:
        return values

    def average(row: int) -> np.ndarray:
        return blocks.average(
            values[row] if code is None else np.where(np.isnan(values[row]), np.nan, values[row] == code),
            cell_weights(run.layers_of(row) if blocks.cells > 1 else None),
        )[0]

    if code is None:
        return np.array(progress.map(average, range(count), "Averaging into blocks"))
    return sum(progress.stream(average, range(count), "Counting facies", 4), np.zeros(1)) / count


@memoised(4)
def _packed_percentile(source: _Source, percentile: int, progress: Progress) -> tuple[Space, np.ndarray]:
    values, run, lengths = _blocked(source, progress), source[0], source[4]
    rank = int(np.ceil(percentile / 100 * len(values) - 1e-9)) - 1
    found = by_cell(values, lambda block: np.sort(block.T.copy())[:, rank], progress)
    space = Space(Blocks.sized(run.recipe.grid, lengths).grid, ~np.isnan(found))
    return space, space.take(found)


def _percentile(source: _Source, percentile: int, progress: Progress) -> np.ndarray:
    space, values = _packed_percentile(source, percentile, progress)
    return space.spread(values)


def _blocks(context: Context) -> Blocks:
    with under("resource"):
        return Blocks.sized(context.recipe.grid, context.recipe.resource.block)


def _support(context: Context) -> str:
    return _blocks(context).support(length_unit(context.recipe))


def _facies(context: Context, chosen: Quantity, progress: Progress) -> Sheet:
    grid, categories = _blocks(context).grid, chosen.scale.categories
    shares = np.array(
        [
            _blocked((context.run, context.count, (), chosen.name, context.recipe.resource.block, each.code), progress)
            for each in categories
        ]
    )
    likeliest = np.where(
        np.isnan(shares[0]), np.nan, np.array([each.code for each in categories])[np.nan_to_num(shares).argmax(axis=0)]
    )
    maps = [
        Map("Most likely facies", grid, likeliest, chosen.scale, chosen.dots),
        Map(
            "Entropy",
            grid,
            entr(shares).sum(axis=0) / np.log(len(shares)),
            Scale(0, 1, "0 is certain, 1 is any facies", "magma"),
        ),
        *(
            Map(f"Probability of {each.label}", grid, share, Scale(0, 1, "Probability"))
            for each, share in zip(categories[::-1][: 4 if len(shares) > 2 else 1], shares[::-1], strict=False)
        ),
    ]
    sections = [context.section("View", "view", "quantity")]
    return Sheet(
        in_rows(maps),
        [Remark(f"Over {context.count:,} realizations, for {_support(context)}.")],
        sections=sections,
        hints={"view.quantity": chosen.hint},
    )


def _build(context: Context, progress: Progress) -> Sheet:
    options = context.options
    chosen = chosen_quantity(context, context.options.quantity, progress)
    if chosen.scale.categories:
        return _facies(context, chosen, progress)
    grid, support, recipe = _blocks(context).grid, _support(context), context.recipe
    source: _Source = (context.run, context.count, recipe.derived, chosen.name, recipe.resource.block, None)
    values = _blocked(source, progress)
    scale = chosen.scale
    cut_off = significant((scale.low + scale.high) / 2) if options.cut_off is None else options.cut_off
    above = by_cell(values, lambda block: (block >= np.float32(cut_off)).mean(axis=0), progress)
    counted = " from below" * (recipe.low_case == "P90" and options.percentile != 50)  # unlike the answers
    maps = [
        Map(
            f"P{options.percentile}{counted}, {support}",
            grid,
            _percentile(source, options.percentile, progress),
            scale,
            chosen.dots,
        ),
        Map(f"Probability of {cut_off:g} or more, {support}", grid, above, Scale(0, 1, "Probability", "magma")),
    ]
    hints = {
        "view.quantity": chosen.hint,
        "view.percentile": Hint(slider=(1, 99)),
        "view.cut_off": Hint(cut_off, slider=(scale.low, scale.high)),
    }
    gridded = context.run.placed(Gridded(grid, {chosen.name: values}, range(1, context.count + 1)))
    actions = [Action("Export the blocks…", "Every realization, averaged.", export=lambda: gridded)] * (
        grid.cells < context.recipe.grid.cells
    )
    return Sheet(
        in_rows(maps),
        [Remark(f"Over {context.count:,} realizations, for {support}.")],
        actions,
        [context.section("View", "view")],
        hints,
    )


PAGE = Page(
    "probabilities", "Results", "Probabilities", _build, lambda context: [block_section(context)], Options, shows="both"
)
