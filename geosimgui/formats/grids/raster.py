"""What the grid readers give, and what the raster formats share."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.space.grid import Grid


@dataclass(frozen=True, eq=False)
class Raster:
    grid: Grid
    layers: dict[str, np.ndarray]  # flat, in the grid's order, NaN in gaps
    notes: tuple[str, ...] = ()


def north_up_grid(columns: int, rows: int, west: float, south: float, width: float, height: float) -> Grid:
    try:
        origin = (west + width / 2, south + height / 2)
        return Grid.parse({"count": (columns, rows), "origin": origin, "size": (width, height)})
    except InputError as error:
        raise InputError(f"the grid in its header is not valid ({error.field} {error}) Mend the header.") from None
