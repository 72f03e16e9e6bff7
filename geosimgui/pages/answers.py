"""Results: the distribution of an area, a volume or a length, beside what the kriged map would say."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.answers import CONNECTIONS, PROFILES, Answer, measurer, ranked_realizations
from geosimgui.core.errors import InputError
from geosimgui.core.layout import significant
from geosimgui.core.progress import Progress
from geosimgui.core.spec import Spec
from geosimgui.formats.gridded import Gridded
from geosimgui.pages.common import Point, figure, histogram, percent
from geosimgui.pages.drawing import drawn_line, flattened
from geosimgui.pages.figures import (
    FAINT,
    GREEN,
    INK,
    ORANGE,
    Action,
    Change,
    Chart,
    Figure,
    Hint,
    Listing,
    Map,
    Remark,
    Section,
    Series,
    Sheet,
)
from geosimgui.pages.page import Context, Page
from geosimgui.pages.quantities import Quantity, chosen_quantity
from geosimgui.study.answering import answer_values, quantity, single_maps

_HEADINGS = ("Answer", "Of", "P10", "P50", "P90", "Mean", "Kriged map", "Above limit")


class Options(Spec):
    answer: int = 0  # the one on show
    drawing: str = ""  # "polygon" or "points", while they are being clicked
    clicks: tuple[Point, ...] = ()


def _index(context: Context) -> int:
    return int(np.clip(context.options.answer, 0, len(context.recipe.answer) - 1))


def _compared(context: Context, answer: Answer, progress: Progress) -> dict[str, float]:
    measure, maps = measurer(answer, context.recipe.grid), single_maps(context.run, context.recipe.derived, progress)
    return {title: measure(quantity(arrays, answer.variable)[0]) for title, arrays in maps.items()}


def _row(context: Context, index: int, progress: Progress) -> list[str]:
    answer = context.recipe.answer[index]
    names = [answer.title, answer.variable or context.run.names[0]]
    try:
        values = answer_values(context.run, context.count, context.recipe, index, progress)
    except InputError:
        return names + [""] * 6
    numbers = [
        *np.quantile(values, [0.1, 0.5, 0.9]),
        values.mean(),
        _compared(context, answer, progress).get("Kriged map", np.nan),
    ]
    return [
        *names,
        *map(figure, numbers),
        "" if answer.limit is None else percent(float(np.mean(values > answer.limit))),
    ]


def summary_listing(context: Context, progress: Progress) -> Listing:
    return Listing(
        "Answers", _HEADINGS, [_row(context, index, progress) for index in range(len(context.recipe.answer))]
    )


def _map(context: Context, answer: Answer, chosen: Quantity, row: int) -> Map:
    grid, options = context.recipe.grid, context.options
    points = np.reshape(options.clicks if options.drawing else answer.points, (-1, 3))
    lines = [drawn_line(answer.polygon, grid, closed=True)] * bool(answer.polygon and options.drawing != "polygon")
    lines += [points] * (options.drawing == "polygon" or answer.kind in PROFILES)
    marks = points if options.drawing or answer.kind in PROFILES + CONNECTIONS else None
    picture = Map(f"Realization {row + 1}", grid, chosen.values[row], chosen.scale, chosen.dots, lines, marks)
    return (
        replace(picture, click=lambda point: {"view.clicks": [*options.clicks, point.tolist()]})
        if options.drawing
        else picture
    )


def _drawing_actions(context: Context, answer: Answer, path: str) -> list[Action]:
    options, grid, stop = context.options, context.recipe.grid, {"view.drawing": "", "view.clicks": []}
    if options.drawing:
        drawn = flattened(options.clicks, grid) if options.drawing == "polygon" else options.clicks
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


def distribution_chart(context: Context, index: int, progress: Progress) -> tuple[Chart, Remark]:
    answer, values = (
        context.recipe.answer[index],
        answer_values(context.run, context.count, context.recipe, index, progress),
    )
    compared, (low, median, high) = _compared(context, answer, progress), np.quantile(values, [0.1, 0.5, 0.9])
    if not np.isfinite(values).all():
        raise InputError("No cell there has a value. Draw the polygon elsewhere.", f"answer.{index + 1}.polygon")
    series = [histogram(values, edges=np.array([-0.25, 0.25, 0.75, 1.25]) if answer.kind == "connected" else None)]
    series += [Series("upright", each, 0, "P10, P50, P90" * (each is low), FAINT) for each in (low, median, high)]
    series += [
        Series("upright", value, 0, title, ORANGE if title == "Kriged map" else GREEN)
        for title, value in compared.items()
    ]
    series += [Series("upright", answer.limit, 0, "Limit", INK)] if answer.limit is not None else []
    shown = np.r_[series[0].x, [each.x for each in series[1:]]]
    text = (
        f"{answer.title}: {figure(median)}, and between {figure(low)} and {figure(high)} in 80 % of the realizations."
    )
    if answer.kind == "connected":
        text = f"The points connect in {percent(float(values.mean()))} of the realizations."
    elif "Kriged map" in compared:
        text += (
            f" The kriged map gives {figure(compared['Kriged map'])}, and "
            f"{percent(float(np.mean(values > compared['Kriged map'])))} of them give more."
        )
    return Chart(
        answer.title, "Answer", "Per cent", series, (float(np.nanmin(shown)), float(np.nanmax(shown)))
    ), Remark(text)


def _new_answer(context: Context, chosen: Quantity) -> Change:
    answer: dict[str, object] = {
        "variable": chosen.name,
        "level": significant((chosen.scale.low + chosen.scale.high) / 2),
        "kind": "area",
    }
    if chosen.scale.categories:
        answer |= {"level": chosen.scale.categories[-1].code, "side": "equal"}
    return {"answer": [*context.recipe.answer, answer], "view.answer": len(context.recipe.answer), "view.drawing": ""}


def _build(context: Context, progress: Progress) -> Sheet:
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
    chosen = chosen_quantity(context, answer.variable or context.run.names[0], progress)
    levels = tuple((each.label, each.code) for each in chosen.scale.categories)
    hints = {
        f"{path}.variable": chosen.hint,
        f"{path}.level": Hint(choices=levels) if levels else Hint(slider=(chosen.scale.low, chosen.scale.high)),
    }
    listing = replace(
        summary_listing(context, progress),
        ticks=[row == index for row in range(len(recipe.answer))],
        click=lambda row, _: {"view.answer": row, "view.drawing": ""},
    )
    actions = [add, *_drawing_actions(context, answer, path)]
    try:
        chart, lead = distribution_chart(context, index, progress)
    except InputError as error:
        return Sheet(
            [[listing], [_map(context, answer, chosen, 0)]],
            [Remark(str(error), "warning")],
            actions,
            hints=hints,
            heights=(0, 1),
        )
    values = answer_values(context.run, context.count, recipe, index, progress)
    order, three = np.argsort(values, kind="stable"), ranked_realizations(values)
    marks = dict(zip(three.tolist(), ("P10", "P50", "P90"), strict=True))
    ranking = Listing(
        "Ranking",
        ("No.", "Answer", ""),
        [(str(row + 1), figure(values[row]), marks.get(row, "")) for row in order.tolist()],
        click=lambda row, _: {"view.page": "realizations", "view.realization": int(order[row]) + 1},
    )

    def ranked() -> Gridded:
        arrays = context.run.quantities(recipe.derived, context.count)
        return Gridded(
            recipe.grid,
            {name: array[three] for name, array in arrays.items()},
            [f"{rank}_{row + 1}" for rank, row in zip(("P10", "P50", "P90"), three, strict=True)],
        )

    actions.append(Action("Export P10, P50 and P90…", "The three realizations that rank there.", export=ranked))
    lower: list[Figure] = [
        replace(_map(context, answer, chosen, int(three[1])), stretch=2),
        replace(chart, stretch=2),
        ranking,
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
    return [Section(f"Answer {index + 1}", f"answer.{index + 1}", answers[index], remove=remove)] if answers else []


PAGE = Page("answers", "Results", "Answers", _build, _sections, Options, shows="both")
