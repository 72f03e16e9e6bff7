"""From a heap of triangles to closed shells."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geosimgui.base.errors import InputError
from geosimgui.space.tiles import place_words

_TOUCHING = 1e-6  # corners of open edges closer than this share of the mesh's size are joined
_PINHOLE = 1e-4  # openings that together have less than this share of their body's surface are closed


@dataclass(frozen=True, eq=False)
class Shells:
    triangles: np.ndarray  # (n, 3, 3), shell after shell
    starts: np.ndarray  # (shells + 1,) where each begins
    oriented: np.ndarray  # whether all of a shell's triangles face the same side of it
    layers: np.ndarray  # the layer of each


class _Edges:
    """Each face's three sides, and the distinct edges that they lie on."""

    def __init__(self, faces: np.ndarray) -> None:
        self.sides = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)
        keys = self.sides.min(axis=1) * (faces.max(initial=0) + 1) + self.sides.max(axis=1)
        _, self.first_side, self.of_side, self.uses = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        self.face = np.arange(len(keys)) // 3

    @property
    def open(self) -> np.ndarray:
        """(n, 2) corners of the edges with an odd number of faces."""
        return self.sides[self.first_side[self.uses % 2 == 1]]

    def sums(self, group_of_face: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each side, the sum of the weights of its group's sides on the same edge; and the first such side."""
        keys = group_of_face[self.face].astype(np.int64) * len(self.uses) + self.of_side
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        return np.bincount(which, weights)[which], first[which]


def _groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


def _areas(triangles: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2


def _proper(faces: np.ndarray) -> np.ndarray:
    return (faces != np.roll(faces, 1, axis=1)).all(axis=1)


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each kind, and each row's kind. Several times as fast as `np.unique` along an axis."""
    order = np.lexsort(rows.T)
    new = np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)]
    kind = np.empty(len(rows), np.int64)
    kind[order] = np.cumsum(new) - 1
    return order[new], kind


def _welded(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, kind = _distinct_rows(triangles.reshape(-1, 3))
    corners, faces = triangles.reshape(-1, 3)[first], kind.reshape(-1, 3)
    loose = np.unique(_Edges(faces[_proper(faces)]).open)
    pairs = KDTree(corners[loose]).query_pairs(_TOUCHING * np.ptp(corners, axis=0).max(), output_type="ndarray")
    joint = _groups(len(corners), *loose[pairs].T)
    return corners[np.unique(joint, return_index=True)[1]], joint[faces]


def _patches(corners: np.ndarray, faces: np.ndarray, notes: list[str]) -> np.ndarray:
    """Triangles that close pinholes, and the cracks where a corner lies on another face's edge."""
    edges = _Edges(faces)
    if not len(rim := edges.open):
        return np.empty((0, 3), np.int64)
    leak = _groups(len(corners), *rim.T)[rim[:, 0]]
    _, first, leak = np.unique(leak, return_index=True, return_inverse=True)
    patches = np.column_stack([rim[:, ::-1], rim[first[leak], 0]])
    areas, body = _areas(corners[patches]), _groups(len(corners), *edges.sides.T)
    missing = np.bincount(body[rim[:, 0]], areas, len(corners))
    too_open = missing > _PINHOLE * np.bincount(body[faces[:, 0]], _areas(corners[faces]), len(corners))
    worst = np.bincount(leak, areas * (too_open[body[rim[:, 0]]] | ~too_open.any())).argmax()
    own = corners[rim[leak == worst]]
    where = f"{len(own):,} edges around {place_words(own.mean(axis=(0, 1)), 7)}"
    if too_open.any():
        count = "one place:" if len(first) == 1 else f"{len(first):,} places. The largest has"
        raise InputError(
            f"it is not closed, so it has no inside. It leaks in {count} {where}, such as the edge from "
            f"{place_words(own[0, 0])} to {place_words(own[0, 1])}. Close it where it was made. "
            "An open sheet, such as a topography, belongs under Below or Above."
        )
    notes.append(
        f"pinholes and cracks, closed: {len(first):,}. The largest has {where}, "
        f"and an area of {areas[leak == worst].sum():.4g}."
    )
    return patches[_proper(patches)]


def closed_shells(triangles: np.ndarray, layers: np.ndarray) -> tuple[Shells, list[str]]:
    """`layers` numbers each of the (n, 3, 3) triangles. Raises InputError if they leak."""
    notes: list[str] = []
    corners, faces = _welded(triangles)
    faces, layers = faces[_proper(faces)], layers[_proper(faces)]
    if not len(faces):
        raise InputError("its faces have no area. Export it again.")
    once = np.sort(_distinct_rows(np.sort(faces, axis=1))[0])
    # Two bodies that touch need their common face twice. A face that was merely written twice does not.
    if len(once) < len(faces) and len(_Edges(faces[once]).open) <= len(_Edges(faces).open):
        faces, layers = faces[once], layers[once]
    patches = _patches(corners, faces, notes)
    faces, layers = np.vstack([faces, patches]), np.r_[layers, np.full(len(patches), -1)]

    edges, ones = _Edges(faces), np.ones(3 * len(faces))
    # Faces join across edges that only two of them share, in the mesh or in their layer.
    count, partner = edges.sums(layers + 1, ones)
    partner = np.where(edges.uses[edges.of_side] == 2, edges.first_side[edges.of_side], partner)
    plain = (count == 2) | (edges.uses[edges.of_side] == 2)
    sheet = _groups(len(faces), edges.face[plain], edges.face[partner[plain]])
    # Sheets that this leaves open join those that are open at the same edge.
    unpaired = np.flatnonzero(edges.sums(sheet, ones)[0] % 2)
    _, first, which = np.unique(edges.of_side[unpaired], return_index=True, return_inverse=True)
    owner = sheet[edges.face[unpaired]]
    shell = _groups(sheet.max() + 1, owner, owner[first[which]])[sheet]

    balance = edges.sums(shell, np.where(edges.sides[:, 0] < edges.sides[:, 1], 1.0, -1.0))[0]
    oriented = np.bincount(shell[edges.face], np.abs(balance)) == 0
    sizes, order = np.bincount(shell), np.argsort(shell, kind="stable")
    if not (real := sizes >= 4).any():
        raise InputError("its faces enclose nothing. Choose a closed wireframe.")
    order, starts = order[real[shell[order]]], np.r_[0, np.cumsum(sizes[real])]
    return Shells(corners[faces[order]], starts, oriented[real], layers[order[starts[:-1]]]), notes
