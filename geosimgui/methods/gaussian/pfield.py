"""Probability field simulation, plain and with Neufeld, Ortiz and Deutsch's covariance correction.

A realization is m + sigma p (eq. 11), with m and sigma from simple kriging. The plain probability field p has the
model's correlation, which makes realizations too smooth near data (eq. 12). The corrected one has eq. 13's.
"""

import dataclasses
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.fft_fields import batch_size, unconditional
from geosimgui.fields.zonal import embedding_of
from geosimgui.kriging.maps import grid_kriging
from geosimgui.methods.base import Cost, Draw, Method, Problem, Sampler, Size, Variable, one_by_one
from geosimgui.methods.gaussian.fft import Fft
from geosimgui.methods.gaussian.lu import Lu
from geosimgui.transforms.base import Fields

_SMALL_GRID = 2500


class Pfield(Method):
    title: ClassVar[str] = "P-field"
    advice: ClassVar[str] = (
        "Draws from kriged local distributions. Keep the correction on: plain p-field is too smooth near samples."
    )
    has_probability_fields: ClassVar[bool] = True
    name: str = "pfield"
    correction: bool = setting(
        True,
        title="Correct the covariance",
        tip="Gives the probability field the correlation that makes realizations follow the variogram near samples.",
    )
    route: Literal["automatic", "lu", "residual"] = setting(
        "automatic",
        title="Correction by",
        tip=f"Both routes give the same statistics. Automatic takes LU up to {_SMALL_GRID:,} cells.",
        labels={"lu": "LU (the paper's)", "residual": "Kriging residual"},
        advanced=True,
    )

    @property
    def label(self) -> str:
        return "Corrected p-field" if self.correction else "Plain p-field"

    def _corrected(self, cells: int) -> Method:
        """The LU route factors eq. 13. In the other, p = (s - s*) / sigma, so that sigma cancels out of eq. 11."""
        return Lu() if self.route == "lu" or (self.route == "automatic" and cells <= _SMALL_GRID) else Fft()

    def cost(self, size: Size) -> Cost:
        if self.correction:
            return self._corrected(size.cells).cost(size)
        cost = Fft().cost(size)
        variance_seconds = size.grid.cells * min(1e-11 * size.samples**2 + 1e-8 * size.samples, 1e-5)
        return dataclasses.replace(
            cost,
            prepare_seconds=6 * cost.prepare_seconds + variance_seconds,
            shared_memory=2 * cost.shared_memory + 300 * size.grid.cells * (size.samples > 200),
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        space, grid, size = problem.space, problem.grid, batch_size(problem.grid)
        if self.correction:
            return self._corrected(space.cells).prepare(problem, progress)

        def prepare_variable(variable: Variable, stream: Stream) -> tuple[Draw, tuple[str, ...]]:
            kriging = grid_kriging(variable.model, grid, variable.data.points, progress)
            scale = np.sqrt(space.take(kriging.variance(progress)) / variable.model.sill).astype(np.float32)
            embedding = embedding_of(grid, variable.model, progress)

            def kriged(scores: np.ndarray, progress: Progress) -> np.ndarray:
                return space.take(kriging.estimate(scores, progress)).astype(np.float32)

            shared = kriged(variable.scores[:, None], progress)

            def draw(batch: int, count: int, progress: Progress) -> np.ndarray:
                mean = kriged(variable.batch_scores(batch, size), progress) if variable.drawn else shared
                fields = unconditional(embedding, grid.cells, (*stream, batch, "field"), count, progress)
                return mean[:count] + scale * space.take(fields[:count])

            return draw, kriging.notes + embedding.notes

        return one_by_one(problem, size, prepare_variable)

    def probability_fields(self, problem: Problem, progress: Progress) -> Sampler:
        """A draw through data of zero is sigma p."""
        zeroed, scales = [], {}
        for each in problem.variables:
            zeroed.append(dataclasses.replace(each, drawn=partial(_zeros, len(each.data))))
            variance = grid_kriging(each.model, problem.grid, each.data.points, progress).variance(progress)
            scales[each.name] = np.maximum(problem.space.take(variance), 1e-9 * each.model.sill).astype("f4") ** -0.5
        sampler = self.prepare(dataclasses.replace(problem, variables=tuple(zeroed)), progress)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            return {name: fields * scales[name] for name, fields in sampler.draw(batch, count, progress).items()}

        return dataclasses.replace(sampler, draw=draw)


def _zeros(count: int, _: int) -> np.ndarray:
    return np.zeros(count)
