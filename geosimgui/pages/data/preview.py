"""The preview of a data file, before it becomes a study."""

from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError, Question
from geosimgui.base.progress import Progress
from geosimgui.base.spec import FilePath, Spec, setting
from geosimgui.base.table import Table
from geosimgui.base.table_options import LAYOUT_KEYS, TableOptions
from geosimgui.formats.tables.column_roles import guess_roles, is_depth, role_notes
from geosimgui.pages.data.table_rows import (
    TableRows,
    hole_file_sections,
    hole_report,
    limit_sections,
    missing_value_actions,
    stray_actions,
)
from geosimgui.pages.figures import Action, Change, Hint, Listing, Remark, Section, Sheet, remarks
from geosimgui.recipe.data_settings import DEPTH_TIP, FILE_SYSTEM_TIP, DataSpec, DrillholeSpec
from geosimgui.recipe.recipe import GRID_SYSTEM_TIP, LengthUnit, Recipe, length_unit_setting
from geosimgui.space.projection import proposed_system
from geosimgui.space.systems import System, Systems, system_setting
from geosimgui.steps.proposal import propose_recipe
from geosimgui.steps.reading.drillholes import collar_system, is_intervals, usual_length
from geosimgui.steps.reading.inspection import HEADINGS, column_summary
from geosimgui.steps.reading.sample_tables import code_notes, file_system, place_notes, sample_table, table_notes

_NONE = ""  # chosen to be no column, where None is still to be guessed


class Draft(Spec):
    """What the user has said about a file so far."""

    file: FilePath
    read: TableOptions = TableOptions()
    drillholes: DrillholeSpec | None = None
    x: str | None = setting(None, title="X (east)", tip="The column of eastings, or of distance along a line.")
    y: str | None = setting(None, title="Y (north)", tip="The column of northings.")
    z: str | None = setting(None, title="Z (up)", tip="The column of elevations, for 3-D data.")
    depth: bool | None = setting(None, title="Z is a depth", tip=DEPTH_TIP)
    variable: str | None = setting(None, title="Variable", tip="The column to simulate. More can be added later.")
    weight: str | None = setting(None, title="Weights", tip="A column of declustering weights, if there is one.")
    hole: str | None = setting(None, title="Hole", tip="The column that names each sample's drillhole, if any.")
    crs: System | None = system_setting("Coordinate system", GRID_SYSTEM_TIP)
    file_crs: System | None = system_setting("The file's system", FILE_SYSTEM_TIP, True)
    as_they_are: bool = False  # whether the user has declined a proposed projection
    length_unit: LengthUnit | None = length_unit_setting()
    exclude: tuple[int, ...] = ()

    def table(self) -> Table:
        systems = self.systems() if self.drillholes else (None, None)
        return sample_table(self.file, self.read, self.drillholes, self.hole, systems)

    def systems(self) -> Systems:
        """The file's coordinate system, and the grid's, which is proposed if the file's is known."""
        if self.as_they_are and self.crs is None:
            return None, None
        if self.drillholes:
            found, places = collar_system(self.drillholes, self.read.decimal)
        else:
            roles = self.roles()
            found, places = file_system(self.table(), roles["x"], roles["y"])
        source = self.file_crs or found
        target = self.crs or (proposed_system(source, places) if source and len(places) else None)
        return source if source != target else self.file_crs, target

    def roles(self) -> dict[str, str | None]:
        table = self.table()
        said = {role: getattr(self, role) for role in ("x", "y", "z", "variable", "weight", "hole")}
        return guess_roles(
            table, {role: name or None for role, name in said.items() if name in (_NONE, *table.columns)}
        )

    def z_is_depth(self) -> bool:
        z = self.roles()["z"]
        return z is not None and (is_depth(self.table().column(z)) if self.depth is None else self.depth)

    def recipe(self) -> Recipe:
        table, roles = self.table(), self.roles()
        if roles["x"] and (name := roles["variable"]) and table.column(name).doubt:
            table.numbers(name)  # asks what the words among its numbers mean
        keys: dict[str, Any] = roles | {"depth": self.z_is_depth(), "exclude": self.exclude}
        source, crs = self.systems()
        keys["crs"] = source if self.drillholes else self.file_crs  # a table's is found again, for other columns too
        return propose_recipe(self.file, self.read, self.drillholes, keys, crs).replace(length_unit=self.length_unit)


def sections(draft: Draft) -> list[Section]:
    holes = (
        [Section("Drillholes", "drillholes", draft.drillholes, remove={"drillholes": None})] if draft.drillholes else []
    )
    return [
        *holes,
        Section("Reading the file", "read", draft.read, LAYOUT_KEYS),
        *hole_file_sections(draft.drillholes, "drillholes"),
    ]


def _drillhole_actions(draft: Draft, table: Table, has_coordinates: bool) -> list[Action]:
    def collars(file: Path) -> Change:
        return {"drillholes": {"collar": file, "composite": usual_length(table)}}

    if draft.drillholes is None:
        tip = "If this is a table of drillhole intervals, pick the table of the holes' collars."
        return [Action("Add drillhole collars…", tip, with_file=collars)] * (not has_coordinates or is_intervals(table))
    survey = Action(
        "Add surveys…", "Pick the table of azimuths and dips.", with_file=lambda file: {"drillholes.survey": file}
    )
    return [survey] * (draft.drillholes.survey is None)


def _system_actions(draft: Draft, data: DataSpec) -> list[Action]:
    if draft.as_they_are and data.grid_crs is None:
        return [Action("Project them", "Propose a projection for the coordinates.", {"as_they_are": False})]
    tip = "Take the coordinates as they are, with no coordinate system."
    guessed = data.grid_crs and not (draft.crs or draft.file_crs or draft.drillholes or draft.table().crs)
    return [Action("Do not project", tip, {"as_they_are": True})] * bool(guessed)


def build(draft: Draft, progress: Progress) -> Sheet:
    try:
        table, roles = draft.table(), draft.roles()
    except InputError as error:
        error.field = error.field.removeprefix("data.")
        raise
    lead = Remark(f"{draft.file.name}: {len(table):,} rows. Check the columns on the right, then press Open.")
    notes, actions, crs = (
        [*map(str, table.notes), *role_notes(table, roles)],
        [],
        draft.crs,
    )  # no warnings on other columns
    notes += code_notes(table.column(roles["variable"])) if roles["variable"] else ()
    try:
        data = draft.recipe().data
        assert data is not None
        notes = [*dict.fromkeys([*place_notes(data), *table_notes(data, [roles["variable"]]), *notes])]
        notes += [f"Rows that you excluded: {len(draft.exclude):,}."] * bool(draft.exclude)
        actions, crs = stray_actions(data, "exclude") + _system_actions(draft, data), data.grid_crs
    except Question as question:
        lead = Remark(question.doubt[0].upper() + question.doubt[1:], "error")
        place = f"{question.field}.".removeprefix("data.").lstrip(".")
        actions = [
            Action(label, "", {place + key: value for key, value in answer.items()})
            for label, answer in question.answers.items()
        ]
    except InputError as error:
        lacks_collars = roles["x"] is None and is_intervals(table)
        lead = Remark(
            "These are drillhole intervals. Add their collars, then their surveys." if lacks_collars else str(error),
            "error",
        )
    choices = (("(none)", _NONE), *((name, name) for name in table.columns))
    summary = Listing("Columns", HEADINGS, [column_summary(table.column(name)) for name in table.columns], stretch=2)
    rows = Listing("Rows", table.columns, TableRows(table), range(1, len(table) + 1))
    shown = draft.replace(**{role: name or _NONE for role, name in roles.items()}, depth=draft.z_is_depth(), crs=crs)
    keys = tuple(key for key in Draft.model_fields if key != "depth" or (roles["z"] and not draft.drillholes))
    return Sheet(
        [[rows], [summary, *hole_report(draft.file, draft.read, draft.drillholes)]],
        [lead, *remarks(notes)],
        [
            *_drillhole_actions(draft, table, roles["x"] is not None),
            *actions,
            *(
                missing_value_actions(table, draft.read, "read", roles["variable"])
                if lead.kind != "error" or len(actions) < 2
                else ()
            ),
        ],
        [Section("Columns", "", shown, keys), *limit_sections(table, draft.read, "read", roles["variable"])],
        dict.fromkeys(roles, Hint(choices=choices)) | {"depth": Hint(choices=(("Yes", True), ("No", False)))},
    )
