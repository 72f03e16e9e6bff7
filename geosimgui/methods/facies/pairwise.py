"""Fitting variograms to facies by how often the samples of each close pair are alike (Heagerty and Lele).

That is a fit of the indicator variograms pair by pair, so each sample can have proportions of its own. A *table* has a
row for each pair: the log of the chance of what its samples show at each of the `CORRELATIONS`, over that at none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.variography.automatic import Evidence, fit_warnings
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.likelihood import DirectedVecchia
from geosimgui.variography.families import Family
from geosimgui.variography.least_squares import Fit, guessed_fit
from geosimgui.variography.likelihood import Likelihood, Mode, penalty
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.shape_table import look_up
from geosimgui.variography.vecchia import Trials, Vecchia

_NODES = 40
CORRELATIONS = 1 - (np.arange(_NODES + 1) / _NODES) ** 4  # close together near 1, where a contact is least likely
_STRAY = 1e-3  # the share of pairs that may owe nothing to each other, as when a sample is logged wrongly
_NEIGHBOURS = 8
_FEWEST, _FOR_RICHER = 8, 300  # samples
_DIFFERENCE = 1e-4
_HELD = 1e-3  # the prior deviation of a parameter that is not to move
_LEAST_NUGGET = 1e-3  # of a Gaussian field. It hardly shows in the facies, and lets a Gibbs sampler move.
_NUGGET = {"nugget": True}  # tried last: thin beds are better told by a short structure than by speckle
_STAGE = "Fitting the variograms"


def both_below(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, CORRELATIONS): the bivariate normal distribution function, by Sheppard's integral from a correlation of 1.

    >>> both_below(np.zeros(1), np.zeros(1))[0, [0, -1]].round(6).tolist()
    [0.5, 0.25]
    """
    out = np.repeat(ndtr(np.minimum(first, second))[:, None], len(CORRELATIONS), axis=1)
    finite = np.isfinite(first) & np.isfinite(second)
    limits, rows = np.unique(first[finite] + 1j * second[finite], return_inverse=True)
    h, k, edges = limits.real[:, None], limits.imag[:, None], np.arccos(CORRELATIONS)
    widths, heights = np.diff(edges), np.zeros((len(limits), _NODES))
    for node in (0.5 - 12**-0.5, 0.5 + 12**-0.5):  # Gauss's
        angles = edges[:-1] + node * widths
        heights += np.exp(-((h - k) ** 2 / (2 * np.sin(angles) ** 2) + h * k / (1 + np.cos(angles))))
    out[finite, 1:] -= np.cumsum(heights * widths / (4 * np.pi), axis=1)[rows]
    return out


def logarithms(joint: np.ndarray) -> np.ndarray:
    """A table from (..., CORRELATIONS) chances."""
    return np.log((joint / joint[..., -1:].clip(1e-14)).clip(0) + _STRAY).astype(np.float32)


def both_within(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, CORRELATIONS): the chance that two Gaussian values each lie within their (2, n) bounds."""
    return sum((-1) ** (a + b) * both_below(first[a], second[b]) for a in (0, 1) for b in (0, 1))  # type: ignore[return-value]


def indicator_table(seen: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Of an indicator, given its (2, pairs) values and proportions."""
    first, second = np.where(seen, shares, 1 - shares)
    most = (shares.min(axis=0) - shares.prod(axis=0)) * np.where(seen[0] == seen[1], 1, -1)
    return logarithms((first * second)[:, None] + most[:, None] * CORRELATIONS)


@dataclass(frozen=True)
class _Family(Family):
    """With priors that suit facies, among which a nugget is speckle."""

    latent: bool = True
    nugget: bool = False
    about: tuple[tuple[str, float], ...] = ()  # parameters that another fit suggests

    @cached_property
    def priors(self) -> dict[str, tuple[float, float]]:
        priors = dict(Family(self.layout, self.shape, self.anisotropic, self.nested, self.zonal, self.local).priors)
        priors["nugget"] = (-2.5, 1.2) if self.nugget else (math.log(_LEAST_NUGGET), _HELD)
        if "smoothness" in priors:  # an indicator can be no smoother than the exponential
            priors["smoothness"] = (-0.2, 0.7) if self.latent else (math.log(0.25), _HELD)
        if "short smoothness" in priors:
            priors["short smoothness"] = (0.0, _HELD)
        return priors | {name: (value, max(0.4 * priors[name][1], _HELD)) for name, value in self.about}

    @property
    def log_odds(self) -> float:
        if self.about:  # the other fit has chosen the family
            return 0.0
        return super().log_odds - 1.5 * self.nugget + 0.7 * (self.shape == "spherical" and not self.latent)

    def model(self, vector: np.ndarray) -> VariogramModel:
        model = super().model(vector)
        shapes = [
            each.replace(type="exponential", exponent=1.5) if each.type == "matern" and each.exponent == 0.5 else each
            for each in model.structures
        ]
        if not (self.nugget or self.latent):
            shapes[0] = shapes[0].replace(sill=round(shapes[0].sill + model.nugget, 12))
        return model.replace(structures=shapes, nugget=model.nugget * (self.nugget or self.latent))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each sample with its nearest predecessors in max-min order, which gives pairs at every scale."""

    evidence: Evidence
    systems: Vecchia
    local: np.ndarray  # (2, pairs) rows of the evidence
    blocks: np.ndarray  # for each pair, its part of the field

    @classmethod
    def of(cls, points: np.ndarray, values: np.ndarray, progress: Progress, axes: LocalAxes | None = None) -> Self:
        evidence, found = Evidence.of(points, values, axes), []
        places, layout = evidence.points, evidence.layout
        # Down holes, one metric finds the next samples in the same hole, and the other those level in the next hole.
        for power in (0.25, 1.0) if layout.layered else (0.0,):
            metric = np.diag([1.0, 1.0, layout.flattening**-power])
            systems = evidence.systems(metric, progress, _NEIGHBOURS - 3 * layout.layered)
            rows, slots = np.nonzero(systems.neighbours >= 0)
            found.append(np.sort([rows, systems.neighbours[rows, slots]], axis=0))
        local = np.unique(np.hstack(found), axis=1)
        middles, blocks = places[local].mean(axis=0), np.zeros(local.shape[1], int)
        for _ in range(4 if len(places) < 1000 else 5):
            halves = np.zeros(len(blocks), int)
            for own in (blocks == block for block in np.unique(blocks)):
                along = middles[own, np.ptp(middles[own], axis=0).argmax()]
                halves[own] = along > np.median(along)
            blocks = 2 * blocks + halves
        return cls(evidence, systems, local, blocks)

    @property
    def samples(self) -> np.ndarray:
        """(2, pairs) rows among all samples."""
        return self.evidence.chosen[self.local]

    @property
    def lags(self) -> np.ndarray:
        """(pairs, 3), in spans of the layout, and along the local axes if there are any."""
        if self.evidence.axes and self.evidence.places is not None:
            return self.evidence.axes.lags(self.evidence.places, *self.local) / self.evidence.layout.span
        return self.evidence.points[self.local[0]] - self.evidence.points[self.local[1]]

    def likelihood(self, table: np.ndarray, weight: float) -> "_Composite":
        told = np.ptp(table, axis=1) > 1e-5
        return _Composite(
            self.systems,
            self.evidence.chosen,
            False,
            self.lags[told],
            table[told],
            self.blocks[told],
            weight,
            self.local.T[told],
        )


@dataclass(frozen=True, eq=False)
class _Composite(Likelihood):
    """Pairs share their samples, so their sum counts the evidence several times over. `weight` undoes that."""

    lags: Any = None
    table: Any = None
    blocks: Any = None
    weight: float = 1.0
    pairs: Any = None

    def terms(self, trials: Trials, progress: Progress) -> np.ndarray:
        progress.check()
        if isinstance(self.systems, DirectedVecchia):
            at = _NODES * (1 - self.systems.between(trials, self.pairs)).clip(0, 1) ** 0.25
            node, pair = np.minimum(at.astype(int), _NODES - 1), np.arange(len(self.table))
            below = self.table[pair, node].astype(float)
            return below + (at - node) * (self.table[pair, node + 1] - below)
        return _terms(Trials(*(np.ascontiguousarray(each, float) for each in trials)), self.lags, self.table)

    def misfits(self, family: Family, vectors: np.ndarray, progress: Progress) -> np.ndarray:
        return penalty(family, vectors) - self.weight * self.terms(family.trials(vectors), progress).sum(axis=1)

    def _scores(self, trials: Any, vector: np.ndarray, free: np.ndarray, progress: Progress) -> np.ndarray:
        terms = self.terms(trials(np.vstack([vector, vector + _DIFFERENCE * np.eye(len(vector))[free]])), progress)
        return (terms[1:] - terms[0]) / _DIFFERENCE

    def slopes(
        self, trials: Any, vector: np.ndarray, free: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scores = self._scores(trials, vector, free, progress)
        return -self.weight * scores.sum(axis=1), self.weight * np.einsum("in,jn", scores, scores), np.zeros(0)

    def best(self, family: Family, starts: list[dict[str, float]], progress: Progress) -> Mode:
        held = {name: mean for name, (mean, deviation) in family.priors.items() if deviation == _HELD}
        mode = self.mode(family, [start | held for start in starts], progress, held)
        free, precision = family.prior[1] > _HELD, np.diag(family.prior[1] ** -2.0)
        precision[np.ix_(free, free)] = mode.precision
        return replace(mode, precision=precision)

    def overcounting(self, mode: Mode, progress: Progress) -> float:
        """How much more the slopes vary among parts of the field than independent pairs' would (Godambe)."""
        free = np.array([name == "range" or name in mode.family.stretches for name in mode.family.priors])
        scores = self._scores(mode.family.trials, mode.vector, free, progress)
        sums = np.array([np.bincount(self.blocks, each - each.mean()) for each in scores])
        return float(np.mean((sums**2).sum(axis=1) / ((scores**2).sum(axis=1) + 1e-12)))


def _search(likelihood: _Composite, start: Mode, changes: Sequence[dict[str, Any]], progress: Progress) -> Mode:
    """Take each change of family that raises the evidence."""
    best = start
    for change in changes:
        if (family := replace(best.family, **change)) == best.family:
            continue
        if family.local and (family.zonal or family.shape == "spherical"):
            continue
        known = {name: value for name, value in best.named.items() if best.family.priors[name][1] > _HELD}
        starts = [known | {"range": known["range"] + step} for step in (-0.5, 0.0, 0.5)]
        if "nested" in change:
            starts += [known | {"range": known["range"] + 1, "shortening": each} for each in (1.5, 2.5)]
        best = max(best, likelihood.best(family, starts, progress), key=lambda mode: mode.evidence)
    return best


@dataclass(frozen=True, eq=False)
class Fitted:
    fits: list[Fit]
    common: VariogramModel  # the one model that suits all tables best
    evidence: float = 0.0
    weight: float = 1.0


def fit_pairs(
    pairs: Pairs, tables: list[np.ndarray], latent: bool, progress: Progress, weight: float | None = None
) -> Fitted:
    """A model of unit sill for each table. It stays near the common one unless its own samples clearly differ."""
    layout, count = pairs.evidence.layout, len(pairs.evidence.points)
    together = pairs.likelihood(sum(tables[1:], tables[0]), weight or 0.3)
    if count < _FEWEST or not len(together.table):
        guess = guessed_fit(pairs.evidence.points * layout.span, 1.0)
        return Fitted([guess] * len(tables), guess.model)
    progress.report(_STAGE, 0.0)
    family = _Family(layout, anisotropic=len(layout.axes) > 1, local=pairs.evidence.family.local, latent=latent)
    starts = [{"range": math.log(length)} for length in (0.02, 0.06, 0.2, 0.5)]
    pilot = together.best(family, starts, progress)
    together = replace(together, weight=weight or 1 / max(together.overcounting(pilot, progress), 2.0))
    simple: list[dict[str, Any]] = [{"anisotropic": False}, {"shape": "spherical"}]
    richer: list[dict[str, Any]] = [*[{"zonal": "layers"}, {"zonal": "columns"}] * layout.layered, {"nested": True}]
    pilot = together.best(family, [pilot.named], progress)
    common = _search(together, pilot, [*simple, *richer * (count >= _FOR_RICHER), _NUGGET], progress)

    def own(table: np.ndarray) -> tuple[Mode, float]:
        """With the evidence for a model that owes nothing to the common one."""
        likelihood = pairs.likelihood(table, together.weight)
        if not len(likelihood.table):
            return common, 0.0
        if not (latent or weight):  # indicators repeat each other, and one alone is overcounted less than their sum
            likelihood = replace(likelihood, weight=1 / max(likelihood.overcounting(pilot, progress), 2.0))
        known = {name: value for name, value in common.named.items() if common.family.priors[name][1] > _HELD}
        near = likelihood.best(replace(common.family, about=tuple(known.items())), [known], progress)  # type: ignore[call-arg]
        if family.anisotropic and not common.family.anisotropic:  # a little of its own
            about = (*known.items(), *dict.fromkeys(family.stretches, 0.0).items())
            near = _search(likelihood, near, [{"anisotropic": True, "about": about}], progress)
        free = likelihood.best(replace(common.family, anisotropic=family.anisotropic), [known], progress)
        free = _search(likelihood, free, [simple[0], _NUGGET], progress)
        return max(near, free, key=lambda mode: mode.evidence), free.evidence

    alike = len(tables) == 1 or (len(tables) == 2 and not latent)  # two facies have the same indicator variogram
    found = [(common, -math.inf)] * len(tables) if alike else progress.map(own, tables, _STAGE)
    models = [mode.family.model(mode.vector) for mode, _ in found]
    fits = [Fit(model, fit_warnings(model, model, layout, count)) for model in models]
    evidence = max(common.evidence, sum(apart for _, apart in found))
    return Fitted(fits, common.family.model(common.vector), evidence, together.weight)


@kernel
def _terms(trials: Trials, lags: np.ndarray, table: np.ndarray) -> np.ndarray:
    """(models, pairs): each pair's entry, interpolated at its correlation."""
    sills, metrics, rungs, shapes = trials
    out = np.zeros((len(sills), len(lags)))
    for model in range(len(sills)):
        for s in range(sills.shape[1]):
            m, rung = metrics[model, s], int(rungs[model, s])
            blend, upper = rungs[model, s] - rung, min(rung + 1, len(shapes) - 1)
            for pair in range(len(lags)):
                x, y, z, squared = lags[pair, 0], lags[pair, 1], lags[pair, 2], 0.0
                for axis in range(3):
                    squared += (m[axis, 0] * x + m[axis, 1] * y + m[axis, 2] * z) ** 2
                low = look_up(shapes, rung, 0, squared)
                out[model, pair] += sills[model, s] * (low + blend * (look_up(shapes, upper, 0, squared) - low))
        for pair in range(len(lags)):
            at = _NODES * math.sqrt(math.sqrt(min(max(1.0 - out[model, pair], 0.0), 1.0)))
            node = min(int(at), _NODES - 1)
            below = np.float64(table[pair, node])
            out[model, pair] = below + (at - node) * (table[pair, node + 1] - below)
    return out
