"""Data: the correlations between variables and secondaries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.methods.joint.correlations import correlations
from geosimgui.pages.common import thinned
from geosimgui.pages.figures import Action, Change, Chart, Figure, Listing, Remark, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.steps.several.joint import joint_scores
from geosimgui.steps.several.joint_choice import advice, is_joint_job


class Options(Spec):
    variables: tuple[int, int] = (0, 1)


def chosen_pair(context: Context, count: int) -> tuple[int, int]:
    row, column = context.options.variables
    return (row, column) if 0 <= row < count and 0 <= column < count and row != column else (0, 1)


def heat_map(title: str, names: Sequence[str], matrix: np.ndarray) -> Listing:
    """Clicking a cell picks its pair."""
    rows = [[f"{value + 0.0:.2f}" for value in row] for row in matrix]
    return Listing(title, names, rows, names, matrix, click=lambda row, column: {"view.variables": [row, column]})


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, scores = context.recipe, joint_scores(context.recipe, progress)
    names, given = scores.names, recipe.at("method.correlation")
    if len(names) < 2:
        return Sheet(remarks=[Remark(f"{recipe.method.title} needs a second variable. Tick one under Columns.")])
    with under("method"):
        found = correlations(scores, given, progress)
    method = recipe.method if recipe.method.joint else recipe.with_method(advice(recipe).method).method

    def edit(row: int, column: int, value: float) -> Change:
        matrix = found.asked.round(4)
        matrix[row, column] = matrix[column, row] = value
        return {"method": method, "method.correlation": matrix.tolist()}

    row, column = chosen_pair(context, len(names))
    pairs = scores.pairs(row, column)
    few = pairs[:, thinned(pairs.shape[1])]
    title = f"Scores at {pairs.shape[1]:,} shared places"
    scatter = Chart(title, names[column], names[row], [Series("dots", few[1], few[0])], (-3.5, 3.5), (-3.5, 3.5))
    asked = replace(
        heat_map("Your correlations" if given else "Correlations of the scores", names, found.asked), edit=edit
    )
    matrices: list[Figure] = [
        asked,
        *[heat_map("Repaired, and used", names, found.used)] * (found.used is not found.asked),
    ]
    actions = [Action("Measure from the data", "Forget your edits.", {"method.correlation": None})] * bool(
        given and recipe.data
    )
    warnings = list(found.warnings)
    if not recipe.method.joint:
        warnings.append(f"{recipe.method.label} ignores these correlations.")
        actions.append(Action(f"Use {method.title}", advice(recipe).sentence, {"method": method}))
    lead = Remark("Double-click a correlation to type another." + " Click it for its scatter plot." * bool(pairs.size))
    rows: list[list[Figure]] = (
        [[*matrices, scatter]] if len(names) < 7 and len(matrices) == 1 else [matrices, [scatter]]
    )
    return Sheet(rows if pairs.size else [matrices], [lead, *remarks((), warnings)], actions, heights=(2, 1))


PAGE = Page("correlations", "Data", "Correlations", _build, options=Options, applies=is_joint_job)
