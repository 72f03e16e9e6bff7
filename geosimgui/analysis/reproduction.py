"""What is measured on each realization to see whether it follows the histogram and the variogram."""

import itertools

import numpy as np

from geosimgui.base.jit import summing_kernel
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

PROBABILITIES = np.r_[0.005, np.arange(0.02, 0.99, 0.02), 0.995]
_LAGS = 12
_SQUARE = 0.15  # the cosine between the grid's axes, as the model sees them, below which they serve as its own
_PAIRS = 40_000  # about the most pairs a lag, and cells a histogram, that one realization is measured with
_DOMAIN_PAIRS, _FEWEST_PAIRS = 4000, 20  # likewise where pairs are listed one by one


def spread_lags(level: np.ndarray) -> np.ndarray:
    """`level` says, for each lag from 1 on, whether the model has reached its sill."""
    reach = min(len(level), max(round(1.5 * (level.argmax() + 1)), _LAGS)) if level.any() else len(level)
    chosen = np.maximum(np.round(reach * np.linspace(0, 1, _LAGS + 1)[1:] ** 1.5), np.arange(1, _LAGS + 1))
    return np.where(chosen <= reach, chosen, 0).astype(np.int64)


def check_lags(grid: Grid, model: VariogramModel | None) -> np.ndarray:
    """(3, lags) separations in cells along each axis, to a little past the range, denser near zero. 0 pads."""
    lags = np.zeros((3, _LAGS), np.int64)
    for axis in grid.axes:
        steps = np.arange(1, max(grid.count[axis] // 2, 1) + 1)
        level = semivariance(model, steps[:, None] * grid.steps[axis]) >= 0.97 * model.sill if model else steps < 0
        lags[axis] = spread_lags(level)
    return lags


def model_axes(grid: Grid, model: VariogramModel) -> np.ndarray:
    """Rows: the directions within the grid in which the model is most continuous, and so on to the least."""
    own = grid.directions[list(grid.axes)]
    stretched = own @ search_metric(model).T
    return np.linalg.eigh(stretched @ stretched.T)[1].T @ own


def slanting_offsets(grid: Grid, model: VariogramModel) -> np.ndarray | None:
    """(axes, lags, 3) offsets in cells along `model_axes`, padded with 0. None where those are the grid's own."""
    metric = search_metric(model).T
    stretched = grid.directions[list(grid.axes)] @ metric
    units = stretched / np.linalg.norm(stretched, axis=1, keepdims=True)
    if np.abs(units @ units.T - np.eye(len(units))).max(initial=0) < _SQUARE:
        return None
    offsets = np.zeros((len(units), _LAGS, 3), np.int64)
    for row, direction in zip(offsets, model_axes(grid, model), strict=True):
        step = grid.directions @ direction / grid.size
        step /= np.abs(step).max()
        reach = max(int(min((grid.count[axis] // 2) / max(abs(step[axis]), 1e-9) for axis in grid.axes)), 1)
        exact = np.arange(1, reach + 1)[:, None] * step
        astray = np.linalg.norm((exact.round() - exact) @ grid.steps @ metric, axis=1)
        lags = spread_lags(semivariance(model, exact @ grid.steps) >= 0.97 * model.sill)
        # Of the lags up to each chosen one, that which lies nearest the axis.
        for number, (low, high) in enumerate(itertools.pairwise([0, *lags[lags > 0]])):
            row[number] = exact[low + astray[low:high].argmin()].round()
    return offsets


def grid_variograms(fields: np.ndarray, grid: Grid, lags: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
    """(n, 3, lags) variograms of (n, cells) fields, or cross variograms with `others`. NaN where a lag is 0."""
    out = np.full((len(fields), *lags.shape), np.nan, np.float32)
    first = np.ascontiguousarray(fields, np.float32)
    second = first if others is None else np.ascontiguousarray(others, np.float32)
    _variograms(first, second, grid.count, lags, out)
    return out


@summing_kernel
def _variograms(
    fields: np.ndarray, others: np.ndarray, count: tuple[int, int, int], lags: np.ndarray, out: np.ndarray
) -> None:
    nx, ny, nz = count
    for field in range(len(fields)):
        first, second = fields[field], others[field]
        for axis in range(3):
            for k in range(lags.shape[1]):
                lag = lags[axis, k]
                if lag == 0:
                    continue
                length, rows, layers = nx - lag * (axis == 0), ny - lag * (axis == 1), nz - lag * (axis == 2)
                jump = np.uint64(lag * (1, nx, nx * ny)[axis])
                lines = min(rows * layers, max(_PAIRS // length, 1))
                total = 0.0
                for i in range(lines):
                    # Layers take turns, so that a part of the lines still spreads over the whole grid.
                    line = (2 * i + 1) * rows * layers // (2 * lines)
                    start = nx * (line // layers + ny * ((line + line // layers) % layers))
                    part = np.float32(0)
                    for cell in range(np.uint64(start), np.uint64(start + length)):
                        part += (first[cell + jump] - first[cell]) * (second[cell + jump] - second[cell])
                    total += float(part)
                out[field, axis, k] = total / (2 * lines * length)


class CellPairs:
    """Pairs of active cells at (directions, lags, 3) offsets. An offset of zero has none."""

    def __init__(self, space: Space, offsets: np.ndarray) -> None:
        heads = space.some_rows(_DOMAIN_PAIRS)
        self._heads, self._tails = heads, space.shifted(heads, offsets[:, :, None])
        self.found = offsets.any(axis=2) & ((self._tails >= 0).sum(axis=2) >= min(_FEWEST_PAIRS, len(heads) / 4))
        self.offsets = offsets * self.found[:, :, None]

    def variograms(self, fields: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """(n, directions, lags) variograms, or cross variograms with `others`. NaN where too few pairs were found."""
        out = np.full((len(fields), *self.found.shape), np.nan, np.float32)
        first = np.ascontiguousarray(fields, np.float32)
        second = first if others is None else np.ascontiguousarray(others, np.float32)
        _paired(first, second, self._heads, self._tails, self.found, out)
        return out


class AxisVariograms:
    """Measures realizations along the grid's axes, on pairs of active cells."""

    def __init__(self, space: Space, lags: np.ndarray) -> None:
        self._grid = space.grid
        self._pairs = None if space.whole else CellPairs(space, lags[:, :, None] * np.eye(3, dtype=int)[:, None])
        self.lags = lags if self._pairs is None else lags * self._pairs.found

    def of(self, fields: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        if self._pairs is None:
            return grid_variograms(fields, self._grid, self.lags, others)
        return self._pairs.variograms(fields, others)


@summing_kernel
def _paired(
    fields: np.ndarray, others: np.ndarray, heads: np.ndarray, tails: np.ndarray, found: np.ndarray, out: np.ndarray
) -> None:
    for field in range(len(fields)):
        first, second = fields[field], others[field]
        for direction, k in np.ndindex(found.shape):
            total, count = 0.0, 0
            for i in range(len(heads) * found[direction, k]):
                head, tail = np.uint64(heads[i]), tails[direction, k, i]
                if tail >= 0:
                    total += (first[np.uint64(tail)] - first[head]) * (second[np.uint64(tail)] - second[head])
                    count += 1
            if count:
                out[field, direction, k] = total / (2 * count)


def histogram_cells(cells: int) -> np.ndarray:
    """The rows whose values make a realization's histogram: all, or a fixed random part."""
    return np.arange(cells) if cells <= _PAIRS else np.sort(np.random.default_rng(0).integers(0, cells, _PAIRS // 2))


def quantiles(values: np.ndarray) -> np.ndarray:
    """(n, PROBABILITIES) quantiles of each row."""
    return np.sort(values, axis=1)[:, (PROBABILITIES * values.shape[1]).astype(int)]
