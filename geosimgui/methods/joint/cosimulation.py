"""Cosimulation: the factors of a linear model of coregionalisation, conditioned by full cokriging."""

from typing import Any, ClassVar

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.fields.coregional import SHARING, CoregionalFields, choose_route
from geosimgui.fields.fft_fields import batch_size
from geosimgui.methods.base import Cost, Method, Problem, Sampler, Size
from geosimgui.methods.gaussian.fft import Fft
from geosimgui.methods.joint.coregionalise import coregionalise
from geosimgui.methods.joint.correlations import Matrix, Scores
from geosimgui.transforms.base import Fields
from geosimgui.variography.coregionalisation import Coregionalisation, standardised
from geosimgui.variography.joint_neighbours import Stacked

MOST_VARIABLES = 10  # with the secondaries
_LEAST_ROUGHNESS = 1e-3
_ITERATIONS = (1, 3, 7, 25)  # that are typical, by the number of axes


class Cosimulation(Method):
    title: ClassVar[str] = "Cosimulation"
    advice: ClassVar[str] = "For a few variables sampled at different places: a dense, cheap one informs a sparse one."
    joint: ClassVar[bool] = True
    uses_secondaries: ClassVar[bool] = True
    coregionalised: ClassVar[bool] = True
    name: str = "cosimulation"
    correlation: Matrix | None = None  # of the variables, then the secondaries; None is from the data
    model: Coregionalisation | None = None  # None is fitted

    def cost(self, size: Size) -> Cost:
        if (count := size.variables + size.secondaries) > MOST_VARIABLES:
            raise InputError(
                f"Cosimulation takes at most {MOST_VARIABLES} variables and secondaries together, and this job has "
                f"{count}. Choose Bayesian updating or multivariate SGS.",
                "method.name",
            )
        bare = Fft().cost(Size(size.grid, size.cells, 0, size.model))
        structures, data = len(self.model.structures) if self.model else 2, size.samples * size.variables
        data += size.cells * size.secondaries
        seconds, memory, passes = 3e-5 * data, 900.0 * data, 1 + _ITERATIONS[len(size.grid.axes)]
        if (
            route := choose_route(size.grid, data, size.cells * bool(size.secondaries), size.loose, structures)
        ) == "dense":
            seconds, memory, passes = 8e-12 * data**3 + 2e-8 * data**2, 8.0 * data**2, 1
        elif route == "nearest":
            systems = size.cells * (1 if count <= SHARING else size.variables)
            seconds, memory, passes = 5e-5 * systems, 200.0 * (systems + size.cells * size.variables), 1
        seconds += structures * min(5e-3 * size.loose, 1.5 + 8e-4 * size.loose)
        to_cells = 5e-9 * size.grid.cells * size.loose * structures * (route != "nearest")
        fields = (structures + 4 * passes * bool(data)) * count
        return Cost(
            (structures * bare.prepare_seconds + seconds) / size.variables,
            (bare.batch_seconds * fields + to_cells) / size.variables,
            bare.batch_size,
            (structures * bare.shared_memory + memory) / size.variables,
            bare.batch_memory
            + size.grid.cells * count * (24.0 * structures + 16)
            + data * (24.0 * bare.batch_size + 160),
        )

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        joint, size = Joint(self, problem, progress), batch_size(problem.grid)
        fields, names = joint.fields(progress), [each.name for each in problem.variables]

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            columns = [each.batch_scores(batch, size) for each in problem.variables] + joint.secondaries
            values = np.vstack([each if each.ndim == 2 else np.repeat(each[:, None], size, 1) for each in columns])
            return dict(zip(names, fields.draw((problem.seed, batch), values, count, progress), strict=True))

        return Sampler(size, draw, joint.notes + fields.notes, _details(joint.best, problem, len(joint.data) > 0))


class Joint:
    """A problem's model, fit to cokrige with, and all its data: the samples, and then the secondaries' cells."""

    def __init__(self, method: Cosimulation, problem: Problem, progress: Progress) -> None:
        self.problem, self.scores, variables = problem, Scores(problem, True, progress), problem.variables
        self.notes: tuple[str, ...] = ()
        if (best := problem.coregionalisation) is None:
            fit = coregionalise(
                self.scores, method.model, method.correlation, [not method.model] * len(variables), progress
            )
            best, self.notes = fit.model, fit.warnings
        self.best, model = best, problem.drawn_coregionalisation or best
        shares = np.zeros(model.size)
        for row, each in enumerate(variables if problem.coregionalisation else ()):  # what `regularise` added
            own = model.direct(row)
            shares[row] = max(each.model.nugget - own.nugget, 0) / max(own.sill - own.nugget, 1e-9 * own.sill)
        if model.size > 1 and model.with_own_noise(shares).roughness < _LEAST_ROUGHNESS:
            shares = np.maximum(shares, _LEAST_ROUGHNESS)
            self.notes += (
                "The variables are too smooth or too alike to cokrige, so 0.1 % of each sill was made nugget.",
            )
        self.model = model.with_own_noise(shares)
        rows = [np.flatnonzero(np.isfinite(each)) for each in self.scores.secondaries]
        self.secondaries = [
            each[known].astype(float) for each, known in zip(self.scores.secondaries, rows, strict=True)
        ]
        self.secondary_points = list(map(problem.space.points, rows))
        errors = [each.noise for each in variables]
        self.data = Stacked.of([each.data.points for each in variables] + self.secondary_points, errors)
        self._cells = np.concatenate([*(each.data.cells for each in variables), *map(problem.space.grid_cells, rows)])

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([each.scores for each in self.problem.variables] + self.secondaries)

    def fields(self, progress: Progress) -> CoregionalFields:
        problem = self.problem
        return CoregionalFields(problem.space, self.model, self.data, self._cells, len(problem.variables), progress)


def _details(model: Coregionalisation, problem: Problem, conditional: bool) -> dict[str, Any]:
    """The "allowance" is how far a field of this size may lie from the model's correlations by chance.

    Conditional realizations all follow the one field that was sampled, so that chance does not average out among them.
    """
    count, space = len(problem.variables), problem.space
    first, second = map(space.points, np.random.default_rng(0).integers(0, space.cells, (2, 20_000)))
    between = model.scaled(1 / np.diag(model.total)).covariance(first - second)[:, :count, :count]
    target, own = model.correlation[:count, :count], np.einsum("nii->ni", between)
    chance = (1 - target**2) * np.sqrt(np.abs(own.T @ own) / len(own))
    within = np.clip(standardised(target - between.mean(axis=0)), -1, 1)
    allowance = np.abs(within - target) + 2 * chance * conditional
    return {"target": target.tolist(), "allowance": allowance.tolist(), "coregionalisation": model.model_dump()}
