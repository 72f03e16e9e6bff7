"""Extending a field simulated on the grid to points between or beyond its nodes."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree

from geosimgui.base.jit import kernel
from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import nearest_offsets, search_metric, steady


class OffNodes:
    """Each point is simulated given the nodes and the earlier points around it.

    Few points get hundreds of neighbours each, which on a small grid is all of them, and exact. A part of the
    nodes is taken at wider and wider spacing, since near nodes do not wholly screen far ones.
    """

    def __init__(self, grid: Grid, model: VariogramModel, points: np.ndarray, progress: Progress) -> None:
        node_count = min(int(np.clip((3e9 / len(points)) ** (1 / 3), 64, 640)), grid.cells)
        point_count = min(max(node_count // 3, 32), len(points))
        counts, search_steps = np.array(grid.count), grid.steps @ search_metric(model).T
        offsets, _ = nearest_offsets(search_steps, counts, node_count * 2 ** len(grid.axes))
        indices = steady(grid.fractional_indices(points), 1.0)
        tree = KDTree(indices @ search_steps)
        self._neighbours = np.zeros((len(points), node_count + point_count), np.int64)
        self._weights = np.zeros(self._neighbours.shape)
        self._deviations = np.empty(len(points))

        def nodes_around(point: int) -> np.ndarray:
            if node_count == grid.cells:
                return np.arange(grid.cells)
            centre = np.clip(np.round(indices[point]), 0, counts - 1).astype(np.int64)
            chosen = []
            for spacing, share in ((1, 2), (3, 4), (7, 8), (16, 8)):
                around = centre + spacing * offsets
                chosen.append(around[((around >= 0) & (around < counts)).all(axis=1)][: node_count // share])
            return np.unique(np.concatenate(chosen) @ (1, counts[0], counts[0] * counts[1]))

        def solve(point: int) -> None:
            nodes = nodes_around(point)
            near = np.atleast_1d(tree.query(tree.data[point], min(3 * point_count, len(points)))[1])
            earlier = near[near < point][:point_count]
            places = np.vstack([grid.points(nodes), points[earlier], points[point]])
            matrix = covariance_matrix(model, places, places)
            weights = cho_solve(cho_factor(matrix[:-1, :-1], check_finite=False), matrix[-1, :-1], check_finite=False)
            self._neighbours[point, : len(weights)] = np.concatenate([nodes, grid.cells + earlier])
            self._weights[point, : len(weights)] = weights
            self._deviations[point] = np.sqrt(max(model.sill - weights @ matrix[-1, :-1], 0.0))

        progress.map(solve, range(len(points)), "Tying samples to the grid")

    def draw(self, field: np.ndarray, stream: Stream) -> np.ndarray:
        """Values at the points that go with a flat float32 field."""
        values = self._deviations * normals(stream, len(self._deviations))
        _extend(self._neighbours, self._weights, field, values)
        return values


@kernel
def _extend(neighbours: np.ndarray, weights: np.ndarray, field: np.ndarray, values: np.ndarray) -> None:
    for point in range(len(values)):
        for i in range(weights.shape[1]):
            row = neighbours[point, i]
            values[point] += weights[point, i] * (field[row] if row < len(field) else values[row - len(field)])
