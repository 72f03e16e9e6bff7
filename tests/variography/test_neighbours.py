"""The order of points that tie decides what a seed draws, so it is held to plain stable sorts."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geosimgui.base.arrays import lexical_order
from geosimgui.variography.neighbours import point_tree

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS, st.integers(1, 300), st.tuples(*[st.sampled_from([1, 3, 10, 10**6])] * 3))
def test_a_tree_is_what_stable_sorts_along_the_longest_sides_give(seed, count, levels):
    points = np.random.default_rng(seed).integers(0, levels, (count, 3)).astype(float)
    tree = point_tree(points)

    def halved(node, rows, edges):
        assert tree.boxes[node].tolist() == [*points[rows].min(axis=0), *points[rows].max(axis=0)]
        if len(edges) == 2:
            return rows
        axis, half = np.ptp(points[rows], axis=0).argmax(), len(edges) // 2
        rows, cut = sorted(rows, key=lambda row: points[row, axis]), edges[half] - edges[0]
        return halved(2 * node, rows[:cut], edges[: half + 1]) + halved(2 * node + 1, rows[cut:], edges[half:])

    assert tree.order.tolist() == halved(1, list(range(count)), tree.edges)
    np.testing.assert_array_equal(tree.points, points[tree.order])


@given(SEEDS, st.lists(st.sampled_from([1, 2, 40, 3000, 10**9]), min_size=1, max_size=4))
def test_the_quick_lexical_order_is_numpys(seed, levels):
    random = np.random.default_rng(seed)
    keys = [random.integers(0, each, 1500) * random.choice([-0.5, 0.5], 1500) for each in levels]
    np.testing.assert_array_equal(lexical_order(*keys), np.lexsort(keys))
