"""Stationary fields that are correlated through their white noise (Oliver, 2003).

Mixing finished fields would mix their variograms too. Mixing the noise leaves each its own, whatever their order.
"""

from collections.abc import Mapping

import numpy as np

from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import Embedding
from geosimgui.space.grid import Grid
from geosimgui.variography.model import VariogramModel


class MixedFields:
    """`models` go by the variables' numbers, and need not cover them all."""

    def __init__(self, grid: Grid, models: Mapping[int, VariogramModel], progress: Progress) -> None:
        self._cells = grid.cells
        own = {model: Embedding(grid, model, progress) for model in dict.fromkeys(models.values())}
        torus = tuple(map(max, zip(*(each.shape for each in own.values()), strict=True)))
        shared = {
            model: each if each.shape == torus else Embedding(grid, model, progress, torus)
            for model, each in own.items()
        }
        self.embeddings = {index: shared[model] for index, model in models.items()}

    def draw(
        self, seed: int, labels: Stream, mixing: np.ndarray, count: int, progress: Progress
    ) -> dict[int, np.ndarray]:
        """(count, cells) fields, with `count` rounded up to an even number. Row i of `mixing` makes i's noise."""
        fields = {index: np.empty((count + count % 2, self._cells), np.float32) for index in self.embeddings}
        for first in range(0, count, 2):
            noises = dict[int, np.ndarray]()
            for index, embedding in self.embeddings.items():
                mixed = np.zeros(embedding.shape, np.complex64)
                for source in np.flatnonzero(mixing[index]).tolist():
                    if source not in noises:
                        noises[source] = embedding.noise((seed, source, *labels, first))
                    mixed += np.float32(mixing[index, source]) * noises[source]
                pair = embedding.filter(mixed, progress)
                fields[index][first], fields[index][first + 1] = pair.real, pair.imag
        return fields
