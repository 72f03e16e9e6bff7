"""Editing one of a facies method's variograms, and a preview of them all."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.fields.preview import preview_field, preview_grid
from geosimgui.kriging.conditioning import place_samples
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.facies.indicator import Indicator
from geosimgui.methods.facies.rule import boundaries, levels, truncate
from geosimgui.pages.figures import Change, Chart, Figure, Map, Scale, Sheet
from geosimgui.pages.page import Context
from geosimgui.pages.variogram.model_editing import ModelEditor
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.steps.categorical.fits import FaciesModel
from geosimgui.transforms.base import Identity

_INDICATOR_SIDE = 100


def editor_of(context: Context, found: FaciesModel, number: int) -> ModelEditor:
    path = f"method.variograms.{number + 1}" if len(found.fits) > 1 else "variable.1.variogram"
    return ModelEditor(found.models[number], path, context.recipe.grid, unit_sill=True)


def with_the_others(sheet: Sheet, found: FaciesModel) -> Sheet:
    """A recipe gives all of a method's variograms or none, so a change to one writes down the others first."""
    if len(found.fits) == 1:
        return sheet
    first: Change = {"method.variograms?": found.models, "variable.1.variogram": None}

    def completed(change: Change | None) -> Change | None:
        return first | change if change and next(iter(change)).startswith("method.variograms.") else change

    def moving(move: Callable[[float, float], Change]) -> Callable[[float, float], Change]:
        return lambda x, y: completed(move(x, y)) or {}

    def handled(figure: Figure) -> Figure:
        if not isinstance(figure, Chart):
            return figure
        return replace(figure, handles=[replace(each, move=moving(each.move)) for each in figure.handles])

    sections = [
        replace(each, first=first, remove=completed(each.remove))
        if each.path.startswith("method.variograms.")
        else each
        for each in sheet.sections
    ]
    actions = [replace(each, change=completed(each.change)) for each in sheet.actions]
    return replace(sheet, rows=[list(map(handled, row)) for row in sheet.rows], actions=actions, sections=sections)


def preview(found: FaciesModel, shares: Sequence[float] | np.ndarray, grid: Grid, progress: Progress) -> Map:
    """The noise is fixed, so the picture morphs with the rule and the variograms."""
    shares, codes = np.divide(shares, np.sum(shares)), np.array([each.code for each in found.categories], float)
    if found.rule is None:
        plan, nowhere = preview_grid(grid, _INDICATOR_SIDE), Samples.of(np.empty((0, 3)), np.empty(0))
        data = place_samples(nowhere.points, plan)
        variable = Variable("", nowhere, Identity(nowhere.values), found.models[0], data, found.categories)
        method = Indicator.parse({"variograms": found.models, "proportions": shares, "hold": False, "neighbours": 12})
        values = method.prepare(Problem(Space(plan), (variable,), 0, lambda _: codes), progress).draw(0, 1, progress)[
            ""
        ]
    else:
        used = {each.model for each in boundaries(found.rule)}
        plan, fields = preview_grid(grid), {each: preview_field(found.models[each], grid, each)[1] for each in used}
        # A zonal or a long structure would shift the whole picture off the proportions.
        fields = {number: (field - field.mean()) / (field.std() or 1) for number, field in fields.items()}
        values = codes[truncate(found.rule, levels(found.rule, shares[:, None]), fields)]
    return Map("Preview, without the samples", plan, values.ravel(), Scale(categories=found.categories))
