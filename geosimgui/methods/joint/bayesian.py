"""Joint realizations from updated distributions, by LU and p-field (Deutsch, Ren and Leuangthong, eq. 6)."""

import dataclasses
from typing import ClassVar

import numpy as np

from geosimgui.base.correlation_matrix import shrunk
from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.fft_fields import ConditionedFields, batch_size, unconditional
from geosimgui.fields.zonal import embedding_of
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.methods.base import Cost, Method, Problem, Sampler, Size
from geosimgui.methods.gaussian.pfield import Pfield
from geosimgui.methods.joint.calibration import Calibration, calibration_rows, grid_covariances, member_moments
from geosimgui.methods.joint.correlations import Matrix
from geosimgui.methods.joint.mixed_fields import MixedFields
from geosimgui.methods.joint.texture import fit_texture
from geosimgui.methods.joint.updating import Updating
from geosimgui.transforms.base import Fields
from geosimgui.variography.model import VariogramModel

_CALIBRATION_VALUES = 1_500_000  # cells times members, for each variable


class Bayesian(Method):
    title: ClassVar[str] = "Bayesian updating"
    advice: ClassVar[str] = (
        "For maps that are known everywhere, such as seismic, guiding one or many sampled variables."
    )
    joint: ClassVar[bool] = True
    uses_secondaries: ClassVar[bool] = True
    has_probability_fields: ClassVar[bool] = True
    name: str = "bayesian"
    correction: bool = setting(
        True,
        title="Correct the covariances",
        tip="Each variable keeps its variogram, and they are mixed so as to reach their target correlation. "
        "Off, it is the method as published.",
    )
    correlation: Matrix | None = None  # of the variables, then the secondaries; None is from the data

    def cost(self, size: Size) -> Cost:
        cost, cells = Pfield(correction=False).cost(size), size.grid.cells
        return dataclasses.replace(
            cost,
            prepare_seconds=cost.prepare_seconds + cost.batch_seconds * self.correction,
            shared_memory=cost.shared_memory + cells * (32 + 16 * size.secondaries / size.variables),
            batch_memory=cost.batch_memory + 4.0 * cells * cost.batch_size * size.variables,
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        updating, size = Updating(problem, self.correlation, progress), batch_size(problem.grid)
        probabilities = self._probabilities(updating, progress)
        deviations = [np.sqrt(each.variance) for each in updating.updated]

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            fields = probabilities.draw(batch, count, progress)
            for index, variable in enumerate(problem.variables):
                fields[variable.name] *= deviations[index]
                fields[variable.name] += updating.batch_means(index, batch, size, progress)[:count]
            return fields

        return dataclasses.replace(probabilities, draw=draw)

    def probability_fields(self, problem: Problem, progress: Progress) -> Sampler:
        return self._probabilities(Updating(problem, self.correlation, progress), progress)

    def _probabilities(self, updating: Updating, progress: Progress) -> Sampler:
        names = [each.name for each in updating.problem.variables]
        fields = _Corrected(updating, progress) if self.correction else _Published(updating, progress)
        calibration = fields.calibration(updating.correlations.used[: len(names), : len(names)], progress)
        used = calibration.repaired("best") if self.correction else calibration.target
        lower = np.linalg.cholesky(shrunk(used)).astype(np.float32)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            return dict(zip(names, fields.draw((batch,), lower, count, progress), strict=True))

        notes = updating.notes + fields.notes + (calibration.notes(names, used) if self.correction else ())
        return Sampler(batch_size(updating.problem.grid), draw, tuple(dict.fromkeys(notes)), calibration.details(used))


def _unit_models(problem: Problem) -> list[VariogramModel]:
    return [each.model.scaled(1 / each.model.sill) for each in problem.variables]


class _Published:
    """Stationary fields with the models' correlation, mixed by the Cholesky factor (steps 1 and 2)."""

    def __init__(self, updating: Updating, progress: Progress) -> None:
        self._updating, problem = updating, updating.problem
        self._embeddings = [embedding_of(problem.grid, model, progress) for model in _unit_models(problem)]
        self.notes = tuple(note for each in self._embeddings for note in each.notes)

    def calibration(self, target: np.ndarray, progress: Progress) -> Calibration:
        """Mixed fields have the mixing correlation at every cell, so a and b follow from the updated maps alone."""
        means, variances = np.array(self._updating.updated, float).swapaxes(0, 1)
        deviations = np.sqrt(variances)
        return Calibration.of(grid_covariances(means), deviations @ deviations.T / means.shape[1], target)

    def draw(self, labels: Stream, lower: np.ndarray, count: int, progress: Progress) -> list[np.ndarray]:
        space, seed = self._updating.problem.space, self._updating.problem.seed
        fields = [
            space.take(unconditional(each, space.grid.cells, (seed, index, *labels), count, progress)[:count])
            for index, each in enumerate(self._embeddings)
        ]
        for row in reversed(range(len(fields))):  # in place: a row needs only the fields up to its own
            progress.check()
            fields[row] *= lower[row, row]
            for column in range(row):
                fields[row] += lower[row, column] * fields[column]
        return fields


class _Corrected:
    """Each variable's own kriging residual over its deviation (Neufeld et al., eq. 13), from correlated noise."""

    def __init__(self, updating: Updating, progress: Progress) -> None:
        self._updating, self._problem = updating, (problem := updating.problem)
        models, grid = _unit_models(problem), problem.grid
        self._mixed = MixedFields(grid, dict(enumerate(models)), progress)
        self._residuals, self._scales = [], []
        for index, (variable, kriging) in enumerate(zip(problem.variables, updating.krigings, strict=True)):
            moving, embedding = kriging if isinstance(kriging, MovingKriging) else None, self._mixed.embedding(index)
            self._residuals.append(ConditionedFields(grid, models[index], variable.data, progress, moving, embedding))
            self._scales.append(1 / np.sqrt(np.maximum(updating.prior[index].variance / variable.model.sill, 1e-9)))
        self.notes = tuple(note for each in self._residuals for note in each.notes)
        self._textures = MixedFields(grid, {}, progress)
        if problem.secondary:
            self._add_textures(progress)

    def _add_textures(self, progress: Progress) -> None:
        problem, updating, models = self._problem, self._updating, dict[int, VariogramModel]()
        members = min(batch_size(problem.grid), 2 + 200_000 // problem.space.cells)
        trials = self._dependent(("texture",), members, progress)
        for index, variable in enumerate(problem.variables):
            progress.check()
            prior, updated = updating.prior[index], updating.updated[index]
            texture = fit_texture(problem.space, variable.model, prior, updated, trials[index])
            self.notes += texture.notes(variable.name)
            if texture.model:
                models[index] = texture.model
                self._scales[index] *= max(1 - texture.model.sill, 0.0) ** 0.5
        self._textures = MixedFields(problem.grid, models, progress)

    def _dependent(self, labels: Stream, count: int, progress: Progress) -> list[np.ndarray]:
        return self.draw(labels, np.ones((len(self._scales), 1)), count, progress)

    def calibration(self, target: np.ndarray, progress: Progress) -> Calibration:
        """By an ensemble in which all variables have the same noise."""
        if len(target) == 1:
            return Calibration(np.zeros((1, 1)), np.ones((1, 1)), target)
        cells, updated = self._problem.space.cells, self._updating.updated
        rows, members = calibration_rows(cells), int(np.clip(_CALIBRATION_VALUES // cells, 4, 96))
        means = np.array([each.mean[rows] for each in updated])
        deviations = np.sqrt([each.variance[rows] for each in updated])
        size = min(batch_size(self._problem.grid), members)

        def moments(batch: int) -> np.ndarray:
            fields = self._dependent(("calibration", batch), size, progress)
            return member_moments(means, deviations * np.stack([each[:, rows] for each in fields], axis=1))

        batches = progress.map(moments, range(members // size), "Calibrating")
        return Calibration.of_ensemble(grid_covariances(means), batches, target)

    def draw(self, labels: Stream, lower: np.ndarray, count: int, progress: Progress) -> list[np.ndarray]:
        space, seed, out = self._problem.space, self._problem.seed, []
        fields = self._mixed.draw(seed, (*labels, "field"), lower, count, progress)
        for index, variable in enumerate(self._problem.variables):
            zeros, stream = np.zeros(len(variable.data)), (seed, index, *labels)
            residuals = self._residuals[index].condition(fields.pop(index), stream, zeros, count, progress)
            out.append(space.take(residuals) * self._scales[index])
        for index, texture in self._textures.draw(seed, (*labels, "texture"), lower, count, progress).items():
            out[index] += space.take(texture[:count])
        return out
