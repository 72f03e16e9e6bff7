"""The preview of a data file, before it becomes a study."""

from geosimgui.core.errors import InputError
from geosimgui.core.progress import Progress
from geosimgui.core.spec import FilePath, Spec, setting
from geosimgui.formats.table_options import TableOptions
from geosimgui.pages.figures import Hint, Listing, Remark, Section, Sheet, remarks
from geosimgui.pages.table_rows import TableRows, missing_value_actions
from geosimgui.study.inspection import HEADINGS, column_summary
from geosimgui.study.loading import file_table
from geosimgui.study.proposal import guess_roles, propose_recipe
from geosimgui.study.recipe import Recipe

_NONE = ""  # chosen to be no column, where None is still to be guessed


class Draft(Spec):
    """What the user has said about a file so far."""

    file: FilePath
    read: TableOptions = TableOptions()
    x: str | None = setting(None, title="X (east)", tip="The column of eastings, or of distance along a line.")
    y: str | None = setting(None, title="Y (north)", tip="The column of northings.")
    z: str | None = setting(None, title="Z (up)", tip="The column of elevations, for 3-D data.")
    variable: str | None = setting(None, title="Variable", tip="The column to simulate. More can be added later.")
    weight: str | None = setting(None, title="Weights", tip="A column of declustering weights, if there is one.")
    hole: str | None = setting(None, title="Hole", tip="The column that names each sample's drillhole, if any.")

    def roles(self) -> dict[str, str | None]:
        table = file_table(self.file, self.read)
        said = {role: getattr(self, role) for role in ("x", "y", "z", "variable", "weight", "hole")}
        return guess_roles(
            table, {role: name or None for role, name in said.items() if name in (_NONE, *table.columns)}
        )

    def recipe(self) -> Recipe:
        return propose_recipe(self.file, self.read, self.roles())


def sections(draft: Draft) -> list[Section]:
    return [Section("Reading the file", "read", draft.read)]


def build(draft: Draft, progress: Progress) -> Sheet:
    try:
        table = file_table(draft.file, draft.read)
    except InputError as error:
        error.field = error.field.removeprefix("data.")
        raise
    roles = draft.roles()
    lead = Remark(f"{draft.file.name}: {len(table):,} rows. Check the columns on the right, then press Open.")
    try:
        draft.recipe()
    except InputError as error:
        lead = Remark(str(error), "error")
    choices = (("(none)", _NONE), *((name, name) for name in table.columns))
    summary = Listing("Columns", HEADINGS, [column_summary(table.column(name)) for name in table.columns])
    return Sheet(
        [[Listing("Rows", table.columns, TableRows(table), range(1, len(table) + 1))], [summary]],
        [lead, *remarks(table.notes)],
        missing_value_actions(table, draft.read, "read", roles["variable"]),
        [Section("Columns", "", draft.replace(**{role: name or _NONE for role, name in roles.items()}))],
        dict.fromkeys(roles, Hint(choices=choices)),
    )
