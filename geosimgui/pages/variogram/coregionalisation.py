"""Variogram: the matrix of direct and cross variograms, with the model that cosimulation uses."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages.data import correlations
from geosimgui.pages.figures import COLOURS, FAINT, INK, Chart, Figure, Hint, Listing, Remark, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.variogram.directions import direction_name, experimental_dots
from geosimgui.pages.variogram.joint_editing import PATH, JointEditor
from geosimgui.steps.experimental import proposed_directions
from geosimgui.steps.pipeline import joint_fit
from geosimgui.steps.several.joint import joint_scores
from geosimgui.steps.several.joint_variograms import pair_variogram
from geosimgui.variography.experimental import AXES, Direction

_MOST_SHOWN = 3


class Options(correlations.Options):
    direction: str | None = setting(None, title="Direction", tip="Which pairs of samples make the dots.")


def shown_variables(context: Context, count: int) -> list[int]:
    """All of a few, or else the chosen pair."""
    return list(range(count)) if count <= _MOST_SHOWN else sorted(correlations.chosen_pair(context, count))


def pair_title(names: Sequence[str], row: int, column: int) -> str:
    return names[row] if row == column else f"{names[column]} – {names[row]}"


def in_triangle(
    shown: Sequence[int], chart: Callable[[int, int], Chart], corner: Listing, heat: Listing, count: int
) -> list[list[Figure]]:
    """The lower half of the matrix, with two tables in the upper. `heat` is left out where it has one correlation."""
    rows: list[list[Figure]] = [
        [chart(row, column) for column in shown[: place + 1]] for place, row in enumerate(shown)
    ]
    rows[0].append(replace(corner, stretch=max(len(shown) - 1, 1)))
    if count > _MOST_SHOWN:
        rows.insert(0, [heat])
    elif count > 2:
        rows[1].append(heat)
    return rows


def y_range(total: np.ndarray, row: int, column: int) -> tuple[float, float]:
    top = 1.4 * 2.0 ** round(float(np.log2(total[row, row] * total[column, column]) / 2))
    lean = round(2 * total[row, column] / top)
    return (0, top) if row == column else ((-0.25 if lean > 0 else -1) * top, (0.25 if lean < 0 else 1) * top)


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, scores, fit = context.recipe, joint_scores(context.recipe, progress), joint_fit(context.recipe, progress)
    model, names, editor = fit.model, scores.names, JointEditor(fit.model, recipe)
    counts, shown = [len(each.samples) for each in scores.problem.variables], shown_variables(context, len(names))
    angles = model.structures[-1].angles if model.structures else (0.0, 0.0, 0.0)
    proposed = [proposed_directions(recipe.subject(index), angles, progress) for index in range(len(counts))]
    offered = proposed[int(np.argmax(counts))]
    chosen = next((each for each in offered if each.name == context.options.direction), offered[0])
    reach, apart = (chosen.lags + 0.5) * chosen.lag, []
    distances = np.linspace(1e-6, 1.1, 200) * reach
    along: Sequence[Direction] = [chosen]
    if chosen.omnidirectional:
        along = [each for each in offered if each.name in AXES[: 2 if chosen.dip_tolerance < 90 else 3]] or along
    curves = [model.total - model.covariance(distances[:, None] * each.vector) for each in along]

    def chart(row: int, column: int) -> Chart:
        sparser = min((each for each in (row, column) if each < len(counts)), key=counts.__getitem__, default=None)
        own = next(
            (each for each in ([] if sparser is None else proposed[sparser]) if each.name == chosen.name), chosen
        )
        curve, together = pair_variogram(scores, row, column, own, progress)
        if not together:
            curve = replace(curve, gamma=model.total[row, column] + curve.gamma)
            apart.append(pair_title(names, row, column))
        series = [Series("level", 0, 0, colour=FAINT), *[experimental_dots(curve, "", INK)] * bool(len(curve.pairs))]
        for direction, values in zip(along, curves, strict=True):
            colour = COLOURS[AXES.index(direction.name) if direction.name in AXES else 0]
            name = direction_name(direction) if row == shown[0] and len(along) > 1 else ""
            series.append(Series("line", distances, values[:, row, column], name, colour))
        handles, limits = editor.handles(row, column, chosen, 1.08 * reach), y_range(model.total, row, column)
        title = pair_title(names, row, column)
        return Chart(title, "Distance", "", series, (0, 1.1 * reach), limits, handles=handles, lengths="x")

    heat = correlations.heat_map("The model's correlations", names, model.correlation)
    rows = in_triangle(shown, chart, editor.listing(names, shown), heat, len(names))
    origin = "Your model." if recipe.at(PATH) else "Fitted to all variables together, by likelihood."
    if not recipe.at(PATH) and any(each.variogram for each in recipe.variable):
        origin = "Built on the variograms that you gave."
    prompt = "Drag the squares, or double-click a sill. A cross sill stops where the model would no longer be valid."
    notes = [f"{', '.join(apart)}: too few shared places, so the dots are the sill less the cross covariance."]
    return Sheet(
        rows,
        [
            Remark(origin, prompt=prompt + " Click a correlation to show its pair." * (len(names) > len(shown))),
            *remarks(notes * bool(apart and recipe.data), fit.warnings),
        ],
        editor.actions(),
        editor.sections(),
        {
            "view.direction": Hint(
                choices=tuple((direction_name(each), None if each is offered[0] else each.name) for each in offered)
            )
        },
    )


PAGE = Page(
    "coregionalisation",
    "Variogram",
    "Coregionalisation",
    _build,
    lambda context: [context.section("Experimental variograms", "view")],
    Options,
    lambda recipe: recipe.coregionalised,
)
