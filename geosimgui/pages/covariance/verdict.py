"""Covariance check: whether the correction worked, and what going without it would cost."""

from typing import Literal

import numpy as np

from geosimgui.analysis.correction import MATTERS, Correction, Curves, spread_ratio
from geosimgui.analysis.covariance_check import CORRECTED, PLAIN, CovarianceCheck
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages.common import Point, bin_edges, figure, histogram, percent, place_text
from geosimgui.pages.covariance.checked import applies, check_of, correction_of, picked_pair
from geosimgui.pages.figures import (
    BLUE,
    FAINT,
    INK,
    ORANGE,
    Change,
    Chart,
    Dots,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
    with_unit,
)
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.answer_figures import answer_name, readable
from geosimgui.pages.results.realizations import Stepping
from geosimgui.runs.consequences import asked_of, consequences
from geosimgui.space.layout import significant
from geosimgui.steps.units import length_unit

_COLOURS = {PLAIN: ORANGE, CORRECTED: BLUE}
_SURE = 2.5  # standard errors


class Options(Stepping):
    pair: tuple[Point, ...] = ()
    curves: Literal["cell", "judged"] = setting(
        "cell",
        title="Covariance of",
        tip="One cell, which a click on a map chooses, or the mean of those that the verdict rests on.",
        labels={"cell": "The marked cell", "judged": "All judged cells"},
    )
    spread_of: int | None = setting(
        None, title="Spread of", tip="The mean, or one of your answers that needs this variable alone.", ge=0
    )


def _short(value: float) -> str:
    return figure(significant(value, 3))


def verdict(correction: Correction, count: int, unit: str) -> Remark:
    """There is a tick only if plain p-field fails the test that the corrected one passes."""
    curves = correction.pooled
    plain, corrected = curves.misfit(PLAIN), curves.misfit(CORRECTED)

    def off(share: float, distance: float) -> str:
        size = f"too {'high' if share > 0 else 'low'} by {percent(abs(share))} of the variance"
        return f"{size} at a distance of {_short(distance)} {unit}".rstrip()

    basis = f"Judged at {len(correction.cells)} cells, on {count:,} realizations."
    if corrected.fails:
        text = (
            f"The correction did not work here: the covariance is {off(*corrected[:2])}, where "
            f"{percent(corrected.allowed)} is allowed. {basis} Try shorter ranges or a small nugget, or use SGS."
        )
        return Remark(text, "warning", blames=("Covariance check",))
    near = f"within {max(np.ceil(100 * abs(corrected.share)), 1):.0f} % of the variance"
    if plain.fails:
        text = (
            f"The correction worked: the covariance is the exact one, to {near}. Plain p-field's is {off(*plain[:2])}."
        )
        return Remark(f"{text} {basis}", "good")
    if curves.bias < MATTERS:
        text = (
            f"There is little to correct: plain p-field's covariance is off by under {percent(MATTERS)} of the variance"
        )
        return Remark(f"{text}. {basis}")
    return Remark(
        f"The realizations are too few to tell the two p-fields apart. In theory the plain one is off by "
        f"{percent(curves.bias)} of the variance. {basis} Larger cells leave room for more."
    )


def consequence(name: str, unit: str, plain: np.ndarray, corrected: np.ndarray) -> str:
    if len(plain) < 10 or not (np.ptp(plain) and np.ptp(corrected)):
        return f"{name}: it hardly varies, so there is no spread to misstate."
    ratio, error = spread_ratio(plain, corrected)
    wrong, right = (f"{_short(each.std(ddof=1))} {unit}".rstrip() for each in (plain, corrected))
    figures = f"a standard deviation of {wrong}, against {right} when corrected"
    if abs(ratio - 1) < _SURE * error or abs(ratio - 1) < 0.01:
        return f"{name}: plain p-field gives {figures}, which is the same to within chance (± {percent(error)})."
    how = f"{'overstates' if ratio > 1 else 'understates'} the spread by {100 * abs(ratio - 1):.0f} ± {percent(error)}"
    if ratio >= 2:
        how = f"overstates the spread {ratio:.1f} ± {error:.1f} times"
    return f"{name}: plain p-field {how}, with {figures}."


def _covariance_chart(title: str, curves: Curves, level: bool) -> Chart:
    distances, chance = curves.distances, curves.chance(CORRECTED)
    series = [
        Series("band", distances, curves.exact + np.outer([-1, 1], chance), colour=FAINT),
        Series("line", distances, curves.exact, "Exact", INK),
        Series("dashes", distances, curves.plain, "Plain, in theory", ORANGE),
        Series("dots", distances, curves.measured(PLAIN), "Plain", ORANGE),
        Series("dots", distances, curves.measured(CORRECTED), "Corrected", BLUE),
    ]
    return Chart(title, "Distance" if level else "Vertical distance", "Covariance of scores", series, lengths="x")


def _spreads(context: Context, check: CovarianceCheck, progress: Progress) -> tuple[list[Chart], str, Hint]:
    """The mean is always spoken of, and the first answer is on show until another is chosen."""
    asked, kept = asked_of(context.recipe, context.index)
    found, numbers = consequences(check, asked, progress), [0, *(index + 1 for index in kept)]
    own, wanted = Context(asked), context.options.spread_of
    names = [answer_name(own, answer) for answer in asked.answer]
    shown = numbers.index(wanted) if wanted in numbers else min(len(kept), 1)
    said, charts = [], list[Chart]()
    for place in dict.fromkeys([0, shown]):
        both = np.array([found[method][place] for method in _COLOURS])
        both = both[:, np.isfinite(both).all(axis=0)]
        if not both.size:
            said.append(f"{names[place]}: no realization has a value.")
            continue
        per, unit = readable(own, asked.answer[place], both)
        said.append(consequence(names[place], unit, *both / per))
        series = [
            histogram(values, None, bin_edges(both.ravel() / per, 20), method.split()[0], colour)
            for values, (method, colour) in zip(both / per, _COLOURS.items(), strict=True)
        ]
        steps = [
            Series("line", each.x.repeat(2), np.r_[0, each.y.repeat(2), 0], each.name, each.colour) for each in series
        ]
        charts = [Chart(names[place], with_unit("Answer", unit), "Per cent", steps)]
    if len(kept) < len(context.recipe.answer):
        said.append("Answers that need other variables, or more settings, are not compared.")
    return charts, " ".join(said), Hint(numbers[shown], tuple(zip(names, numbers, strict=True)))


def _field_maps(check: CovarianceCheck, number: int, cell: int, progress: Progress) -> list[Map]:
    plain, corrected = check.same_noise(number, progress)
    scale, grid = Scale.signed(3.0, "Probability field, as a normal score"), check.grid
    dots = Dots(check.variable.data.points) if len(check.variable.data) <= 2000 else None

    def pick(point: np.ndarray) -> Change:
        return {"view.pair": [point.tolist()], "view.curves": "cell"}

    return [
        Map(title, grid, values, scale, dots, marks=grid.points(np.array([cell])), click=pick)
        for title, values in (
            (PLAIN, plain),
            (CORRECTED, corrected),
            ("Difference", corrected - plain),
        )
    ]


def _build(context: Context, progress: Progress) -> Sheet:
    check, options = check_of(context, progress), context.options
    correction = correction_of(check, progress)
    if not len(correction.cells):
        return Sheet(remarks=[Remark("Every cell holds a sample, so nothing varies and there is nothing to correct.")])
    picked = picked_pair(context, check)[:1]
    cell = next((each for each in picked if check.deviation[each]), correction.telling_cell)
    title, curves = f"Covariance with the cell at {place_text(check.grid, cell)}", correction.of_cell(cell, progress)
    if options.curves == "judged":
        title, curves = f"Covariance, the mean of {len(correction.cells)} cells", correction.pooled
    charts, said, goals = _spreads(context, check, progress)
    number = min(options.realization or 1, check.count)
    notes = ["The cell that you clicked holds a sample, and never varies."] * (bool(picked) and picked != [cell])
    notes.append(
        "The grey band is what chance allows. Both maps come from the same noise. The model is taken as exact."
    )
    return Sheet(
        [
            [_covariance_chart(title, curves, correction.axes != [2]), *charts],
            _field_maps(check, number, cell, progress),
        ],
        [
            verdict(correction, check.count, length_unit(context.recipe)),
            Remark(said),
            *remarks([*notes, *check.notes]),
        ],
        hints={"view.realization": Hint(number, slider=(1, check.count)), "view.spread_of": goals},
        heights=(1, 1),
    )


def _sections(context: Context) -> list[Section]:
    return [context.section("View", "view", "curves", "spread_of", "realization")]


PAGE = Page("correction", "Covariance check", "Verdict", _build, _sections, Options, applies)
