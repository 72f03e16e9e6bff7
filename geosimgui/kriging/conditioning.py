"""Where samples stand in relation to the grid when they condition a simulation."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from geosimgui.base.arrays import lexical_order
from geosimgui.space.grid import Grid
from geosimgui.variography.neighbours import steady

_ON_CENTRE = 1e-5  # in cells


@dataclass(frozen=True, eq=False)
class Conditioning:
    points: np.ndarray  # (m, 3) where each datum acts from
    cells: np.ndarray  # (m,) the cell on whose centre it stands, or -1
    samples: np.ndarray  # (m,) which of the given samples it is
    notes: tuple[str, ...] = ()
    holes: np.ndarray | None = None  # (m,) a number for each one's drillhole, or -1

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, chosen: np.ndarray) -> "Conditioning":
        arrays: dict[str, Any] = {key: each[chosen] for key, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **arrays)

    @property
    def on_node(self) -> np.ndarray:
        return self.cells >= 0


def place_samples(points: np.ndarray, grid: Grid, snap: bool | Literal["auto"] = True) -> Conditioning:
    """With `snap`, a sample inside the grid moves to its cell's centre, and the nearest of several wins.

    With "auto" they move only if none would lose.
    """
    cells = grid.locate(points)
    inside = cells >= 0
    if snap == "auto":
        snap = bool(np.diff(np.sort(cells[inside])).all())
    shift = grid.fractional_indices(points) - grid.indices(np.maximum(cells, 0))
    centred = inside & (np.abs(shift) < _ON_CENTRE).all(axis=1)
    cells = np.where(inside if snap else centred, cells, -1)

    keep, moved = cells < 0, np.flatnonzero(cells >= 0)
    distance = np.linalg.norm(steady(shift[moved] * grid.size, min(grid.size)), axis=1)
    by_cell = moved[lexical_order(distance, cells[moved])]
    keep[by_cell[np.diff(cells[by_cell], prepend=-1) > 0]] = True
    placed = np.array(points, float)
    placed[moved] = grid.points(cells[moved])

    counted = {
        "Samples moved to the centre of their cell: {:,}.": keep & (cells >= 0) & ~centred,
        "Samples that share a cell with a nearer one, and count in the histogram only: {:,}.": ~keep,
        "Samples outside the grid, which condition from where they are: {:,}.": ~inside,
    }
    notes = tuple(text.format(np.count_nonzero(which)) for text, which in counted.items() if which.any())
    return Conditioning(placed[keep], cells[keep], np.flatnonzero(keep), notes)
