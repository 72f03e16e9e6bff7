"""The true Gaussian values at samples that were measured with error."""

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.noise import Stream, generator, normals
from geosimgui.base.progress import Progress
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.kriging.moving_kriging import solved_weights
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import nearest_points, point_tree, search_metric, steady

_MOST_DENSE, _NEIGHBOURS = 2000, 48
_FLOOR = 1e-8  # of the sill, added to the nugget so that a smooth model can be factored


class TrueValues:
    """Draws them given all the measurements. A field conditioned on such a draw follows the exact posterior."""

    def __init__(
        self, model: VariogramModel, points: np.ndarray, measured: np.ndarray, errors: np.ndarray, progress: Progress
    ) -> None:
        """`errors` are variances, and 0 for a sample that is exact."""
        self._measured, self._errors = measured, errors
        model = model.replace(nugget=max(model.nugget, _FLOOR * model.sill))
        if len(points) <= _MOST_DENSE:
            self._field = factor_covariance(model, points, progress).lower
            self._both = factor_covariance(model, points, progress, errors)
            return
        # Sequential simulation, in which a neighbour is its true value once that is drawn, and its measurement before.
        count, local = len(points), points - points[0]
        self._order = generator((0, "true values")).permutation(count)
        places = steady(local, float(np.ptp(local, axis=0).max())) @ search_metric(model).T
        rank, near = np.argsort(self._order), nearest_points(point_tree(places), places, _NEIGHBOURS)
        self._near = np.where(rank[near] < rank[:, None], near, near + count).astype(np.int32)
        local = points if model.turning else local
        both, of_both = np.vstack([local, local]), np.r_[np.zeros(count), errors]
        self._weights, variance = solved_weights(model, both, local, self._near, of_both, False)
        self._deviations = np.sqrt(variance)

    def draw(self, stream: Stream | None, measured: np.ndarray | None = None) -> np.ndarray:
        """One draw, or with no stream their mean. `measured` takes the place of the measurements."""
        measured, errors, count = self._measured if measured is None else measured, self._errors, len(self._measured)
        noise = np.zeros(2 * count) if stream is None else normals(stream, 2 * count).astype(float)
        if count <= _MOST_DENSE:
            error = np.sqrt(errors) * noise[count:]
            misfit = measured - self._field @ noise[:count] - error
            return measured - error - errors * self._both.solve(misfit[:, None], Progress())[:, 0]
        values = np.r_[self._deviations * noise[:count], measured]
        _in_turn(self._order, self._near, self._weights, values)
        return np.where(errors > 0, values[:count], measured)


@kernel
def _in_turn(order: np.ndarray, near: np.ndarray, weights: np.ndarray, values: np.ndarray) -> None:
    for point in order:
        for i in range(near.shape[1]):
            values[point] += weights[point, i] * values[near[point, i]]
