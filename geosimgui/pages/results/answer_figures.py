"""The table and the chart of a run's answers, for the window and the report."""

from contextlib import suppress

import numpy as np

from geosimgui.analysis.answers import WEIGHED, Answer
from geosimgui.analysis.percentiles import SHARES, case_names
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, histogram, percent, rounded
from geosimgui.pages.figures import FAINT, GREEN, INK, ORANGE, Chart, Listing, Remark, Series, with_unit
from geosimgui.pages.mining.settings import scaled
from geosimgui.pages.page import Context
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.answering import answer_basis, answer_values, measure_of, models_share, single_maps, spread_text
from geosimgui.runs.oil import per_unit
from geosimgui.space.layout import significant
from geosimgui.steps.mining.rock import answer_support
from geosimgui.steps.oil.volumetrics import BARREL
from geosimgui.steps.units import answer_unit

_HEADINGS = ("Answer", "Low", "Middle", "High", "Mean", "Kriged map", "Above limit", "From the model", "Support")
_SIDES = {"above": "≥", "below": "<", "equal": "="}


def answer_name(context: Context, answer: Answer) -> str:
    """What is measured, such as "Area where Height ≥ 0"."""
    first, categories = context.recipe.variable[0].name, context.run.categories if context.chosen_run else ()
    name = answer.variable or first
    labels = {each.code: each.label for each in categories if name == first}
    where = f"{name} {_SIDES[answer.side]} {labels.get(answer.level, f'{answer.level:g}')}"  # type: ignore[call-overload]
    measure = ("Length", "Length", "Area", "Volume")[len(context.recipe.grid.axes)]
    return {
        "area": f"{measure} where {where}",
        "volume": f"Volume {'below' if answer.side == 'below' else 'above'} {name} = {answer.level:g}",
        "length": f"Length over {name}",
        "length-above": f"Length of profile where {where}",
        "connected-volume": f"Connected {measure.lower()} where {where}",
        "connected": f"Points connect where {where}",
        "tonnes": f"Tonnes where {where}",
        "grade": f"Grade where {where}",
        "metal": f"Metal where {where}",
        "oil": "Oil in place" + " in the polygon" * bool(answer.polygon),
    }.get(answer.kind, f"{answer.title} of {name}")


def _compared(context: Context, answer: Answer, progress: Progress) -> dict[str, float]:
    measure = measure_of(context.recipe, context.recipe.answer.index(answer))
    maps = single_maps(context.run, context.recipe.derived, progress)
    found = {}
    for title, arrays in maps.items():
        with suppress(InputError):  # kriging may overshoot to what no rock has, which is no fault of the realizations
            found[title] = measure(arrays, 0)
    return found


def volume_scale(largest: float, unit: str) -> tuple[float, str]:
    """What to divide volumes by for reading, and their unit then."""
    return (1e6, f"million {unit}") if largest >= 1e5 else (1.0, unit)


def oil_words(recipe: Recipe, answer: Answer, cubic_metres: np.ndarray) -> str:
    """The three cases in both units, the answer's own first."""
    units = [("m³", 1.0), ("bbl", BARREL)][:: -1 if answer.unit == "bbl" else 1]
    cases = []
    for name, value in zip(case_names(recipe.low_case), np.quantile(cubic_metres, SHARES), strict=True):
        scales = [(size, *volume_scale(cubic_metres.max() / size, unit)) for unit, size in units]
        own, other = (f"{figure(significant(value / size / per, 3))} {unit}" for size, per, unit in scales)
        cases.append(f"{name} {own} ({other})")
    return f"Oil in place: {'; '.join(cases)}."


def readable(context: Context, answer: Answer, values: np.ndarray) -> tuple[float, str]:
    """What to divide an answer by, and its unit then."""
    unit = answer_unit(context.recipe, answer)
    if answer.kind == "oil":
        return volume_scale(float(values.max()), unit)
    return scaled(float(values.max()), unit) if answer.kind in ("tonnes", "metal") else (1.0, unit)


def _row(context: Context, index: int, compare: bool, progress: Progress) -> list[str]:
    answer = context.recipe.answer[index]
    name = with_unit(answer_name(context, answer), answer_unit(context.recipe, answer))
    try:
        values = answer_values(context.run, context.count, context.recipe, index, progress)
    except InputError:
        values = np.empty(0)
    share = models_share(context.run, values) if len(values) else None
    if not len(values := values[np.isfinite(values)]):
        return [name] + [""] * (len(_HEADINGS) - 1)
    kriged = _compared(context, answer, progress).get("Kriged map", np.nan) if compare else np.nan
    above = "" if answer.limit is None else percent(float(np.mean(values > answer.limit)))
    per, unit = readable(context, answer, values)
    name = with_unit(answer_name(context, answer), unit)
    numbers = [rounded(each / per) for each in (*np.quantile(values, SHARES), values.mean(), kriged)]
    blocked = context.recipe.resource.block or any(each.block or each.kind in WEIGHED for each in context.recipe.answer)
    support = answer_support(context.recipe, answer) if blocked else ""
    return [name, *numbers, above, "" if share is None else percent(round(share, 1)), support]


def summary_listing(context: Context, progress: Progress, compare: bool = True) -> Listing:
    rows = [_row(context, index, compare, progress) for index in range(len(context.recipe.answer))]
    kept = [column for column in range(len(_HEADINGS)) if column < 5 or any(row[column] for row in rows)]
    headings = (_HEADINGS[0], *case_names(context.recipe.low_case), *_HEADINGS[4:])
    return Listing("Answers", [headings[column] for column in kept], [[row[column] for column in kept] for row in rows])


def distribution_chart(context: Context, index: int, progress: Progress, compare: bool = True) -> tuple[Chart, Remark]:
    answer = context.recipe.answer[index]
    values = answer_values(context.run, context.count, context.recipe, index, progress)
    if answer.kind == "grade" and np.isnan(values).all():
        raise InputError("No realization has any tonnes past this cut-off. Change it.", f"answer.{index + 1}.level")
    if np.isnan(values).all():
        raise InputError("No cell there has a value. Draw the polygon elsewhere.", f"answer.{index + 1}.polygon")
    name, (per, unit) = answer_name(context, answer), readable(context, answer, values)
    compared = _compared(context, answer, progress) if compare else {}
    compared = {title: value / per for title, value in compared.items() if np.isfinite(value)}
    basis, doubts = answer_basis(context.run, context.recipe, answer, values, progress)
    spread = spread_text(context.run, values) if np.isfinite(values).all() else ""
    values = values[np.isfinite(values)] / per
    low, median, high = np.quantile(values, [0.1, 0.5, 0.9])
    yes_or_no = answer.kind == "connected"
    series = [histogram(values, edges=np.array([-0.25, 0.25, 0.75, 1.25]) if yes_or_no else None)]
    cases = ", ".join(case_names(context.recipe.low_case))
    series += [Series("upright", each, 0, cases * (each is low), FAINT) for each in (low, median, high)]
    for title, value in compared.items():
        series.append(Series("upright", value, 0, title, ORANGE if title == "Kriged map" else GREEN))
    if answer.limit is not None:
        series.append(Series("upright", answer.limit / per, 0, "Limit", INK))
    text = (
        f"{with_unit(name, unit)}: {rounded(median)}, and between {rounded(low)} and {rounded(high)} in 80 % of the "
        "realizations."
    )
    if answer.kind == "oil":
        text = oil_words(context.recipe, answer, values * per * per_unit(answer))
    if yes_or_no:
        text = f"The points connect in {percent(float(values.mean()))} of the realizations."
    text = " ".join(filter(None, [text, basis, *doubts, spread]))
    if "Kriged map" in compared and not yes_or_no:
        text += (
            f" The kriged map gives {rounded(compared['Kriged map'])}, and "
            f"{percent(float(np.mean(values > compared['Kriged map'])))} of the realizations give more."
        )
    shown = np.r_[series[0].x, [each.x for each in series[1:]]]
    limits = (float(np.nanmin(shown)), float(np.nanmax(shown)))
    names = [(0.0, "No"), (1.0, "Yes")] * yes_or_no
    return Chart(name, with_unit("Answer", unit), "Per cent", series, limits, x_names=names), Remark(
        text, "warning" if doubts else "plain"
    )
