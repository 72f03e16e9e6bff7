"""One array of a run: a file of float32 rows, and beside it the CRC-32 of each."""

import math
import os
import zlib
from pathlib import Path

import numpy as np

from geosimgui.base.progress import Progress

_VALUE, _SUM = np.dtype("<f4"), np.dtype("<u4")


def _write_at(path: Path, offset: int, array: np.ndarray) -> None:
    with path.open("r+b" if path.exists() else "wb") as file:
        file.seek(offset)
        file.write(array.data)


class RowFile:
    """Past the rows that count, a file may hold part of one that was cut off. Format 1 has no sums."""

    def __init__(self, path: Path, shape: tuple[int, ...], summed: bool) -> None:
        self._path, self._shape, self._row_bytes = path, shape, _VALUE.itemsize * math.prod(shape)
        self._sums = path.with_suffix(".crc") if summed else None
        self._sound: dict[int, bool] = {}  # of the rows that were checked or written since the file was opened

    def stored(self) -> int:
        files = [(self._path, self._row_bytes), *([(self._sums, _SUM.itemsize)] if self._sums else [])]
        return min(path.stat().st_size // each if path.exists() else 0 for path, each in files)

    def mapped(self, count: int) -> np.ndarray:
        shape = (count, *self._shape)
        return np.asarray(np.memmap(self._path, _VALUE, "r", shape=shape)) if count else np.empty(shape, _VALUE)

    def damaged(self, count: int, progress: Progress | None = None) -> list[int]:
        """Those of the first `count` rows that do not match their sums."""
        if self._sums is None:
            return []
        if unchecked := [row for row in range(count) if row not in self._sound]:
            rows, sums = self.mapped(count).reshape(count, -1), np.fromfile(self._sums, _SUM, count).reshape(count)
            for row in unchecked:
                if progress:
                    progress.report("Checking the stored realizations", row / count)
                self._sound[row] = zlib.crc32(rows[row].data) == sums[row]
        return [row for row in range(count) if not self._sound[row]]

    @property
    def found_damaged(self) -> bool:
        return not all(self._sound.values())

    def write(self, first: int, values: np.ndarray) -> None:
        rows = np.ascontiguousarray(values, _VALUE).reshape(len(values), -1)
        _write_at(self._path, first * self._row_bytes, rows)
        if self._sums:
            _write_at(self._sums, first * _SUM.itemsize, np.array([zlib.crc32(row.data) for row in rows], _SUM))
        self._sound.update(dict.fromkeys(range(first, first + len(rows)), True))

    def mend(self, row: int, values: np.ndarray) -> bool:
        """Whether the row is sound afterwards. New values must match either the stored sum or the stored row."""
        if self._sums is None or self._sound[row]:
            return True
        drawn = np.ascontiguousarray(values, _VALUE).tobytes()
        wanted = np.fromfile(self._sums, _SUM, 1, offset=row * _SUM.itemsize)[0]
        if zlib.crc32(drawn) == wanted or drawn == self.mapped(row + 1)[row].tobytes():
            self.write(row, np.asarray(values)[None])
        return self._sound[row]

    def sync(self) -> None:
        for path in filter(None, (self._path, self._sums)):
            with path.open("r+b") as file:
                os.fsync(file.fileno())
