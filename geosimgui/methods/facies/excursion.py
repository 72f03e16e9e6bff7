"""Ordered facies as excursion sets of a Gaussian field (Lantuéjoul)."""

import dataclasses
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from geosimgui.base.category import Category, coloured
from geosimgui.base.errors import InputError, under
from geosimgui.base.lanes import LANES
from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress, chunks
from geosimgui.base.spec import setting
from geosimgui.fields.fft_fields import ConditionedFields, batch_size
from geosimgui.fields.path import random_path
from geosimgui.fields.sweep import Sweep
from geosimgui.kriging.regularise import is_smooth, regularise
from geosimgui.methods.base import Cost, Method, Problem, Sampler, Size
from geosimgui.methods.facies.bouncing import MOST_SAMPLES, Bouncing
from geosimgui.methods.facies.gibbs import Gibbs
from geosimgui.methods.facies.guided import follow_secondaries, rescaled
from geosimgui.methods.facies.proportions import (
    Shares,
    normalised,
    sampled_proportions,
    thresholds,
    vertical_proportions,
)
from geosimgui.methods.gaussian.fft import Fft
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.space.grid_source import GridSource
from geosimgui.transforms.base import Fields
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.neighbours import search_metric

FORGOTTEN = 0.1  # the correlation with its start below which a chain has moved on
_MOST_WORK = 1e9  # for one batch's chains, when the number of sweeps is automatic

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


class Excursion(Method):
    title: ClassVar[str] = "Excursion sets"
    advice: ClassVar[str] = "For facies that follow each other in a fixed order, such as shale, silt and sand."
    facies: ClassVar[bool] = True
    form_keys: ClassVar[tuple[str, ...]] = ("neighbours", "sweeps")
    name: str = "excursion"
    proportions: tuple[float, ...] | None = None  # from low to high; None is the declustered samples'
    order: tuple[str | int, ...] | None = None  # names or codes from low to high; None is ascending
    vertical: bool = setting(
        False, title="Vary with elevation", tip="Follow a vertical proportion curve that is smoothed from the samples."
    )
    maps: tuple[GridSource, ...] = ()  # of each facies' proportion; without the first, it takes what is left
    neighbours: int = Sgs.model_fields["neighbours"]  # type: ignore[assignment]
    sweeps: int | None = setting(
        None,
        title="Gibbs sweeps",
        tip="Passes over the samples for each realization. Left empty, it is ten times what trial chains take to "
        "forget their start.",
        advanced=True,
        ge=1,
        le=1_000_000,
    )

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        given = self.proportions
        if given is not None and (len(given) < 2 or min(given) < 0 or abs(sum(given) - 1) > 0.011):
            raise InputError(
                f"needs two or more shares, none negative, that add up to 1. These add up to {sum(given):g}.",
                "proportions",
            )
        return self

    def categories(self, codes: np.ndarray, labels: tuple[str, ...]) -> tuple[Category, ...]:
        listed, count = codes.tolist(), len(self.proportions or codes) or 2
        if not labels and set(listed) <= set(range(max(count, 2))):
            listed = list(range(max(count, 2)))
        by_label = {each.label: each for each in coloured(listed, labels)}
        if self.order is not None and sorted(map(str, self.order)) != sorted(by_label):
            raise InputError(f"should list each of these once: {', '.join(by_label)}.", "order")
        if len(by_label) < 2:
            raise InputError("The samples show one facies only. Choose a column with at least two.")
        if self.proportions is not None and len(by_label) != count:
            raise InputError(
                f"has {count} shares, and the facies are {', '.join(by_label)}. Give one for each.", "proportions"
            )
        return tuple(by_label[str(label)] for label in self.order or by_label)

    @property
    def follows_secondaries(self) -> bool:
        return not self.maps

    def cost(self, size: Size) -> Cost:
        if is_smooth(size.model) and 0 < size.samples <= MOST_SAMPLES:
            cost, sweep = Fft().cost(size), 1e-7 * size.samples**2
            seconds = cost.batch_seconds * LANES / cost.batch_size + sweep * (self.sweeps or 10)
            memory = cost.batch_memory + 4.0 * LANES * size.cells
            return Cost(cost.prepare_seconds + 60 * sweep, seconds, LANES, cost.shared_memory, memory)
        cost = Sgs(neighbours=self.neighbours).cost(size)
        return dataclasses.replace(
            cost, batch_seconds=cost.batch_seconds + 1.5e-6 * size.samples * (self.sweeps or 100)
        )

    def shares(self, problem: Problem) -> Shares:
        (variable,), space = problem.variables, problem.space
        count = len(variable.categories)
        if self.maps:
            if len(self.maps) not in (count - 1, count):
                raise InputError(
                    f"there are {len(self.maps)} proportion maps and {count} facies. Give {count - 1} or {count}.",
                    "maps",
                )
            with under("maps"):
                maps = np.array([problem.load(source) for source in self.maps])
            if not ((maps >= 0) & (maps <= 1)).all():
                raise InputError(
                    "a proportion map has gaps or values beyond 0 and 1. Mend it, or add it as a secondary.", "maps"
                )
            maps = maps if len(maps) == count else np.vstack([1 - maps.sum(axis=0), maps])
            unused = ("The proportion maps are used in place of the secondaries.",) * bool(problem.secondary)
            return Shares(normalised(maps), np.arange(space.cells), unused)
        overall = (
            normalised(np.array(self.proportions))
            if self.proportions
            else sampled_proportions(variable.samples, variable.categories)
        )
        shares = Shares(overall[:, None], np.zeros(1, int))
        if self.vertical:
            by_layer = vertical_proportions(variable.samples, variable.categories, space, overall)
            shares = Shares(by_layer, np.arange(by_layer.shape[1], dtype=np.int32).repeat(space.layer_counts))
        if not problem.secondary:
            return shares
        table, notes = follow_secondaries(problem, shares.table[:, shares.columns])
        if table is None:
            return shares._replace(notes=notes)
        return Shares(rescaled(table, overall) if self.proportions else table, np.arange(space.cells), notes)

    def chains(self, problem: Problem, shares: Shares, progress: Progress) -> tuple[Chains, Convergence]:
        (variable,), data = problem.variables, problem.variables[0].data
        ranks = (variable.scores[:, None] == [each.code for each in variable.categories]).argmax(axis=1)
        levels = shares.levels_at(data.points, problem.space)
        edges = np.pad(levels, ((1, 1), (0, 0)), constant_values=(-np.inf, np.inf))
        low, high = (edges[ranks + side, np.arange(len(data))] for side in (0, 1))
        model = variable.model.scaled(1 / variable.model.sill)
        if is_smooth(model) and len(data) <= MOST_SAMPLES:
            gibbs: Chains = Bouncing(model, data.points, low, high, progress)
        else:
            stand_ins = np.linspace(-1, 1, len(variable.categories))[ranks]
            model = regularise(model, problem.grid, data.points, stand_ins, progress)[0]
            gibbs = Gibbs(model, data.points, low, high, progress)
        return gibbs, self._try_out(gibbs, generator((problem.seed, "trial")), progress)

    def _try_out(self, gibbs: Chains, random: np.random.Generator, progress: Progress) -> Convergence:
        state, sweeps = gibbs.start(random), [0]
        first = state - state.mean(axis=1, keepdims=True)
        memory = [1.0]
        squares = [(state**2).mean(axis=0).tolist()]
        wanted = self.sweeps or int(np.clip(_MOST_WORK // gibbs.work, gibbs.fewest_sweeps, gibbs.most_sweeps))
        while sweeps[-1] < wanted:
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

    def _by_sgs(self, problem: Problem, model: VariogramModel, progress: Progress) -> _Fill:
        path = random_path(problem.space, search_metric(model), (problem.seed, "facies path"))
        sweep = Sweep(problem.space, model, problem.variables[0].data, path, self.neighbours, progress)

        def fill(batch: int, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
            return sweep.run(sweep.noise((problem.seed, "facies", batch), progress), values, count, progress)

        return fill

    def _by_fft(self, problem: Problem, model: VariogramModel, progress: Progress) -> _Fill:
        """A smooth field would show every seam between moving neighbourhoods, so all samples are kriged at once."""
        fields = ConditionedFields(problem.grid, model, problem.variables[0].data, progress)
        size = batch_size(problem.grid)

        def fill(batch: int, values: np.ndarray, count: int, progress: Progress) -> np.ndarray:
            values, out = np.pad(values, ((0, 0), (0, size))), np.empty((count, problem.space.cells), np.float32)
            for part in chunks(count, size):
                stream: Stream = (problem.seed, "facies", batch, part.start)
                own = values[:, part.start : part.start + size]
                out[part] = problem.space.take(fields.draw(stream, own, part.stop - part.start, progress))
            return out

        return fill

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        (variable,), shares = problem.variables, self.shares(problem)
        model = variable.model.scaled(1 / variable.model.sill)
        levels = thresholds(shares.table).astype(np.float32)[:, shares.columns]
        codes = np.array([each.code for each in variable.categories], np.float32)
        gibbs, trial = self.chains(problem, shares, progress) if len(variable.data) else (None, None)
        used = gibbs.model if gibbs else model
        fill = (self._by_fft if isinstance(gibbs, Bouncing) else self._by_sgs)(problem, used, progress)

        def draw(batch: int, count: int, progress: Progress) -> Fields:
            values, random = np.empty((0, LANES)), generator((problem.seed, "gibbs", batch))
            if gibbs and trial:
                state = gibbs.start(random)
                gibbs.advance(state, trial.chosen, random, progress)
                values = gibbs.values(state)
            fields = fill(batch, values, count, progress)
            ranks = np.zeros(fields.shape, np.uint8)
            for level in levels:
                ranks += fields >= level
            return {variable.name: codes.take(ranks)}

        slow = trial is not None and min(trial.memory) > FORGOTTEN
        note = "The Gibbs sampler has not forgotten its start. Give it more sweeps, or the variogram a small nugget."
        added = f"The samples do not allow so smooth a field, so {100 * used.nugget:g} % of its sill was made nugget."
        notes = shares.notes + (note,) * slow + (added,) * (used.nugget > model.nugget)
        return Sampler(LANES, draw, notes, {"proportions": shares.overall.tolist()})
