"""Polygonal declustering: each sample weighs as much as the ground that is nearest to it."""

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.progress import Progress, chunks
from geosimgui.space.space import Space
from geosimgui.space.voronoi import voronoi_volumes

_PROBES_A_SAMPLE, _FEWEST_PROBES, _MOST_PROBES = 400, 200_000, 4_000_000
_EVEN_STEPS = 1.2207440846 ** -np.arange(1, 4)  # Roberts's sequence, which fills a cube evenly


def polygonal_weights(points: np.ndarray, space: Space, progress: Progress) -> np.ndarray:
    """Weights of mean 1. They are exact in a whole box, and counted from evenly spread probes in a domain.

    Axes on which the grid has one cell are ignored, and samples that then coincide share their polygon.
    """
    grid = space.grid
    sides = np.multiply(grid.count, grid.size)
    inside = ((grid.fractional_indices(points) + 0.5) * grid.size / sides.max()).round(9)
    sides = sides / sides.max()
    flat = np.equal(grid.count, 1) & bool(grid.axes)
    sides[flat], inside[:, flat] = 1.0, 0.5
    places, place, counts = np.unique(inside, axis=0, return_inverse=True, return_counts=True)
    volumes = voronoi_volumes(places, sides, progress) if space.whole else _counted(places, sides, space, progress)
    weights = (volumes / counts)[place.ravel()]
    return weights / weights.mean()


def _counted(places: np.ndarray, sides: np.ndarray, space: Space, progress: Progress) -> np.ndarray:
    total, tree = int(np.clip(_PROBES_A_SAMPLE * len(places), _FEWEST_PROBES, _MOST_PROBES)), KDTree(places)

    def nearest(part: slice) -> np.ndarray:
        numbers = np.arange(part.start, part.stop)
        rows = ((numbers + numbers * 0.6180339887 % 1) * space.cells / total).astype(np.int64)
        indices = space.grid.indices(space.grid_cells(rows)) + numbers[:, None] * _EVEN_STEPS % 1
        return tree.query(indices / space.grid.count * sides)[1]

    found = np.concatenate(progress.map(nearest, chunks(total, 50_000), "Measuring polygons"))
    return np.maximum(np.bincount(found, minlength=len(places)), 0.5)  # a polygon that no probe hit is still there
