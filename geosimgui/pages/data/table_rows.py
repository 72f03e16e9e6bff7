"""A data table as listings, and the buttons that change how it is read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.table import Column, Table
from geosimgui.base.table_options import LAYOUT_KEYS, TableOptions
from geosimgui.formats.tables.cells import EMPTY, number
from geosimgui.pages.figures import Action, Listing, Section
from geosimgui.recipe.data_settings import DataSpec, DrillholeSpec
from geosimgui.steps.reading.drillholes import interval_faults
from geosimgui.steps.reading.sample_tables import interval_table, stray_rows


class TableRows(Sequence[list[str]]):
    """Cells are turned into text only when they come into view."""

    def __init__(self, table: Table, status: np.ndarray | None = None) -> None:
        self._columns, self._status = [table.column(name) for name in table.columns], status
        self._spreads: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self._columns[0].values)

    def __getitem__(self, row: Any) -> Any:
        cells = [column.cell(row) for column in self._columns]
        return cells if self._status is None else [str(self._status[row]), *cells]

    def brief(self, row: int, place: int) -> str:
        """A cell for the screen, with the digits that tell it from its column's others. Copies keep them all."""
        if (index := place - (self._status is not None)) < 0:
            return str(self[row][place])
        column = self._columns[index]
        if len((text := column.cell(row)).partition(".")[2]) < 5 or column.labels:
            return text
        if not (value := column.values[row]) or text != column.text(value):  # a non-detect
            return text
        if index not in self._spreads:
            self._spreads[index] = float(np.nanstd(column.values)) or np.inf
        decimals = 3 - int(np.floor(np.log10(min(abs(value), self._spreads[index]))))
        return f"{round(float(value), max(decimals, 2)):.12g}"


def _rule_name(column: Column, options: TableOptions) -> str:
    """The column's name in the file, which is another if it was tidied, or renamed to make room for a hole's own."""
    return (
        column.alias
        if any(rule.name == column.alias for rule in options.column)
        else column.name.removesuffix(" (file)")
    )


def missing_value_actions(table: Table, options: TableOptions, path: str, only: str | None = None) -> list[Action]:
    """`path` is where the options are. Doubtful readings are offered for every column, `only` first."""
    actions = []
    for name in sorted(table.columns, key=lambda name: name != only):
        column = table.column(name)
        rule = options.rule(_rule_name(column, options))
        for offer in column.offers:
            actions.append(
                Action(offer.label, offer.tip, {f"{path}.column": options.with_rule(rule.replace(**offer.rule))})
            )
        for text in column.missing if name == only else ():
            if text != EMPTY and (value := number(text)) is not None:
                kept = rule.replace(keep=[*rule.keep, value], missing=[each for each in rule.missing if each != value])
                change = {f"{path}.column": options.with_rule(kept)}
                actions.append(Action(f"{text} in {name} is a value", "Stop treating it as not measured.", change))
    forget = Action("Forget my column rules", "Read every column as at first.", {f"{path}.column": ()})
    return actions[:3] + [forget] * bool(options.column)


def limit_sections(table: Table, options: TableOptions, path: str, name: str | None) -> list[Section]:
    """Fields for the limit of a column's non-detects, and for what they become."""
    if name is None or name not in table or table.column(name).limits is None:
        return []
    rule = options.rule(_rule_name(table.column(name), options))
    rules = options.with_rule(rule)
    place = f"{path}.column.{rules.index(rule) + 1}"
    own = Section(f"Non-detects in {name}", place, rule, first={f"{path}.column": rules})
    return [own, Section("", path, options, ("below_detection",))]


def stray_actions(data: DataSpec, path: str) -> list[Action]:
    """`path` is where the excluded rows are."""
    rows = stray_rows(data)
    label = f"Exclude row {rows[0]}" if len(rows) == 1 else f"Exclude the {len(rows):,} far rows"
    return [Action(label, "Leave out what lies far from the rest.", {path: sorted([*data.exclude, *rows])})] * bool(
        rows
    )


def hole_file_sections(drillholes: DrillholeSpec | None, path: str) -> list[Section]:
    """How the collars and the surveys are read."""
    return [
        Section(f"Reading the {kind}s", f"{path}.{kind}_read", getattr(drillholes, f"{kind}_read"), LAYOUT_KEYS)
        for kind in ("collar", "survey")
        if drillholes and getattr(drillholes, kind)
    ]


def hole_report(file: Path, options: TableOptions, drillholes: DrillholeSpec | None) -> list[Listing]:
    """The overlaps and gaps in a table of intervals, if there are any."""
    faults = interval_faults(interval_table(file, options, drillholes), drillholes) if drillholes else []
    return [Listing("Overlaps and gaps", ("Hole", "Fault", "From", "To"), faults)] * bool(faults)
