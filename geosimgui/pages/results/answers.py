"""Results: the distribution of an area, a volume or a length, beside what the kriged map would say."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geosimgui.analysis.answers import CONNECTIONS, PROFILES, WEIGHED, Answer, ranked_realizations
from geosimgui.analysis.percentiles import case_labels, case_names
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.formats.gridded import Gridded
from geosimgui.pages.common import Point, rounded
from geosimgui.pages.drawing import drawn_line, flattened
from geosimgui.pages.figures import (
    Action,
    Change,
    Figure,
    Hint,
    Listing,
    Map,
    Remark,
    Section,
    Sheet,
)
from geosimgui.pages.mining.settings import rock_hints, rock_sections, unit_section
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.answer_figures import distribution_chart, readable, summary_listing
from geosimgui.pages.results.quantities import Quantity, chosen_quantity, kriged_later, quantity_name
from geosimgui.runs.answering import answer_values
from geosimgui.space.layout import significant
from geosimgui.steps.layering.zone import grid_places, true_places


class Options(Spec):
    answer: int = 0  # the one on show
    drawing: str = ""  # "polygon" or "points", while they are being clicked
    clicks: tuple[Point, ...] = ()


def _index(context: Context) -> int:
    return int(np.clip(context.options.answer, 0, len(context.recipe.answer) - 1))


def _map(context: Context, answer: Answer, chosen: Quantity, row: int) -> Map:
    grid, options = context.recipe.grid, context.options
    points = np.reshape(options.clicks if options.drawing else answer.points, (-1, 3))
    points = points if options.drawing or not len(points) else np.nan_to_num(grid_places(grid, points))
    lines = [drawn_line(answer.polygon, grid, closed=True)] * bool(answer.polygon and options.drawing != "polygon")
    lines += [points] * (options.drawing == "polygon" or answer.kind in PROFILES)
    marks = points if options.drawing or answer.kind in PROFILES + CONNECTIONS else None
    title = f"Realization {row + 1}" + ", points" * (answer.kind in WEIGHED or bool(answer.block))
    picture = Map(
        title, grid, chosen.values[row], chosen.scale, chosen.dots, lines, marks, layers=context.run.layers_of(row)
    )
    return (
        replace(picture, click=lambda point: {"view.clicks": [*options.clicks, point.tolist()]})
        if options.drawing
        else picture
    )


def _clicked(context: Context) -> Any:
    """An answer's points are true ones."""
    return true_places(context.recipe.grid, np.reshape(context.options.clicks, (-1, 3))).tolist()


def _drawing_actions(context: Context, answer: Answer, path: str) -> list[Action]:
    options, grid, stop = context.options, context.recipe.grid, {"view.drawing": "", "view.clicks": []}
    if options.drawing:
        drawn = flattened(options.clicks, grid) if options.drawing == "polygon" else _clicked(context)
        enough = len(drawn) >= (3 if options.drawing == "polygon" else 1 if answer.kind == "connected-volume" else 2)
        return [
            *[Action("Done", "Use these points.", {f"{path}.{options.drawing}": drawn} | stop)] * enough,
            Action("Stop drawing", "Forget them.", stop),
        ]
    actions = []
    if answer.kind in PROFILES + CONNECTIONS:
        label = "Draw the profile" if answer.kind in PROFILES else "Place the points"
        actions.append(Action(label, "Click on the map, in any slices.", stop | {"view.drawing": "points"}))
    if answer.polygon:
        actions.append(Action("Whole grid", "Remove the polygon.", {f"{path}.polygon": ()}))
    elif len(grid.axes) > 1 and answer.kind not in PROFILES:
        actions.append(Action("Draw a polygon", "Count only the cells inside it.", stop | {"view.drawing": "polygon"}))
    return actions


def _new_answer(context: Context, chosen: Quantity) -> Change:
    answer: dict[str, object] = {
        "variable": chosen.name,
        "level": significant((chosen.scale.low + chosen.scale.high) / 2),
        "kind": "tonnes" if context.recipe.resource.density and not chosen.scale.categories else "area",
    }
    if chosen.scale.categories:
        answer |= {"level": chosen.scale.categories[-1].code, "side": "equal"}
    return {"answer": [*context.recipe.answer, answer], "view.answer": len(context.recipe.answer), "view.drawing": ""}


def _build(context: Context, progress: Progress) -> Sheet:
    if not context.recipe.answer:
        return _sheet(context, False, progress)
    return kriged_later(context, partial(_sheet, context), progress)


def _sheet(context: Context, compare: bool, progress: Progress) -> Sheet:
    recipe, index = context.recipe, _index(context)
    add = Action(
        "Add an answer",
        "Measure something in every realization.",
        _new_answer(context, chosen_quantity(context, None, progress)),
    )
    if not recipe.answer:
        return Sheet(
            remarks=[Remark("An answer is a number, such as an area or a length, measured in each realization.")],
            actions=[add],
        )
    answer, path = recipe.answer[index], f"answer.{index + 1}"
    porosity = recipe.reservoir.porosity if answer.kind == "oil" else None
    usual = porosity if isinstance(porosity, str) else context.run.names[0]
    chosen = chosen_quantity(context, answer.variable or usual, progress)
    levels = tuple((each.label, each.code) for each in chosen.scale.categories)
    hints = {
        f"{path}.variable": chosen.hint,
        f"{path}.level": Hint(choices=levels) if levels else Hint(slider=(chosen.scale.low, chosen.scale.high)),
    } | (rock_hints(context, chosen.name) if answer.kind in WEIGHED else {})
    listing = replace(
        summary_listing(context, progress, compare),
        ticks=[row == index for row in range(len(recipe.answer))],
        click=lambda row, _: {"view.answer": row, "view.drawing": ""},
    )
    actions = [add, *_drawing_actions(context, answer, path)]
    if answer.kind == "oil":
        actions.append(Action("Volumetrics", "Its settings, and its cases for a flow simulator.", {"view.page": "oil"}))
    try:
        chart, lead = distribution_chart(context, index, progress, compare)
    except InputError as error:
        return Sheet(
            [[listing], [_map(context, answer, chosen, 0)]],
            [Remark(str(error), "warning")],
            actions,
            hints=hints,
            heights=(0, 1),
        )
    values = answer_values(context.run, context.count, recipe, index, progress)
    known = np.flatnonzero(np.isfinite(values))
    order, three = known[np.argsort(values[known], kind="stable")], known[ranked_realizations(values[known])]
    marks = dict(zip(three.tolist(), case_names(recipe.low_case), strict=True))
    per = readable(context, answer, values[known])[0]
    ranking = Listing(
        "Ranking",
        ("No.", "Answer", ""),
        [(str(row + 1), rounded(values[row] / per), marks.get(row, "")) for row in order.tolist()],
        click=lambda row, _: {"view.page": "realizations", "view.realization": int(order[row]) + 1},
    )

    def ranked() -> Gridded:
        arrays = context.run.quantities(recipe.derived, context.count)
        gridded = Gridded(
            recipe.grid,
            {name: array[three] for name, array in arrays.items()},
            [f"{rank}_{row + 1}" for rank, row in zip(case_labels(recipe.low_case), three, strict=True)],
        )
        return context.run.placed(gridded, three.tolist())

    actions.append(Action("Export P10, P50 and P90…", "The three realizations that rank there.", export=ranked))
    lower: list[Figure] = [
        replace(_map(context, answer, chosen, int(three[1])), stretch=3),
        replace(chart, stretch=3),
        replace(ranking, stretch=2),
    ]
    return Sheet(
        [[listing], lower],
        [Remark("Click on the map.") if context.options.drawing else lead],
        actions,
        hints=hints,
        heights=(0, 1),
    )


def _sections(context: Context) -> list[Section]:
    answers, index = context.recipe.answer, _index(context)
    remove = {"answer": answers[:index] + answers[index + 1 :]}
    if not answers:
        return []
    answer = answers[index]
    keys = tuple(key for key in Answer.model_fields if key not in ("density", "block") or getattr(answer, key))
    keys = tuple(key for key in keys if key != "variable" or answer.variable or answer.kind != "oil")
    own = Section(f"Answer {index + 1}", f"answer.{index + 1}", answer, keys, remove=remove)
    cases = context.section("All answers", "", "low_case")
    if answer.kind not in WEIGHED:
        return [own, cases]
    name = quantity_name(context, answer.variable or context.recipe.variable[0].name)
    return [own, *rock_sections(context), unit_section(context, name), cases]


PAGE = Page("answers", "Results", "Answers", _build, _sections, Options, shows="both")
