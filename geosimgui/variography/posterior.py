"""Draws of the variogram model from its posterior."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, ndtri, softmax, stdtrit

from geosimgui.base.noise import Stream, generator
from geosimgui.base.progress import Progress, chunks
from geosimgui.space.layout import Layout
from geosimgui.variography.automatic import Evidence, Search
from geosimgui.variography.bending import Bending, bending_of
from geosimgui.variography.coregionalisation import Coregionalisation
from geosimgui.variography.covariance import correlation, semivariance
from geosimgui.variography.directed.axes import LocalAxes
from geosimgui.variography.directed.model import with_stand_ins
from geosimgui.variography.families import LEAST_NUGGET
from geosimgui.variography.likelihood import Likelihood, Mode, Summary, penalty
from geosimgui.variography.model import STRUCTURE_TYPES, Structure, VariogramModel
from geosimgui.variography.neighbours import search_metric
from geosimgui.variography.shape_table import tabulate
from geosimgui.variography.vecchia import Trials

DRAWS = 32
_TAILS = 7  # degrees of freedom of the Student distribution that proposes models
_TREND_ERROR = 3.0  # sill for each unit of optimism. Conditioning removes most of it among the samples.
_WORK = 60_000  # samples times proposals


class ModelDraw(NamedTuple):
    """A model, with the best model's sill, and what the samples then say of the Gaussian mean and variance."""

    model: VariogramModel
    mean: float
    mean_deviation: float  # at a `variance` of 1
    variance: float  # times the sill
    freedom: float  # of the variance's inverse chi-squared distribution


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally likely draws, from the least continuous to the most."""

    draws: tuple[ModelDraw, ...]
    bending: Bending | None = None  # None keeps the histogram's shape
    joint: tuple[Coregionalisation, ...] = ()  # that each draw's model is part of, if the variables share one

    def pick(self, stream: Stream, number: int) -> int:
        """A draw's index. The first is middling, and each later one falls in the widest gap (van der Corput)."""
        place = int(f"{number:032b}"[::-1], 2) / 2**32 + 7 / 16 + generator(stream).random() / 8
        return int(place % 1 * len(self.draws))

    def plain(self) -> dict[str, Any]:
        """As JSON holds it, to the last digit."""
        return {
            "draws": [[each.model.model_dump(), *map(float, each[1:])] for each in self.draws],
            "bending": self.bending and [each.tolist() for each in self.bending],
            "joint": [each.model_dump() for each in self.joint],
        }

    @classmethod
    def parse(cls, plain: dict[str, Any]) -> Self:
        draws = tuple(ModelDraw(VariogramModel.parse(model), *rest) for model, *rest in plain["draws"])
        joint = tuple(map(Coregionalisation.parse, plain["joint"]))
        return cls(draws, plain["bending"] and Bending(*map(np.array, plain["bending"])), joint)

    def band(self, separations: np.ndarray) -> np.ndarray:
        """(2, n): the variograms at (n, 3) separations that nine models in ten lie between."""
        curves = np.array([each.variance * semivariance(each.model, separations) for each in self.draws])
        # Given the shape, the variance has a doubt of its own.
        logs, doubt = np.log(np.maximum(curves, 1e-12)), math.sqrt(2 / self.draws[0].freedom)
        return np.exp(np.quantile(np.vstack([logs - doubt, logs + doubt]), [0.05, 0.95], axis=0))


def _spread_evenly(count: int, dimensions: int) -> np.ndarray:
    """A Latin hypercube, each point with its mirror image."""
    random, half = np.random.default_rng(0), (count + 1) // 2
    points = (np.argsort(random.random((half, dimensions)), axis=0) + 0.25) / half
    return np.vstack([points, 1 - points])


class _Proposals(NamedTuple):
    vectors: np.ndarray
    log_weights: np.ndarray
    summary: Summary


def _propose(likelihood: Likelihood, mode: Mode, count: int, progress: Progress) -> _Proposals:
    family = mode.family
    steps = stdtrit(_TAILS, _spread_evenly(count, len(mode.vector)))
    vectors = mode.vector + steps @ np.linalg.inv(np.linalg.cholesky(mode.precision))
    parts = [likelihood.summary(family.trials(vectors[part]), progress) for part in chunks(len(vectors), 64)]
    summary = Summary(*np.concatenate(parts, axis=1))
    proposed = -(_TAILS + 1) / 2 * np.log1p(steps**2 / _TAILS).sum(axis=1)
    log_weights = np.nan_to_num(-summary.misfit - penalty(family, vectors) - proposed, nan=-np.inf)
    # With many parameters a few weights would take all. Flatter ones err towards the wider proposal.
    while 1 / (softmax(log_weights) ** 2).sum() < len(vectors) / 6:
        log_weights = 0.85 * np.maximum(log_weights, log_weights.max() - 1e3)
    return _Proposals(vectors, log_weights - logsumexp(log_weights), summary)


def posterior_of(search: Search, progress: Progress) -> Posterior:
    """By importance sampling about each family's mode, with the families weighted by their evidence."""
    likelihood, sill = search.likelihood, search.fit.model.sill
    if likelihood is None:
        return Posterior((ModelDraw(search.fit.model, search.centre, 0.0, 1.0, math.inf),))
    shares = softmax([mode.evidence for mode in search.modes])
    total = int(np.clip(_WORK // len(likelihood.values), 96, 600))
    kept = [(mode, share) for mode, share in zip(search.modes, shares, strict=True) if share > 0.02]
    found = progress.map(lambda each: _propose(likelihood, each[0], max(int(total * each[1]), 12), progress), kept)
    weights = np.concatenate([share * np.exp(each.log_weights) for (_, share), each in zip(kept, found, strict=True)])
    rows = [(mode, each, row) for (mode, _), each in zip(kept, found, strict=True) for row in range(len(each.vectors))]
    # The variance of the field's mean grows with the range and falls with the nugget, as every answer's spread does.
    order = np.argsort(np.concatenate([each.summary.mean_variance for each in found]), kind="stable")
    picks = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(DRAWS) + 0.5) / DRAWS * weights.sum())]

    best = search.modes[int(shares.argmax())]
    bending = bending_of(likelihood, best.family.trials(best.vector[None]), True, progress)
    # The mean and the histogram's shape were fitted to these samples too. The prior leaves about half a knot free.
    freedom = max(likelihood.freedom - 1 - len(bending.centre) / 2, min(likelihood.freedom, 8))

    def draw(mode: Mode, proposals: _Proposals, row: int) -> ModelDraw:
        model, (_, mean, mean_variance, variance) = mode.family.model(proposals.vectors[row]), proposals.summary
        return ModelDraw(
            model.scaled(sill) if sill != 1 else model,
            search.centre + math.sqrt(sill) * float(mean[row]),
            math.sqrt(sill * mean_variance[row]),
            float(variance[row]) * likelihood.freedom / freedom,
            freedom,
        )

    return Posterior(tuple(draw(*rows[pick]) for pick in picks), bending)


def about_a_trend(posterior: Posterior, optimism: float, layout: Layout) -> Posterior:
    """For scores about a trend that was fitted to the same samples, whose variance falls short by `optimism`.

    Its root is what the fit took from the samples' own variance. The rest is the error of the trend, which is smooth
    and grows away from the samples: where models vary, each gets a structure as long as the field for it.
    """
    if optimism == 1 or not layout.span:
        return posterior
    ranges = (layout.span, layout.span, float(layout.extent[2]) if layout.layered else layout.span)

    def widened(draw: ModelDraw) -> ModelDraw:
        model, variance = draw.model, draw.variance * math.sqrt(optimism)
        if len(posterior.draws) == 1:
            return draw._replace(variance=variance)
        share = _TREND_ERROR * (optimism - 1) / variance
        error = Structure(type="spherical", sill=share * model.sill, ranges=ranges)
        model = model.replace(structures=[error, *model.structures]).scaled(1 / (1 + share))
        deviation = draw.mean_deviation / math.sqrt(1 + share)
        return draw._replace(model=model, variance=variance * (1 + share), mean_deviation=deviation)

    # A bend was worked out for the samples' narrower spread, and beside this doubt it is slight.
    return replace(posterior, draws=tuple(map(widened, posterior.draws)), bending=None)


@lru_cache(maxsize=16)
def _table(kind: str, exponent: float) -> np.ndarray:
    return tabulate(lambda distances: correlation(STRUCTURE_TYPES.index(kind), distances, exponent))


def _trials(models: list[VariogramModel], span: float) -> Trials:
    """Of models that have the same shapes."""
    tables = [_table(each.type, each.exponent) for each in models[0].structures]
    sills = np.array([[each.sill / model.sill for each in model.structures] for model in models])
    metrics = np.array([[each.metric * span for each in model.structures] for model in models])
    return Trials(sills * (1 - 100 * LEAST_NUGGET), metrics, np.indices(sills.shape)[1], np.array(tables))


def _varied(model: VariogramModel, layout: Layout, change: np.ndarray) -> VariogramModel:
    """`change` holds logs of factors on the nugget's odds, on all ranges and on each, and a turn in radians."""
    odds = model.nugget / (model.sill - model.nugget) * math.exp(change[0])
    rest = 1 / (1 + odds) * model.sill / (model.sill - model.nugget)
    turn = math.degrees(change[5]) * ({0, 1} <= set(layout.axes))
    structures = [
        each.replace(
            sill=each.sill * rest,
            ranges=np.multiply(each.ranges, np.exp(change[1] + change[2:5])),
            angles=(each.angles[0] + turn, *each.angles[1:]),
        )
        for each in model.structures
    ]
    return VariogramModel(nugget=model.sill * odds / (1 + odds), structures=tuple(structures))


_ABOUT = np.array([0.8, 0.5, 0.2, 0.2, 0.2, 0.25])  # the most doubt in a given model, as `_varied` takes it


def posterior_about(
    model: VariogramModel,
    points: np.ndarray,
    values: np.ndarray,
    centre: float,
    vary: bool,
    progress: Progress,
    axes: LocalAxes | None = None,
) -> Posterior:
    """Draws centred on a model and a mean that were chosen otherwise, with the doubt that these samples leave.

    Unless it is to `vary`, the model is kept.
    """
    count, deviation = len(points), math.sqrt(model.sill)
    if count < 2 or not np.ptp(values):
        return Posterior((ModelDraw(model, centre, 0.0, 1.0, math.inf),))
    evidence = Evidence.of(points, values, axes)
    layout, standard = evidence.layout, (values[evidence.chosen] - centre) / deviation
    likelihood = Likelihood(evidence.systems(search_metric(model), progress), standard)
    unseen = Structure(type="spherical", sill=1e-9 * model.sill, ranges=(layout.span,) * 3)  # the kernel needs one

    def as_trials(models: list[VariogramModel]) -> Trials:
        return _trials(list(map(with_stand_ins, models)) if axes and not axes.constant else models, layout.span)

    own = as_trials([model if model.structures else model.replace(structures=[unseen])])
    bending = bending_of(likelihood, own, False, progress)
    if not (vary and model.structures):
        mean_deviation = deviation * math.sqrt(likelihood.summary(own, progress).mean_variance[0])
        return Posterior((ModelDraw(model, centre, mean_deviation, 1.0, likelihood.freedom),), bending)

    def trials(changes: np.ndarray) -> Trials:
        return as_trials([_varied(model, layout, change) for change in changes])

    _, information, of_variance = likelihood.slopes(trials, np.zeros(len(_ABOUT)), np.ones(len(_ABOUT), bool), progress)
    lower = np.linalg.cholesky(information + np.diag(_ABOUT**-2.0))
    changes = ndtri(_spread_evenly(DRAWS, len(_ABOUT))) @ np.linalg.inv(lower)
    mean_variances = likelihood.summary(trials(changes), progress).mean_variance
    draws = [
        ModelDraw(
            _varied(model, layout, changes[row]),
            centre,
            deviation * math.sqrt(mean_variances[row]),
            math.exp(changes[row] @ of_variance),
            likelihood.freedom,
        )
        for row in np.argsort(mean_variances, kind="stable")
    ]
    return Posterior(tuple(draws), bending)
