"""A regular grid."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, padded, setting

MAX_CELLS = 2_000_000_000  # cells are indexed by 32-bit integers
AXIS_NAMES = ("X", "Y", "Z")

Count = Annotated[int, Field(ge=1)]
Length = Annotated[float, Field(gt=0)]


class Grid(Spec):
    """Cells in GSLIB's order: x fastest, then y, then z, each increasing.

    >>> Grid(count=(3, 2, 1), origin=(10, 20, 0), size=(5, 5, 1)).points(np.array([4]))
    array([[15., 25.,  0.]])
    """

    count: Annotated[tuple[Count, Count, Count], padded(1)] = setting(
        title="Cells", tip="Number of cells along X, Y and Z.", parts=AXIS_NAMES
    )
    origin: Annotated[tuple[float, float, float], padded(0.5)] = setting(
        (0.5, 0.5, 0.5),
        title="First centre",
        tip="Centre of the south-west, lowest cell.",
        unit="length",
        parts=AXIS_NAMES,
    )
    size: Annotated[tuple[Length, Length, Length], padded(1)] = setting(
        (1.0, 1.0, 1.0),
        title="Cell size",
        tip="Size of a cell along X, Y and Z. The grid keeps its extent.",
        unit="length",
        parts=AXIS_NAMES,
    )
    rotation: float = setting(
        0.0,
        title="Rotation",
        tip="Azimuth of the grid's Y axis, clockwise from north. The grid turns about the centre of its first cell.",
        unit="°",
        advanced=True,
    )
    crs: str | None = Field(
        default=None, exclude=True
    )  # the recipe's, handed down so that files are read and written in it
    # The recipe's layering, handed down too. The third axis is then in the layer coordinates of `space.layers`.
    layered: Spec | None = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if self.cells > MAX_CELLS:
            raise InputError(f"makes {self.cells:,} cells and the limit is {MAX_CELLS:,}. Use larger cells.", "count")
        return self

    @property
    def cells(self) -> int:
        return math.prod(self.count)

    @property
    def shape(self) -> tuple[int, int, int]:
        """(nz, ny, nx): the shape of an array of cell values."""
        return self.count[::-1]

    @property
    def axes(self) -> tuple[int, ...]:
        """The axes (0 is x) that have more than one cell."""
        return tuple(axis for axis in range(3) if self.count[axis] > 1)

    @property
    def directions(self) -> np.ndarray:
        """Rows: the unit vectors of the grid's three axes."""
        sin = math.sin(math.radians(self.rotation))
        cos = math.cos(math.radians(self.rotation))
        return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])

    @property
    def steps(self) -> np.ndarray:
        """Rows: the vector from a cell to the next along each axis."""
        return self.directions * np.array(self.size)[:, None]

    def in_system(self, crs: str | None) -> Self:
        """The same numbers."""
        return self if crs == self.crs else self.model_copy(update={"crs": crs})

    @property
    def flat(self) -> Self:
        """The same numbers, as a plain box."""
        return self.model_copy(update={"layered": None}) if self.layered else self

    def divided(self, count: Sequence[int]) -> Self:
        """The same ground in another number of cells."""
        stretch = np.divide(self.count, count)
        return self.replace(count=count, size=self.size * stretch, origin=self.position(stretch / 2 - 0.5))

    def resized(self, size: Sequence[float]) -> Self:
        """Cells of another size, from the same corner, that cover the same ground. A single layer keeps its centre."""
        stretch = np.where(np.greater(self.count, 1), np.divide(size, self.size), 1)
        count = np.clip(np.ceil(self.count / stretch - 1e-6), np.minimum(self.count, 2), 2 * MAX_CELLS).astype(np.int64)
        origin = self.position(stretch / 2 - 0.5).round(8 - math.floor(math.log10(max(min(size), 1e-20))))
        return self.replace(count=count, size=size, origin=origin)

    def coordinates(self, axis: int) -> np.ndarray:
        """Cell centres along one of the grid's own axes."""
        return self.origin[axis] + self.size[axis] * np.arange(self.count[axis])

    def indices(self, cells: np.ndarray) -> np.ndarray:
        """(n, 3) indices along x, y and z of flat cell numbers."""
        return np.stack(np.unravel_index(cells, self.shape)[::-1], axis=-1)

    def position(self, indices: np.ndarray) -> np.ndarray:
        """Coordinates of (n, 3) indices, which may be fractional or outside the grid."""
        # Term by term, not by matrix product, so that a cell has the same bits in every call.
        steps = self.steps
        return np.array(self.origin) + sum(indices[..., axis, None] * steps[axis] for axis in range(3))

    def points(self, cells: np.ndarray | None = None) -> np.ndarray:
        """(n, 3) centres of the given cells, or of all."""
        return self.position(self.indices(np.arange(self.cells) if cells is None else cells))

    def corners(self) -> np.ndarray:
        """(8, 3) outer corners. Bit 0 of a corner's number says which end of x it is at, bit 1 of y, bit 2 of z."""
        return self.position(((np.arange(8)[:, None] >> np.arange(3)) & 1) * self.count - 0.5)

    def fractional_indices(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `position`."""
        return (points - self.origin) @ self.directions.T / self.size

    def unrotated(self, points: np.ndarray) -> np.ndarray:
        """Coordinates along the grid's own axes, as `coordinates` gives them for the cells."""
        return self.origin + self.fractional_indices(points) * self.size

    def locate(self, points: np.ndarray) -> np.ndarray:
        """Each point's cell, or -1 outside the grid. A point on a border belongs to the higher cell."""
        # The allowance keeps a point on a border there, whatever rounding large coordinates bring.
        nearest = np.floor(self.fractional_indices(points) + 0.5 + 1e-7)
        inside = ((nearest >= 0) & (nearest < self.count)).all(axis=-1)
        nx, ny, _ = self.count
        return np.where(inside, nearest @ (1, nx, nx * ny), -1).astype(np.int64)
