"""The ground that is surely below a threshold, surely at or above it, or neither."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geosimgui.base.progress import Progress

BELOW, UNCERTAIN, ABOVE = range(3)


@dataclass(frozen=True, eq=False)
class Exceedance:
    times: np.ndarray  # (cells,) the realizations that reach the threshold there; NaN outside the domain
    cells: np.ndarray  # (realizations,) the cells that reach it in each, counted by their sizes

    @property
    def probabilities(self) -> np.ndarray:
        return self.times / len(self.cells)

    def zones(self, confidence: float) -> np.ndarray:
        """`confidence` is in per cent, over 50, and holds for each cell by itself.

        >>> Exceedance(np.array([0, 1, 2, 8, 9, np.nan]), np.zeros(10)).zones(90)
        array([ 0.,  0.,  1.,  1.,  2., nan])
        """
        count = len(self.cells)
        enough = np.ceil(confidence * count / 100 - 1e-9)
        return np.select(
            [np.isnan(self.times), self.times >= enough, count - self.times >= enough],
            [np.nan, ABOVE, BELOW],
            UNCERTAIN,
        )


def exceedance(
    maps: Callable[[int], np.ndarray],
    count: int,
    threshold: float,
    progress: Progress,
    sizes: Callable[[int], np.ndarray] | None = None,
) -> Exceedance:
    """`maps` gives a realization by its index, and `sizes` what each of its cells counts for, if not for 1."""
    times, cells = np.where(np.isnan(maps(0)), np.nan, 0.0), list[float]()
    for above in progress.stream(lambda row: maps(row) >= np.float32(threshold), range(count), "Counting", 4):
        times += above
        cells.append(float(sizes(len(cells))[above].sum()) if sizes else int(np.count_nonzero(above)))
    return Exceedance(times, np.array(cells))
