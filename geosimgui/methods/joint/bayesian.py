"""Joint realizations from updated distributions, by LU and p-field (Deutsch, Ren and Leuangthong, eq. 6)."""

import dataclasses
from typing import ClassVar

import numpy as np

from geosimgui.base.correlation_matrix import shrunk
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.fft_fields import ConditionedFields, batch_size, unconditional
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.methods.base import Cost, Draw, Method, Problem, Sampler, Size
from geosimgui.methods.gaussian.pfield import Pfield
from geosimgui.methods.joint.calibration import Calibration
from geosimgui.methods.joint.correlations import Matrix
from geosimgui.methods.joint.updating import Updating
from geosimgui.transforms.base import Fields


class Bayesian(Method):
    title: ClassVar[str] = "Bayesian updating"
    advice: ClassVar[str] = (
        "For maps that are known everywhere, such as seismic, guiding one or many sampled variables."
    )
    joint: ClassVar[bool] = True
    uses_secondaries: ClassVar[bool] = True
    name: str = "bayesian"
    correction: bool = setting(
        True,
        title="Correct the covariances",
        tip="Uses the corrected probability field, and mixes variables so that they reach their target correlation. "
        "Off, it is the method as published.",
    )
    correlation: Matrix | None = None  # of the variables, then the secondaries; None is from the data

    def cost(self, size: Size) -> Cost:
        cost, cells = Pfield(correction=False).cost(size), size.grid.cells
        return dataclasses.replace(
            cost,
            shared_memory=cost.shared_memory + cells * (32 + 16 * size.secondaries / size.variables),
            batch_memory=cost.batch_memory + 4.0 * cells * cost.batch_size * size.variables,
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        updating = Updating(problem, self.correlation, progress)
        count, size = len(problem.variables), batch_size(problem.grid)
        means = np.array([each.mean for each in updating.updated])
        deviations = np.sqrt([each.variance for each in updating.updated])
        # Mixed fields have the mixing correlation at every cell, so a and b follow from the updated maps alone.
        target = updating.correlations.used[:count, :count]
        of_residuals = deviations.astype(float) @ deviations.T / problem.space.cells
        calibration = Calibration.of(np.cov(means, bias=True).reshape(count, count), of_residuals, target)
        used = calibration.repaired("best") if self.correction else target
        lower = np.linalg.cholesky(shrunk(used)).astype(np.float32)
        prepared = [self._probability_field(updating, index, progress) for index in range(count)]

        def draw(batch: int, wanted: int, progress: Progress) -> Fields:
            fields = [field(batch, wanted, progress) for field, _ in prepared]
            for row in reversed(range(count)):  # in place: a row needs only the fields up to its own
                progress.check()
                fields[row] *= lower[row, row]
                for column in range(row):
                    fields[row] += lower[row, column] * fields[column]
                fields[row] *= deviations[row]
                fields[row] += updating.batch_means(row, batch, size, progress)[:wanted]
            return {each.name: field for each, field in zip(problem.variables, fields, strict=True)}

        notes = updating.notes + tuple(note for _, notes in prepared for note in notes)
        notes += calibration.notes(updating.scores.names, used) if self.correction else ()
        return Sampler(size, draw, tuple(dict.fromkeys(notes)), calibration.details(used))

    def _probability_field(self, updating: Updating, index: int, progress: Progress) -> tuple[Draw, tuple[str, ...]]:
        """Standard normal fields with the model's correlation, or with that of the kriging residual."""
        space, grid = updating.problem.space, updating.problem.grid
        variable = updating.problem.variables[index]
        stream = (updating.problem.seed, index)
        model, data = variable.model.scaled(1 / variable.model.sill), variable.data
        if not self.correction:
            embedding = Embedding(grid, model, progress)

            def plain(batch: int, count: int, progress: Progress) -> np.ndarray:
                return space.take(unconditional(embedding, grid.cells, (*stream, batch), count, progress)[:count])

            return plain, embedding.notes
        kriging = updating.krigings[index]
        residuals = ConditionedFields(
            grid, model, data, progress, kriging if isinstance(kriging, MovingKriging) else None
        )
        variance = updating.prior[index].variance
        fixed = np.flatnonzero(variance < 1e-9)
        scale = 1 / np.sqrt(np.maximum(variance, 1e-9))

        def draw(batch: int, count: int, progress: Progress) -> np.ndarray:
            fields = space.take(residuals.draw((*stream, batch), np.zeros(len(data)), count, progress)) * scale
            # No residual exists at a datum, but a variable that was not measured there still mixes this field in.
            fields[:, fixed] = normals((*stream, batch, "at data"), count * len(fixed)).reshape(count, len(fixed))
            return fields

        return draw, residuals.notes
