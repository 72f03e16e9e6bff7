"""Results: the classified resource, and its block model."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.classification import CLASSES
from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, percent
from geosimgui.pages.figures import (
    BLUE,
    GREEN,
    ORANGE,
    Action,
    Hint,
    Listing,
    Map,
    Remark,
    Scale,
    Section,
    Sheet,
    remarks,
    with_unit,
)
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.mining import tonnage
from geosimgui.pages.mining.settings import asking, is_mining, scaled, with_range, with_rock_settings
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.quantities import Quantity, QuantityOptions, chosen_quantity
from geosimgui.runs.means import variable_means
from geosimgui.runs.resource import Estimate, block_model, nearest_mean
from geosimgui.space.layout import significant
from geosimgui.steps.units import metal_unit

_MOST_CUT_OFFS = 6  # whose boxes fit the form
_BIAS = 0.1  # of the nearest samples' mean: twice what is usually accepted
_FEWEST = 10  # realizations, to know the spread of their means
_LEGEND = tuple(Category(code, *each) for code, each in enumerate(zip(CLASSES, (GREEN, BLUE, ORANGE), strict=True)))


def _listing(estimate: Estimate, progress: Progress) -> Listing:
    found = estimate.resource(progress)
    largest = np.max([each[0, :, 0] for each in found.values()], axis=0)
    (per_tonnes, tonnes), (per_metal, metal) = scaled(largest[0], "t"), scaled(largest[2], metal_unit(estimate.unit)[1])
    rows = []
    for index, cut_off in enumerate(estimate.rising):
        for group, figures in found.items():
            row = [f"{cut_off:g}", group]
            for mean, low, high in figures[index] / [[per_tonnes], [1], [per_metal]]:
                row += with_range(mean, low, high) if figures[index, 0, 0] else ["–", ""]
            rows.append(row)
    columns = (("Tonnes", tonnes), (estimate.name, estimate.unit), ("Metal", metal))
    headings = [with_unit("Cut-off", estimate.unit), "Class"]
    headings += [each for column in columns for each in (with_unit(*column), "P10 to P90")]
    return Listing(f"Resource, {estimate.model.rock.support}", headings, rows)


def _bias_check(context: Context, name: str, progress: Progress) -> list[Remark]:
    labels, key = [each.label for each in context.recipe.variable], f"mean:{name}"
    if context.recipe.data is None or name not in labels or key not in context.run.record["arrays"]:
        return []
    means = variable_means(context.run, context.count, labels.index(name), progress)
    own, nearest = float(means.mean()), nearest_mean(context.run, labels.index(name), progress)
    text = f"With no cut-off the mean grade is {figure(own, 3)}. Each cell's nearest sample gives {figure(nearest, 3)}."
    if nearest <= 0 or context.count < _FEWEST or abs(own - nearest) <= max(_BIAS * nearest, 3 * means.std(ddof=1)):
        return [Remark(text, "note")]
    text += (
        f" The model is {percent(abs(own / nearest - 1))} {'higher' if own > nearest else 'lower'}, so the grade of "
        "sparsely sampled ground is in more doubt than the ranges show. Check the domain and the declustering."
    )
    return [Remark(text, "warning")]


def _sheet(context: Context, chosen: Quantity, progress: Progress) -> Sheet:
    blocks = block_model(context.run, context.count, context.recipe, chosen.name, progress)
    space, rock = blocks.space, blocks.rock
    scale = Scale.of(blocks.mean, chosen.scale.label, name=chosen.name)  # blocks spread less than samples
    mean = Map(f"Mean, {rock.support}", space.grid, space.spread(blocks.mean), scale)
    glimpse(progress, "The blocks are being classified.", lambda: [[mean]])
    estimate = Estimate(context.run, context.count, context.recipe, chosen.name, progress)
    classes = estimate.classes
    maps = [Map("Class", space.grid, space.spread(classes.codes.astype(float)), Scale(categories=_LEGEND)), mean]
    model = Listing("Block model", estimate.headings, estimate)
    listing = _listing(estimate, progress)
    actions = [
        Action(
            "Export the block model…", "A row for each block in the domain, with its grades and class.", table=model
        ),
        Action("Save the table…", "The resource by class and cut-off, as it is shown.", table=listing),
    ]
    if len(estimate.cut_offs) < _MOST_CUT_OFFS:
        step = float(np.diff(estimate.rising)[-1]) if len(estimate.rising) > 1 else abs(estimate.rising[0]) / 2 or 1.0
        more = {"resource.cut_offs": (*estimate.cut_offs, significant(estimate.rising[-1] + step, 6))}
        actions.append(Action("Add a cut-off", "State the resource at one more. Empty its box to remove one.", more))
    shown = context.recipe.resource.replace(
        cut_offs=estimate.cut_offs, spacing=classes.automatic.get("spacing", context.recipe.resource.spacing)
    )
    keys = ("cut_offs", "classify", "production", "within", "confidence", "spacing")
    text = f"{rock.basis} {classes.rule} The rest of the domain is Inferred. P10 is the low case."
    return Sheet(
        [maps, [listing]],
        [
            Remark(text),
            *_bias_check(context, chosen.name, progress),
            *remarks((), [" ".join(estimate.doubts)] * bool(estimate.doubts)),
        ],
        actions,
        [Section("Resource", "resource", shown, keys)],
        {"resource.production": Hint(classes.automatic.get("production"))},
        heights=(1, 1),
    )


def _build(context: Context, progress: Progress) -> Sheet:
    chosen = chosen_quantity(context, context.options.quantity, progress)
    try:
        sheet = asking(context) or _sheet(context, chosen, progress)
    except InputError as error:
        if error.field != "resource.classify":
            raise
        rule = context.section("Resource", "resource", "classify")  # so that another can be chosen
        sheet = Sheet(remarks=[Remark(str(error), "warning")], sections=[rule])
    return with_rock_settings(replace(sheet, hints=sheet.hints | {"view.quantity": chosen.hint}), context, chosen.name)


PAGE = Page("resource", "Results", "Resource", _build, tonnage.sections, QuantityOptions, is_mining)
