"""Results: grade-tonnage curves with their uncertainty."""

import warnings

import numpy as np

from geosimgui.analysis.answers import cell_measure
from geosimgui.analysis.blocks import grade_tonnage
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.pages.common import figure
from geosimgui.pages.figures import BLUE, GREEN, ORANGE, Chart, Listing, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.quantities import BlockOptions, chosen_quantity
from geosimgui.pages.results.realizations import view_section
from geosimgui.runs.answering import single_maps
from geosimgui.space.layout import round_number


class Options(BlockOptions):
    density: float = setting(
        1.0, title="Density", tip="Tonnes in a unit of volume. On a 2-D grid, multiply it by the thickness.", gt=0
    )


def _build(context: Context, progress: Progress) -> Sheet:
    chosen = chosen_quantity(context, context.options.quantity, progress)
    blocks = context.options.blocks(context)
    step = round_number((chosen.scale.high - chosen.scale.low) / 20)
    cell = cell_measure(context.recipe.grid) * context.options.density
    cut_offs = step * np.arange(np.floor(chosen.scale.low / step), np.ceil(chosen.scale.high / step) + 1)

    def curves(values: np.ndarray) -> np.ndarray:
        grades, cells = blocks.average(values)
        return grade_tonnage(grades, cell * cells, cut_offs)

    each = np.array(progress.map(lambda row: curves(chosen.values[row]), range(context.count), "Counting tonnes"))
    with warnings.catch_warnings(action="ignore"):  # no realization may reach the highest cut-offs
        bands = np.nanquantile(each, [0.1, 0.5, 0.9], axis=0)
    single = {
        title: curves(arrays[chosen.name][0])
        for title, arrays in single_maps(context.run, context.recipe.derived, progress).items()
    }
    charts = []
    for index, (title, label) in enumerate(
        (("Tonnage above the cut-off", "Tonnes"), ("Mean grade above the cut-off", chosen.scale.label))
    ):
        known = np.isfinite(bands[1, index])
        series = [
            Series("band", cut_offs[known], bands[::2, index, known], "P10 to P90"),
            Series("line", cut_offs, bands[1, index], "P50", BLUE),
        ]
        series += [
            Series("dashes", cut_offs, curve[index], name, ORANGE if name == "Kriged map" else GREEN)
            for name, curve in single.items()
        ]
        charts.append(Chart(title, f"Cut-off of {chosen.scale.label}", label, series))
    headings = ["Cut-off", *(f"{what} {rank}" for what in ("Tonnes", "Grade") for rank in ("P10", "P50", "P90"))]
    rows = [[f"{cut:.6g}", *map(figure, bands[:, :, index].T.ravel())] for index, cut in enumerate(cut_offs)]
    lead = Remark(
        f"Blocks of {' × '.join(f'{blocks.grid.size[axis]:g}' for axis in context.recipe.grid.axes or (0,))}, "
        f"at a density of {context.options.density:g}.",
        prompt="Set the block size to that of your mining unit: larger blocks dilute the high grades.",
    )
    return Sheet(
        [charts, [Listing("Table", headings, rows)]], [lead], hints={"view.quantity": chosen.hint}, heights=(2, 1)
    )


PAGE = Page("tonnage", "Results", "Grade-tonnage", _build, view_section, Options)
