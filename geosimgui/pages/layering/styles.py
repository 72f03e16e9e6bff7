"""The table that compares the styles of layering, and a flat box, by cross-validation."""

from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure
from geosimgui.pages.figures import Change, Listing, Remark
from geosimgui.pages.page import Context
from geosimgui.steps.layering.comparison import compare_styles
from geosimgui.steps.layering.proposal import fitted_layers

_TITLES = {
    None: "A flat box",
    "proportional": "Proportional",
    "top": "Parallel to the top",
    "base": "Parallel to the base",
}


def style_comparison(context: Context, progress: Progress) -> tuple[Listing, Remark]:
    recipe, layering = context.recipe, context.recipe.layering
    assert layering is not None
    gains = compare_styles(recipe, context.index, progress)
    styles, best = list(gains), min(gains, key=lambda style: gains[style].error)

    def chosen(row: int, _: int) -> Change:
        if (style := styles[row]) is None or style == layering.style:
            return {}
        return {"layering.style": style, "grid": fitted_layers(recipe.grid, layering, style, recipe.grid.size[2])}

    rows = [
        (_TITLES[style], figure(gain.error), f"{100 * gain.share:.1f} ± {100 * gain.deviation:.1f} %" * bool(style))
        for style, gain in gains.items()
    ]
    listing = Listing(
        f"{context.variable.name}, left out by whole wells",
        ("Layers", "Error (RMS)", "Gain"),
        rows,
        ticks=[style == layering.style for style in styles],
        click=chosen,
        stretch=3,
    )
    if gains[best].share <= 2 * gains[best].deviation:
        return listing, Remark("No style predicts the wells clearly better than a flat box does.")
    text = f"{_TITLES[best]} predicts the wells best, with {100 * gains[best].share:.0f} % less error than a flat box."
    return listing, Remark(text, prompt="Click its row to use it." * (best != layering.style))
