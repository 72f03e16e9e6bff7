"""Sequential indicator simulation of sixteen realizations at once, from weights solved beforehand (as GSLIB's sisim).

Each facies' indicator is kriged about its local proportion, in units of its local standard deviation.

Raising negative estimates to zero evens the probabilities out, which adds specks and rare facies: up to twice the
contacts that the variograms ask for. So every estimate first loses a small toll, which is steered along the path to
keep the corrections uncorrelated with the estimates. That is the condition under which variograms are reproduced.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES, add, load, multiply, spread, store
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.path import Path
from geosimgui.fields.path_search import field_rows
from geosimgui.fields.sweep import Sweep
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.methods.facies.proportions import Shares
from geosimgui.space.space import Space
from geosimgui.variography.model import VariogramModel

NOTICEABLE = 0.01  # a smaller correction is not counted as one
_LEAST_DEVIATION = 0.2  # of the overall one: a sample of a facies where that is all but absent must not swamp the rest
_FEEDBACK, _HIGHEST_TOLL = 0.1, 0.35
_TOLL_POWER = 0.15  # of a facies' share. The same toll for all would starve the rare, and one in proportion feed them.
_CLIPPED, _TOLLED, _TILTED, _MOVED, _DRIFT, _DRAWN = range(6)  # what the kernel gathers over the facies of a cell
_F = np.float32


def deviations(shares: np.ndarray, overall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (facies, n) shares: what a kriged residual is multiplied by, and what a known one is divided by."""
    local = np.sqrt(shares * (1 - shares))
    return local, np.maximum(local, _LEAST_DEVIATION * np.sqrt(overall * (1 - overall))[:, None])


def corrected(kriged: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(facies, n) estimates as probabilities, and the size of each correction: the most that one of them moved.

    >>> [each.round(2).tolist() for each in corrected(np.array([[-0.1], [0.2], [0.6]]), np.full((3, 1), 1 / 3))]
    [[[0.0], [0.25], [0.75]], [0.15]]
    """
    chances = np.maximum(kriged, 0) + 1e-9 * shares
    chances /= chances.sum(axis=0)
    return chances, np.abs(chances - kriged).max(axis=0)


class _Solved(NamedTuple):
    cells: np.ndarray  # the path
    neighbours: np.ndarray  # (models, cells, k)
    weights: np.ndarray
    model_of: np.ndarray  # each facies'
    known: np.ndarray  # for each row of the field, whether it holds a datum
    columns: np.ndarray  # for each row of the field, its row of `local`
    local: np.ndarray  # (n, facies, 4): the share, both `deviations`, and the rate of the toll


class Swept(NamedTuple):
    ranks: np.ndarray  # (cells, 16) uint8
    proportions: np.ndarray  # (facies,), over all sixteen
    corrections: np.ndarray  # (16, 3): the share of the cells drawn that had one, their mean size, and the largest


class IndicatorSweep:
    def __init__(
        self,
        space: Space,
        models: Sequence[VariogramModel],
        data: Conditioning,
        ranks: np.ndarray,
        shares: Shares,
        path: Path,
        neighbours: int,
        progress: Progress,
    ) -> None:
        """Facies that have the same model share its weights."""
        distinct, self.cells = list(dict.fromkeys(models)), space.cells
        for number, model in enumerate(distinct):
            solved = Sweep(space, model, data, path, neighbours, progress).solved(progress)
            if not number:
                found, weights = (np.empty((len(distinct), *solved.weights.shape), kind) for kind in (np.int32, _F))
            found[number], weights[number] = solved.neighbours, solved.weights
            del solved
        self._rows, self._ranks = field_rows(space, data), ranks
        loose = shares.columns_at(data.points[self._rows >= space.cells], space)
        columns = np.r_[np.broadcast_to(shares.columns, space.cells), loose].astype(np.int32)
        known = np.zeros(len(columns), bool)
        known[self._rows] = True
        rates = shares.table**_TOLL_POWER
        terms = [shares.table, *deviations(shares.table, shares.overall), rates / rates.mean(axis=0)]
        local = np.ascontiguousarray(np.transpose(terms), _F)
        model_of = np.array([distinct.index(model) for model in models])
        self._solved = _Solved(path.cells, found, weights, model_of, known, columns, local)

    def run(self, uniforms: np.ndarray, tilts: np.ndarray, progress: Progress) -> Swept:
        """`uniforms` are (steps, 16) float32. Each facies' probability is multiplied by its tilt before the draw."""
        solved, rows, facies = self._solved, len(self._solved.known), len(tilts)
        field, ranks = aligned(rows * facies * LANES, _F), np.empty((rows, LANES), np.uint8)
        field[:] = 0
        share, _, deviation, _ = solved.local[solved.columns[self._rows]].T
        residuals = ((self._ranks == np.arange(facies)[:, None]) - share) / deviation
        field.reshape(rows, facies, LANES)[self._rows] = residuals.T[:, :, None]
        ranks[self._rows] = self._ranks[:, None]
        held = self._ranks[self._rows < self.cells]
        counts, tally = LANES * np.bincount(held, minlength=facies), np.zeros((3, LANES))
        toll, tilts = 0.0, tilts.astype(_F)
        for part in chunks(self.cells, 8_000_000 // (facies * solved.weights.shape[2])):
            progress.check()
            toll = _sweep(solved, part.start, part.stop, uniforms, tilts, toll, field, ranks, counts, tally)
        tally[1] /= np.maximum(tally[0], 1)
        tally[0] /= max(self.cells - len(held), 1)
        return Swept(ranks[: self.cells], counts / counts.sum(), tally.T)


@kernel
def _sweep(
    solved: _Solved,
    start: int,
    stop: int,
    uniforms: np.ndarray,
    tilts: np.ndarray,
    toll: float,
    field: np.ndarray,
    ranks: np.ndarray,
    counts: np.ndarray,
    tally: np.ndarray,
) -> float:
    """Returns the toll to go on with."""
    cells, neighbours, weights, model_of, known, columns, local = solved
    facies = len(model_of)
    kriged, chances, tilted = (
        np.empty((facies, LANES), _F),
        np.empty((facies, LANES), _F),
        np.empty((facies, LANES), _F),
    )
    flat, sums = kriged.reshape(-1), np.empty((6, LANES), _F)
    for step in range(start, stop):
        row = np.uint64(cells[step])
        if known[row]:
            continue
        column = np.uint64(columns[row])
        for lane in range(LANES):
            for i in range(6):
                sums[i, lane] = 0
        for k in range(facies):
            model, value, share, tilt = np.uint64(model_of[k]), spread(_F(0)), local[column, k, 0], tilts[k]
            own_toll = _F(toll) * local[column, k, 3]
            for i in range(weights.shape[2]):
                residual = load(field, neighbours[model, step, i] * facies + k)
                value = add(value, multiply(spread(weights[model, step, i]), residual))
            store(flat, k, add(spread(share), multiply(spread(local[column, k, 1]), value)))
            for lane in range(LANES):
                estimate, least = kriged[k, lane], _F(1e-9) * share
                # Where none can pay the toll, they keep their ratios.
                chances[k, lane] = chance = max(max(estimate - own_toll, _F(1e-4) * estimate), _F(0)) + least
                sums[_CLIPPED, lane] += max(estimate, _F(0)) + least
                sums[_TOLLED, lane] += chance
                sums[_TILTED, lane] += chance * tilt
                tilted[k, lane] = sums[_TILTED, lane]
        for k in range(facies):
            share, last = local[column, k, 0], k == facies - 1
            for lane in range(LANES):
                estimate = kriged[k, lane]
                moved = abs(max(estimate, _F(0)) / sums[_CLIPPED, lane] - estimate)
                sums[_MOVED, lane] = max(sums[_MOVED, lane], moved)
                sums[_DRIFT, lane] += (chances[k, lane] / sums[_TOLLED, lane] - estimate) * (estimate - share)
                passed = tilted[k, lane] <= uniforms[np.uint64(step), lane] * sums[_TILTED, lane]
                sums[_DRAWN, lane] += _F(passed & ~last)
        for k in range(facies):
            share, scale, first = local[column, k, 0], _F(1) / local[column, k, 2], (cells[step] * facies + k) * LANES
            for lane in range(LANES):
                field[np.uint64(first + lane)] = (_F(sums[_DRAWN, lane] == _F(k)) - share) * scale
        drift = 0.0
        for lane in range(LANES):
            ranks[row, lane] = rank = np.uint8(sums[_DRAWN, lane])
            counts[rank] += 1
            drift += sums[_DRIFT, lane]
            moved = sums[_MOVED, lane]
            tally[0, lane] += moved > NOTICEABLE
            tally[1, lane] += (moved > NOTICEABLE) * moved
            tally[2, lane] = max(tally[2, lane], moved)
        toll = min(max(toll - _FEEDBACK * drift / LANES, 0.0), _HIGHEST_TOLL)
    return toll
