"""Weights that undo preferential sampling (Deutsch, 1989). All weights have mean 1."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.space.layout import Layout, local_points, round_number, significant
from geosimgui.space.sparse_spacing import SparseSpacing, sparse_spacing

Triple = tuple[float, float, float]
_OFFSETS = 5
_CLEAR = 3.0  # standard errors, of the link between weights and values, that chance does not explain


@dataclass(frozen=True, eq=False)
class CellScan:
    """The declustered mean against cell size, and the size chosen."""

    sizes: np.ndarray  # along x
    means: np.ndarray
    naive_mean: float
    size: float  # 0 where there is nothing to undo; the weights are then equal
    weights: np.ndarray  # at the chosen size


def _cell_weights(local: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Each occupied cell shares one weight among its samples, averaged over several origins of the cells.

    >>> _cell_weights(np.array([[0, 0, 0], [0.1, 0, 0], [9, 0, 0]]), np.full(3, 2))
    array([0.75, 0.75, 1.5 ])
    """
    used = np.flatnonzero(local.any(axis=0))
    if not all(size[axis] > 0 for axis in used):
        raise InputError(f"a declustering cell needs sides above zero, not {tuple(size.tolist())}. Enter larger ones.")
    weights = np.zeros(len(local))
    for offset in range(_OFFSETS):
        cells = np.zeros(len(local), np.int64)
        for axis in used:
            along, side = local[:, axis], size[axis]
            # GSLIB starts 0.01 before the data, which is scaled down here for cells under one unit.
            start = 0.01 * min(side, 1.0) + offset * min(side / _OFFSETS, along.max() / 2)
            index = ((along + start) / side).astype(np.int64)
            cells = cells * (index.max() + 1) + index
        if cells.max() > 16 * len(cells):
            cells = np.unique(cells, return_inverse=True)[1]
        counts = np.bincount(cells)
        weights += 1 / (counts[cells] * np.count_nonzero(counts))
    return weights / weights.mean()


def _follows_values(weights: np.ndarray, values: np.ndarray, independent: int) -> bool:
    """Whether the samples are clearly denser where the values are high, or where they are low."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[group]
    if np.ptp(weights) < 1e-9 or len(counts) == 1:
        return False
    return bool(abs(np.corrcoef(weights, ranks)[0, 1]) * np.sqrt(independent) > _CLEAR)


def _independent(local: np.ndarray, layout: Layout, sparse: SparseSpacing) -> int:
    """A hole counts once. Where holes sample different depths no level meets them all, so they are counted in plan."""
    if not layout.layered:
        return len(local)
    return max(sparse.places, len(np.unique(np.floor(local[:, :2] / layout.spacing) @ (1, 2.0**26))))


def _shape(layout: Layout) -> np.ndarray:
    return np.array([1.0, 1.0, significant(layout.flattening)])


def _at_spacing(
    local: np.ndarray, values: np.ndarray, layout: Layout, sparse: SparseSpacing, shape: np.ndarray
) -> tuple[float, np.ndarray]:
    size = significant(sparse.spacing)
    weights = _cell_weights(local, size * shape)
    if sparse.clustered or _follows_values(weights, values, _independent(local, layout, sparse)):
        return size, weights
    return 0.0, np.ones(len(local))


def cell_weights(points: np.ndarray, values: np.ndarray, size: float | None) -> np.ndarray:
    """For a given cell size, or else the one that `scan_cell_sizes` chooses, without the work of its curve."""
    layout, local = Layout.of(points), local_points(points)
    if size is None:
        return _at_spacing(local, values, layout, sparse_spacing(local, layout), _shape(layout))[1]
    return _cell_weights(local, size * _shape(layout))


def scan_cell_sizes(
    points: np.ndarray,
    values: np.ndarray,
    progress: Progress,
    *,
    smallest: float | None = None,
    largest: float | None = None,
    steps: int = 24,
    shape: Triple | None = None,
) -> CellScan:
    """Try `steps` + 1 cell sizes. Between given limits, choose the one with the lowest or highest mean, as GSLIB does.

    With no limits, choose the spacing of the samples where they are sparse. The extreme of the curve would be the size
    that best suits the chance in these values, or a trend.
    """
    layout, local = Layout.of(points), local_points(points)
    sparse = sparse_spacing(local, layout) if smallest is None and largest is None else None
    if largest is None:
        # Cells far wider than the sparsest spacing measure a trend, not the clustering.
        widest = layout.extent[:2].max() if layout.layered else layout.extent.max()
        largest = max(25 * round_number((min(widest / 2, 8 * layout.wide_spacing) or 1.0) / 25), smallest or 0.0)
        largest = max(largest, significant(2 * sparse.spacing) if sparse else 0.0)
    if smallest is None:
        smallest = largest / (steps + 1)
    if not 0 < smallest <= largest:
        raise InputError(f"cell sizes from {smallest:g} to {largest:g} must be above zero and rise. Change them.")
    cell_shape = _shape(layout) if shape is None else np.array(shape)
    sizes = np.linspace(smallest, largest, steps + 1)

    def weights(size: float) -> np.ndarray:
        return _cell_weights(local, size * cell_shape)

    naive = float(np.mean(values))
    deviations = values - naive
    shifts = np.array(progress.map(lambda size: np.mean(weights(size) * deviations), list(sizes), "Declustering"))
    if sparse:
        return CellScan(sizes, naive + shifts, naive, *_at_spacing(local, values, layout, sparse, cell_shape))
    # Rounded, so that the order of summation cannot decide between sizes that give the same weights.
    relative = (shifts / (np.std(values) or 1.0)).round(9)
    # Clusters in high values pull the mean down over most sizes. The smaller sizes see clusters, not trends.
    gains = relative if relative[: len(sizes) // 2 + 1].sum() > 0 else -relative
    size = float(sizes[gains.argmax()]) if gains.max() > 0 else 0.0
    return CellScan(sizes, naive + shifts, naive, size, weights(size) if size else np.ones(len(local)))
