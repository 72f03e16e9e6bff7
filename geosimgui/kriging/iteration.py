"""Cokriging with more data than one matrix can hold, by conjugate gradients.

Vecchia's approximation of the inverse is the preconditioner. It sets only the speed: the answer is the full system's.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.kriging.cokriging import LocalCokriging
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.joint_neighbours import Stacked

_TOLERANCE = 3e-3  # each variable's typical miss at its data, in the deviations that its neighbours leave
_MOST_STEPS = 300


class Iteration:
    def __init__(self, model: Coregionalisation, data: Stacked, progress: Progress) -> None:
        local, counts, blocks = LocalCokriging(model, data), np.diff(data.starts), {}
        for entries, neighbours in local.search.earlier(np.argsort(-counts, kind="stable").tolist(), progress):
            variable = int(data.variables[entries[0]])
            _, weights, variance = local.solve([variable], data.points[entries], neighbours, progress)[0]
            scales = np.maximum(variance + data.errors[entries], 1e-9 * model.total[variable, variable]) ** -0.5
            rows = np.column_stack([-weights, np.ones(len(entries))]) * scales[:, None]
            columns = np.column_stack([np.maximum(neighbours, 0), entries]).astype(np.int32)
            ends = np.arange(len(entries) + 1) * rows.shape[1]
            blocks[variable] = sparse.csr_array((rows.ravel(), columns.ravel(), ends), (len(entries), len(data)))
        self._whitening = sparse.vstack([blocks[variable] for variable in sorted(blocks)], "csr")
        self._starts, self._counts = data.starts[:-1][counts > 0], counts[counts > 0, None]

    def solve(self, times: Callable[[np.ndarray], np.ndarray], values: np.ndarray, progress: Progress) -> np.ndarray:
        """C^-1 times (entries, b) `values`, where `times` multiplies by C."""
        solution, direction, rest, last = np.zeros(values.shape), np.zeros(values.shape), values.copy(), 1.0
        for _ in range(_MOST_STEPS):
            progress.check()
            white = self._whitening @ rest
            squares = np.add.reduceat(white**2, self._starts)
            if (squares / self._counts).max() < _TOLERANCE**2:
                return solution
            size = np.maximum(squares.sum(axis=0), 1e-300)
            direction = self._whitening.T @ white + size / last * direction
            image, last = times(direction), size
            length = size / np.maximum(np.einsum("nb,nb->b", direction, image), 1e-300)
            solution += length * direction
            rest -= length * image
        raise InputError("Cokriging does not settle: the model is too smooth for so many data. Add a small nugget.")
