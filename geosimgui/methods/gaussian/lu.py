"""Simulation from the Cholesky factor of the whole conditional covariance (Davis)."""

from typing import ClassVar

from geosimgui.base.errors import InputError
from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.fields.dense import BATCH, MAX_POINTS, DenseFields
from geosimgui.methods.base import Cost, Draw, Method, Problem, Sampler, Size, Variable, one_by_one


class Lu(Method):
    title: ClassVar[str] = "LU decomposition"
    advice: ClassVar[str] = "Exact for any variogram, on small grids: the reference to hold other methods against."
    follows_directions: ClassVar[bool] = True
    name: str = "lu"

    def cost(self, size: Size) -> Cost:
        points = size.cells + size.samples
        if points > MAX_POINTS:
            raise InputError(
                f"LU takes at most {MAX_POINTS:,} cells and samples together, and this job has {points:,}, which "
                f"would need {8e-9 * points**2:,.0f} GB. Choose FFT or SGS, or use larger cells.",
                "method.name",
            )
        return Cost(8e-12 * points**3 + 5e-9 * points**2, 2e-9 * points**2, BATCH, 8.0 * points**2, 32 * BATCH * points)

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        def prepare_variable(variable: Variable, stream: Stream) -> tuple[Draw, tuple[str, ...]]:
            fields = DenseFields(problem.space, variable.model, variable.data, progress)
            return lambda batch, *rest: fields.draw((*stream, batch), variable.batch_scores(batch, BATCH), *rest), ()

        return one_by_one(problem, BATCH, prepare_variable)
