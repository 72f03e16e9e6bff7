"""A method's sampler, made to carry the uncertainty of the models into the realizations."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from geosimgui.base.noise import generator
from geosimgui.base.progress import Progress
from geosimgui.kriging.regularise import regularise
from geosimgui.methods.base import KEPT, Problem, Sampler, Variable
from geosimgui.runs.doubt import Doubt, draw_doubt
from geosimgui.steps.schedule import Schedule
from geosimgui.storage.run import Run
from geosimgui.transforms.base import Fields
from geosimgui.variography.coregionalisation import matrix_root
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.directed.model import following
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import ModelDraw, Posterior

Prepare = Callable[[Problem, Progress], Sampler]

_KEPT_READY = 2  # prepared methods that wait for more of their batches


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    sampler: Sampler | None = None


class _Uncertain:
    def __init__(
        self, prepare: Prepare, problem: Problem, posteriors: Mapping[str, Posterior], progress: Progress
    ) -> None:
        self._prepare, self._problem, self._posteriors = prepare, problem, posteriors
        self._slots, self._lock = dict[int, _Slot](), threading.Lock()
        self._doubt = lru_cache(maxsize=1024)(self._draw_doubt)
        first = self._sampler(0, progress)
        self._method_batch, self._notes, self._details = first.batch_size, first.notes, first.details
        self._schedule = Schedule(first.batch_size, any(len(each.draws) > 1 for each in posteriors.values()))

    def sampler(self) -> Sampler:
        return Sampler(self._schedule.batch_size, self._draw, self._notes, self._details)

    def _pick(self, name: str, number: int) -> int:
        posterior = self._posteriors[name]
        return posterior.pick((self._problem.seed, "model", "" if posterior.joint else name), number)

    def _mean_deviate(self, name: str, realization: int) -> float | None:
        """The means of correlated variables are in doubt together."""
        joint = self._problem.coregionalisation
        correlation = joint.correlation if joint else np.array(self._details.get("target", ()))
        if len(correlation) < 2:
            return None
        row = [each.name for each in self._problem.variables].index(name)
        noise = generator((self._problem.seed, "means", realization)).standard_normal(len(correlation))
        return float(matrix_root(correlation)[row] @ noise)

    def _draw_doubt(self, name: str, realization: int) -> Doubt:
        posterior, number = self._posteriors[name], self._schedule.model_of(realization // self._schedule.batch_size)
        stream = (self._problem.seed, "doubt", name, realization)
        return draw_doubt(
            posterior.draws[self._pick(name, number)], posterior.bending, stream, self._mean_deviate(name, realization)
        )

    def _data(self, variable: Variable, member: int) -> np.ndarray:
        """`member` counts through the method's own batches, of which only the start may be used."""
        batch, place = divmod(member, self._method_batch)
        scores = variable.drawn(member) if variable.drawn else variable.scores
        if place >= self._schedule.batch_size:
            return scores
        return self._doubt(variable.name, batch * self._schedule.batch_size + place).to_field(scores)

    def _variable(self, variable: Variable, number: int, progress: Progress) -> Variable:
        if variable.name not in self._posteriors:
            return variable
        draws, model = self._posteriors[variable.name].draws, variable.model
        if len(draws) > 1:
            drawn = draws[self._pick(variable.name, number)]
            scores = (variable.scores - drawn.mean) / math.sqrt(drawn.variance)
            model = following(drawn.model, self._problem.directions)
            model = regularise(model, self._problem.grid, variable.data.points, scores, progress)[0]
        return replace(variable, model=model, drawn=partial(self._data, variable))

    def _sampler(self, number: int, progress: Progress) -> Sampler:
        with self._lock:
            slot = self._slots.setdefault(number, _Slot())
            if len(self._slots) > _KEPT_READY:
                del self._slots[next(iter(self._slots))]
        with slot.lock:
            if slot.sampler is None:
                variables = tuple(self._variable(each, number, progress) for each in self._problem.variables)
                name, posterior = next(iter(self._posteriors.items()))
                joint = posterior.joint[self._pick(name, number)] if posterior.joint else None
                problem = replace(self._problem, variables=variables, drawn_coregionalisation=joint)
                # A seed of its own gives each model a path of its own, at no cost.
                seed = int(generator((self._problem.seed, "model", number)).integers(2**63))
                slot.sampler = self._prepare(replace(problem, seed=seed), progress)
            return slot.sampler

    def _draw(self, batch: int, count: int, progress: Progress) -> Fields:
        number, first = self._schedule.model_of(batch), batch * self._schedule.batch_size
        fields = self._sampler(number, progress).draw(batch, count, progress)
        if self._schedule.model_of(batch + 1) != number:
            with self._lock:
                self._slots.pop(number, None)
        for name in self._posteriors:
            doubts = [self._doubt(name, first + member) for member in range(count)]
            fields[name] = np.ascontiguousarray(fields[name])
            fields[f"{KEPT}stretch:{name}"] = np.array(list(map(Doubt.stretch, doubts, fields[name])))
            for doubt, row in zip(doubts, fields[name], strict=True):
                progress.check()
                doubt.to_scores(row)
            fields[f"{KEPT}model:{name}"] = np.full(count, self._pick(name, number))
            fields[f"{KEPT}moments:{name}"] = np.array([(each.mean, each.variance) for each in doubts])
            fields[f"{KEPT}bend:{name}"] = np.array([each.bend for each in doubts])
        return fields


def uncertain_sampler(
    prepare: Prepare, problem: Problem, posteriors: Mapping[str, Posterior], progress: Progress
) -> Sampler:
    """Its fields are in the variables' scores, as the method's own are. `posteriors` go by the variables' names.

    For each of those it keeps "model:NAME", the index of each realization's model among the posterior's draws;
    "moments:NAME", its Gaussian mean and the factor on its variance; and "bend:NAME", the change to its histogram.
    "stretch:NAME" is what that change does to its variogram. `used_models` reads them back.
    """
    return _Uncertain(prepare, problem, posteriors, progress).sampler() if posteriors else prepare(problem, progress)


class UsedModels(NamedTuple):
    """Realization r is `means[r]` plus a field of `models[picks[r]]` times the root of `variances[r]`.

    That holds in scores, up to the slight bend in each one's histogram, which keeps the mean and the variance.
    """

    models: tuple[VariogramModel, ...]
    picks: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    stretches: np.ndarray  # (realizations, 2), as `Doubt.stretch`

    def variograms(self, separations: np.ndarray) -> np.ndarray:
        """(realizations, n): what each should have at (n, 3) separations."""
        return self.variograms_by(lambda model: semivariance(model, separations))

    def variograms_by(self, of_model: Callable[[VariogramModel], np.ndarray]) -> np.ndarray:
        picks, back = np.unique(self.picks, return_inverse=True)
        own = np.array([of_model(self.models[pick]) for pick in picks])[back]
        near, far = self.stretches.T[:, :, None]
        return (
            own
            * self.variances[:, None]
            * (near + (far - near) * own / np.array([[self.models[p].sill] for p in self.picks]))
        )


def used_models(run: Run, label: str, count: int) -> UsedModels:
    """Of a run's first realizations. With no uncertainty, and in earlier releases' runs, all share the run's model."""
    if f"model:{label}" not in run.record["arrays"]:
        return UsedModels(
            (run.model(label),), np.zeros(count, int), np.zeros(count), np.ones(count), np.ones((count, 2))
        )
    models = tuple(map(run.recorded_model, run.record["variables"][label]["models"]))
    means, variances = run.array(f"moments:{label}", count).astype(float).T
    return UsedModels(
        models, run.array(f"model:{label}", count).astype(int), means, variances, run.array(f"stretch:{label}", count)
    )


def allowed_draws(run: Run, label: str) -> tuple[ModelDraw, ...]:
    """The posterior that a run drew from, if any."""
    facts = run.record["variables"][label]
    pairs = zip(facts.get("models", ()), facts.get("moments", ()), strict=False)
    return tuple(ModelDraw(run.recorded_model(model), *moments) for model, moments in pairs)
