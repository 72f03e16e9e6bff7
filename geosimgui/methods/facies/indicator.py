"""Sequential indicator simulation and indicator kriging (Journel; Deutsch and Journel), with a variogram a facies."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.lanes import LANES
from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.path import random_path
from geosimgui.kriging.global_kriging import GlobalKriging
from geosimgui.kriging.maps import grid_kriging, point_kriging
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import KEPT, Cost, Problem, Sampler, Size
from geosimgui.methods.facies.indicator_sweep import IndicatorSweep, Swept, corrected, deviations
from geosimgui.methods.facies.proportioned import Proportioned, data_ranks
from geosimgui.methods.facies.proportions import Shares
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.transforms.base import Fields
from geosimgui.variography.directed.model import following
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

_BAND, _RARE_BAND = 0.016, 0.15  # how far a batch may stray from a target: in all, and as a share of the target
_TRIES, _STRONGEST = 10, 2.0  # sweeps for a batch, and the logarithm of a tilt
_AIM = 0.85  # of the band


def _hold(
    sweep: IndicatorSweep, stream: Stream, target: np.ndarray, start: np.ndarray, tries: int, progress: Progress
) -> tuple[Swept, np.ndarray, np.ndarray]:
    """A batch whose mean proportions lie near the target, its tilts' logarithms, and its proportions at the start.

    It is drawn again from the same random numbers under other tilts. A tilt leaves an impossible facies impossible,
    so it moves boundaries and adds no specks. Each realization stays free to differ from the batch's mean.
    """
    uniforms = generator(stream).random((sweep.cells, LANES), np.float32)
    band = np.minimum(_BAND, _RARE_BAND * np.minimum(target, 1 - target)) + 0.5 / sweep.cells
    logs, gain, best, wanted, before = start, 0.5, None, None, target
    history = []
    for _ in range(tries):
        swept = sweep.run(uniforms, np.exp(logs), progress)
        found = swept.proportions + 1e-5
        history.append(swept.proportions)
        miss = float((np.abs(swept.proportions - target) / band).max())
        if best is None or miss < best[0]:
            best = miss, swept, logs
        if miss <= 1:
            break
        if wanted is not None:  # the secant method, with one slope for all facies
            achieved = (np.log(found / before) * wanted) @ target / (wanted**2 @ target)
            gain /= float(np.clip(achieved, 0.4, 2.5))
        aim = target + (found - target) * _AIM / miss
        wanted, before = np.log(aim / found).clip(-1, 1), found
        logs = logs + (gain * wanted).clip(-1, 1)
        logs = (logs - logs @ target).clip(-_STRONGEST, _STRONGEST)
    assert best is not None
    return best[1], best[2], history[0]


class Indicator(Proportioned):
    title: ClassVar[str] = "Sequential indicator (SIS)"
    advice: ClassVar[str] = "For facies that may all touch, each with its own size and direction. Edges are ragged."
    latent: ClassVar[bool] = False
    form_keys: ClassVar[tuple[str, ...]] = ("neighbours", "hold")
    name: str = "indicator"
    variograms: tuple[VariogramModel, ...] | None = None  # in the facies' order; None is the variable's, or else fitted
    hold: bool = setting(
        True,
        title="Hold the proportions",
        tip="Keep the realizations' mean proportions at their targets. Turned off, the samples and the order-relation "
        "corrections move them.",
        advanced=True,
    )

    @property
    def label(self) -> str:
        return "SIS"

    @property
    def facies_given(self) -> int:
        return super().facies_given or len(self.variograms or ())

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        categories = super().categories(codes, labels)
        if self.variograms is not None and len(self.variograms) != len(categories):
            names = ", ".join(each.label for each in categories)
            raise InputError(f"lists {len(self.variograms)}, and the facies are {names}. Give one each.", "variograms")
        return categories

    def cost(self, size: Size) -> Cost:
        one, facies = Sgs(neighbours=self.neighbours).cost(size, kept=True), self.facies_given or size.facies
        sweeps = facies * one.batch_seconds * (2 if self.hold else 1)
        seconds, memory = facies * one.prepare_seconds + 2 * sweeps * self.hold, (facies + 1.5) * one.batch_memory
        return Cost(seconds, sweeps, LANES, (facies + 1) * one.shared_memory, memory)

    def models_of(self, problem: Problem, progress: Progress) -> tuple[list[VariogramModel], tuple[str, ...]]:
        """One for each facies, with notes on what was done to them."""
        (variable,), models, notes = problem.variables, [], list[str]()
        given = self.variograms or problem.fitted["variograms"]
        for rank, model in enumerate(following(each, problem.directions) for each in given):
            signs = np.where(data_ranks(variable) == rank, 1.0, -1.0)
            sound, changes = regularise(
                model.scaled(1 / model.sill), problem.grid, variable.data.points, signs, progress
            )
            models.append(sound)
            notes += changes
        return models, tuple(dict.fromkeys(notes))

    def _kriged(
        self,
        problem: Problem,
        shares: Shares,
        local: np.ndarray,
        krige: Callable[[VariogramModel, np.ndarray], np.ndarray],
        progress: Progress,
    ) -> tuple[np.ndarray, np.ndarray]:
        """`local` are the (facies, targets) shares, and `krige` takes (data, b) residuals to (b, targets)."""
        (variable,), models = problem.variables, self.models_of(problem, progress)[0]
        at_data, kriged = shares.at(variable.data.points, problem.space), np.zeros(local.shape)
        indicators = data_ranks(variable) == np.arange(len(models))[:, None]
        residuals = (indicators - at_data) / deviations(at_data, shares.overall)[1]
        for model in dict.fromkeys(models if len(variable.data) else ()):
            own = np.array([each == model for each in models])
            kriged[own] = krige(model, residuals[own].T)
        return corrected(local + deviations(local, shares.overall)[0] * kriged, local)

    def kriged(self, problem: Problem, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """The (facies, active cells) probabilities, and the size of each cell's order-relation correction."""
        (variable,), shares, space = problem.variables, self.shares(problem), problem.space

        def krige(model: VariogramModel, residuals: np.ndarray) -> np.ndarray:
            kriging: GlobalKriging | MovingKriging = grid_kriging(model, problem.grid, variable.data.points, progress)
            return space.take(kriging.estimate(residuals, progress))

        local = shares.table[:, np.broadcast_to(shares.columns, space.cells)]
        chances, sizes = self._kriged(problem, shares, local, krige, progress)
        rows = space.rows(variable.data.cells)
        chances[:, rows[rows >= 0]] = data_ranks(variable)[rows >= 0] == np.arange(len(chances))[:, None]
        sizes[rows[rows >= 0]] = 0
        return chances, sizes

    def chances(self, problem: Problem, targets: np.ndarray, progress: Progress) -> np.ndarray:
        shares, points = self.shares(problem), problem.variables[0].data.points

        def krige(model: VariogramModel, residuals: np.ndarray) -> np.ndarray:
            return point_kriging(model, points, targets, progress).estimate(residuals, progress)

        return self._kriged(problem, shares, shares.at(targets, problem.space), krige, progress)[0]

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        (variable,), shares, space = problem.variables, self.shares(problem), problem.space
        (models, notes), target = self.models_of(problem, progress), shares.overall
        path = random_path(space, search_metric(*models), (problem.seed, "facies path"))
        ranks, codes = data_ranks(variable), np.array([each.code for each in variable.categories], np.float32)
        sweep = IndicatorSweep(space, models, variable.data, ranks, shares, path, self.neighbours, progress)
        logs, free = np.zeros(len(target)), target
        if self.hold:
            _, logs, free = _hold(sweep, (problem.seed, "trial"), target, logs, _TRIES, progress)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            swept = _hold(sweep, (problem.seed, "facies", batch), target, logs, _TRIES if self.hold else 1, progress)[0]
            drawn = codes.take(np.ascontiguousarray(swept.ranks.T[:count]))
            return {variable.name: drawn, f"{KEPT}corrections": swept.corrections[:count]}

        details = shares.details() | {"variograms": [model.model_dump() for model in models]}
        details |= {"unheld": free.tolist()} if self.hold else {}  # the proportions of a trial batch with no tilts
        return Sampler(LANES, draw, shares.notes + notes, details)
