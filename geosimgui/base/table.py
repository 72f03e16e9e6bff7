"""A data file's contents."""

from dataclasses import dataclass, field

import numpy as np

from geosimgui.base.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: np.ndarray  # float64, NaN where missing; for text, indices into `labels`
    labels: tuple[str, ...] = ()
    unit: str = ""
    missing: dict[str, int] = field(default_factory=dict)  # how often each missing-value code was met
    suspicious: tuple[float, ...] = ()  # kept as numbers, though they look like such codes
    notes: tuple[str, ...] = ()

    def text(self, value: float) -> str:
        """A value as the file had it."""
        if np.isnan(value):
            return ""
        return self.labels[int(value)] if self.labels else f"{value:.12g}"


class Table:
    """Named columns of equal length. `table[name]` is an array, with NaN where a value is missing."""

    def __init__(self, columns: list[Column], notes: tuple[str, ...] = (), header: str = "") -> None:
        self._columns = {column.name: column for column in columns}
        self.notes = notes + tuple(note for column in columns for note in column.notes)
        self.header = header  # the lines above the names, which may describe a grid

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())).values)

    def column(self, name: str, field: str = "") -> Column:
        if name not in self._columns:
            raise InputError(f'the file has no column "{name}". {suggest(name, self._columns)}', field)
        return self._columns[name]

    def numbers(self, name: str, field: str = "") -> np.ndarray:
        """A column that has to hold numbers."""
        column = self.column(name, field)
        if column.labels:
            raise InputError(f'column "{name}" holds text, such as "{column.labels[0]}". Choose numbers.', field)
        return column.values

    def __getitem__(self, name: str) -> np.ndarray:
        column = self.column(name)
        if not column.labels:
            return column.values
        return np.array([*column.labels, np.nan], object)[np.nan_to_num(column.values, nan=-1).astype(int)]
