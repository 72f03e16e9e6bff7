"""What the grid readers give, and what the raster formats share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.formats.tables.missing_codes import find_codes
from geosimgui.space.grid import Grid

MAX_VALUES = 500_000_000


@dataclass(frozen=True, eq=False)
class Raster:
    grid: Grid
    layers: dict[str, np.ndarray]  # flat, in the grid's order, NaN in gaps
    notes: tuple[str, ...] = ()
    crs: str | None = None  # as WKT or "EPSG:n", if the file names one


def north_up_grid(columns: int, rows: int, west: float, south: float, width: float, height: float) -> Grid:
    try:
        origin = (west + width / 2, south + height / 2)
        return Grid.parse({"count": (columns, rows), "origin": origin, "size": (width, height)})
    except InputError as error:
        raise InputError(f"the grid in its header is not valid ({error.field} {error}) Mend the header.") from None


def blank_gaps(values: np.ndarray, no_data: float | None) -> list[str]:
    """Put NaN for a code, which a header may give with other digits than the cells do. Notes any other codes."""
    with np.errstate(invalid="ignore"):
        values[np.abs(values) >= 1e29] = np.nan
        if no_data is not None and math.isfinite(no_data):
            # Six digits are the fewest that programs print. Whole numbers, such as depths beside -9999, are exact.
            near = np.abs(values - no_data) <= 6e-6 * abs(no_data)
            values[near & ((values == no_data) | (values % 1 != 0) | (abs(no_data) > 1e6) | (no_data % 1 != 0))] = (
                np.nan
            )
    notes = []
    for code in find_codes(values)[0] if np.fmin.reduce(values, axis=None) <= -99 else ():
        if code <= -99:
            found = values == code
            values[found] = np.nan
            notes.append(f"{code:.7g} is not the file's code for no data, but was read as one: {found.sum():,} cells.")
    return notes


def placed_raster(
    layers: dict[str, np.ndarray],
    corner: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    no_data: float | None,
    crs: str | None = None,
    scaling: Sequence[tuple[float, float]] = (),
) -> Raster:
    """From (rows, columns) arrays, the outer corner of their first cell, and the steps to the next column and row.

    `scaling` has each layer's scale and offset.
    """
    rows, columns = next(iter(layers.values())).shape
    width, height = math.hypot(*across), math.hypot(*down)
    if not 0 < width * height < 1e100 or not np.isfinite(corner).all():
        raise InputError("its header gives the cells no place or size. Export it again.")
    if abs(across @ down) > 1e-6 * width * height:
        raise InputError("its cells are sheared. Resample it to right angles.")
    north_first = bool(across[0] * down[1] - across[1] * down[0] < 0)
    first = corner + across / 2 + down * (rows - 0.5 if north_first else 0.5)
    grid = north_up_grid(columns, rows, first[0] - width / 2, first[1] - height / 2, width, height)
    grid = grid.replace(rotation=round(math.degrees(math.atan2(-across[1], across[0])), 9) + 0.0)
    notes = [note for values in layers.values() for note in blank_gaps(values, no_data)]
    for values, (scale, offset) in zip(layers.values(), scaling, strict=False):
        if (scale, offset) != (1, 0):
            values *= scale
            values += offset
            notes.append(f"its values were multiplied by {scale:g} and raised by {offset:g}, as the file says.")
    flat = {name: (values[::-1] if north_first else values).ravel() for name, values in layers.items()}
    return Raster(grid, flat, tuple(dict.fromkeys(notes)), crs)
