"""Several variables turned into as many independent Gaussian factors, and back. Arrays are (variables, samples)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress, chunks
from geosimgui.base.samples import Samples
from geosimgui.kriging.conditioning import Conditioning
from geosimgui.space.space import Space
from geosimgui.transforms.base import Back, Fields, Marginal, Separately
from geosimgui.transforms.imputation import Imputer
from geosimgui.transforms.joint_stepwise import JointStepwise
from geosimgui.transforms.log_ratios import Composition, SharesOfRoom
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.open_tails import Bounds
from geosimgui.transforms.ppmt import Ppmt
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.warp import Warp

FEWEST_SHARED = 10  # samples with every variable
_HIGHEST_SCORE = 4.5  # in a part's own histogram
_FARTHEST_FACTOR = 4.0
_FARTHEST_GUIDE = 3.5  # scores: the samples say nothing of what a secondary means beyond them


@dataclass(frozen=True, eq=False)
class Shared:
    """Every place at which some of the variables was measured."""

    names: tuple[str, ...]
    places: Samples  # with weights of their own, and no values
    values: np.ndarray  # NaN where missing
    members: tuple[np.ndarray, ...]  # for each variable, the place of each of its samples
    data: Conditioning


class Guide(NamedTuple):
    name: str
    values: np.ndarray  # at the active cells


class Together:
    """By PPMT, which takes log-ratios if there is a `composition`, or else stepwise, which takes `guides`."""

    def __init__(
        self,
        shared: Shared,
        tables: Sequence[NormalScore],
        space: Space,
        progress: Progress,
        *,
        stepwise: bool = False,
        guides: Sequence[Guide] = (),
        composition: Composition | None = None,
        uncertain: bool = False,
    ) -> None:
        self.shared, self.names, self.composition, self._tables = shared, shared.names, composition, tables
        self._space, points, weights = space, shared.places.points, shared.places.weights
        self._measured = composition.by_difference(shared.values) if composition else shared.values
        self.complete = np.isfinite(self._measured).all(axis=0)
        self._free = composition.free if composition else np.arange(len(tables))
        self._cell_guides = np.empty((len(guides), space.cells), np.float32)
        rows = space.locate(points)
        for scores, guide in zip(self._cell_guides, guides, strict=True):
            known = (rows >= 0) & np.isfinite(guide.values[rows])
            warp = Warp(guide.values[rows[known]], weights[known])
            scores[:] = warp.forward(guide.values).clip(-_FARTHEST_GUIDE, _FARTHEST_GUIDE)
        self.guides = np.where(rows >= 0, self._cell_guides[:, rows], np.nan).astype(float)
        self.guide_names = tuple(guide.name for guide in guides)

        if composition:
            self._shares = SharesOfRoom(composition, self._measured, shared.places)
            own = self._shares.scores
        else:
            own = np.full_like(shared.values, np.nan)
            for row, (table, members) in enumerate(zip(tables, shared.members, strict=True)):
                own[row, members] = table.scores
        self._imputer = Imputer(own, self.guides, points, weights, progress)
        scores = self._imputer.draw(np.random.default_rng(0))
        if composition:
            ratios = self._ratios(scores)
            sampled = composition.parts(ratios, np.full(len(tables), np.inf)).max(axis=1)
            self._highest = np.maximum([table.back(np.array([_HIGHEST_SCORE]))[0] for table in tables], sampled)
            self._ratio_tables = [_ratio_table(replace(shared.places, values=each), uncertain) for each in ratios]
            scores = np.array([table.scores for table in self._ratio_tables])
        self._scores = scores
        self._joint = (
            JointStepwise(scores, self.guides, weights, progress)
            if stepwise
            else Ppmt(scores, weights, points, progress)
        )
        self._last: Warp | None = None
        if composition and composition.closed:
            self._last = Warp(self._last_logit(self._own_units(scores)), weights)
        self.factors = self._factors(scores)  # with one draw of what is missing
        self.drawn = lru_cache(maxsize=64)(self._draw)

    @property
    def notes(self) -> tuple[str, ...]:
        given = f", given {', '.join(self.guide_names)}" * bool(self.guide_names)
        notes = [] if self.composition else [f"Transformed together: {', '.join(self.names)}{given}."]
        own = [f"{name}: {note}" for name, table in zip(self.names, self._tables, strict=True) for note in table.notes]
        notes += self.composition.notes if self.composition else own
        unknown = np.isnan(self._measured)
        gaps = {
            "follow from the sum": np.isnan(self.shared.values) & ~unknown,
            "are drawn afresh for each realization": unknown,
        }
        for words, which in gaps.items():
            counts = [f"{own.sum():,} of {name}" for name, own in zip(self.names, which, strict=True) if own.any()]
            notes += [f"Missing values that {words}: {'; '.join(counts)}."] * bool(counts)
        return (*notes, *self._joint.notes)

    def _ratios(self, scores: np.ndarray) -> np.ndarray:
        """From the imputer's normal scores."""
        assert self.composition
        return self.composition.ratios(self.composition.fitted_in(self._measured, self._shares.parts(scores)))

    def _last_logit(self, parts: np.ndarray) -> np.ndarray:
        assert self.composition
        return np.log(parts[self.composition.divisor] / parts[self._free].sum(axis=0))

    def _factors(self, scores: np.ndarray) -> np.ndarray:
        factors = np.empty(self._measured.shape)
        factors[self._free] = self._joint.forward(scores, self.guides)
        if self._last and self.composition:
            factors[self.composition.divisor] = self._last.forward(self._last_logit(self._own_units(scores)))
        return factors

    def _draw(self, stream: Stream) -> np.ndarray:
        """The factors at every place, with another draw of what is missing."""
        scores = self._imputer.draw(generator(stream))
        if self.composition:
            drawn = [table.forward(each) for table, each in zip(self._ratio_tables, self._ratios(scores), strict=True)]
            beyond = (np.abs(drawn) >= _FARTHEST_FACTOR + 1).any(axis=0)
            scores = np.where(self.complete | beyond, self._scores, drawn)
        # A draw far outside the cloud would be a spike in its factor's field. The first draw stands in for it.
        factors = self._factors(scores)
        return np.where((np.abs(factors[self._free]) > _FARTHEST_FACTOR).any(axis=0), self.factors, factors)

    def _own_units(self, scores: np.ndarray) -> np.ndarray:
        tables = self._ratio_tables if self.composition else self._tables
        values = np.array([table.back(each) for table, each in zip(tables, scores, strict=True)])
        return self.composition.parts(values, self._highest) if self.composition else values

    def values(self, factors: np.ndarray, guides: np.ndarray) -> np.ndarray:
        """The variables in their own units, at places that have these factors and these scores of the guides."""
        return self._own_units(self._joint.back(factors[self._free], guides))

    def _in_parts(self, fields: Fields) -> list[tuple[int, slice]]:
        return [(row, part) for row in range(len(fields[self.names[0]])) for part in chunks(self._space.cells, 65_536)]

    def _values_of(self, fields: Fields, row: int, part: slice) -> np.ndarray:
        return self.values(
            np.array([fields[name][row, part] for name in self.names], float), self._cell_guides[:, part]
        )

    def back(self, fields: Fields) -> Fields:
        out = np.empty((len(self.names), *fields[self.names[0]].shape), np.float32)
        for row, part in self._in_parts(fields):
            out[:, row, part] = self._values_of(fields, row, part)
        if self.composition:  # a zero goes back in its cell, and the parts that were not measured there make up for it
            rows = self._space.rows(self.shared.data.cells)
            rows, measured = rows[rows >= 0], self._measured[:, self.shared.data.samples[rows >= 0]]
            for values in out.swapaxes(0, 1):
                values[:, rows] = self.composition.fitted_in(measured, values[:, rows].astype(float))
        return dict(zip(self.names, out, strict=True))

    def implied(self, fields: Fields) -> Fields:
        """The scores of the part that takes what is left. Checks look at these, since its own field goes unused."""
        if not (self._last and self.composition):
            return {}
        out = np.empty_like(fields[self.names[0]])
        for row, part in self._in_parts(fields):
            out[row, part] = self._last.forward(self._last_logit(self._values_of(fields, row, part)))
        return {self.names[self.composition.divisor]: out}


def _ratio_table(ratios: Samples, uncertain: bool) -> NormalScore:
    """Each tail gets the room that its last few samples take. A share of the whole range would be a large factor."""
    values, few = np.sort(ratios.values), min(4, len(ratios) // 5)
    low, high = float(2 * values[0] - values[few]), float(2 * values[-1] - values[-1 - few])
    if uncertain:
        return NormalScore(ratios, bounds=Bounds(low, high))
    return NormalScore(ratios, ScoreSettings(minimum=(low + values[0]) / 2, maximum=(high + values[-1]) / 2))


class Factor:
    """A variable's factor, which takes the place of its normal scores. `places` are those of its samples."""

    notes: tuple[str, ...] = ()

    def __init__(self, together: Together, row: int, places: np.ndarray) -> None:
        self.together, self.row, self.places = together, row, places
        self.scores = together.factors[row, places]

    def back(self, fields: np.ndarray) -> np.ndarray:
        raise InputError(
            f"{self.together.names[self.row]} is transformed together with other values, so its own Gaussian map does "
            "not give it back. Run the simulation, and see the summaries under Results."
        )

    def at(self, points: np.ndarray) -> Back:
        return self.back


class InGroups:
    """The transform of variables of which some are factors, and the others go their own way."""

    def __init__(self, marginals: dict[str, Marginal]) -> None:
        groups = [each.together for each in marginals.values() if isinstance(each, Factor)]
        alone = {name: each for name, each in marginals.items() if not isinstance(each, Factor)}
        self._parts: list[Together | Separately] = [*{each.names: each for each in groups}.values(), Separately(alone)]

    def back(self, fields: Fields) -> Fields:
        return {name: values for part in self._parts for name, values in part.back(fields).items()}

    def implied(self, fields: Fields) -> Fields:
        return {name: values for part in self._parts for name, values in part.implied(fields).items()}
