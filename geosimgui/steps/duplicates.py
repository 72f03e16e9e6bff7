"""Merging samples that lie at one place."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.samples import Samples
from geosimgui.space.layout import local_points

_NEAR = 1e-6  # of the data's extent: closer samples are duplicates in all but rounding


def merged(samples: Samples, rule: str) -> tuple[Samples, np.ndarray]:
    """One sample a place, and the one that each given sample went into. `samples` are sorted by place."""
    local = local_points(samples.points)
    distinct = np.r_[True, np.diff(local, axis=0).any(axis=1)]
    leaders = np.flatnonzero(distinct)
    leader = np.arange(len(leaders))
    pairs = KDTree(local[leaders], balanced_tree=False).query_pairs(_NEAR * local.max(), output_type="ndarray")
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
