"""Simple kriging of a grid with all data in one system."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from geosimgui.base.cholesky import Cholesky
from geosimgui.base.progress import Progress, chunks
from geosimgui.space.grid import Grid
from geosimgui.variography.covariance import covariance_matrix, support
from geosimgui.variography.model import VariogramModel

_TILE_SIDE = (1, 1024, 32, 10)  # by number of axes: about a thousand cells
_IN_USE = WeakValueDictionary[Hashable, Cholesky]()


def factor_covariance(
    model: VariogramModel, points: np.ndarray, progress: Progress, errors: np.ndarray | None = None
) -> Cholesky:
    """The factor of the covariance matrix of (n, 3) points, whose measurements may have `errors` of these variances.

    Those who ask for the same one while it is in use share it, so it cannot be written to.
    """
    key = model, np.asarray(points, float).tobytes(), None if errors is None else np.asarray(errors, float).tobytes()
    if (factor := _IN_USE.get(key)) is not None:
        return factor
    matrix = np.empty((len(points), len(points)))

    def fill(rows: slice) -> None:
        matrix[rows, : rows.stop] = covariance_matrix(model, points[rows], points[: rows.stop])
        matrix[rows, rows.stop :] = 0.0

    progress.map(fill, chunks(len(points), 192))
    if errors is not None:
        matrix[np.diag_indices(len(points))] += errors
    factor = _IN_USE[key] = Cholesky(matrix, progress, "Factoring covariances")
    matrix.flags.writeable = False
    return factor


@dataclass(frozen=True, eq=False)
class _Tile:
    window: tuple[slice, ...]  # along z, y and x
    near: np.ndarray  # the points that covary with some cell of it


class Tiles:
    """Covariances between the cells and some points, a tile at a time, without those that are zero to 1e-9."""

    def __init__(self, model: VariogramModel, grid: Grid, points: np.ndarray, progress: Progress) -> None:
        self._model, self._grid, self._points = model, grid, points
        self.targets = grid.cells
        side = _TILE_SIDE[len(grid.axes)]
        half = (np.minimum(grid.count, side) - 1) / 2
        corners = (np.array(list(itertools.product((-1, 1), repeat=3))) * half) @ grid.steps
        reduced = []
        for structure in model.structures:
            metric = structure.metric.T
            radius = support(structure, 1e-9) + np.linalg.norm(corners @ metric, axis=1).max()
            reduced.append((metric, (points - grid.origin) @ metric, radius**2))
        holders = grid.indices(np.maximum(grid.locate(points), 0)) // side

        def tile(window: tuple[slice, ...]) -> _Tile:
            first = np.array([part.start for part in window[::-1]])
            near = (holders == first // side).all(axis=1)  # a pure nugget covaries with the point's own cell
            near |= model.turning is not None  # no one ellipsoid bounds its reach
            for metric, places, limit in reduced:
                near |= ((places - (first + half) @ grid.steps @ metric) ** 2).sum(axis=1) <= limit
            return _Tile(window, np.flatnonzero(near).astype(np.int32))

        self._tiles = []
        for window in itertools.product(*(chunks(count, side) for count in grid.shape)):
            progress.check()
            self._tiles.append(tile(window))

    @property
    def variance_operations(self) -> float:
        """About how many floating-point operations `quadratic_form` takes."""
        return 2.0 * self._grid.cells * float(np.mean([float(len(tile.near)) ** 2 for tile in self._tiles]))

    def _covariances(self, tile: _Tile) -> np.ndarray:
        indices = np.mgrid[tile.window][::-1].reshape(3, -1).T
        return covariance_matrix(self._model, self._points[tile.near], self._grid.position(indices))

    def add_weighted(self, weights: np.ndarray, out: np.ndarray, progress: Progress, stage: str = "") -> None:
        """Add to (b, cells) `out` the sums of covariances times (m, b) `weights`."""
        maps = out.reshape(-1, *self._grid.shape)

        def add(tile: _Tile) -> None:
            part = maps[:, *tile.window]
            part += (weights[tile.near].T @ self._covariances(tile))[: len(maps)].reshape(part.shape)

        progress.map(add, [tile for tile in self._tiles if len(tile.near)], stage)

    def quadratic_form(self, matrix: np.ndarray, progress: Progress, stage: str) -> np.ndarray:
        """c' M c for each cell's covariances c."""
        out = np.zeros(self._grid.shape)

        def fill(tile: _Tile) -> None:
            covariances, part = self._covariances(tile), out[tile.window]
            for rows in chunks(len(tile.near), 512):
                progress.check()
                product = matrix[np.ix_(tile.near[rows], tile.near)] @ covariances
                part += np.einsum("ij,ij->j", product, covariances[rows]).reshape(part.shape)

        progress.map(fill, self._tiles, stage)
        return out.ravel()


class PointWeights:
    """What `Tiles` is for a grid, for a few scattered targets."""

    def __init__(self, model: VariogramModel, points: np.ndarray, targets: np.ndarray) -> None:
        self._covariances = covariance_matrix(model, points, targets)
        self.targets = len(targets)

    def add_weighted(self, weights: np.ndarray, out: np.ndarray, progress: Progress, stage: str = "") -> None:
        out += weights.T @ self._covariances

    def quadratic_form(self, matrix: np.ndarray, progress: Progress, stage: str) -> np.ndarray:
        return (matrix @ self._covariances * self._covariances).sum(axis=0)


class GlobalKriging:
    """The dual form: one factorisation serves every cell and every set of values."""

    notes: tuple[str, ...] = ()

    def __init__(
        self,
        model: VariogramModel,
        points: np.ndarray,
        tiles: Tiles | PointWeights,
        progress: Progress,
        errors: np.ndarray | None = None,
    ) -> None:
        self._sill, self._cells, self._tiles = model.sill, tiles.targets, tiles
        self.factor = factor_covariance(model, points, progress, errors)

    def estimate(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """(b, cells) estimates from (m, b) values whose mean is zero."""
        out = np.zeros((values.shape[1], self._cells))
        self._tiles.add_weighted(self.factor.solve(values, progress), out, progress, "Kriging")
        return out

    def variance(self, progress: Progress) -> np.ndarray:
        inverse = self.factor.inverse(progress, "Inverting covariances")
        return np.maximum(self._sill - self._tiles.quadratic_form(inverse, progress, "Kriging variance"), 0.0)
