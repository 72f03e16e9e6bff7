"""The residual correlation, cell by cell, that gives two variables a mapped one (Babak et al., eq. 35).

The sum in eq. 35 is the covariance of the two kriging means. An ensemble swept along the shared path measures it.
"""

import math

import numpy as np

from geosimgui.base.jit import summing_kernel
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path_weights import PathWeights
from geosimgui.fields.sweep import Sweep
from geosimgui.methods.base import Problem


def ensemble_size(cells: int) -> int:
    return 16 * int(np.clip(8_000_000 // cells, 16, 128))


def residual_correlation(problem: Problem, sweeps: list[Sweep], target: np.ndarray, progress: Progress) -> np.ndarray:
    cells, members = problem.space.cells, ensemble_size(problem.space.cells)
    free, fields = np.ones(cells, bool), []
    for index, (sweep, variable) in enumerate(zip(sweeps, problem.variables, strict=True)):
        field = np.empty((sweep.rows, members), np.float32)
        for part in chunks(sweep.rows, 10_000_000 // members):
            progress.check()
            field[part] = normals((problem.seed, "ensemble", index, part.start), field[part].size).reshape(-1, members)
        field[sweep.data_rows] = variable.scores[:, None]
        free[sweep.data_rows[sweep.data_rows < cells]] = False
        fields.append(field)
    out = np.zeros(cells, np.float32)
    for part in chunks(cells, 2_000_000 // members):
        progress.report("Calibrating", part.start / cells)
        _sweep(sweeps[0].weights, sweeps[1].weights, fields[0], fields[1], free, target, part.start, part.stop, out)
    return out


@summing_kernel
def _sweep(
    first: PathWeights,
    second: PathWeights,
    ones: np.ndarray,
    twos: np.ndarray,
    free: np.ndarray,
    target: np.ndarray,
    start: int,
    stop: int,
    out: np.ndarray,
) -> None:
    members = ones.shape[1]
    means = np.empty((2, members), np.float32)
    for step in range(start, stop):
        for which, (solved, field) in enumerate(((first, ones), (second, twos))):
            mean = means[which]
            mean[:] = 0
            for slot in range(solved.weights.shape[1]):
                weight, row = solved.weights[step, slot], field[solved.neighbours[step, slot]]
                for member in range(members):
                    mean[member] += weight * row[member]
        cell, deviation_1, deviation_2 = first.cells[step], first.deviations[step], second.deviations[step]
        if free[cell]:
            product = square_1 = square_2 = np.float32(0)
            for member in range(members):
                product += means[0, member] * means[1, member]
                square_1 += means[0, member] * means[0, member]
                square_2 += means[1, member] * means[1, member]
            scale = math.sqrt((square_1 / members + deviation_1**2) * (square_2 / members + deviation_2**2))
            needed = (target[cell] * scale - product / members) / max(deviation_1 * deviation_2, 1e-12)
            out[cell] = min(max(needed, -1.0), 1.0)
        rho, own = out[cell], np.float32(math.sqrt(1 - out[cell] ** 2))
        for member in range(members):
            twos[cell, member] = means[1, member] + deviation_2 * (rho * ones[cell, member] + own * twos[cell, member])
            ones[cell, member] = means[0, member] + deviation_1 * ones[cell, member]
