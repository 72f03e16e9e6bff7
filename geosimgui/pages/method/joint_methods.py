"""Method: the joint methods cross-validated side by side, and the maps of cokriging."""

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.formats.gridded import Gridded
from geosimgui.methods.table import METHODS
from geosimgui.pages.common import figure, in_rows, percent, value_label
from geosimgui.pages.figures import Action, Chart, Dots, Listing, Map, Remark, Scale, Sheet, remarks
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram import cross_validation
from geosimgui.steps.kriged import kriged_scores
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.pipeline import joint_fit
from geosimgui.steps.several.joint import cokriged
from geosimgui.steps.several.joint_choice import (
    MULTIVARIATE_SGS,
    JointValidation,
    advice,
    is_joint_job,
    validate_by_kriging,
    validate_jointly,
)
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import conditioning_transform


def _compared(context: Context, progress: Progress) -> Sheet:
    recipe, name = context.recipe, context.variable.name
    by_hole = context.options.whole_holes and bool(recipe.at("data.hole"))

    def charts(results: dict[str, JointValidation]) -> list[Chart]:
        shown = {METHODS[method].title: each.kept for method, each in results.items()}
        return cross_validation.validation_charts(shown, value_label(context.subject, progress))

    quick = validate_by_kriging(recipe, context.index, by_hole, progress)
    glimpse(progress, "Cokriging is being cross-validated.", lambda: [charts(quick)])
    results = validate_jointly(recipe, context.index, by_hole, progress)
    methods, several = list(results), len(recipe.variable) > 1
    headings = ("Error, others known", "Inside 80 %", "Error, others left out", "Inside 80 %")
    rows = [
        (
            METHODS[method].title,
            *(
                text
                for each in both[: 1 + several]
                for text in (figure(each.error), percent(float(each.coverage(0.8))))
            ),
        )
        for method, both in results.items()
    ]
    listing = Listing(
        f"{name}, with {'holes' if by_hole else 'samples'} left out one by one",
        ("Method", *(headings if several else ("Error (RMS)", "Inside the 80 % interval"))),
        rows,
        ticks=[METHODS[method] is type(recipe.method) for method in methods],
        click=lambda row, _: {"method": recipe.with_method(methods[row]).method},
    )
    best, alone = min(methods, key=lambda method: results[method].kept.error), results[MULTIVARIATE_SGS].kept.error
    kept, left_out = (1 - each.error / alone if alone else 0.0 for each in results[best])
    text = f"No method predicts {name} better than kriging it alone, as multivariate SGS does."
    if kept >= 0.01:
        text = f"{METHODS[best].title} predicts {name} best, with {percent(kept)} less error than kriging it alone."
        if several and kept - left_out >= 0.01:
            text += (
                f" That is where the other variables are known. Where none is, the gain is {percent(max(left_out, 0))}."
            )
    said = [Remark(advice(recipe).sentence), Remark(text, "note", "Click a method to use it.")]
    return Sheet([[listing], charts(results)], said, heights=(0, 1))


def _cokriging(context: Context, progress: Progress) -> Sheet:
    recipe, space, name = context.recipe, space_of(context.recipe), context.variable.name
    joint, model = cokriged(recipe, context.index, progress), joint_fit(recipe, progress).model.direct(context.index)
    alone = kriged_scores(context.subject, model, False, progress)
    points = conditioning_samples(context.subject, progress).samples.points
    means = {"Kriged alone": space.take(alone.estimate), "Cokriged": joint.estimate}
    variances = {"Kriging variance": space.take(alone.variance), "Cokriging variance": joint.variance}
    reach, dots = 2.5 * model.sill**0.5, Dots(points, conditioning_transform(context.subject, progress).scores)
    maps = [
        Map(title, recipe.grid, space.spread(each), Scale(-reach, reach, "Score"), dots)
        for title, each in means.items()
    ]
    spread = Scale(0, model.sill, "Variance of the score", "magma")
    maps += [Map(title, recipe.grid, space.spread(each), spread) for title, each in variances.items()]
    before, after = (float(np.mean(each)) for each in variances.values())
    text = (
        f"The other data bring the mean variance of {name}'s scores from {before:.3g} to {after:.3g}. "
        "For maps in its own units, see Estimates."
    )
    gridded = Gridded(recipe.grid, {f"{name} {each.title.lower()}": np.asarray(each.values)[None] for each in maps})
    export = Action("Export these maps…", "All four, in one file.", export=lambda: gridded)
    return Sheet(in_rows(maps), [Remark(text), *remarks(joint.notes)], [export])


COMPARED = Page(
    "joint-methods",
    "Method",
    "Joint methods",
    _compared,
    cross_validation.sections,
    cross_validation.Options,
    lambda recipe: is_joint_job(recipe) and recipe.data is not None and not recipe.directions,
)
COKRIGING = Page(
    "cokriging",
    "Method",
    "Cokriging",
    _cokriging,
    applies=lambda recipe: recipe.coregionalised and recipe.data is not None,
)
