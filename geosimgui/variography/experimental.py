"""Experimental variograms and variogram maps, with the directions and lag classes of GSLIB's gamv."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.space.layout import Layout, local_points, place_order
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.pairs import local_lag_sums, local_lags, local_map_sums
from geosimgui.variography.model import rotation_matrix
from geosimgui.variography.pairs import SampleTiles, lag_sums, map_sums

MAX_LAGS = 1000
AXES = ("Major", "Minor", "Vertical")


@dataclass(frozen=True)
class Direction:
    """Which pairs make one variogram. Tolerances and bands are half-widths; the defaults take every direction.

    Class k, from 0 to `lags`, holds the pairs whose distance is within the lag tolerance of k lags.
    """

    name: str = "Omnidirectional"
    azimuth: float = 0.0  # degrees clockwise from north
    dip: float = 0.0  # degrees, positive up
    azimuth_tolerance: float = 90.0
    dip_tolerance: float = 90.0
    horizontal_band: float = math.inf
    vertical_band: float = math.inf
    lag: float = 1.0
    lags: int = 15
    lag_tolerance: float | None = None  # None is half a lag

    def __post_init__(self) -> None:
        for key in ("lag", "lag_tolerance", "azimuth_tolerance", "dip_tolerance", "horizontal_band", "vertical_band"):
            value = getattr(self, key)
            if value is not None and not (value > 0 and (math.isfinite(value) or key.endswith("band"))):
                raise InputError(f"{self.name}: the {key.replace('_', ' ')} is {value:g}. Enter a number above 0.", key)
        if not 1 <= self.lags <= MAX_LAGS:
            raise InputError(f"{self.name}: there are {self.lags} lags. Choose from 1 to {MAX_LAGS}.", "lags")

    @property
    def vector(self) -> np.ndarray:
        """The unit vector along the direction."""
        return rotation_matrix((self.azimuth, self.dip, 0.0))[0]

    @property
    def omnidirectional(self) -> bool:
        """Whether it pools all azimuths: in space, or in the horizontal plane only."""
        return self.azimuth_tolerance >= 90 and (self.dip_tolerance >= 90 or self.dip == 0)


@dataclass(frozen=True, eq=False)
class Experimental:
    """One direction's variogram at the classes that hold pairs. Each pair counts once."""

    direction: Direction
    distance: np.ndarray  # the pairs' mean
    gamma: np.ndarray
    pairs: np.ndarray


@dataclass(frozen=True, eq=False)
class VariogramMap:
    """The variogram by separation in a plane. Rows follow the second axis, and the middle cell is no separation."""

    axes: tuple[int, int]
    cell_size: tuple[float, float]
    gamma: np.ndarray  # NaN where there is no pair
    pairs: np.ndarray


def experimental_variograms(
    points: np.ndarray,
    values: np.ndarray,
    directions: Sequence[Direction],
    progress: Progress,
    other: np.ndarray | None = None,
    groups: np.ndarray | None = None,
    local: LocalAxes | None = None,
) -> list[Experimental]:
    """Half the mean squared difference by direction and lag (Matheron, 1962). Samples with NaN are left out.

    With `other` it is the cross variogram of the two variables. With `groups`, pairs stay within a group.
    With `local` axes, lags are measured along those, and groups are not kept apart.
    """
    columns = _columns(points, values, other, groups, moved=local is None)
    if columns.shape[1] < 2:
        return [Experimental(direction, np.empty(0), np.empty(0), np.empty(0, int)) for direction in directions]
    if local is None:
        totals = _sums(columns, directions, progress)
    else:
        classes = [(each.azimuth, each.lags, _limits(each)) for each in directions]
        totals = local_lag_sums(*local_lags(local, columns[:3].T, *columns[4:]), classes, progress)
    curves = []
    for direction, total in zip(directions, totals, strict=True):
        pairs, distances, products = total[total[:, 0] > 0].T
        curves.append(Experimental(direction, distances / pairs, products / (2 * pairs), pairs.astype(np.int64)))
    return curves


def _sums(columns: np.ndarray, directions: Sequence[Direction], progress: Progress) -> list[np.ndarray]:
    tiles = progress.map(lambda direction: _tiles_along(direction, columns, progress), directions)
    jobs = [(index, part) for index, tiled in enumerate(tiles) for part in tiled.parts()]

    def add_up(job: tuple[int, slice]) -> np.ndarray:
        direction, tiled, part = directions[job[0]], tiles[job[0]], job[1]
        return lag_sums(
            tiled.samples, tiled.boxes, tiled.reach, part.start, part.stop, _limits(direction), direction.lags
        )

    totals = [np.zeros((direction.lags + 1, 3)) for direction in directions]
    for sums, (index, _) in zip(progress.map(add_up, jobs, "Pairing samples"), jobs, strict=True):
        totals[index] += sums
    return totals


def _columns(
    points: np.ndarray, values: np.ndarray, other: np.ndarray | None, groups: np.ndarray | None, moved: bool
) -> np.ndarray:
    other = values if other is None else other
    groups = np.zeros(len(values)) if groups is None else groups
    columns = np.vstack([np.transpose(points), groups, values, other], dtype=float)
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    if columns.size and moved:
        columns[:3] = local_points(columns[:3].T).T
    return columns[:, place_order(columns[:3].T, *columns[3:])]


def _limits(direction: Direction) -> np.ndarray:
    cosines = np.cos(np.radians(np.minimum([direction.azimuth_tolerance, direction.dip_tolerance], 90)))
    bands = (direction.horizontal_band, direction.vertical_band)
    dip = math.radians(direction.dip)
    tolerance = direction.lag_tolerance or direction.lag / 2
    return np.array([direction.lag, tolerance, *cosines, *bands, math.sin(dip), math.cos(dip)])


def _tiles_along(direction: Direction, columns: np.ndarray, progress: Progress) -> SampleTiles:
    sin = math.sin(math.radians(direction.azimuth))
    cos = math.cos(math.radians(direction.azimuth))
    turned = columns.copy()
    turned[0], turned[1] = sin * columns[0] + cos * columns[1], sin * columns[1] - cos * columns[0]
    longest, dip = (direction.lags + 0.5) * direction.lag, math.radians(direction.dip)
    aside = min(direction.vertical_band, longest * math.sin(math.radians(min(direction.dip_tolerance, 90))))
    level = min(longest, longest * abs(math.cos(dip)) + aside * abs(math.sin(dip)))
    up = min(longest, longest * abs(math.sin(dip)) + aside * abs(math.cos(dip)))
    across = min(direction.horizontal_band, level * math.sin(math.radians(min(direction.azimuth_tolerance, 90))))
    return SampleTiles.of(turned, np.array([level, across, up]) + 1e-8 * longest, progress)


def _map_sums(columns: np.ndarray, half_count: int, zeros: np.ndarray, progress: Progress) -> np.ndarray:
    tiled = SampleTiles.of(columns, np.array([half_count + 0.5, half_count + 0.5, 1.0]), progress)

    def add_up(part: slice) -> np.ndarray:
        return map_sums(tiled.samples, tiled.boxes, tiled.reach, part.start, part.stop, half_count)

    return sum(progress.stream(add_up, tiled.parts(), "Mapping the variogram", 2 * progress.threads), zeros)


def variogram_map(
    points: np.ndarray,
    values: np.ndarray,
    axes: tuple[int, int],
    cell_size: float | tuple[float, float],
    half_count: int,
    progress: Progress,
    local: LocalAxes | None = None,
) -> VariogramMap:
    """The variogram in the plane of two axes (0 is x), on 2 `half_count` + 1 cells a side.

    Pairs count when they lie within about one sample spacing of the plane.
    """
    width, height = np.broadcast_to(cell_size, 2).astype(float).tolist()
    if not (width > 0 and height > 0 and 1 <= half_count <= MAX_LAGS):
        raise InputError(f"a variogram map needs a cell size above 0 and 1 to {MAX_LAGS} cells each way. Change them.")
    columns = _columns(points, values, None, None, moved=local is None)
    sums = np.zeros((2 * half_count + 1, 2 * half_count + 1, 2))
    if columns.shape[1] > 1:
        layout, normal = Layout.of(columns[:3].T), 3 - sum(axes)
        if layout.layered:
            thickness = layout.vertical_spacing if normal == 2 else layout.spacing
        else:
            thickness = max(layout.spacing, min(width, height) / 2)
        plane, cell = [*axes, normal], [[width], [height], [thickness]]
        if local is None:
            columns[:3] = columns[plane] / cell
            sums = _map_sums(columns, half_count, sums, progress)
        else:
            lags, products = local_lags(local, columns[:3].T, *columns[4:])
            sums = local_map_sums(lags[plane] / cell, products, half_count)
    pairs, squares = np.moveaxis(sums + sums[::-1, ::-1], -1, 0)
    gamma = squares / np.where(pairs > 0, 2 * pairs, np.nan)
    pairs[half_count, half_count] /= 2  # a pair there is its own reverse
    return VariogramMap(axes, (width, height), gamma, pairs.astype(np.int64))
