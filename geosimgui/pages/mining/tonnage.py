"""Results: grade-tonnage curves with their uncertainty."""

import warnings
from dataclasses import replace

import numpy as np

from geosimgui.analysis.blocks import grade_tonnage
from geosimgui.base.errors import under
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.figures import (
    BLUE,
    GREEN,
    ORANGE,
    Chart,
    Listing,
    Remark,
    Section,
    Series,
    Sheet,
    remarks,
    with_unit,
)
from geosimgui.pages.mining.settings import asking, rock_sections, scaled, unit_section, with_range, with_rock_settings
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results.quantities import QuantityOptions, chosen_quantity, kriged_later, quantity_name
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.answering import single_maps
from geosimgui.space.layout import round_number
from geosimgui.steps.mining.rock import Arrays, Rock, core_cautions, study_rock
from geosimgui.steps.units import metal_unit, value_unit
from geosimgui.storage.run import Run


def _curves(rock: Rock, arrays: Arrays, name: str, row: int, cut_offs: np.ndarray) -> np.ndarray:
    """(3, cut-offs): tonnes, grade and their product."""
    with under("resource"):
        tonnes, grade = grade_tonnage(*rock.weigh(arrays, name, row), cut_offs)
    return np.array([tonnes, grade, tonnes * np.nan_to_num(grade)])


@memoised(2)
def _bands(run: Run, count: int, recipe: Recipe, name: str, cuts: tuple[float, ...], progress: Progress) -> np.ndarray:
    rock, arrays = study_rock(recipe), run.quantities(recipe.derived, count)
    each = progress.map(lambda row: _curves(rock, arrays, name, row, np.array(cuts)), range(count), "Counting tonnes")
    with warnings.catch_warnings(action="ignore"):  # no realization may reach the highest cut-offs
        return np.nanquantile(each, [0.1, 0.5, 0.9], axis=0)


def _sheet(context: Context, compared: bool, progress: Progress) -> Sheet:
    recipe, chosen = context.recipe, chosen_quantity(context, context.options.quantity, progress)
    rock, unit = study_rock(recipe), value_unit(recipe, chosen.name)
    step = round_number((chosen.scale.high - chosen.scale.low) / 20)
    cut_offs = step * np.arange(np.floor(chosen.scale.low / step), np.ceil(chosen.scale.high / step) + 1)
    bands = _bands(context.run, context.count, recipe, chosen.name, tuple(cut_offs.tolist()), progress)
    factor, metal = metal_unit(unit)
    (per_tonnes, tonnes), (per_metal, metal) = scaled(bands[1, 0, 0], "t"), scaled(bands[1, 2, 0] * factor, metal)
    scales = np.array([[1 / per_tonnes], [1], [factor / per_metal]])
    bands, grade = bands * scales, with_unit(chosen.name, unit)
    single = {
        title: _curves(rock, arrays, chosen.name, 0, cut_offs) * scales
        for title, arrays in (single_maps(context.run, recipe.derived, progress) if compared else {}).items()
    }
    charts = []
    for index, (title, label) in enumerate((("Tonnage", f"Tonnes ({tonnes})"), ("Mean grade", grade))):
        known = np.isfinite(bands[1, index])
        series = [
            Series("band", cut_offs[known], bands[::2, index, known], "P10 to P90"),
            Series("line", cut_offs, bands[1, index], "P50", BLUE),
        ]
        series += [
            Series("dashes", cut_offs, curve[index], name, ORANGE if name == "Kriged map" else GREEN)
            for name, curve in single.items()
        ]
        charts.append(Chart(f"{title}, {rock.support}", f"Cut-off of {grade}", label, series))
    columns = (("Tonnes", tonnes), ("Grade", unit), ("Metal", metal))
    headings = [each for what, own in columns for each in (with_unit(f"{what} P50", own), "P10 to P90")]
    rows = [
        [f"{cut:.6g}", *(cell for figures in bands[[1, 0, 2], :, index].T for cell in with_range(*figures))]
        for index, cut in enumerate(cut_offs)
    ]
    return Sheet(
        [charts, [Listing(f"Above each cut-off, {rock.support}", ["Cut-off", *headings], rows)]],
        [Remark(f"{rock.basis} P10 is the low case."), *remarks((), rock.doubts + core_cautions(recipe))],
        heights=(2, 1),
    )


def _build(context: Context, progress: Progress) -> Sheet:
    chosen = chosen_quantity(context, context.options.quantity, progress)

    def sheet(compared: bool, progress: Progress) -> Sheet:
        made = replace(question or _sheet(context, compared, progress), hints={"view.quantity": chosen.hint})
        return with_rock_settings(made, context, chosen.name)

    question = asking(context)
    return sheet(False, progress) if question else kriged_later(context, sheet, progress)


def sections(context: Context) -> list[Section]:
    several = len(context.recipe.variable) + len(context.recipe.derived) > 1
    return [
        *[context.section("View", "view", "quantity")] * several,
        *rock_sections(context),
        unit_section(context, quantity_name(context, context.options.quantity)),
    ]


PAGE = Page("tonnage", "Results", "Grade-tonnage", _build, sections, QuantityOptions)
