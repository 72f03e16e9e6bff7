"""Finding the nearest samples and the nearest cells, with distance as the variogram model sees it."""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.variography.model import VariogramModel

_LEAF = 8


def search_metric(*models: VariogramModel) -> np.ndarray:
    """A matrix that makes the models roughly isotropic: the sill-weighted mean of their structures' shapes."""
    form = np.zeros((3, 3))
    for turning, structure in ((model.turning, structure) for model in models for structure in model.structures):
        shape = structure.metric * max(filter(math.isfinite, structure.ranges))
        own = structure.sill * shape.T @ shape
        form += turning.averaged(own) if turning else own
    stretches, axes = np.linalg.eigh(form if form.any() else np.eye(3))
    # A zonal axis has no length at all. Give it a little, or the search would never leave it.
    stretches = np.where(stretches > 1e-12 * stretches.max(), stretches, 1e-4 * stretches.max())
    return (axes * np.sqrt(stretches)) @ axes.T


def steady(values: np.ndarray, scale: float) -> np.ndarray:
    """Values rounded to about a millionth of `scale`: ties in a search then break alike wherever the origin is."""
    quantum = 2.0 ** (math.floor(math.log2(scale * 1.001)) - 20)
    return np.round(values / quantum) * quantum


def nearest_offsets(steps: np.ndarray, counts: np.ndarray, wanted: int) -> tuple[np.ndarray, np.ndarray]:
    """The shortest offsets of a lattice, zero first, as (n, 3) indices and squared lengths.

    The rows of `steps` are the lattice's steps under the search metric, and `counts` its nodes along each.
    """
    free = np.flatnonzero(counts > 1)
    form = steps @ steps.T
    reach = np.zeros(3)
    reach[free] = np.sqrt(np.diag(np.linalg.inv(form[np.ix_(free, free)])))
    radius = 0.5 * wanted ** (1 / max(len(free), 1)) / (reach.max() or 1.0)
    while True:
        half = np.minimum(radius * reach, counts - 1).astype(np.int64)
        offsets = np.indices(2 * half + 1).reshape(3, -1).T - half
        lengths = ((offsets @ steps) ** 2).sum(axis=1)
        if (half == counts - 1).all() or np.count_nonzero(lengths <= radius**2) >= wanted:
            order = np.argsort(lengths.astype(np.float32), kind="stable")[:wanted]
            return offsets[order], lengths[order]
        radius *= 1.4


class PointTree(NamedTuple):
    """A balanced k-d tree that kernels can search. Node i has the children 2i and 2i + 1; the root is 1."""

    points: np.ndarray  # (n, 3), in leaf order
    order: np.ndarray  # each of those points' original index
    edges: np.ndarray  # where each leaf's points start
    boxes: np.ndarray  # (nodes, 6): lowest and highest coordinates


def point_tree(points: np.ndarray) -> PointTree:
    """Each node is halved along its longest side.

    Points that tie there go by the axes of the earlier cuts, and then by index. Their order settles which of equally
    near points a search finds, and so what a seed draws.
    """
    count = len(points)
    leaves = 1 << max(math.ceil(math.log2(max(count, 1) / _LEAF)), 0)
    edges = np.arange(leaves + 1) * count // leaves
    tree = PointTree(np.array(points, float, order="C"), np.arange(count), edges, np.zeros((2 * leaves, 6)))
    if count:
        _halve(tree, np.full((leaves, 3), -1))
    return tree


@kernel
def _halve(tree: PointTree, cuts: np.ndarray) -> None:
    """`cuts` is scratch space: for each node, the distinct axes of its own cut and those above it, and then -1."""
    points, order, edges, boxes = tree
    leaves, first = len(edges) - 1, 1
    for node in range(1, 2 * leaves):
        first = node if node == 2 * first else first
        width = leaves // first
        edge = (node - first) * width
        start, stop, longest = edges[edge], edges[edge + width], 0
        for axis in range(3):
            low = high = points[start, axis]
            for i in range(start + 1, stop):
                low, high = min(low, points[i, axis]), max(high, points[i, axis])
            boxes[node, axis], boxes[node, 3 + axis] = low, high
            if high - low > boxes[node, 3 + longest] - boxes[node, longest]:
                longest = axis
        if width == 1:
            continue
        axes, filled = cuts[node], 1
        axes[0] = longest
        for axis in cuts[node // 2]:
            if axis >= 0 and axis != longest:
                axes[filled] = axis
                filled += 1
        # The last cut sorts its points, by selecting each in turn.
        middle = edges[edge + width // 2]
        for rank in range(start if width == 2 else middle, stop - 1 if width == 2 else middle + 1):
            _select(points, order, axes, rank if width == 2 else start, stop, rank)


@inline
def _swap(points: np.ndarray, order: np.ndarray, i: int, j: int) -> None:
    order[i], order[j] = order[j], order[i]
    for axis in range(3):
        points[i, axis], points[j, axis] = points[j, axis], points[i, axis]


@inline
def _select(points: np.ndarray, order: np.ndarray, axes: np.ndarray, start: int, stop: int, rank: int) -> None:
    """Quickselect: the rows from `start` to `stop` are parted at `rank`."""
    along = axes[0]
    while stop - start > 1:
        last = stop - 1
        _swap(points, order, start + (start * 7919 + stop * 104729 + 12345) * 48271 % 2147483647 % (stop - start), last)
        pivot, below = points[last, along], start
        for i in range(start, last):
            earlier = points[i, along] < pivot
            if points[i, along] == pivot:
                earlier = order[i] < order[last]
                for place in range(2, 0, -1):
                    axis = axes[place]
                    if axis >= 0 and points[i, axis] != points[last, axis]:
                        earlier = points[i, axis] < points[last, axis]
            _swap(points, order, i, below)  # always, as a branch here would be mispredicted half the time
            below += earlier
        _swap(points, order, below, last)
        if below == rank:
            break
        start, stop = (below + 1, stop) if below < rank else (start, below)


@inline
def _box_distance(boxes: np.ndarray, node: int, x: float, y: float, z: float) -> float:
    dx = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    dz = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@kernel
def insert_nearest(
    tree: PointTree,
    place: tuple[float, float, float],
    groups: np.ndarray,
    skipped_group: int,
    found: np.ndarray,
    distances: np.ndarray,
    stack: np.ndarray,
    least: float = 0.0,
) -> None:
    """Merge the tree's nearest points into `found`, which is sorted by its squared `distances` (inf where empty).

    Points whose entry in `groups` is `skipped_group` are passed over, and so are those whose squared distance is
    under `least`. `stack` is scratch space for 64 integers.
    """
    points, order, edges, boxes = tree
    x, y, z = place
    leaves, last = len(edges) - 1, len(found) - 1
    stack[0], depth = 1, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if _box_distance(boxes, node, x, y, z) >= distances[last]:
            continue
        if node < leaves:
            nearer = 2 * node + (_box_distance(boxes, 2 * node + 1, x, y, z) < _box_distance(boxes, 2 * node, x, y, z))
            stack[depth], stack[depth + 1] = nearer ^ 1, nearer
            depth += 2
            continue
        for i in range(edges[node - leaves], edges[node - leaves + 1]):
            distance = (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - z) ** 2
            if least <= distance < distances[last] and groups[order[i]] != skipped_group:
                slot = last
                while slot and distances[slot - 1] > distance:
                    found[slot], distances[slot] = found[slot - 1], distances[slot - 1]
                    slot -= 1
                found[slot], distances[slot] = order[i], distance


@kernel
def search_tree(
    tree: PointTree, places: np.ndarray, groups: np.ndarray, skipped: np.ndarray, radii: np.ndarray, out: np.ndarray
) -> None:
    """Fill in each place's nearest points outside its `skipped` group and its radius, and then -1."""
    size = out.shape[1]
    found = np.empty(size, np.int64)
    distances = np.empty(size)
    stack = np.empty(64, np.int64)
    for i in range(len(places)):
        for slot in range(size):
            found[slot], distances[slot] = -1, np.inf
        insert_nearest(
            tree, (places[i, 0], places[i, 1], places[i, 2]), groups, skipped[i], found, distances, stack, radii[i] ** 2
        )
        for slot in range(size):
            out[i, slot] = found[slot]


def nearest_points(tree: PointTree, places: np.ndarray, count: int) -> np.ndarray:
    out = np.empty((len(places), count), np.int32)
    search_tree(tree, places, np.zeros(len(tree.order), np.int64), np.full(len(places), -1), np.zeros(len(places)), out)
    return out
