"""Outlines with parts and holes, from polygons or from loose lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geosimgui.base.errors import InputError
from geosimgui.space.tiles import Tile, box_around, place_words

_TOUCHING = 1e-5  # ends of lines closer than this share of the drawing's size are joined


class Outline:
    """An area on two axes, drawn out along the third.

    A sample on the boundary is inside. A cell centred on it belongs to the area on its east or north, so that
    neighbouring areas share none.
    """

    def __init__(self, area: Any, axes: tuple[int, int] = (0, 1)) -> None:
        self._area, self.axes = area, axes
        self.extent = box_around(np.reshape(area.bounds, (2, 2)), axes)

    def _covers(self, places: np.ndarray) -> np.ndarray:
        import shapely

        own = shapely.from_wkb(self._area.wkb)  # a prepared geometry cannot be shared between threads
        shapely.prepare(own)
        return shapely.intersects_xy(own, *places.T)

    def holds(self, points: np.ndarray) -> np.ndarray:
        return self._covers(points[:, self.axes])

    def cells(self, tile: Tile) -> np.ndarray:
        points = tile.feet if self.axes == (0, 1) else tile.points()
        nudge = np.take(tile.grid.size, self.axes) * (1e-6, 1e-7)
        return self._covers(points[:, self.axes] + nudge).reshape(-1, *tile.shape[1:])

    def rings(self) -> list[np.ndarray]:
        """Each (n, 3), with NaN along the third axis."""
        import shapely

        rings = []
        for ring in shapely.get_rings(shapely.get_parts(self._area)):
            rings.append(np.full((len(ring.coords), 3), np.nan))
            rings[-1][:, self.axes] = ring.coords
        return rings


def enclosed(polygons: Sequence[Any], lines: Sequence[np.ndarray]) -> tuple[Any, list[str]]:
    """The shapely area of some polygons and of the rings that (n, 2) lines make, and notes on how it was made."""
    import shapely

    notes: list[str] = []
    rings, loose = _rings(lines)
    if crossed := [each for each in (*polygons, *rings) if not each.is_valid]:
        reason = shapely.is_valid_reason(crossed[0]).replace("[", " at (").replace("]", ")").lower()
        notes.append(f"boundaries that cross or touch themselves, mended: {len(crossed):,}; the first has {reason}.")
    area = shapely.union_all([*map(_valid, polygons), *_nested([each for each in map(_valid, rings) if each.area])])
    ends = " and ".join(place_words(np.array(loose[0].coords[end])) for end in (0, -1)) if loose else ""
    if loose and not area.area:
        raise InputError(f"its lines do not close. The longest ends at {ends}. Join the ends.")
    if not area.area:
        raise InputError("it holds no polygon and no closed line. Choose a file that does.")
    if loose:
        notes.append(f"lines that close no ring, left out: {len(loose):,}. The longest ends at {ends}.")
    return area, notes


def _valid(polygon: Any) -> Any:
    import shapely

    if polygon.is_valid:
        return polygon
    # Part by part, as GEOS would take the overlap of two parts for a hole.
    pieces = shapely.get_parts(shapely.make_valid(shapely.get_parts(polygon)))
    return shapely.union_all([each for each in pieces if each.area])


def _rings(lines: Sequence[np.ndarray]) -> tuple[list[Any], list[Any]]:
    """A polygon for each ring, and the lines that are left over, the longest first."""
    import shapely

    if not (lines := [line for line in lines if len(line) > 1]):
        return [], []
    ends = np.concatenate([line[[0, -1]] for line in lines])
    pairs = KDTree(ends).query_pairs(_TOUCHING * np.ptp(np.concatenate(lines), axis=0).max(), output_type="ndarray")
    joint = connected_components(coo_array((np.ones(len(pairs)), pairs.T), (len(ends),) * 2), directed=False)[1]
    ends = ends[np.unique(joint, return_index=True)[1][joint]].reshape(-1, 2, 2)
    joined = [shapely.LineString([a, *line[1:-1], b]) for line, (a, b) in zip(lines, ends, strict=True)]
    distinct = {shapely.normalize(line).wkb: line for line in joined if line.length}.values()
    chains = shapely.line_merge(shapely.MultiLineString([line for line in distinct if not line.is_closed]))
    strands = [*(line for line in distinct if line.is_closed), *shapely.get_parts(chains)]
    rings = [shapely.Polygon(line.coords) for line in strands if line.is_closed and len(line.coords) > 3]
    # What is still open may enclose something where lines cross, or where three meet.
    faces, cuts, dangles, _ = shapely.polygonize_full(
        [shapely.union_all([line for line in strands if not line.is_closed])]
    )
    for part in shapely.get_parts(shapely.union_all(shapely.get_parts(faces))):
        rings.append(shapely.Polygon(part.exterior))
    loose = shapely.line_merge(shapely.MultiLineString([*cuts.geoms, *dangles.geoms]))
    return rings, sorted(shapely.get_parts(loose), key=lambda line: -line.length)


def _nested(rings: list[Any]) -> list[Any]:
    """A ring within another is a hole, and one within a hole an island. Rings that share a side are not nested."""
    import shapely

    rings = sorted(rings, key=lambda ring: -ring.area)
    tree, holes = shapely.STRtree(rings), [list[Any]() for _ in rings]
    is_hole = np.zeros(len(rings), bool)
    for index, ring in enumerate(rings):
        around = [
            other
            for other in np.sort(tree.query(ring, "covered_by"))
            if other < index and not ring.boundary.intersection(rings[other].boundary).length
        ]
        is_hole[index] = bool(around) and not is_hole[around[-1]]
        for other in around if is_hole[index] else ():
            holes[other].append(ring)
    return [rings[index].difference(shapely.union_all(holes[index])) for index in np.flatnonzero(~is_hole)]
