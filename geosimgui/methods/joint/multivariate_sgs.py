"""SGS with correlated residuals, calibrated to reproduce a correlation matrix (Babak, Machuca-Mory and Deutsch)."""

import dataclasses
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.correlation_matrix import shrunk
from geosimgui.base.errors import InputError
from geosimgui.base.lanes import LANES
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.path import random_path
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.fields.sweep import Sweep
from geosimgui.methods.base import Cost, Method, Problem, Sampler, Size
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.methods.joint.calibration import (
    REPAIR_TITLES,
    Calibration,
    Repair,
    calibration_rows,
    grid_covariances,
    member_moments,
)
from geosimgui.methods.joint.correlations import Matrix, Scores, correlations
from geosimgui.methods.joint.local_correlation import (
    CorrelationMaps,
    LocalCalibration,
    calibrate_locally,
    ensemble_size,
    local_targets,
)
from geosimgui.transforms.base import Fields
from geosimgui.variography.neighbours import search_metric

_CALIBRATION_VALUES = 2_000_000  # cells times members, for each variable

# Given the independent residuals up to a variable's own, it returns that variable's.
Mix = Callable[[list[np.ndarray]], np.ndarray]


class MultivariateSgs(Method):
    title: ClassVar[str] = "Multivariate SGS"
    advice: ClassVar[str] = "For several sampled variables that must keep their correlations and their own variograms."
    joint: ClassVar[bool] = True
    follows_directions: ClassVar[bool] = True
    name: str = "multivariate-sgs"
    neighbours: int = Sgs.model_fields["neighbours"]  # type: ignore[assignment]
    search: SearchLimits = SearchLimits()
    correction: bool = setting(
        True,
        title="Calibrate the correlations",
        tip="Correlates the residuals more strongly, by as much as kriging would weaken the result.",
    )
    repair: Repair = setting(
        "best",
        title="Repair by",
        tip="How to mend calibrated correlations that cannot all hold at once.",
        labels=REPAIR_TITLES,
        advanced=True,
        when={"correction": [True]},
    )
    correlation: Matrix | None = None  # None is from the data
    local_correlation: CorrelationMaps | None = None

    def cost(self, size: Size) -> Cost:
        if self.local_correlation and size.variables < 2:
            raise InputError("A correlation map needs two variables. Tick another.", "method.local_correlation")
        cost, cells = Sgs(neighbours=self.neighbours).cost(size, bool(self.local_correlation)), size.cells
        members = ensemble_size(cells, size.variables) if self.local_correlation else 2 * LANES
        return dataclasses.replace(
            cost,
            prepare_seconds=cost.prepare_seconds + cost.batch_seconds * members / LANES,
            shared_memory=cost.shared_memory + 4.0 * cells * members * bool(self.local_correlation),
            batch_memory=cost.batch_memory * (size.variables + 1),
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        variables, sweeps = problem.variables, self.sweeps(problem, progress)
        rows = max(sweep.rows for sweep in sweeps)
        mix, notes, details = (self._local if self.local_correlation else self._global)(problem, sweeps, rows, progress)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            residuals = [
                normals((problem.seed, index, batch), rows * LANES, progress) for index in range(len(variables))
            ]
            fields = {}
            for sweep, variable in zip(sweeps[::-1], variables[::-1], strict=True):
                scores = variable.batch_scores(batch, LANES)
                fields[variable.name] = sweep.run(mix(residuals).reshape(rows, LANES), scores, count, progress)
                residuals.pop()
            return fields

        return Sampler(LANES, draw, notes, details)

    def _global(
        self, problem: Problem, sweeps: list[Sweep], rows: int, progress: Progress
    ) -> tuple[Mix, tuple[str, ...], dict]:
        scores = Scores(problem, False, progress)
        target = correlations(scores, self.correlation, progress)
        calibration = _calibration(problem, sweeps, rows, target.used, progress)
        used = calibration.repaired(self.repair) if self.correction else target.used
        lower = np.linalg.cholesky(shrunk(used)).astype(np.float32)

        def mix(residuals: list[np.ndarray]) -> np.ndarray:
            *earlier, own = residuals
            own *= lower[len(earlier), len(earlier)]
            for weight, other in zip(lower[len(earlier)], earlier, strict=False):
                own += weight * other
            return own

        return (
            mix,
            target.warnings + (calibration.notes(scores.names, used) if self.correction else ()),
            calibration.details(used),
        )

    def _local(
        self, problem: Problem, sweeps: list[Sweep], rows: int, progress: Progress
    ) -> tuple[Mix, tuple[str, ...], dict]:
        local = self.local_calibration(problem, sweeps, progress)
        cells = problem.space.cells

        def mix(residuals: list[np.ndarray]) -> np.ndarray:
            *earlier, own = (each.reshape(rows, LANES)[:cells] for each in residuals)
            own *= local.factor(len(earlier), len(earlier))
            for column, other in enumerate(earlier):
                own += local.factor(len(earlier), column) * other
            return residuals[-1]

        return mix, local.notes([each.name for each in problem.variables]), {}

    def sweeps(self, problem: Problem, progress: Progress) -> list[Sweep]:
        space, variables = problem.space, problem.variables
        path = random_path(space, search_metric(*(each.model for each in variables)), (problem.seed, "path"))
        return [Sweep(space, each.model, each.data, path, self.neighbours, progress, self.search) for each in variables]

    def local_calibration(self, problem: Problem, sweeps: list[Sweep], progress: Progress) -> LocalCalibration:
        targets = local_targets(problem, self.local_correlation or (), self.correlation, progress)
        return calibrate_locally(problem, sweeps, targets, self.correction, progress)


def _calibration(
    problem: Problem, sweeps: list[Sweep], rows: int, target: np.ndarray, progress: Progress
) -> Calibration:
    """From an ensemble in which all variables share their residuals.

    A sweep is linear, so one lane with the data and no residuals gives the means exactly, which the paper gets
    from independent realizations. The other lanes have residuals and data of zero.
    """
    cells = problem.space.cells

    def one_batch(batch: int) -> tuple[np.ndarray, np.ndarray]:
        residuals = normals((problem.seed, "calibration", batch), rows * LANES).reshape(rows, LANES)
        residuals[:, 0], fields = 0.0, []
        for sweep, variable in zip(sweeps, problem.variables, strict=True):
            field = aligned(residuals.size, np.float32).reshape(rows, LANES)
            field[:] = residuals
            swept = sweep.run(field, variable.scores[:, None] * (np.arange(LANES) == 0), LANES, progress)
            fields.append(np.array(swept[:, calibration_rows(cells)]))
        lanes = np.stack(fields, axis=1)
        return grid_covariances(lanes[0]), member_moments(lanes[0], lanes[1:])

    batches = progress.map(one_batch, range(int(np.clip(_CALIBRATION_VALUES // (LANES * cells), 2, 32))), "Calibrating")
    return Calibration.of_ensemble(batches[0][0], [moments for _, moments in batches], target)
