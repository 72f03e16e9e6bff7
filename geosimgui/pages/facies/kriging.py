"""Method: indicator kriging, and its order-relation corrections."""

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.facies.indicator import Indicator
from geosimgui.methods.facies.indicator_sweep import NOTICEABLE
from geosimgui.pages.common import in_rows, percent, sample_style
from geosimgui.pages.figures import Action, Dots, Map, Remark, Scale, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.categorical.validation import facies_alone
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.space import space_of

_MOST_MAPS = 4
_LARGE = 0.1  # a mean correction


def correction_remark(share: float, mean: float, largest: float) -> Remark:
    """Given the share of the cells that had a correction, its mean size among those, and the largest."""
    if not share:
        return Remark(f"No probability needed an order-relation correction of more than {NOTICEABLE:g}.", "note")
    text = (
        f"Order relations were corrected in {percent(share) if share >= 0.01 else 'under 1 %'} of the cells, where "
        f"probabilities were negative or did not add up to 1: by {mean:.2f} on average and {largest:.2f} at most."
    )
    if mean > _LARGE and share > _LARGE:
        return Remark(f"{text} That is much. Make the facies' variograms more alike.", "warning")
    return Remark(text, "note")


@memoised(2)
def _kriged(recipe: Recipe, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    assert isinstance(recipe.method, Indicator)
    problem = build_problem(recipe, [0], progress)[0]
    with under("method"):
        return recipe.method.kriged(problem, progress)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, space = context.recipe, space_of(context.recipe)
    (chances, sizes), categories = _kriged(facies_alone(recipe), progress), categories_of(recipe, progress)
    dots, grid = sample_style(context.subject, progress)[1], recipe.grid
    likeliest = space.spread(np.array([each.code for each in categories], float)[chances.argmax(axis=0)])
    named = {f"Probability of {each.label}": space.spread(own) for each, own in zip(categories, chances, strict=True)}
    means, titles = chances.mean(axis=1), list(named)
    shown = np.sort(np.argsort(-means)[:_MOST_MAPS]) if len(titles) > 2 else [1]
    maps = [
        Map("Most likely facies", grid, likeliest, Scale(categories=categories), dots),
        *(
            Map(titles[rank], grid, named[titles[rank]], Scale(0, 1, "Probability"), Dots(dots.points))
            for rank in shown
        ),
        Map("Order-relation correction", grid, space.spread(sizes), Scale(0, max(sizes.max(), 0.05), "Size", "magma")),
    ]
    counted = sizes[sizes > NOTICEABLE]
    said = [
        Remark(
            "Kriging gives "
            + ", ".join(f"{percent(p)} {each.label}" for each, p in zip(categories, means, strict=True))
            + "."
        ),
        correction_remark(len(counted) / len(sizes), float(counted.sum() / max(len(counted), 1)), float(sizes.max())),
    ]
    arrays = {context.variable.name: likeliest} | named
    gridded = Gridded(grid, {name: values[None] for name, values in arrays.items()}, layers=space.layers)
    actions = [
        Action("Export the maps…", "The most likely facies, and the probability of each.", export=lambda: gridded)
    ]
    if not recipe.at("method.maps"):
        tip = "Kriging weighs each sample by the ground it stands for, which declusters them."
        actions.append(Action("Make these the targets", tip, {"method.proportions": means.round(4).tolist()}))
    return Sheet(in_rows(maps), said, actions)


PAGE = Page(
    "indicator-kriging",
    "Method",
    "Kriging",
    _build,
    applies=lambda recipe: isinstance(recipe.method, Indicator) and recipe.data is not None,
    shows="facies",
)
