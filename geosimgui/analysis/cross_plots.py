"""Whether two variables' cross plot has the same shape among cells as among samples.

The plot is cut into boxes at the samples' quantiles. The cells' table is then scaled to the samples' row and column
totals, which changes no odds ratio (Deming and Stephan). So neither a histogram that is off nor samples that were
taken only where one variable is high count against the shape.
"""

from typing import NamedTuple

import numpy as np

from geosimgui.base.samples import Samples
from geosimgui.transforms.warp import effective_count

FEWEST_SAMPLES = 20
_TRIALS = 200
_FINER = 4  # classes in the side of a box, to whose totals the cells are scaled
_NEGLIGIBLE = 0.02  # of the cells


class Misfit(NamedTuple):
    found: float  # the share of the cells that would have to move to another box
    allowed: float  # what chance gives so many samples, and a little more

    @property
    def passes(self) -> bool:
        return self.found <= self.allowed


def _edges(values: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Each is a sample's value, and begins its class. Equal values stay in one class."""
    distinct = np.unique(values)
    last = Samples(values, values, weights, values).quantiles(np.arange(1, count) / count)
    following = np.searchsorted(distinct, last, side="right")
    return distinct[np.unique(following[following < len(distinct)])]


def _scaled(tables: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The cells' table, with the totals of each of (n, rows, columns) tables of shares."""
    cells, across = cells + 1e-9, np.ones((len(tables), cells.shape[1]))
    row_totals, column_totals = tables.sum(axis=2), tables.sum(axis=1)
    for _ in range(100):
        down = row_totals / (across @ cells.T)
        across = column_totals / (down @ cells)
    return down[:, :, None] * cells * across[:, None]


def shape_misfit(samples: np.ndarray, weights: np.ndarray, cells: np.ndarray) -> Misfit:
    """`samples` and `cells` are (2, n) values."""
    samples, cells, size = samples.astype(np.float32), cells.astype(np.float32), round(effective_count(weights))
    count = int(np.clip((size / 12) ** 0.5, 2, 8))
    boxes = [_edges(values, weights, count) for values in samples]
    edges = [np.union1d(own, _edges(each, weights, _FINER * count)) for own, each in zip(boxes, samples, strict=True)]
    down, across = (
        np.searchsorted(np.r_[-np.inf, fine], np.r_[-np.inf, own]) for own, fine in zip(boxes, edges, strict=True)
    )
    bins = [np.r_[-np.inf, each, np.inf] for each in edges]
    measured = np.histogramdd(samples.T, bins, weights=weights / weights.sum())[0][None]
    simulated = np.histogramdd(cells.T, bins)[0] / cells.shape[1]

    def distances(tables: np.ndarray) -> np.ndarray:
        misses = np.add.reduceat(np.add.reduceat(_scaled(tables, simulated) - tables, down, 1), across, 2)
        return np.abs(misses).sum(axis=(1, 2)) / 2

    chances = _scaled(measured, simulated).ravel()
    trials = np.random.default_rng(0).multinomial(size, chances / chances.sum(), _TRIALS) / size
    by_chance = float(np.quantile(distances(trials.reshape(-1, *simulated.shape)), 0.99))
    return Misfit(float(distances(measured)[0]), by_chance + _NEGLIGIBLE)
