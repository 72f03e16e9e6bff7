"""Data: maps that are known everywhere, and guide the variables."""

from pathlib import Path

from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.formats.grids.reading import grid_columns
from geosimgui.methods.table import first_that
from geosimgui.pages.common import in_rows
from geosimgui.pages.figures import Action, Change, Hint, Map, Remark, Scale, Section, Sheet, remarks
from geosimgui.pages.grid_files import source_actions, source_hints, source_section
from geosimgui.pages.page import Context, Page
from geosimgui.steps.domains.domain import masked
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.several.joint_choice import through_transform

_MOST_MAPS = 6


class Options(Spec):
    secondary: int = setting(1, title="Show from", tip="The first of the secondaries on show.", ge=1)


def _shown(context: Context) -> range:
    count = len(context.recipe.secondary)
    first = min(context.options.secondary, max(count - _MOST_MAPS + 1, 1))
    return range(first, min(first + _MOST_MAPS, count + 1))


def _build(context: Context, progress: Progress) -> Sheet:
    recipe = context.recipe
    names = {variable.name.lower() for variable in context.recipe.variable}

    def add(file: Path) -> Change:
        columns = grid_columns(file)
        # A column that is named like a variable is that variable's truth, not a guide to it.
        sources = (
            [{"file": file, "column": column} for column in columns if column.split()[0].lower() not in names]
            if len(columns) > 1
            else []
        )
        kept = recipe.method.facies or recipe.method.uses_secondaries
        if recipe.directions and not kept:
            return {"secondary": [*recipe.secondary, *(sources or [{"file": file}])]} | through_transform(recipe)
        changed = recipe if kept else recipe.with_method(first_that(uses_secondaries=True))
        return {
            "method": changed.method,
            "secondary": [*recipe.secondary, *(sources or [{"file": file}])],
        } | changed.correlation_reset()

    actions = [Action("Add a grid…", "Add each column of a gridded file, with a method that uses them.", with_file=add)]
    if not recipe.secondary:
        text = (
            "A secondary is a map that is known nearly everywhere and tells something about your variables, such "
            "as seismic."
        )
        return Sheet(remarks=[Remark(text)], actions=actions)
    maps, notes, hints = [], list[str](), dict[str, Hint]()
    for number in _shown(context):
        source, path = recipe.secondary[number - 1], f"secondary.{number}"
        with under(path):
            values, own_notes = grid_values(source, recipe.grid)
        values = masked(recipe, values)
        maps.append(Map(source.name, recipe.grid, values, Scale.of(values, source.name, name=source.name)))
        notes += own_notes
        hints |= source_hints(path, source)
        actions += source_actions(path, source, recipe.grid)
    used = recipe.method.uses_secondaries or recipe.method.facies or context.subject.secondary
    takers = "Bayesian updating, cosimulation and the joint stepwise transform"
    unused = [] if used else [f"The chosen method does not use secondaries. {takers} do."]
    return Sheet(
        in_rows(maps),
        remarks(notes, unused),
        actions,
        hints=hints | {"view.secondary": Hint(slider=(1, len(recipe.secondary)))},
    )


def _sections(context: Context) -> list[Section]:
    recipe = context.recipe
    sections = [context.section("View", "view")] * (len(recipe.secondary) > _MOST_MAPS)
    for number in _shown(context):
        remove = {"secondary": recipe.secondary[: number - 1] + recipe.secondary[number:]} | recipe.correlation_reset()
        sections += source_section(f"Secondary {number}", f"secondary.{number}", recipe.secondary[number - 1], remove)
    return sections


PAGE = Page("secondaries", "Data", "Secondaries", _build, _sections, Options, shows="both")
