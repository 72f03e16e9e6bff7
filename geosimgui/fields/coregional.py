"""Fields of several variables: independent factors by FFT, blended by the sills and conditioned by cokriging."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from geosimgui.base.noise import Stream, normals
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.fft_fields import batch_size
from geosimgui.fields.joint_convolution import JointConvolution
from geosimgui.fields.off_nodes import OffNodes
from geosimgui.fields.zonal import embedding_of
from geosimgui.kriging.cokriging import NEIGHBOURS, LocalCokriging, exact_variance, factor_joint_covariance
from geosimgui.kriging.global_kriging import Tiles
from geosimgui.kriging.iteration import Iteration
from geosimgui.kriging.maps import MAX_GLOBAL_DATA
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.joint_neighbours import Stacked
from geosimgui.variography.model import VariogramModel

Route = Literal["dense", "iterative", "nearest"]
SHARING = 3  # so few variables and secondaries can share one neighbourhood of the nearest data

# They are constants, not shares of this machine, so that results are the same on all.
_ALWAYS_DENSE = 3000  # data
_MOST_LOOSE_PAIRS = 3e7  # covariances kept between the data that are off the cells' centres and all others
_MOST_LOOSE_WORK = 1e8  # covariances between those data and the cells, for each realization
_MOST_VARIANCE_OPERATIONS = 4e10
_JITTER = 1e-6  # the nugget that lets a smooth factor be kriged


def choose_route(grid: Grid, data: int, nodes: int, loose: int, structures: int) -> Route:
    """`nodes` and `loose` count the places of the data: on the cells' centres, and off them."""
    many_pairs = loose * (nodes + loose) * structures > _MOST_LOOSE_PAIRS
    if loose * structures * grid.cells / batch_size(grid) > _MOST_LOOSE_WORK or (many_pairs and data > MAX_GLOBAL_DATA):
        return "nearest"
    return "dense" if many_pairs or data <= max(_ALWAYS_DENSE, min(MAX_GLOBAL_DATA, grid.cells / 20)) else "iterative"


def _loadings(sills: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """A with A A' = `sills`, and no more columns than it needs."""
    values, vectors = np.linalg.eigh(sills / np.outer(deviations, deviations))
    vectors *= np.where(np.cos(np.arange(len(values))) @ vectors < 0, -1, 1)
    symmetric = values[0] > 1e-7  # then the root is unique, even where eigenvalues tie
    root = vectors[:, values > 1e-7] * np.sqrt(values[values > 1e-7])
    return deviations[:, None] * (root @ vectors.T if symmetric else root)


def _blend(matrix: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A real matrix times rows of complex numbers."""
    real = pairs.real.dtype
    return (matrix.astype(real) @ np.ascontiguousarray(pairs).view(real)).view(pairs.dtype)


@dataclass(frozen=True, eq=False)
class _Part:
    """One structure."""

    unit: VariogramModel
    sills: np.ndarray
    loadings: np.ndarray
    embedding: Embedding
    off_nodes: OffNodes | None
    tiles: Tiles | None


class CoregionalFields:
    """`cells` has the cell on whose centre each datum stands, or -1. Only the first `wanted` variables are returned.

    Two realizations travel together, as the parts of complex numbers.
    """

    def __init__(
        self, space: Space, model: Coregionalisation, data: Stacked, cells: np.ndarray, wanted: int, progress: Progress
    ) -> None:
        self._space, self._model, self._data, self._wanted = space, model, data, wanted
        self._cells, self._on_node, grid = cells, cells >= 0, space.grid
        self._nodes, of_nodes = np.unique(cells[cells >= 0], return_inverse=True)
        self._loose, of_loose = np.unique(data.points[cells < 0], axis=0, return_inverse=True)
        self._places = np.empty(len(data), int)  # among the nodes, and then the loose points
        self._places[cells >= 0], self._places[cells < 0] = of_nodes, len(self._nodes) + of_loose.ravel()
        deviations, (self._nugget, *others) = np.sqrt(np.diag(model.total)), model.sills
        self._parts, self._nugget_loadings = list[_Part](), _loadings(self._nugget, deviations)
        loose = len(self._loose)
        route = choose_route(grid, len(data), len(self._nodes), loose, len(model.structures))
        moving = route == "nearest"
        for unit, sills in zip(model.units[1:], others, strict=True):
            if (loadings := _loadings(sills, deviations)).size:
                off_nodes = OffNodes(grid, unit.replace(nugget=_JITTER), self._loose, progress) if loose else None
                tiles = Tiles(unit, grid, self._loose, progress) if loose and not moving else None
                self._parts.append(_Part(unit, sills, loadings, embedding_of(grid, unit, progress), off_nodes, tiles))
        self.notes = (
            max((part.embedding for part in self._parts), key=lambda each: each.error).notes if self._parts else ()
        )
        self._factor = self._iteration = self._moving = self._convolution = None
        if len(self._nodes) and not moving:
            self._convolution = JointConvolution(grid, model, self._nodes, progress)
        if route == "dense":
            self._factor = factor_joint_covariance(model, data, progress)
        elif route == "iterative":
            self._iteration, places = (
                Iteration(model, data, progress),
                np.vstack([grid.points(self._nodes), self._loose]),
            )
            self._to_loose = [covariance_matrix(part.unit, places, self._loose) for part in self._parts]
        else:
            local, every = LocalCokriging(model, data), list(range(wanted))
            groups = [every] if model.size <= SHARING else [[each] for each in every]
            self._moving = [each for group in groups for each in local.together(group, space.points(), progress)]
            self.notes += (
                f"So many samples are off the cells' centres that cokriging uses the nearest {NEIGHBOURS} of the "
                f"{len(data):,} data at each cell. Moving the samples to cell centres would let it use them all.",
            )

    def draw(self, stream: Stream, values: np.ndarray, count: int, progress: Progress) -> list[np.ndarray]:
        """Each variable's (count, active cells) float32 fields, through (data, batch size) `values`."""
        grid = self._space.grid
        fields = np.empty((self._wanted, count + count % 2, grid.cells), np.float32)
        misfit = np.zeros(
            (len(self._data), batch_size(grid))
        )  # a whole batch: a product's last bits depend on its shape
        for first in range(0, count, 2):
            on_grid, at_data = self._unconditional((*stream, first), progress)
            fields[:, first], fields[:, first + 1] = on_grid[: self._wanted].real, on_grid[: self._wanted].imag
            misfit[:, first : first + 2] = values[:, first : first + 2] - np.c_[at_data.real, at_data.imag]
        self._add_cokriged(misfit, fields, progress)
        own = np.flatnonzero(self._on_node & (self._data.variables < self._wanted) & (self._data.errors == 0))
        fields[self._data.variables[own], :count, self._cells[own]] = values[own, :count]
        return [self._space.take(each[:count]) for each in fields]

    def estimate(self, values: np.ndarray, progress: Progress) -> np.ndarray:
        """(variables, active cells), cokriged from (data,) values."""
        fields = np.zeros((self._wanted, 2, self._space.grid.cells), np.float32)
        self._add_cokriged(np.c_[values, 0 * values], fields, progress)
        return self._space.take(fields[:, 0])

    def variance(self, variable: int, progress: Progress) -> tuple[np.ndarray, tuple[str, ...]]:
        """At the active cells, with a note if it had to come from the nearest data."""
        data, targets = self._data, self._space.points()
        if self._factor and len(data) ** 2 * len(targets) <= _MOST_VARIANCE_OPERATIONS:
            return exact_variance(self._model, data, self._factor, variable, targets, progress), ()
        local = (
            self._moving[variable]
            if self._moving
            else LocalCokriging(self._model, data).at(variable, targets, progress)
        )
        return local.variance, (f"The variance is that of the nearest {NEIGHBOURS} of the {len(data):,} data.",)

    def _unconditional(self, stream: Stream, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """(variables, cells) and (data,)"""
        cells, loose = self._space.grid.cells, len(self._loose)
        loadings = np.hstack([self._nugget_loadings, *(part.loadings for part in self._parts)])
        factors = np.empty((loadings.shape[1], cells + loose), np.complex64)
        for row in range(done := self._nugget_loadings.shape[1]):
            factors[row] = normals((*stream, "nugget", row), 2 * (cells + loose), progress).view(np.complex64)
        for number, part in enumerate(self._parts):
            for column in range(part.loadings.shape[1]):
                factor, own = factors[done], (*stream, number, column)
                factor[:cells] = part.embedding.pair(own, progress)
                if part.off_nodes:
                    for side, half in enumerate((factor.real, factor.imag)):
                        half[cells:] = part.off_nodes.draw(half[:cells].copy(), (*own, "off nodes", side))
                done += 1
        blended, places = _blend(loadings, factors), np.r_[self._nodes, cells + np.arange(loose)]
        return blended[:, :cells], blended[self._data.variables, places[self._places]]

    def _by_place(self, weights: np.ndarray) -> np.ndarray:
        """From (data, b) to (variables, places, b)."""
        table = np.zeros((self._model.size, len(self._nodes) + len(self._loose), weights.shape[1]))
        table[self._data.variables, self._places] = weights
        return table

    def _times_covariance(self, weights: np.ndarray, progress: Progress) -> np.ndarray:
        """Of (data, 2) weights."""
        table, nodes = self._by_place(weights), len(self._nodes)
        out = np.zeros(table.shape)
        out[:, nodes:] = np.tensordot(self._nugget, table[:, nodes:], 1)
        if self._convolution:
            sums = self._convolution.of(table.view(complex)[:, :nodes, 0], len(table), progress)
            out.view(complex)[:, :nodes, 0] = [each.ravel()[self._nodes] for each in sums]
        for part, covariances in zip(self._parts, self._to_loose, strict=True) if len(self._loose) else ():
            loaded = np.tensordot(part.sills, table, 1).swapaxes(0, 1)
            out[:, nodes:] += np.tensordot(covariances, loaded, (0, 0)).swapaxes(0, 1)
            out[:, :nodes] += np.tensordot(covariances[:nodes], loaded[nodes:], 1).swapaxes(0, 1)
        return out[self._data.variables, self._places] + self._data.errors[:, None] * weights

    def _add_cokriged(self, misfit: np.ndarray, fields: np.ndarray, progress: Progress) -> None:
        """To (variables, an even number, cells) `fields`, from the first columns of (data, b) `misfit`."""
        count, nodes, wanted = fields.shape[1], len(self._nodes), self._wanted
        if not len(misfit):
            return
        if self._moving:
            for field, local in zip(fields, self._moving, strict=True):
                field[:, self._space.grid_cells()] += local.estimate(misfit[:, :count]).T
            return
        duals = self._factor.solve(misfit, progress) if self._factor else np.zeros(misfit.shape)
        for pair in (slice(first, first + 2) for first in range(0, count, 2)):
            if self._iteration:
                times = partial(self._times_covariance, progress=progress)
                duals[:, pair] = self._iteration.solve(times, misfit[:, pair], progress)
            if self._convolution:
                weights = self._by_place(duals[:, pair]).view(complex)[:, :nodes, 0]
                for field, sums in zip(fields, self._convolution.of(weights, wanted, progress), strict=True):
                    first, second = field[pair].reshape(2, *sums.shape)
                    first += sums.real
                    second += sums.imag
        for part in self._parts:
            if part.tiles:
                loaded = np.tensordot(part.sills[:wanted], self._by_place(duals)[:, nodes:], 1)
                for field, weights in zip(fields, loaded, strict=True):
                    part.tiles.add_weighted(weights, field, progress)
