"""Realizations of the active cells, seen as maps of the whole grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geosimgui.space.space import Space


class Boxed:
    """Stands in for a (realizations, cells) array with NaN outside the domain, and makes only the part asked for."""

    dtype = np.dtype(np.float32)

    def __init__(self, stored: np.ndarray, space: Space) -> None:
        self._stored, self._space, self.shape = stored, space, (len(stored), space.grid.cells)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        if not isinstance(key, tuple):
            return self._space.spread(self._stored[key])
        realizations, cells = key
        if isinstance(cells, slice) and cells.step is None:
            return self._stretch(realizations, *cells.indices(self.shape[1])[:2])
        cells = np.arange(*cells.indices(self.shape[1])) if isinstance(cells, slice) else np.asarray(cells)
        rows = self._space.rows(cells)
        return np.where(rows >= 0, self._stored[realizations, rows], np.float32(np.nan))

    def _stretch(self, realizations: Any, start: int, stop: int) -> np.ndarray:
        rows = slice(*np.searchsorted(self._space.active, np.array([start, stop], np.int32)))
        stored = self._stored[realizations, rows]
        box = np.full((*stored.shape[:-1], max(stop - start, 0)), np.nan, np.float32)
        box[..., self._space.active[rows] - start] = stored
        return box

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)


class Unboxed:
    """The reverse, for realizations that were stored as maps of the whole grid."""

    dtype = np.dtype(np.float32)

    def __init__(self, stored: np.ndarray, space: Space) -> None:
        self._stored, self._active, self.shape = stored, space.active, (len(stored), space.cells)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        realizations, rows = key if isinstance(key, tuple) else (key, slice(None))
        return np.take(self._stored[realizations], self._active[rows], axis=-1)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)
