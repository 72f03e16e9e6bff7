"""Covariance check: SGS, plain p-field and corrected p-field side by side, and cell by cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from geosimgui.analysis.covariance_check import RIVALS, CovarianceCheck
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import Point, percent, place_text, sample_style
from geosimgui.pages.covariance.checked import applies, check_of, correction_of, picked_pair
from geosimgui.pages.figures import (
    Change,
    Chart,
    Dots,
    Figure,
    Hint,
    Listing,
    Map,
    Remark,
    Scale,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.realizations import Options as Stepping
from geosimgui.pages.results.realizations import view_section
from geosimgui.pages.results.reproduction import measured_axes, variogram_series
from geosimgui.runs.plan import in_own_units
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.units import length_unit


class SideOptions(Stepping):
    axis: Literal[0, 1, 2] = setting(0, title="Variogram along", tip="The grid axis that the variograms follow.")


class CellOptions(Spec):
    pair: tuple[Point, ...] = ()
    measured: Literal["SGS", "Plain p-field", "Corrected p-field"] = setting(
        "Corrected p-field",
        title="Measured from",
        tip="Whose realizations the measured map comes from, once two cells are picked.",
        labels={name: name for name in RIVALS},
    )


def _bias(check: CovarianceCheck, unit: str) -> Remark:
    share, distance = check.shortfall()
    plain = check.spread_of_mean("Plain p-field")
    right = check.spread_of_mean("Corrected p-field")
    apart = f"{distance:g} {unit}".strip()
    return Remark(
        f"Plain p-field is too smooth: its variogram is {percent(share)} too low at a distance of {apart}. "
        f"It gives the field's mean score a standard deviation of {plain:.3f}, where {right:.3f} is right. "
        f"Measured on {check.count:,} realizations by each method."
    )


def _side_by_side(context: Context, progress: Progress) -> Sheet:
    check, grid = check_of(context, progress), context.recipe.grid
    number = min(context.options.realization or 1, check.count)
    fields = {
        name: check.space.spread(in_own_units(check.variable, check.space, check.space.take(each[[number - 1]])))[0]
        for name, each in check.fields.items()
    }
    scale, dots = sample_style(context.subject, progress, fields["SGS"])
    shown = dots if context.options.show_samples else None
    maps = [Map(name, grid, values, scale, shown) for name, values in fields.items()]
    axes = measured_axes(check.lags)
    if not axes:
        return Sheet([maps], [Remark("The domain has too few cells for a variogram.")])
    axis = context.options.axis if context.options.axis in axes else axes[0]
    highest = max(np.nan_to_num(each[:, axis].mean(axis=0)).max() for each in check.variograms.values())
    charts, limits = list[Chart](), (0, max(1.4 * check.variable.model.sill, 1.2 * float(highest)))
    for name, measured in check.variograms.items():
        series, reach = variogram_series(grid, axis, check.lags, measured, check.variable.model)
        series[0] = replace(series[0], y=series[0].y[:100])
        label = f"Distance along {AXIS_NAMES[axis]}"
        charts.append(Chart(name, label, "Variogram of scores", series, (0, reach), limits, lengths="x"))
    hints = {
        "view.realization": Hint(number, slider=(1, check.count)),
        "view.axis": Hint(choices=tuple((AXIS_NAMES[each], each) for each in axes)),
    }
    return Sheet([maps, charts], [_bias(check, length_unit(context.recipe)), *remarks(check.notes)], hints=hints)


def _pair(check: CovarianceCheck, cells: list[int], exact: float, plain: float) -> tuple[list[Chart], Listing]:
    first, second = cells
    deviations = check.deviation[first] * check.deviation[second]
    charts, rows = [], []
    for name, fields in check.fields.items():
        dots = Series("dots", fields[:, first], fields[:, second], sizes=np.full(check.count, 0.2))
        limits = [
            (float(each.mean() - 3.5 * each.std() - 1e-3), float(each.mean() + 3.5 * each.std() + 1e-3))
            for each in check.fields["SGS"][:, cells].T
        ]
        charts.append(Chart(name, "Score at cell 1", "Score at cell 2", [dots], limits[0], limits[1]))
        expected = plain if name == "Plain p-field" else exact
        measured = float(np.cov(fields[:, first], fields[:, second])[0, 1])
        error = ((deviations**2 + expected**2) / check.count) ** 0.5
        correlation = f"{expected / deviations:.4f}" if deviations else ""
        rows.append((name, f"{expected:.4f}", f"{measured:.3f} ± {error:.3f}", correlation))
    return charts, Listing("The pair", ("", "Covariance in theory", "Measured", "Correlation in theory"), rows)


def _cell_covariance(context: Context, progress: Progress) -> Sheet:
    check, grid = check_of(context, progress), context.recipe.grid
    picked = picked_pair(context, check)
    cells = picked or [correction_of(check, progress).telling_cell]
    cell, marks = cells[0], grid.points(np.array(cells))
    exact, plain = check.exact(cell, progress), check.plain(cell)
    corrected = check.deviation[cell] * check.deviation * np.nan_to_num(check.corrected_correlation(cell, progress))
    scale = Scale.signed(float(np.nanmax(np.delete(plain, cell), initial=0)), "Covariance with cell 1")

    def pick(point: np.ndarray) -> Change:
        return {"view.pair": [*marks[: len(picked) % 2].tolist(), point.tolist()]}

    def picture(title: str, values: np.ndarray) -> Map:
        return Map(title, grid, values, scale, Dots(check.variable.data.points), marks=marks, click=pick)

    theory = [
        picture("Exact", exact),
        picture("Plain, in theory", plain),
        picture("Corrected, in theory", corrected),
    ]
    if len(cells) == 1:
        text = f"How cell 1, at {place_text(grid, cell)}, covaries with every other. "
        text += "Click a second cell to see the pair." if picked else "Click any cell to choose another."
        if not check.deviation[cell]:
            text = "This cell holds a sample, so it never varies. Click twice to start again from another."
        return Sheet(
            [theory, [picture(f"Measured: {name}", check.measured(name, cell)) for name in RIVALS]], [Remark(text)]
        )
    name, second = context.options.measured, cells[1]
    charts, listing = _pair(check, cells, float(exact[second]), float(plain[second]))
    text = (
        f"The cells at {place_text(grid, cell)} and {place_text(grid, second)} should have a covariance of "
        f"{exact[second]:.4f}. Plain p-field gives them {plain[second]:.4f}. Click a cell to start again."
    )
    rows: list[Sequence[Figure]] = [[*theory, picture("Measured", check.measured(name, cell))], charts, [listing]]
    return Sheet(rows, [Remark(text), *remarks(check.notes)], heights=(5, 4, 0))


SIDE_BY_SIDE = Page(
    "side-by-side", "Covariance check", "Side by side", _side_by_side, view_section, SideOptions, applies
)
CELLS = Page(
    "cell-covariance", "Covariance check", "Cell by cell", _cell_covariance, view_section, CellOptions, applies
)
