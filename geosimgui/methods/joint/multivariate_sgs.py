"""SGS with correlated residuals, calibrated to reproduce a correlation matrix (Babak, Machuca-Mory and Deutsch)."""

import dataclasses
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.correlation_matrix import shrunk
from geosimgui.base.errors import InputError, under
from geosimgui.base.lanes import LANES
from geosimgui.base.noise import normals
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.path import random_path
from geosimgui.fields.sweep import Sweep
from geosimgui.methods.base import Cost, Method, Problem, Sampler, Size
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.methods.joint.calibration import REPAIR_TITLES, Calibration, Repair
from geosimgui.methods.joint.correlations import Matrix, Scores, correlations
from geosimgui.methods.joint.local_correlation import ensemble_size, residual_correlation
from geosimgui.space.grid_source import GridSource
from geosimgui.transforms.base import Fields
from geosimgui.variography.neighbours import search_metric

_CALIBRATION_VALUES = 2_000_000  # cells times members, for each variable

# Given the independent residuals up to a variable's own, it returns that variable's.
Mix = Callable[[list[np.ndarray]], np.ndarray]


class MultivariateSgs(Method):
    title: ClassVar[str] = "Multivariate SGS"
    advice: ClassVar[str] = "For several sampled variables that must keep their correlations and their own variograms."
    joint: ClassVar[bool] = True
    name: str = "multivariate-sgs"
    neighbours: int = Sgs.model_fields["neighbours"]  # type: ignore[assignment]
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
    local_correlation: GridSource | None = None  # a map of the target, for two variables

    def cost(self, size: Size) -> Cost:
        if self.local_correlation and size.variables != 2:
            raise InputError(
                "A correlation map is for exactly two variables. Remove it, or the others.", "method.local_correlation"
            )
        cost, cells = Sgs(neighbours=self.neighbours).cost(size), size.cells
        members = ensemble_size(cells) if self.local_correlation else 2 * LANES
        return dataclasses.replace(
            cost,
            prepare_seconds=cost.prepare_seconds + cost.batch_seconds * members / LANES,
            shared_memory=cost.shared_memory + 4.0 * cells * members * bool(self.local_correlation),
            batch_memory=cost.batch_memory * (size.variables + 1),
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        space, variables = problem.space, problem.variables
        path = random_path(space, search_metric(*(each.model for each in variables)), (problem.seed, "path"))
        sweeps = [Sweep(space, each.model, each.data, path, self.neighbours, progress) for each in variables]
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
        calibration = Calibration.of(*_covariances(problem, sweeps, rows, progress), target.used)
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
        assert self.local_correlation is not None
        with under("local_correlation"):
            target = problem.load(self.local_correlation)
            if not (np.abs(target) <= 1).all():
                raise InputError(
                    "the map has gaps or values beyond -1 and 1. It needs a correlation at every cell.", "file"
                )
        used = np.zeros((rows, 1), np.float32)
        used[: len(target), 0] = residual_correlation(problem, sweeps, target, progress) if self.correction else target
        own_share = np.sqrt(1 - used**2)

        def mix(residuals: list[np.ndarray]) -> np.ndarray:
            first, own = (residuals[index].reshape(rows, LANES) for index in (0, -1))
            if len(residuals) == 2:
                own *= own_share
                own += used * first
            return own

        limited = (
            f"The residuals are fully correlated, and can do no more, at {np.mean(np.abs(used) == 1):.0%} of the cells."
        )
        return mix, (limited,) * bool((np.abs(used) == 1).any()), {}


def _covariances(problem: Problem, sweeps: list[Sweep], rows: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Over the domain: of the conditional means, and of the residual fields when all variables share residuals.

    A sweep is linear, so one lane with the data and no residuals gives the means exactly, which the paper gets
    from independent realizations. The other lanes have residuals and data of zero.
    """
    cells, count = problem.space.cells, len(sweeps)

    def one_batch(batch: int) -> np.ndarray:
        residuals = normals((problem.seed, "calibration", batch), rows * LANES).reshape(rows, LANES)
        residuals[:, 0], fields = 0.0, []
        for sweep, variable in zip(sweeps, problem.variables, strict=True):
            field = aligned(residuals.size, np.float32).reshape(rows, LANES)
            field[:] = residuals
            swept = sweep.run(field, variable.scores[:, None] * (np.arange(LANES) == 0), LANES, progress)
            fields.append(np.array(swept[:, :: -(-cells // 200_000) | 1]))
        return np.array(
            [np.cov([each[lane] for each in fields], bias=True).reshape(count, count) for lane in range(LANES)]
        )

    batches = np.array(
        progress.map(one_batch, range(int(np.clip(_CALIBRATION_VALUES // (LANES * cells), 2, 32))), "Calibrating")
    )
    return batches[0, 0], batches[:, 1:].mean(axis=(0, 1))
