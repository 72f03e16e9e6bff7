"""The inside of closed meshes, found along upright rays."""

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.space.shells import Shells
from geosimgui.space.tiles import Tile, box_around


class _Rays:
    """Triangles filed by where they lie on the map. A point is inside if its shells' weights add up to above zero."""

    def __init__(self, triangles: np.ndarray, shell: np.ndarray, oriented: np.ndarray, weights: np.ndarray) -> None:
        low, high = triangles[:, :, :2].min(axis=1), triangles[:, :, :2].max(axis=1)
        self._corner, span = low.min(axis=0), high.max(axis=0) - low.min(axis=0)
        self._side = int(len(triangles) ** 0.5) + 1
        while True:  # long thin triangles each cross many bins, and so call for fewer
            self._step = np.where(span > 0, span, 1) * 1.000001 / self._side
            first, last = (((each - self._corner) / self._step).astype(np.int64) for each in (low, high))
            widths = last - first + 1
            if (sizes := widths.prod(axis=1)).sum() <= 20 * len(triangles):
                break
            self._side = self._side * 2 // 3
        members = np.repeat(np.arange(len(triangles)), sizes)
        j, i = np.divmod(np.arange(len(members)) - (np.cumsum(sizes) - sizes)[members], widths[members, 0])
        bins = (first[members, 1] + j) * self._side + first[members, 0] + i
        starts = np.r_[0, np.cumsum(np.bincount(bins, minlength=self._side**2))]
        self._filed = starts, members[np.argsort(bins)], np.ascontiguousarray(triangles), shell, oriented, weights

    def inside(self, places: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """(n, levels) for (n, 2) places, and rising elevations: one row for all places, or a row for each."""
        index = np.floor((places - self._corner) / self._step)
        on_map = ((index >= 0) & (index < self._side)).all(axis=1)
        bins = np.where(on_map, index @ (1, self._side), -1).astype(np.int64)
        out = np.zeros((len(places), levels.shape[1]), bool)
        _cast(np.ascontiguousarray(places, float), bins, np.ascontiguousarray(levels, float), *self._filed, out)
        return out

    def holds(self, points: np.ndarray) -> np.ndarray:
        return self.inside(points[:, :2], points[:, 2:])[:, 0]


class Solid:
    """Bodies that overlap add up. A shell wholly within another is a cavity, and one within a cavity a body again.

    The exception is a shell on another layer that faces the same way as the one around it: that is a body in a body.
    A point on the boundary belongs to what lies above it, or east or north of it, so that neighbours share none.
    """

    def __init__(self, shells: Shells) -> None:
        self.extent = box_around(shells.triangles.reshape(-1, 3))
        weights = _weights(shells)
        self.bodies, self.cavities = int((weights > 0).sum()), int((weights < 0).sum())
        self.buried = int((weights == 0).sum())
        shell = np.repeat(np.arange(len(weights)), np.diff(shells.starts))
        self._rays = _Rays(shells.triangles, shell, shells.oriented, weights)

    def holds(self, points: np.ndarray) -> np.ndarray:
        return self._rays.holds(points)

    def cells(self, tile: Tile) -> np.ndarray:
        return self._rays.inside(tile.feet[:, :2], tile.levels[None]).T.reshape(tile.shape)

    def volume(self, side: int = 500) -> float:
        """Counted on `side` cubed points, since the formula over the faces counts overlaps twice."""
        low, span = self.extent[0], np.ptp(self.extent, axis=0)
        x, y, z = (low + (np.arange(side)[:, None] + 0.5) / side * span).T
        count = sum(int(self._rays.inside(np.column_stack([x, np.full(side, north)]), z[None]).sum()) for north in y)
        return count * float(np.prod(span / side))


def _weights(shells: Shells) -> np.ndarray:
    """1 for a body, 0 for a body in a body, and for a cavity what cancels the bodies around it."""
    parts = np.split(shells.triangles, shells.starts[1:-1])
    low, high = (np.array([end(part, axis=(0, 1)) for part in parts]) for end in (np.min, np.max))
    facing = np.array([np.sign(np.linalg.det(part - part[0, 0]).sum()) for part in parts]) * shells.oriented
    weights, alone = np.ones(len(parts), np.int64), dict[int, _Rays]()

    def surrounds(outer: int, inner: int) -> bool:
        if outer not in alone:
            shell = np.zeros(len(parts[outer]), np.int64)
            alone[outer] = _Rays(parts[outer], shell, shells.oriented[[outer]], np.ones(1, np.int64))
        return bool(alone[outer].holds(np.vstack([parts[inner].reshape(-1, 3), parts[inner].mean(axis=1)])).all())

    for index in np.argsort(-np.prod(high - low, axis=1), kind="stable").tolist():
        boxes = np.flatnonzero(((low < low[index]) & (high > high[index])).all(axis=1))
        around = [other for other in boxes.tolist() if surrounds(other, index)]
        if (filled := weights[around].sum()) > 0:
            same_layer = shells.layers[around] == shells.layers[index]
            inside_out = (facing[around] * facing[index] < 0) & (weights[around] > 0)
            weights[index] = -filled if (same_layer | inside_out).any() else 0
    return weights


@inline
def _passes(triangles: np.ndarray, number: int, start: int, end: int, x: float, y: float) -> int:
    """1 or -1 if an edge runs north or south across the line from a place to the east, and otherwise 0.

    The sums are done from the edge's southern end, so every face on an edge gets the same answer to the last bit.
    A ray through an edge or a corner therefore enters a closed shell exactly as often as it leaves.
    """
    sign = 1
    if triangles[number, start, 1] > triangles[number, end, 1]:
        start, end, sign = end, start, -1
    x1, y1 = triangles[number, start, 0], triangles[number, start, 1]
    x2, y2 = triangles[number, end, 0], triangles[number, end, 1]
    if y < y1 or y >= y2 or x >= max(x1, x2):
        return 0
    return sign if x < min(x1, x2) or (x - x1) * (y2 - y1) < (y - y1) * (x2 - x1) else 0


@inline
def _elevation(corners: np.ndarray, x: float, y: float) -> float:
    ux, uy, uz = corners[1, 0] - corners[0, 0], corners[1, 1] - corners[0, 1], corners[1, 2] - corners[0, 2]
    vx, vy, vz = corners[2, 0] - corners[0, 0], corners[2, 1] - corners[0, 1], corners[2, 2] - corners[0, 2]
    area, z = ux * vy - uy * vx, corners[0, 2]
    if area != 0:
        z += ((x - corners[0, 0]) * (uz * vy - uy * vz) + (y - corners[0, 1]) * (ux * vz - uz * vx)) / area
    lowest, highest = min(corners[0, 2], corners[1, 2], corners[2, 2]), max(corners[0, 2], corners[1, 2], corners[2, 2])
    return min(max(z, lowest), highest)


@kernel
def _cast(
    places: np.ndarray,
    bins: np.ndarray,
    levels: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    triangles: np.ndarray,
    shell: np.ndarray,
    oriented: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    heights, turns = np.empty(len(triangles)), np.empty(len(triangles), np.int64)
    owners, winding = np.empty(len(triangles), np.int64), np.zeros(len(weights), np.int64)
    for ray in range(len(places)):
        if bins[ray] < 0:
            continue
        x, y, hits = places[ray, 0], places[ray, 1], 0
        for member in range(starts[bins[ray]], starts[bins[ray] + 1]):
            number, turn = members[member], 0
            for corner in range(3):
                turn += _passes(triangles, number, corner, (corner + 1) % 3, x, y)
            if turn:
                z, at = _elevation(triangles[number], x, y), hits
                while at and heights[at - 1] > z:
                    heights[at], turns[at], owners[at] = heights[at - 1], turns[at - 1], owners[at - 1]
                    at -= 1
                heights[at], turns[at], owners[at] = z, turn, shell[number]
                hits += 1
        row, level, total = min(ray, len(levels) - 1), 0, 0
        for hit in range(hits):
            while level < levels.shape[1] and levels[row, level] < heights[hit]:
                out[ray, level] = total > 0
                level += 1
            # The winding number copes with a shell that overlaps itself; without orientation there is only parity.
            own = owners[hit]
            before = winding[own]
            winding[own] = before + turns[hit] if oriented[own] else 1 - before
            total += weights[own] * (int(winding[own] != 0) - int(before != 0))
