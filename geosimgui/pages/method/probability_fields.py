"""Method: the fields that pick each cell's value from its local distribution."""

from functools import partial

from geosimgui.base.progress import Progress
from geosimgui.pages.figures import Action, Hint, Map, Remark, Scale, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.realizations import Stepping, view_section
from geosimgui.runs.probability_fields import probability_fields, probability_sampler
from geosimgui.steps.space import space_of


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, name = context.recipe, context.variable.name
    number, sampler = min(context.options.realization or 1, recipe.realizations), probability_sampler(recipe, progress)
    batch, member = divmod(number - 1, sampler.batch_size)
    values = space_of(recipe).spread(sampler.draw(batch, member + 1, progress)[name][member])
    text = "A cell's value in a realization is this quantile of its local distribution. A sample's cell needs none."
    return Sheet(
        [[Map(f"{name}, realization {number:,}", recipe.grid, values, Scale(0, 1, "Probability"))]],
        [Remark(text)],
        [
            Action(
                "Export the probability fields…",
                "Of every variable and realization.",
                gather=partial(probability_fields, recipe),
            )
        ],
        hints={"view.realization": Hint(number, slider=(1, recipe.realizations))},
    )


PAGE = Page(
    "probability-fields",
    "Method",
    "Probability fields",
    _build,
    view_section,
    Stepping,
    lambda recipe: recipe.method.has_probability_fields,
)
