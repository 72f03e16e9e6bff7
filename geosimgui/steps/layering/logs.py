"""Samples in layer coordinates, with each well's log gathered into cells."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import Caution, InputError
from geosimgui.base.memo import memoised
from geosimgui.recipe.data_settings import DataSpec
from geosimgui.recipe.site import Site
from geosimgui.space.grid import Grid
from geosimgui.space.layout import significant
from geosimgui.steps.layering.zone import layering_of, zone_of
from geosimgui.steps.reading.sample_tables import data_table, table_points

ABOVE, BELOW, PINCHED = 1, 2, 3
_WORDS = {ABOVE: "above the top", BELOW: "below the base", PINCHED: "where the zone has no thickness"}
_ON_SURFACE = 1e-4  # of the thickness: a sample at a pick belongs to the zone, however both were rounded
_INSIDE = 1e-6  # of a layer


@dataclass(frozen=True, eq=False)
class Logs:
    """For each row of the table."""

    points: np.ndarray  # in layer coordinates. Rows that are averaged share one.
    outside: np.ndarray  # 0, or why it is not in the zone
    beyond: np.ndarray  # how far it is above the top or below the base
    groups: np.ndarray  # a number that the rows of one well in one cell share


def logs_of(site: Site) -> Logs:
    assert site.data is not None
    changes = {"decluster": None, "cell_size": None, "weight": None, "snap": True, "exclude": ()}
    return _logs(site.data.model_copy(update=changes), site.grid)


def sample_places(site: Site) -> np.ndarray:
    """Each row's place in the coordinates that the grid is simulated in."""
    assert site.data is not None
    return logs_of(site).points if site.grid.layered else table_points(site.data, site.grid.origin)


@memoised(4)
def _logs(data: DataSpec, grid: Grid) -> Logs:
    if data.z is None:
        raise InputError("layering needs the samples' elevations. Choose their column, or remove it.", "data.z")
    zone, true = zone_of(grid), table_points(data, grid.origin)
    known = np.isfinite(true).all(axis=1)
    base, top = surfaces = np.full((2, len(true)), np.nan)
    surfaces[:, known] = zone.horizons.at(true[known])
    slack, thinnest = _ON_SURFACE * (top - base), 1e-6 * zone.layers.thickness.max()
    reasons = [top - base <= thinnest, true[:, 2] > top + slack, true[:, 2] < base - slack]
    outside = np.select(reasons, [PINCHED, ABOVE, BELOW])
    points = zone.layers.to_layers(np.c_[true[:, :2], np.clip(true[:, 2], base, top)], surfaces)
    low, high = grid.origin[2] + grid.size[2] * np.array([_INSIDE - 0.5, grid.count[2] - 0.5 - _INSIDE])
    held = np.clip(points[:, 2], low, high)
    points[:, 2] = np.where(np.abs(held - points[:, 2]) <= 2 * _INSIDE * grid.size[2], held, points[:, 2])
    groups, rows = np.arange(len(points)), np.flatnonzero(known & (outside == 0))
    if (layering := layering_of(grid)) and layering.average and len(rows):
        points[rows], shared = _gathered(points[rows], well_numbers(data)[rows], grid)
        groups[rows] = len(points) + shared
    return Logs(points, outside, np.maximum(true[:, 2] - top, base - true[:, 2]), groups)


def well_numbers(data: DataSpec) -> np.ndarray:
    """A number for each row's well. Rows that name none are in upright wells."""
    points = table_points(data, (0, 0, 0))
    upright = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    if data.hole is None:
        return upright
    names = data_table(data).column(data.hole, "data.hole").values
    return np.where(np.isnan(names), upright, -1 - np.unique(names, return_inverse=True)[1])


def _gathered(points: np.ndarray, wells: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Several rows of a well in a cell move to their mean place on the map, and to the middle of the layer."""
    cells = np.floor(grid.fractional_indices(points) + 0.5 + 1e-7).astype(np.int64)
    _, first, groups, counts = np.unique(
        np.c_[wells, cells], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    groups = groups.ravel()
    places = points[first]
    for axis in range(2):  # about the first row, so that an upright well keeps its very coordinates
        places[:, axis] += np.bincount(groups, points[:, axis] - points[first, axis][groups]) / counts
    places[:, 2] = np.where(counts > 1, grid.origin[2] + grid.size[2] * cells[first, 2], places[:, 2])
    return places[groups], groups


def in_zone(site: Site, used: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Whether each row lies between the base and the top, and a note that names those of the `used` that do not."""
    if site.data is None or not site.grid.layered:
        return np.ones(len(used), bool), []
    outside = logs_of(site).outside
    if not len(rows := np.flatnonzero(used & (outside > 0))):
        return outside == 0, []
    counts = [f"{count:,} {words}" for why, words in _WORDS.items() if (count := np.sum(outside[rows] == why))]
    names, what = [str(row + 1) for row in rows[:7]], "rows"
    if site.data.hole:
        holes = data_table(site.data).column(site.data.hole, "data.hole")
        values, each = np.unique(holes.values[rows], return_counts=True)
        names, what = [holes.text(value) for value in values[np.argsort(-each, kind="stable")][:7]], "holes"
    listed = f"{what[: -1 if len(names) == 1 else None]} {', '.join(names[:6])}{' and others' * (len(names) > 6)}"
    farthest = significant(float(logs_of(site).beyond[rows].max()), 3)
    text = f"Samples outside the zone, left out: {', '.join(counts)}, in {listed}."
    return outside == 0, [Caution(text + f" The farthest is {farthest:g} out." * (farthest > 0))]


def prevailing(site: Site, codes: np.ndarray, used: np.ndarray) -> np.ndarray:
    """For each of the `used` rows, the commonest of the `codes` in its well and cell. Others keep their own.

    A tie goes to the code that is met nearest the middle of the cell's rows, so that no facies is favoured.
    """
    rows = np.flatnonzero(used & np.isfinite(codes))
    if site.data is None or not site.grid.layered or not len(rows):
        return codes
    groups = np.unique(logs_of(site).groups[rows], return_inverse=True)[1]
    pairs = np.unique(groups + 1j * codes[rows], return_inverse=True)[1]
    heights = table_points(site.data, site.grid.origin)[rows, 2]
    middles = np.bincount(groups, heights) / np.bincount(groups)
    upwards = np.where(groups % 2, heights, -heights)  # of two that are as near, the upper and the lower in turn
    order = np.lexsort((upwards, np.abs(heights - middles[groups]).round(6), -np.bincount(pairs)[pairs], groups))
    winners = order[np.searchsorted(groups[order], np.arange(groups.max() + 1))]
    found = codes.copy()
    found[rows] = codes[rows][winners][groups]
    return found
