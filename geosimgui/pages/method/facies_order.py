"""Named facies start in the order of the alphabet, which is seldom that of the ground."""

import numpy as np

from geosimgui.analysis.facies_order import better_order
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.excursion import Excursion
from geosimgui.pages.common import percent
from geosimgui.pages.figures import Action, Remark
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.loading import load_samples

_MANY = 0.25


def order_proposal(recipe: Recipe) -> tuple[list[Remark], list[Action]]:
    """Nothing once the user has given an order, or something that depends on it."""
    method, progress = recipe.method, Progress()
    if not (isinstance(method, Excursion) and recipe.data) or method.order or method.proportions or method.maps:
        return [], []
    try:
        categories, samples = categories_of(recipe, progress), load_samples(recipe.subject(0), progress).samples
    except InputError:  # the list of steps says so
        return [], []
    if not (found := better_order(samples.points, np.searchsorted([each.code for each in categories], samples.values))):
        return [], []
    labels, skipping = [categories[rank].label for rank in found[0]], found[1]
    text = f"Only neighbours in the facies' order can touch, and the samples suggest another: {', '.join(labels)}."
    if skipping > _MANY:
        text += f" Even then {percent(skipping)} of their contacts skip a facies, so compare the other methods."
    return [Remark(text, "warning")], [Action("Use that order", "See it under Proportions.", {"method.order": labels})]
