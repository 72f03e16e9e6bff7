"""A zonal structure that slants across the grid, simulated in the one or two dimensions in which it varies.

No torus can hold such a structure: its covariance would have to go on for ever along lines that do not join up.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geosimgui.base.errors import InputError
from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding, torus_shape, torus_spectrum
from geosimgui.space.grid import Grid
from geosimgui.variography.model import Structure, VariogramModel

_CONSTANT = 0.005  # ranges across the whole grid, below which a structure does not vary that way
_NODES_A_CELL, _NODES_A_RANGE = (0, 64, 6), (0, 2000, 200)  # at least, by the number of dimensions
_MOST_NODES = 2**20


@dataclass(frozen=True, eq=False)
class Zonal:
    lattice: Grid  # in ranges
    model: VariogramModel  # on the lattice
    matrix: np.ndarray  # from a cell's (z, y, x) indices to the lattice's
    offset: np.ndarray

    def onto(self, grid: Grid, field: np.ndarray) -> np.ndarray:
        """A flat field of the lattice, at the cells. A blend of nodes would smooth a rough one."""
        order = int(self.model.structures[0].smooth)
        nodes = field.reshape(self.lattice.shape)
        return ndimage.affine_transform(
            nodes, self.matrix, self.offset, grid.shape, order=order, mode="nearest"
        ).ravel()


def lower_dimension(grid: Grid, structure: Structure) -> Zonal | None:
    """None if the structure varies in every direction of the grid, or is constant only along the grid's own axes."""
    spans = np.subtract(grid.count, 1)
    steps = grid.steps @ structure.metric.T * (spans > 0)[:, None]
    _, extents, directions = np.linalg.svd(steps * spans[:, None])
    rank = int(np.count_nonzero(extents > _CONSTANT))
    if rank == 0 or rank >= np.count_nonzero(np.linalg.norm(steps, axis=1) * spans > 1e-9):
        return None
    steps = steps @ directions[:rank].T
    lengths = spans @ np.abs(steps)
    wanted = np.minimum(np.abs(steps).max(axis=0) / _NODES_A_CELL[rank], 1 / _NODES_A_RANGE[rank])
    size = wanted * max(math.prod(lengths / wanted) / _MOST_NODES, 1) ** (1 / rank)
    matrix = np.zeros((3, 3))
    matrix[:rank] = (steps / size).T
    lattice = Grid.parse({"count": np.ceil(lengths / size).astype(int) + 1, "size": size})
    model = VariogramModel(structures=(structure.replace(ranges=(1.0,), angles=(0.0,)),))
    return Zonal(lattice, model, matrix[::-1, ::-1], (-np.minimum(matrix, 0) @ spans)[::-1])


class _WithZonals(Embedding):
    """The torus holds the other structures, and each zonal one has its own."""

    def __init__(self, grid: Grid, model: VariogramModel, zonals: list[Zonal | None], progress: Progress) -> None:
        others = [structure for structure, zonal in zip(model.structures, zonals, strict=True) if not zonal]
        rest = model.replace(structures=others, nugget=model.nugget or 1e-12 * model.sill)
        super().__init__(grid, rest, progress)
        self._zonals = [(each, Embedding(each.lattice, each.model, progress)) for each in zonals if each]
        misses = sum(own.error * zonal.model.sill for zonal, own in self._zonals)
        self.error = (self.error * rest.sill + misses) / model.sill
        # Only drawing needs positive eigenvalues. The convolution that conditions is exact without them.
        spectrum = torus_spectrum(grid, model, torus_shape(grid, model), progress)
        self._spectrum = spectrum / spectrum.size

    def pair(self, stream: Stream, progress: Progress) -> np.ndarray:
        fields = super().pair(stream, progress)
        for number, (zonal, own) in enumerate(self._zonals):
            fields += zonal.onto(self._grid, own.pair((*stream, "zonal", number), progress))
        return fields


def embedding_of(grid: Grid, model: VariogramModel, progress: Progress) -> Embedding:
    if model.turning:
        raise InputError("Fields that are drawn by FFT cannot follow local directions. Remove them, or choose SGS.")
    zonals = [lower_dimension(grid, structure) for structure in model.structures]
    return _WithZonals(grid, model, zonals, progress) if any(zonals) else Embedding(grid, model, progress)
