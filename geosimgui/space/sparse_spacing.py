"""The spacing of the samples over most of the ground, and whether they crowd together more than by chance."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree

from geosimgui.space.layout import Layout, place_order

_MOST_PLACES = (0, 100_000, 20_000, 4000)  # by number of axes
_NEAREST = (0.0, 0.17, 0.46, 0.58)  # median distance to the next sample, in spacings, among samples at random
_SLICES = 5
_LARGEST_SHARE = 0.03  # of the vote, for one triangle: a few far-flung samples must not decide


class SparseSpacing(NamedTuple):
    spacing: float
    clustered: bool
    places: int  # samples that were looked at; holes, for drillholes


def sparse_spacing(local: np.ndarray, layout: Layout) -> SparseSpacing:
    """Of points from `local_points`. Layered samples are judged in plan, in a few level slices."""
    local = local[place_order(local)]
    sets = [local]
    if layout.layered:
        levels = np.quantile(local[:, 2], (np.arange(_SLICES) + 0.5) / _SLICES, method="nearest")
        offsets = (local[:, 2] - levels[:, None]) / layout.vertical_spacing + 0.499
        sets = [_one_a_hole(local[(each >= 0) & (each < 1), :2], layout) for each in offsets]
        if np.median([len(each) for each in sets]) < 8:
            sets = [_one_a_hole(local[:, :2], layout)]
    found = [_of_places(_distinct(each), layout.spacing) for each in sets]
    spacing, clustered, places = np.median(found, axis=0).tolist()
    return SparseSpacing(spacing, clustered >= 0.5, int(places))


def _distinct(places: np.ndarray) -> np.ndarray:
    places = places[place_order(places)]
    return places[np.r_[True, np.diff(places, axis=0).any(axis=1)][: len(places)]]


def _one_a_hole(plan: np.ndarray, layout: Layout) -> np.ndarray:
    return plan[np.unique(np.round(plan / (layout.spacing / 8)), axis=0, return_index=True)[1]]


def _of_places(places: np.ndarray, otherwise: float) -> SparseSpacing:
    centred = places - places.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    places = centred @ axes[spreads > 1e-3 * spreads[0]].T  # a line or a plane, however it lies
    dimensions = places.shape[1]
    if not dimensions or len(places) < dimensions + 3:
        return SparseSpacing(otherwise, False, len(places))
    places = places[np.sort(np.random.default_rng(0).permutation(len(places))[: _MOST_PLACES[dimensions]])]
    if dimensions == 1:
        order = np.argsort(places[:, 0])
        corners = places[np.column_stack([order[:-1], order[1:]])]
    else:
        corners = places[Delaunay(places, qhull_options="QJ").simplices]
    # Each triangle votes, by its area, for its shortest side. One that bridges a gap between two areas has a short one.
    sizes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    pairs = itertools.combinations(range(dimensions + 1), 2)
    sides = np.min([np.linalg.norm(corners[:, i] - corners[:, j], axis=1) for i, j in pairs], axis=0)
    for _ in range(20):
        sizes = np.minimum(sizes, max(_LARGEST_SHARE, 4 / len(sizes)) * sizes.sum())
    spacing = float(np.quantile(sides, 0.6, weights=sizes, method="inverted_cdf"))
    return SparseSpacing(spacing, _crowded(places, spacing), len(places))


def _crowded(places: np.ndarray, spacing: float) -> bool:
    """Among samples at random, the number of others near a sample has a variance equal to its mean."""
    tree = KDTree(places)
    others = tree.query_ball_point(places, 0.71 * spacing, return_length=True) - 1
    doubt = 3.0 / math.sqrt(len(places))
    nearest = np.median(tree.query(places, k=[2])[0]) / spacing
    # Where every sample is in a cluster, all have about as many others, but the nearest is too near.
    return bool(
        others.var() > (1.15 + doubt) * others.mean() or nearest * (1.2 + 2 * doubt) < _NEAREST[places.shape[1]]
    )
