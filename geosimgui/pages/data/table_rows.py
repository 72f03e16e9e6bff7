"""A data table as listings, and the buttons that change how its missing values are read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.table import Table
from geosimgui.formats.tables.cells import EMPTY, number
from geosimgui.formats.tables.options import TableOptions
from geosimgui.pages.figures import Action, Listing
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.steps.drillholes import interval_faults
from geosimgui.steps.sample_tables import file_table


class TableRows(Sequence[list[str]]):
    """Cells are turned into text only when they come into view."""

    def __init__(self, table: Table, status: np.ndarray | None = None) -> None:
        self._columns, self._status = [table.column(name) for name in table.columns], status

    def __len__(self) -> int:
        return len(self._columns[0].values)

    def __getitem__(self, row: Any) -> Any:
        cells = [column.text(column.values[row]) for column in self._columns]
        return cells if self._status is None else [str(self._status[row]), *cells]


def missing_value_actions(table: Table, options: TableOptions, path: str, only: str | None = None) -> list[Action]:
    """`path` is where the options are. Doubtful codes are offered for every column, the others for `only`."""
    actions = []
    for name in table.columns:
        column, rule = table.column(name), options.rule(name)
        for code in column.suspicious:
            change = {f"{path}.column": options.with_rule(rule.replace(missing=[*rule.missing, code]))}
            actions.append(Action(f"{code:g} in {name} is missing", "Treat this value as not measured.", change))
        for text in column.missing if name == only else ():
            if text != EMPTY and (value := number(text)) is not None:
                kept = rule.replace(keep=[*rule.keep, value], missing=[each for each in rule.missing if each != value])
                change = {f"{path}.column": options.with_rule(kept)}
                actions.append(Action(f"{text} in {name} is a value", "Stop treating it as not measured.", change))
    if options.column:
        actions.append(Action("Forget my column rules", "Read every column as at first.", {f"{path}.column": ()}))
    return actions[-5:]


def hole_report(file: Path, options: TableOptions, drillholes: DrillholeSpec | None) -> list[Listing]:
    """The overlaps and gaps in a table of intervals, if there are any."""
    faults = interval_faults(file_table(file, options), drillholes) if drillholes else []
    return [Listing("Overlaps and gaps", ("Hole", "Fault", "From", "To"), faults)] * bool(faults)
