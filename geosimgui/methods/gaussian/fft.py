"""FFT fields, conditioned by kriging."""

from typing import ClassVar

import numpy as np

from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.embedding import likely_work
from geosimgui.fields.fft_fields import ConditionedFields, batch_size
from geosimgui.kriging.maps import MAX_GLOBAL_DATA
from geosimgui.methods.base import Cost, Draw, Method, Problem, Sampler, Size, Variable, one_by_one


class Fft(Method):
    title: ClassVar[str] = "FFT with kriging"
    advice: ClassVar[str] = "Follows the variogram exactly on large grids; best when ranges are shorter than the grid."
    name: str = "fft"

    def cost(self, size: Size) -> Cost:
        torus, refit = likely_work(size.grid, size.model)
        cells = size.grid.cells
        batch = batch_size(size.grid)
        if size.samples <= MAX_GLOBAL_DATA:
            kriging_seconds, kriging_memory = 8e-12 * size.samples**3 + 2e-8 * size.samples**2, 8.0 * size.samples**2
        else:
            kriging_seconds, kriging_memory = 8e-6 * cells, 300.0 * cells
        each = (1.2e-8 if size.samples else 4e-9) * torus
        return Cost(
            (8e-8 + 5e-8 * refit) * torus + kriging_seconds,
            each * batch,
            batch,
            36 * torus + kriging_memory,
            24 * torus,
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        size = batch_size(problem.grid)

        def prepare_variable(variable: Variable, stream: Stream) -> tuple[Draw, tuple[str, ...]]:
            fields = ConditionedFields(problem.grid, variable.model, variable.data, progress)

            def draw(batch: int, count: int, progress: Progress) -> np.ndarray:
                scores = variable.batch_scores(batch, size)
                return problem.space.take(fields.draw((*stream, batch), scores, count, progress))

            return draw, fields.notes

        return one_by_one(problem, size, prepare_variable)
