"""The residuals' correlations, cell by cell, that give variables mapped ones (Babak et al., eq. 35).

The sum in eq. 35 is the covariance of two kriging means. An ensemble swept along the shared path measures it. The
correlation at a cell is that among realizations, in which the samples' values play no part, so they count as zero.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.jit import inline, summing_kernel
from geosimgui.base.lane_solver import entry
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.sweep import Sweep
from geosimgui.methods.base import Problem
from geosimgui.methods.joint.correlations import Rows, Scores, correlations
from geosimgui.space.grid_source import GridSource

MISSED = 0.05  # a cell further than this from its target counts as out of reach


class CorrelationMap(GridSource):
    between: tuple[str, str] | None = None  # the variables' names; None is every pair that has no map of its own


def _listed(given: Any) -> Any:
    maps = given if isinstance(given, tuple) else (given,)
    return tuple(dict(each) if isinstance(each, GridSource) else each for each in maps)


CorrelationMaps = Annotated[tuple[CorrelationMap, ...], BeforeValidator(_listed)]


def pairs_of(count: int) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(count), 2))


def ensemble_size(cells: int, variables: int) -> int:
    return 16 * int(np.clip(16_000_000 // (cells * max(variables, 2)), 16, 128))


def local_targets(
    problem: Problem, maps: tuple[CorrelationMap, ...], given: Rows | None, progress: Progress
) -> np.ndarray:
    """(pairs, cells). A pair with no map has its one correlation, given or measured, everywhere."""
    names = [each.name for each in problem.variables]
    loaded: dict[frozenset[str], np.ndarray] = {}
    for number, source in enumerate(maps, 1):
        with under("local_correlation" + f".{number}" * (len(maps) > 1)):
            key, values = frozenset(source.between or ()), problem.load(source)
            for name in sorted(key - set(names)):
                raise InputError(f'"{name}" is not a variable. {suggest(name, names)}', "between")
            if len(key) == 1 or key in loaded:
                raise InputError("should name two variables that have no other map.", "between")
            if not (np.abs(values) <= 1).all():
                raise InputError(
                    "the map has gaps or values beyond -1 and 1. It needs a correlation at every cell.", "file"
                )
            loaded[key] = values
    pairs = pairs_of(len(names))
    overall = correlations(Scores(problem, False, progress), given, progress).used
    targets = np.empty((len(pairs), problem.space.cells), np.float32)
    for target, (row, column) in zip(targets, pairs, strict=True):
        target[:] = loaded.get(frozenset((names[row], names[column])), loaded.get(frozenset(), overall[row, column]))
    return targets


@dataclass(frozen=True, eq=False)
class LocalCalibration:
    targets: np.ndarray  # (pairs, cells)
    reached: np.ndarray  # likewise; NaN where a sample fixes either variable
    lower: np.ndarray  # (entries, cells): the Cholesky factor of the residuals' correlations, row after row

    def factor(self, row: int, column: int) -> np.ndarray:
        return self.lower[row * (row + 1) // 2 + column, :, None]

    def notes(self, names: list[str]) -> tuple[str, ...]:
        notes = []
        for (row, column), misses in zip(pairs_of(len(names)), np.abs(self.reached - self.targets), strict=True):
            if missed := np.count_nonzero(misses > MISSED):
                notes.append(
                    f"{names[row]} and {names[column]} miss their local correlation by more than {MISSED} at "
                    f"{missed:,} of the {len(misses):,} cells, and by up to {np.nanmax(misses):.2f}. "
                    "Calibration, under Method, maps them."
                )
        return tuple(notes[:6])


def calibrate_locally(
    problem: Problem, sweeps: list[Sweep], targets: np.ndarray, corrected: bool, progress: Progress
) -> LocalCalibration:
    """Unless they are to be `corrected`, the residuals have the target itself."""
    cells, count = problem.space.cells, len(sweeps)
    members = ensemble_size(cells, count)
    fields = np.zeros((count, max(sweep.rows for sweep in sweeps), members), np.float32)
    free = np.ones((count, cells), bool)
    for index, sweep in enumerate(sweeps):
        for part in chunks(sweep.rows, 10_000_000 // members):
            progress.check()
            noise = normals((problem.seed, "ensemble", index, part.start), (part.stop - part.start) * members)
            fields[index, part] = noise.reshape(-1, members)
        free[index, sweep.data_rows[sweep.data_rows < cells]] = False
        fields[index, sweep.data_rows] = 0.0
    out = LocalCalibration(targets, np.empty_like(targets), np.empty((count * (count + 1) // 2, cells), np.float32))
    solved = [sweep.solved(progress) for sweep in sweeps]
    size = max(each.weights.shape[1] for each in solved)
    for part in chunks(cells, 4_000_000 // (members * count)):
        progress.report("Calibrating", part.start / cells)
        visited = solved[0].cells[part]
        neighbours, weights = (np.zeros((count, len(visited), size), kind) for kind in (np.int32, np.float32))
        for index, each in enumerate(solved):
            own = slice(each.weights.shape[1])
            neighbours[index, :, own] = each.neighbours[part]
            weights[index, :, own] = each.weights[part]
        deviations = np.array([each.deviations[part] for each in solved]) * free[:, visited]
        _sweep(visited, neighbours, weights, deviations, fields, targets, corrected, out.lower, out.reached)
    for reached, (row, column) in zip(out.reached, pairs_of(count), strict=True):
        reached[~(free[row] & free[column])] = np.nan
    return out


@inline
def _factors(matrix: np.ndarray, shrink: float, lower: np.ndarray) -> bool:
    """Whether the correlations above the diagonal, times `shrink`, can all hold. If so, `lower` is their factor."""
    for row in range(len(matrix)):
        rest = 1.0
        for column in range(row):
            value = shrink * matrix[column, row]
            for k in range(column):
                value -= lower[row, k] * lower[column, k]
            lower[row, column] = value / max(lower[column, column], 1e-6)
            rest -= lower[row, column] ** 2
        if rest < -1e-9:
            return False
        lower[row, row] = math.sqrt(max(rest, 0.0))
    return True


@summing_kernel
def _sweep(
    cells: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    deviations: np.ndarray,
    fields: np.ndarray,
    targets: np.ndarray,
    corrected: bool,
    factors: np.ndarray,
    reached: np.ndarray,
) -> None:
    count, _, members = fields.shape
    means = np.empty((count, members), np.float32)
    products, needed, lower = np.empty((count, count)), np.empty((count, count)), np.empty((count, count))
    scales = np.empty(count)
    for step in range(len(cells)):
        cell = cells[step]
        for i in range(count):
            mean = means[i]
            mean[:] = 0
            for slot in range(weights.shape[2]):
                weight, row = weights[i, step, slot], fields[i, neighbours[i, step, slot]]
                for member in range(members):
                    mean[member] += weight * row[member]
            for j in range(i + 1):
                product, other = np.float32(0), means[j]
                for member in range(members):
                    product += mean[member] * other[member]
                products[j, i] = product / members
            scales[i] = math.sqrt(products[i, i] + deviations[i, step] ** 2)

        pair = 0
        for i in range(count):
            for j in range(i + 1, count):
                own, value = deviations[i, step] * deviations[j, step], np.float64(targets[pair, cell])
                if corrected:
                    value = (value * scales[i] * scales[j] - products[i, j]) / max(own, 1e-30)
                needed[i, j] = min(max(value, -1.0), 1.0) if own > 0 else 0.0
                pair += 1
        shrink = 1.0
        if not _factors(needed, shrink, lower):  # the paper's first repair, found by halving
            shrink = 0.0
            for halving in range(1, 13):
                shrink += 0.5**halving * _factors(needed, shrink + 0.5**halving, lower)
            _factors(needed, shrink, lower)

        pair = 0
        for i in range(count):
            for j in range(i + 1, count):
                own = deviations[i, step] * deviations[j, step]
                reached[pair, cell] = (products[i, j] + own * shrink * needed[i, j]) / max(scales[i] * scales[j], 1e-30)
                pair += 1
        for i in range(count - 1, -1, -1):  # in place: a variable needs only the noise up to its own
            mean = means[i]
            for j in range(i + 1):
                factors[entry(i, j), cell] = lower[i, j]
                weight, row = np.float32(deviations[i, step] * lower[i, j]), fields[j, cell]
                for member in range(members):
                    mean[member] += weight * row[member]
            fields[i, cell] = mean
