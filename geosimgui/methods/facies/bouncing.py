"""Gaussian values at the samples, each within its own interval, under a model too smooth for a Gibbs sampler.

Given all the others, such a value is all but fixed, so a Gibbs sampler stands still. Here all move at once, along an
ellipse that the Gaussian distribution keeps, and bounce off their bounds (exact Hamiltonian Monte Carlo, of Pakman
and Paninski).
"""

import math

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.gibbs import Gibbs
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel

MOST_SAMPLES = 1500  # a sweep's work grows with their square
_NUGGETS = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5)
_SETTLING = 4  # sweeps, each of which sheds about half of the energy that is too much
_BOUNCES = 200  # for each sample, after which a sweep is given up


def with_nugget(model: VariogramModel, nugget: float) -> VariogramModel:
    """Of a model whose sill is 1, which it keeps."""
    return model.scaled((1 - nugget) / (1 - model.nugget)).replace(nugget=nugget)


class Bouncing:
    """Sixteen chains, used as `Gibbs` is. States are (samples, 16).

    They begin under a large nugget, which is lowered by steps to the model's own. It stops sooner if the samples then
    need values that the model would not give: facies that alternate closely cannot come from a smooth field.
    """

    fewest_sweeps, most_sweeps = 10, 40

    def __init__(
        self, model: VariogramModel, points: np.ndarray, low: np.ndarray, high: np.ndarray, progress: Progress
    ) -> None:
        self._points, self._bounds, random = points, (low, high), np.random.default_rng(0)
        self.work = len(points) ** 2
        self._use(with_nugget(model, _NUGGETS[0]))
        gibbs = Gibbs(self.model, points, low, high, progress)
        self._start = gibbs.values(gibbs.start(random))
        for step, nugget in enumerate([each for each in _NUGGETS[1:] if each > model.nugget] + [model.nugget]):
            progress.report("Fitting a smooth field through the samples", step / len(_NUGGETS))
            before, state = self.model, self._start.copy()
            self._use(model if nugget == model.nugget else with_nugget(model, nugget))
            self.advance(state, _SETTLING, random, progress)
            if not self._is_plausible(state):
                self._use(before)
                break
            self._start = state
        self.advance(self._start, _SETTLING, random, progress)

    def _use(self, model: VariogramModel) -> None:
        self.model, self._covariances = model, covariance_matrix(model, self._points, self._points)
        self._lower = np.linalg.cholesky(self._covariances)

    def _is_plausible(self, state: np.ndarray) -> bool:
        """Whether the smooth part of the values has about the energy that the model gives it.

        Samples that contradict the model either drive it far too high, or flatten it until the nugget decides.
        """
        precision, nugget = np.linalg.inv(self._covariances), self.model.nugget
        weights = precision @ state
        energy = np.median((weights * (state - nugget * weights)).sum(axis=0))
        freedom = len(state) - nugget * np.trace(precision)
        margin = 3 * math.sqrt(2 / freedom)
        return bool(-margin - 0.1 < math.log(energy / freedom) < margin + 0.5)  # some excess of the last step is left

    def start(self, random: np.random.Generator) -> np.ndarray:
        return self._start.copy()

    def advance(self, state: np.ndarray, sweeps: int, random: np.random.Generator, progress: Progress) -> None:
        for _ in range(sweeps):
            velocities = random.standard_normal((LANES, len(state))) @ self._lower.T
            for lane, velocity in enumerate(velocities):
                progress.check()
                place = state[:, lane].copy()
                if _quarter_turn(place, velocity, self._covariances, *self._bounds):
                    state[:, lane] = place.clip(*self._bounds)

    def values(self, state: np.ndarray) -> np.ndarray:
        return state


@kernel
def _quarter_turn(
    place: np.ndarray, velocity: np.ndarray, covariances: np.ndarray, low: np.ndarray, high: np.ndarray
) -> bool:
    """Follow place cos t + velocity sin t until t is pi / 2. Times are held as tan(t / 2), to spare arctangents."""
    left, times = 1.0, np.empty(len(place))
    for _ in range(_BOUNCES * len(place) + 1000):
        for i in range(len(place)):
            times[i] = min(_falls_to(low[i], place[i], velocity[i]), _falls_to(-high[i], -place[i], -velocity[i]))
        wall = np.argmin(times)
        step = min(times[wall], left)
        cosine, sine = (1 - step * step) / (1 + step * step), 2 * step / (1 + step * step)
        for i in range(len(place)):
            place[i], velocity[i] = place[i] * cosine + velocity[i] * sine, velocity[i] * cosine - place[i] * sine
        if step == left:
            return True
        left, push = (left - step) / (1 + left * step), 2 * velocity[wall] / covariances[wall, wall]
        for i in range(len(place)):
            velocity[i] -= push * covariances[wall, i]
    return False


@kernel
def _falls_to(bound: float, place: float, velocity: float) -> float:
    room, total = max(place - bound, 0.0), place + bound
    square = velocity * velocity + total * room
    root = math.sqrt(abs(square))
    time = (room if velocity < 0 else velocity + root) / (root - velocity if velocity < 0 else total)
    return time if (square > 0) & ((velocity < 0) | (total > 0)) else math.inf
