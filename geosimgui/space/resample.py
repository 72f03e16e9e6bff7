"""Carrying values from one grid to another."""

import numpy as np

from geosimgui.base.progress import chunks
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers
from geosimgui.space.projection import Projection


def resample(
    values: np.ndarray,
    source: Grid,
    target: Grid,
    projection: Projection | None = None,
    layers: Layers | None = None,
    averaged: bool = True,
) -> np.ndarray:
    """Each target cell takes the source cell that holds its centre, or the mean of those whose centres it holds.

    Whole numbers are taken for codes, and never averaged. A source with one cell along an axis applies all along it.
    `projection` leads from the source's coordinate system to the target's. The target's cells lie in `layers`,
    if given, and the source's at true elevations.
    """
    flat = np.equal(source.count, 1)
    out = np.empty(target.cells)
    for part in chunks(target.cells, 1_000_000):
        points = (layers.centres if layers else target.points)(np.arange(part.start, part.stop))
        points = projection.back(points) if projection else points
        points[:, flat] = np.array(source.origin)[flat]
        cells = source.locate(points)
        out[part] = np.where(cells >= 0, values[cells], np.nan)
    known = np.flatnonzero(np.isfinite(values))
    size = np.array(source.size)
    if projection:  # of a cell where the target lies
        here = projection.back(target.points(np.array([target.cells // 2])))
        size[:2] = np.linalg.norm(projection.forward(here + source.steps[:2]) - projection.forward(here), axis=1)
    if layers:
        size[2] /= layers.stretch[layers.heights > 0].mean()
    finer = np.prod(np.divide(size, target.size)[list(source.axes)]) < 0.5
    if averaged and finer and source.axes == target.axes and (values[known] % 1).any():
        points = projection.forward(source.points(known)) if projection else source.points(known)
        points[:, flat] = np.array(target.origin)[flat]
        cells = target.locate(layers.to_layers(points) if layers else points) + 1
        sums, counts = (np.bincount(cells, weights, target.cells + 1)[1:] for weights in (values[known], None))
        np.divide(sums, counts, out=out, where=counts > 0)
    return out
