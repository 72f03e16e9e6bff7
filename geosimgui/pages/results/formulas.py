"""Results: variables that are worked out from the simulated ones."""

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import Action, Map, Remark, Scale, Section, Sheet, remarks
from geosimgui.pages.page import Context, Page
from geosimgui.pages.results import realizations


def _build(context: Context, progress: Progress) -> Sheet:
    derived = context.recipe.derived
    arrays = context.run.quantities(context.recipe.derived, context.count)
    name = next(name for number in range(1, len(arrays) + 2) if (name := f"Derived{number}") not in arrays)
    start = " * ".join(each if each.isidentifier() else f'"{each}"' for each in context.run.names[:3])
    add = Action(
        "Add a formula",
        "Work out a new variable in each realization.",
        {"derived": [*derived, {"name": name, "formula": start}]},
    )
    lead = Remark(
        f"A formula is worked out for each realization, and is then used like any variable. Names: {', '.join(arrays)}."
    )
    if not derived:
        return Sheet(remarks=[lead], actions=[add])
    number, maps, warnings = realizations.shown_number(context), [], []
    for each in derived[-4:]:
        values = arrays[each.name][number - 1]
        maps.append(
            Map(
                f"{each.name}, realization {number}",
                context.recipe.grid,
                values,
                Scale.of(arrays[each.name][0], each.name, name=each.name),
            )
        )
        if lost := np.isnan(values).sum() - np.isnan(arrays[context.run.names[0]][number - 1]).sum():
            warnings.append(
                f"{each.name} has no value in {lost:,} cells, as after a division by zero. Answers leave them out."
            )
    return Sheet(in_rows(maps), [lead, *remarks((), warnings)], [add], hints=realizations.stepper(context))


def _sections(context: Context) -> list[Section]:
    derived = context.recipe.derived
    forms = [
        Section(f"Formula {n}", f"derived.{n}", each, remove={"derived": derived[: n - 1] + derived[n:]})
        for n, each in enumerate(derived, 1)
    ]
    return forms + [context.section("View", "view", "realization")] * bool(derived)


PAGE = Page("formulas", "Results", "Formulas", _build, _sections, realizations.Options, shows="both")
