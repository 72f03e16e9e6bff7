"""Facies cut from Gaussian fields by a rule. Each field is drawn by itself, within its intervals at the samples."""

import dataclasses
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from geosimgui.base.lanes import LANES
from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress, chunks
from geosimgui.base.spec import setting
from geosimgui.fields.fft_fields import ConditionedFields, batch_size
from geosimgui.fields.path import random_path
from geosimgui.fields.sweep import Sweep
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.kriging.maps import point_kriging
from geosimgui.kriging.regularise import is_smooth, regularise
from geosimgui.methods.base import Cost, Problem, Sampler, Size
from geosimgui.methods.facies.bouncing import MOST_SAMPLES, Bouncing
from geosimgui.methods.facies.gibbs import Gibbs
from geosimgui.methods.facies.proportioned import Proportioned, data_ranks
from geosimgui.methods.facies.proportions import Shares
from geosimgui.methods.facies.rule import Rule, boundaries, boxes, intervals, levels, truncate
from geosimgui.methods.gaussian.fft import Fft
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.transforms.base import Fields
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

FORGOTTEN = 0.1  # the correlation with its start below which a chain has moved on
_MOST_WORK = 1e9  # for one batch's chains, when the number of sweeps is automatic
_FOLD_WORK, _SNAPSHOTS = 4e7, 8  # of the chains that predict a fold of a cross-validation

Chains = Gibbs | Bouncing
# Given a batch's number, its (samples, 16) Gaussian values and a count, so many (count, cells) Gaussian fields.
_Fill = Callable[[int, np.ndarray, int, Progress], np.ndarray]


@dataclasses.dataclass(frozen=True)
class Convergence:
    """Of sixteen trial chains, at the given `sweeps`."""

    sweeps: list[int]
    memory: list[float]  # the correlation of the values with those at the start
    squares: list[list[float]]  # each chain's mean square
    chosen: int


class Latent(NamedTuple):
    """One Gaussian field."""

    number: int
    model: VariogramModel  # as it was asked for, with a sill of 1
    data: Conditioning  # the samples that say something of it
    chains: Chains | None

    def stream(self, seed: int, *labels: int | str) -> Stream:
        return (seed, *labels, *["second field"] * self.number)

    @property
    def smooth(self) -> bool:
        return isinstance(self.chains, Bouncing)

    @property
    def used(self) -> VariogramModel:
        return self.chains.model if self.chains else self.model


class Truncated(Proportioned):
    form_keys: ClassVar[tuple[str, ...]] = ("neighbours", "sweeps")
    sweeps: int | None = setting(
        None,
        title="Gibbs sweeps",
        tip="Passes over the samples for each realization. Left empty, it is ten times what trial chains take to "
        "forget their start.",
        advanced=True,
        ge=1,
        le=1_000_000,
    )

    def rule_of(self, problem: Problem) -> Rule:
        """In places among the categories."""
        raise NotImplementedError

    def models_of(self, problem: Problem, progress: Progress) -> list[VariogramModel]:
        """One for each field."""
        raise NotImplementedError

    def cost(self, size: Size) -> Cost:
        if is_smooth(size.model) and 0 < size.samples <= MOST_SAMPLES:
            cost, sweep = Fft().cost(size), 1e-7 * size.samples**2
            seconds = cost.batch_seconds * LANES / cost.batch_size + sweep * (self.sweeps or 10)
            memory = cost.batch_memory + 4.0 * LANES * size.cells
            return Cost(cost.prepare_seconds + 60 * sweep, seconds, LANES, cost.shared_memory, memory)
        cost = Sgs(neighbours=self.neighbours).cost(size)
        return dataclasses.replace(
            cost,
            prepare_seconds=cost.prepare_seconds + 4e-5 * size.samples,
            batch_seconds=cost.batch_seconds + 8e-7 * size.samples * (self.sweeps or 1.3 * Gibbs.fewest_sweeps),
            shared_memory=cost.shared_memory + 3000 * size.samples,
        )

    def latents(self, problem: Problem, shares: Shares, progress: Progress) -> list[Latent]:
        """The fields that the rule cuts."""
        (variable,), rule, models = problem.variables, self.rule_of(problem), self.models_of(problem, progress)
        ranks, found = data_ranks(variable), []
        bounds = intervals(rule, shares.at(variable.data.points, problem.space), ranks)
        stand_ins = ndtri(boxes(rule, shares.overall).mean(axis=2))[ranks].clip(-1, 1)
        for number in sorted({each.model for each in boundaries(rule)}):
            told, model = np.isfinite(bounds[number]).any(axis=0), models[number].scaled(1 / models[number].sill)
            data, (low, high) = variable.data.take(told), bounds[number][:, told]
            if not len(data):
                chains: Chains | None = None
            elif is_smooth(model) and len(data) <= MOST_SAMPLES:
                chains = Bouncing(model, data.points, low, high, progress)
            else:
                sound = regularise(model, problem.grid, data.points, stand_ins[told, number], progress)[0]
                chains = Gibbs(sound, data.points, low, high, progress)
            found.append(Latent(number, model, data, chains))
        return found

    def try_out(self, latent: Latent, seed: int, progress: Progress, whole: bool = True) -> Convergence | None:
        """Unless the `whole` course is wanted, it ends as soon as the number of sweeps is settled."""
        if (gibbs := latent.chains) is None:
            return None
        random = generator(latent.stream(seed, "trial"))
        state, sweeps = gibbs.start(random), [0]
        first = state - state.mean(axis=1, keepdims=True)
        memory = [1.0]
        squares = [(state**2).mean(axis=0).tolist()]
        wanted = self.sweeps or int(np.clip(_MOST_WORK // gibbs.work, gibbs.fewest_sweeps, gibbs.most_sweeps))
        while sweeps[-1] < wanted and (whole or memory[-1] >= FORGOTTEN):
            progress.report("Trying the Gibbs sampler", sweeps[-1] / wanted)
            step = min(max(sweeps[-1] // 10, 1), wanted - sweeps[-1])
            gibbs.advance(state, step, random, progress)
            now = state - state.mean(axis=1, keepdims=True)
            sweeps.append(sweeps[-1] + step)
            memory.append(float((first * now).sum() / np.sqrt((first**2).sum() * (now**2).sum())))
            squares.append((state**2).mean(axis=0).tolist())
            if memory[-1] < FORGOTTEN and self.sweeps is None:
                wanted = min(wanted, max(10 * sweeps[-1], gibbs.fewest_sweeps))
        return Convergence(sweeps, memory, squares, wanted)

    def _by_sgs(self, problem: Problem, latent: Latent, progress: Progress) -> _Fill:
        path = random_path(problem.space, search_metric(latent.used), latent.stream(problem.seed, "facies path"))
        sweep = Sweep(problem.space, latent.used, latent.data, path, self.neighbours, progress)

        def fill(batch: int, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
            noise = sweep.noise(latent.stream(problem.seed, "facies", batch), progress)
            return sweep.run(noise, values, count, progress)

        return fill

    def _by_fft(self, problem: Problem, latent: Latent, progress: Progress) -> _Fill:
        """A smooth field would show every seam between moving neighbourhoods, so all samples are kriged at once."""
        fields = ConditionedFields(problem.grid, latent.used, latent.data, progress)
        size = batch_size(problem.grid)

        def fill(batch: int, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
            values, out = np.pad(values, ((0, 0), (0, size))), np.empty((count, problem.space.cells), np.float32)
            for part in chunks(count, size):
                stream = latent.stream(problem.seed, "facies", batch, part.start)
                own = values[:, part.start : part.start + size]
                out[part] = problem.space.take(fields.draw(stream, own, part.stop - part.start, progress))
            return out

        return fill

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        (variable,), shares, rule = problem.variables, self.shares(problem), self.rule_of(problem)
        thresholds = levels(rule, shares.table)[:, shares.columns]
        codes = np.array([each.code for each in variable.categories], np.float32)
        latents = self.latents(problem, shares, progress)
        trials = [self.try_out(each, problem.seed, progress, whole=False) for each in latents]
        fills = [
            (self._by_fft if each.smooth and not each.model.turning else self._by_sgs)(problem, each, progress)
            for each in latents
        ]

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            fields = {}
            for latent, trial, fill in zip(latents, trials, fills, strict=True):
                values, random = np.empty((0, LANES)), generator(latent.stream(problem.seed, "gibbs", batch))
                if latent.chains and trial:
                    state = latent.chains.start(random)
                    latent.chains.advance(state, trial.chosen, random, progress)
                    values = latent.chains.values(state)
                fields[latent.number] = fill(batch, values, count, progress)
            return {variable.name: codes.take(truncate(rule, thresholds, fields))}

        slow = any(trial and min(trial.memory) > FORGOTTEN for trial in trials)
        note = "The Gibbs sampler has not forgotten its start. Give it more sweeps, or the variogram a small nugget."
        added = dict.fromkeys(
            f"The samples do not allow so smooth a field, so {100 * each.used.nugget:g} % of its sill was made nugget."
            for each in latents
            if each.used.nugget > each.model.nugget
        )
        return Sampler(LANES, draw, (*shares.notes, *[note] * slow, *added), shares.details())

    def chances(self, problem: Problem, targets: np.ndarray, progress: Progress) -> np.ndarray:
        """Each state of the chains gives the fields a normal distribution at a target, so no field need be drawn."""
        shares = self.shares(problem)
        found = boxes(self.rule_of(problem), shares.at(targets, problem.space))
        within = found[:, :, 1] - found[:, :, 0]
        for latent in self.latents(problem, shares, progress):
            if (chains := latent.chains) is None:
                continue
            random = generator(latent.stream(problem.seed, "chances"))
            kriging = point_kriging(latent.used, latent.data.points, targets, progress)
            deviation = np.sqrt(kriging.variance(progress).clip(1e-12))
            step = int(np.clip(_FOLD_WORK // (chains.work * _SNAPSHOTS), 1, max(chains.fewest_sweeps // 10, 1)))
            state, bounds, total = chains.start(random), ndtri(found[:, latent.number, :, None]), np.zeros(1)
            chains.advance(state, 3 * step, random, progress)
            for _ in range(_SNAPSHOTS):
                chains.advance(state, step, random, progress)
                below = ndtr((bounds - kriging.estimate(chains.values(state), progress)) / deviation).mean(axis=2)
                total = total + below[:, 1] - below[:, 0]
            within[:, latent.number] = total / _SNAPSHOTS
        return within.prod(axis=1)
