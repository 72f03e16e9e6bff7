"""Which pages a study's job has no use for as yet. They are under More, and get a tab once it has."""

from collections.abc import Mapping
from typing import Any

from geosimgui.pages.mining.settings import is_mining
from geosimgui.pages.oil.settings import oil_index
from geosimgui.recipe.recipe import Recipe
from geosimgui.transforms.table import TRANSFORMS


def folded_pages(recipe: Recipe, view: Mapping[str, Any], runs: int) -> set[str]:
    """Their keys."""
    mining, oil = is_mining(recipe), oil_index(recipe) is not None
    trended = any(each.transform and TRANSFORMS[each.transform].has_trend for each in recipe.variable)
    zoned, several = view.get("threshold") is not None, len(recipe.quantity_names) > 1
    needed = {
        "trend": trended or not mining,
        "layers": bool(recipe.layering) or not mining,
        "secondaries": bool(recipe.secondary) or not mining,
        "approaches": trended,
        "trend-check": trended or mining,
        "formulas": several,
        "tonnage": mining,
        "zones": zoned or not (mining or oil),
        "sampling": zoned or not oil,
        "comparison": runs > 1,
    }
    return {key for key, is_needed in needed.items() if not is_needed}
