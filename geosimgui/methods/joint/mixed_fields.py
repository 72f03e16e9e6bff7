"""Stationary fields that are correlated through their white noise (Oliver, 2003).

Mixing finished fields would mix their variograms too. Mixing the noise leaves each its own, whatever their order.
"""

from collections.abc import Mapping

import numpy as np

from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.zonal import lower_dimension
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel


class MixedFields:
    """`models` go by the variables' numbers, and need not cover them all."""

    def __init__(self, grid: Grid, models: Mapping[int, VariogramModel], progress: Progress) -> None:
        self._grid, self._zonals, rest = grid, {}, {}
        for index, model in models.items():
            zonals = [lower_dimension(grid, structure) for structure in model.structures]
            self._zonals[index] = [(each, Embedding(each.lattice, each.model, progress)) for each in zonals if each]
            others = [structure for structure, zonal in zip(model.structures, zonals, strict=True) if not zonal]
            rest[index] = model.replace(structures=others, nugget=model.nugget or 1e-12 * any(zonals))
        own = {model: Embedding(grid, model, progress) for model in dict.fromkeys(rest.values())}
        torus = tuple(map(max, zip(*(each.shape for each in own.values()), strict=True)))
        shared = {
            model: each if each.shape == torus else Embedding(grid, model, progress, torus)
            for model, each in own.items()
        }
        self._embeddings = {index: shared[model] for index, model in rest.items()}

    def embedding(self, index: int) -> Embedding | None:
        """Of a variable's whole model, if one torus holds it."""
        return None if self._zonals[index] else self._embeddings[index]

    def draw(
        self, seed: int, labels: Stream, mixing: np.ndarray, count: int, progress: Progress
    ) -> dict[int, np.ndarray]:
        """(count, cells) fields, with `count` rounded up to an even number. Row i of `mixing` makes i's noise."""
        fields = {index: np.empty((count + count % 2, self._grid.cells), np.float32) for index in self._embeddings}
        for first in range(0, count, 2):
            noises = dict[int, np.ndarray]()
            for index, embedding in self._embeddings.items():
                mixed = np.zeros(embedding.shape, np.complex64)
                for source in np.flatnonzero(mixing[index]).tolist():
                    if source not in noises:
                        noises[source] = embedding.noise((seed, source, *labels, first))
                    mixed += np.float32(mixing[index, source]) * noises[source]
                pair = embedding.filter(mixed, progress)
                for number, (zonal, own) in enumerate(self._zonals[index]):
                    for source in np.flatnonzero(mixing[index]).tolist():
                        flat = own.pair((seed, source, *labels, first, "zonal", number), progress)
                        pair += np.float32(mixing[index, source]) * zonal.onto(self._grid, flat)
                fields[index][first], fields[index][first + 1] = pair.real, pair.imag
        return fields
