"""Merging samples that lie at one place."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.samples import Samples
from geosimgui.space.strays import without_strays

_NEAR = 1e-6  # of the data's extent: closer samples are duplicates in all but rounding
_NEAR_NEIGHBOURS = 1e-2  # of the distance to the eighth neighbour, for samples in groups that lie far apart


def merged(samples: Samples, rule: str) -> tuple[Samples, np.ndarray]:
    """One sample a place, and the one that each given sample went into. `samples` are sorted by place."""
    by_axis = np.asfortranarray(samples.points)
    local = (by_axis - by_axis.min(axis=0))[:, : 3 if np.ptp(by_axis[:, 2]) else 2]
    distinct = np.r_[True, np.diff(local, axis=0).any(axis=1)]
    leaders = np.flatnonzero(distinct)
    leader = np.arange(len(leaders))
    tree = KDTree(local[leaders], compact_nodes=False, balanced_tree=False)
    apart = np.median(tree.query(local[leaders[:: len(leaders) // 500 + 1]], k=[9])[0])
    reach = min(_NEAR * np.ptp(without_strays(by_axis), axis=0).max(), _NEAR_NEIGHBOURS * apart)
    pairs = tree.query_pairs(reach, output_type="ndarray")
    for first, second in sorted(pairs.tolist()):
        leader[second] = min(leader[second], leader[first])
    kept, members = np.unique(leader[np.cumsum(distinct) - 1], return_inverse=True)
    order = np.argsort(members, kind="stable")
    starts = np.searchsorted(members[order], np.arange(len(kept)))
    counts = np.bincount(members)
    combine = {"mean": np.add, "maximum": np.maximum, "minimum": np.minimum}[rule]
    values = combine.reduceat(samples.values[order], starts) / (counts if rule == "mean" else 1)
    weights = np.add.reduceat(samples.weights[order], starts) / counts
    first_rows = leaders[kept]
    return Samples(samples.points[first_rows], values, weights / weights.mean(), samples.rows[first_rows]), members
