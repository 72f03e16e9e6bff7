"""A data file's contents."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError, Question, suggest


@dataclass(frozen=True)
class Offer:
    """Another way to read a column: the words for a button, and the keys of the column's rule that give it."""

    label: str
    tip: str
    rule: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: np.ndarray  # float64, NaN where missing; for text, indices into `labels`
    labels: tuple[str, ...] = ()
    unit: str = ""
    missing: dict[str, int] = field(default_factory=dict)  # how often each missing-value code was met
    suspicious: tuple[float, ...] = ()  # kept as numbers, though they look like such codes
    notes: tuple[str, ...] = ()
    # Each non-detect's detection limit: NaN in the other rows, and inf where it is not known. None if there are none.
    limits: np.ndarray | None = None
    offers: tuple[Offer, ...] = ()
    doubt: Question | None = None  # for numbers with some words among them: asked only if numbers are wanted
    as_numbers: np.ndarray | None = None  # for names that could all be numbers too
    alias: str = ""  # the name as the file has it, where that was tidied

    def text(self, value: float) -> str:
        """A value as the file had it."""
        if np.isnan(value):
            return ""
        return self.labels[int(value)] if self.labels else f"{value:.12g}"

    def cell(self, row: int) -> str:
        """A row's value, or its limit if it is a non-detect."""
        if self.limits is None or np.isnan(self.limits[row]):
            return self.text(self.values[row])
        return f"<{self.limits[row]:.6g}" if np.isfinite(self.limits[row]) else "ND"


class Table:
    """Named columns of equal length. `table[name]` is an array, with NaN where a value is missing."""

    def __init__(
        self,
        columns: list[Column],
        notes: tuple[str, ...] = (),
        header: str = "",
        crs: str | None = None,
        options_field: str = "",
    ) -> None:
        self._columns = {column.name: column for column in columns}
        self._aliases = {column.alias: column for column in columns if column.alias}
        self.file_notes = notes  # those that concern every column
        self.notes = notes + tuple(note for column in columns for note in column.notes)
        self.header = header  # the lines above the names, which may describe a grid
        self.crs = crs  # of the columns `crs_columns`, as WKT or "EPSG:n", if the file names one
        self.options_field = options_field  # where the recipe keeps the options that it was read with

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    @property
    def crs_columns(self) -> tuple[str, str] | None:
        """The columns that hold a GIS file's own geometry."""
        pairs = [pair for pair in (("Longitude", "Latitude"), ("X", "Y")) if all(name in self for name in pair)]
        return min(pairs, key=lambda pair: self.columns.index(pair[0])) if self.crs and pairs else None

    def crs_of(self, x: str | None, y: str | None) -> str | None:
        """The system that the file names for two columns."""
        return self.crs if (x, y) == self.crs_columns else None

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())).values)

    def __contains__(self, name: object) -> bool:
        return name in self._columns or name in self._aliases

    def column(self, name: str, field: str = "") -> Column:
        if name not in self:
            raise InputError(f'the file has no column "{name}". {suggest(name, self._columns)}', field)
        return self._columns.get(name) or self._aliases[name]

    def numbers(self, name: str, field: str = "") -> np.ndarray:
        """A column that has to hold numbers."""
        column = self.column(name, field)
        if column.as_numbers is not None:
            return column.as_numbers
        if asked := column.doubt:  # a new error each time, as those who catch it add to it
            question = Question(asked.doubt, str(asked).removeprefix(f"{asked.doubt} "), asked.answers)
            question.field = self.options_field
            raise question
        if column.labels:
            raise InputError(f'column "{name}" holds text, such as "{column.labels[0]}". Choose numbers.', field)
        return column.values

    def __getitem__(self, name: str) -> np.ndarray:
        column = self.column(name)
        if not column.labels:
            return column.values
        return np.array([*column.labels, np.nan], object)[np.nan_to_num(column.values, nan=-1).astype(int)]
