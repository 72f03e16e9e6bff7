"""The automatic fit: the most probable model of each family, and the best of them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from geosimgui.base.progress import Progress
from geosimgui.space.layout import Layout, local_points, place_order
from geosimgui.variography.censored import imputed
from geosimgui.variography.covariance import covariance
from geosimgui.variography.directed.axes import LocalAxes, is_section
from geosimgui.variography.directed.likelihood import DirectedVecchia
from geosimgui.variography.families import Family
from geosimgui.variography.least_squares import NO_STRUCTURE, TREND, Fit, guessed_fit
from geosimgui.variography.likelihood import Likelihood, Mode
from geosimgui.variography.model import VariogramModel, rotation_matrix
from geosimgui.variography.neighbours import search_metric
from geosimgui.variography.vecchia import Vecchia

MOST_SAMPLES = 4000
_FEW_SAMPLES, _FOR_NESTING, _FOR_ZONAL = 10, 60, 100
_PATCH = 25  # samples in each of the patches that keep the closest spacing when many are thinned
_IMPUTATIONS = 5
_STAGE = "Fitting the variogram"


@dataclass(frozen=True, eq=False)
class Evidence:
    """The samples as a likelihood takes them: ordered by place, thinned if many, and with lengths in spans."""

    layout: Layout
    points: np.ndarray
    chosen: np.ndarray  # their rows among all samples
    axes: LocalAxes | None = None
    places: np.ndarray | None = None  # the points as they were given, for those axes

    @classmethod
    def of(cls, points: np.ndarray, values: np.ndarray, axes: LocalAxes | None = None) -> Self:
        layout, local = Layout.of(points), local_points(points)
        chosen = place_order(local, values)
        local = (local[chosen] / layout.span).round(9)
        if len(local) > MOST_SAMPLES:
            kept = _thinned(local)
            local, chosen = local[kept], chosen[kept]
        return cls(layout, local, chosen, axes, points[chosen] if axes else None)

    @property
    def family(self) -> Family:
        """The first to try."""
        family = Family(self.layout, anisotropic=len(self.layout.axes) > 1)
        if self.axes is None:
            return family
        return replace(
            family, local="section" if is_section(self.axes.grid) else "axes" if self.axes.gives_major else "layers"
        )

    def systems(self, metric: np.ndarray, progress: Progress, neighbours: int = 0) -> Vecchia:
        size = neighbours or (28 if len(self.layout.axes) == 3 or self.layout.layered else 20)
        if self.axes is None or self.places is None:
            return Vecchia(self.points, metric, size, progress)
        return DirectedVecchia(self.axes, self.places, self.layout.span, metric, size, progress)


def _thinned(points: np.ndarray) -> np.ndarray:
    """Half are spread over the field, for the ranges. The rest are patches, for the nugget and the shape."""
    shuffled = np.random.default_rng(0).permutation(len(points))
    centres = points[shuffled[: MOST_SAMPLES // 2 // _PATCH]]
    patches = KDTree(points, 64, compact_nodes=False, balanced_tree=False).query(centres, _PATCH)[1]
    return np.union1d(shuffled[: MOST_SAMPLES // 2], patches)


@dataclass(frozen=True, eq=False)
class Search:
    """A fit, with what it found on the way. Without `modes`, the samples were of no use and the model is a guess."""

    fit: Fit
    centre: float = 0.0  # taken off the values
    likelihood: Likelihood | None = None
    modes: tuple[Mode, ...] = ()


def search_models(
    points: np.ndarray,
    values: np.ndarray,
    sill: float,
    progress: Progress,
    centre: float = 0.0,
    intervals: np.ndarray | None = None,
    axes: LocalAxes | None = None,
) -> Search:
    """The model of the given total sill, by penalised likelihood, for Gaussian values that lie about `centre`.

    `intervals` are those of `censored.tie_intervals`. Under local `axes` the model is a local one.
    """
    if len(points) < 3 or not np.ptp(values) or (points == points[0]).all():
        return Search(guessed_fit(points, sill), centre)
    progress.report(_STAGE, 0.0)
    evidence = Evidence.of(points, values, axes)
    standard = (values[evidence.chosen] - centre) / math.sqrt(sill)
    likelihood, pilot = _pilot(evidence, standard, progress)
    if intervals is not None:
        limits = (intervals[:, evidence.chosen] - centre) / math.sqrt(sill)
        likelihood, pilot = _with_ties_imputed(likelihood, pilot, limits, progress)
    progress.report(_STAGE, 0.25)
    modes = _single_modes(likelihood, pilot, progress)
    progress.report(_STAGE, 0.45)
    anisotropic = _best(modes).family.anisotropic
    modes += _richer_modes(likelihood, [mode for mode in modes if mode.family.anisotropic == anisotropic], progress)
    progress.report(_STAGE, 0.8)
    best, trust = _best(modes), 0.0
    if pilot.family.anisotropic:
        other = replace(best.family, anisotropic=not best.family.anisotropic)
        if other not in [mode.family for mode in modes]:
            modes.append(likelihood.mode(other, [best.named, pilot.named | best.named], progress))
        plain, stretched = sorted(
            (mode for mode in modes if mode.family in (best.family, other)), key=lambda mode: mode.family.anisotropic
        )
        trust = float(np.clip(2.5 * (expit(stretched.evidence - plain.evidence) - 0.55), 0, 1))
        best = stretched if trust else plain
    # Doubtful anisotropy is shrunk, not switched on or off, so that a few more samples cannot flip the model.
    shrunk = {name: trust * best.named[name] for name in best.family.stretches if trust < 1}
    final = replace(likelihood, unit_variance=True).mode(best.family, [best.named | shrunk], progress, shrunk)
    model = final.family.model(final.vector)
    warnings = fit_warnings(model, best.family.model(best.vector), evidence.layout, len(points))
    return Search(Fit(model.scaled(sill) if sill != 1 else model, warnings), centre, likelihood, tuple(modes))


def _pilot(evidence: Evidence, values: np.ndarray, progress: Progress) -> tuple[Likelihood, Mode]:
    """A first anisotropic fit. Neighbours are chosen again until they are near as that fit sees distance."""
    layout, family = evidence.layout, evidence.family
    metric = np.diag([1.0, 1.0, math.exp(family.priors.get("vertical", (0.0,))[0])])
    starts = [{"range": math.log(length), "nugget": -1.5} for length in (0.02, 0.06, 0.2, 0.5)]
    for attempt in range(3):
        likelihood = Likelihood(evidence.systems(metric, progress), values)
        mode = likelihood.mode(family, [*starts], progress)
        found = search_metric(family.model(mode.vector))
        used = np.ix_(layout.axes, layout.axes)
        if attempt == 2 or np.linalg.cond(found[used] @ np.linalg.inv(metric[used])) < 2:
            break
        metric, starts = found, [mode.named]
    return likelihood, mode


def _with_ties_imputed(
    likelihood: Likelihood, mode: Mode, intervals: np.ndarray, progress: Progress
) -> tuple[Likelihood, Mode]:
    """Stochastic EM (Celeux and Diebolt). Any fixed order of tied samples would be taken for nugget, or smoothness."""
    if (intervals[0] == intervals[1]).all():
        return likelihood, mode
    systems = likelihood.systems
    for turn in range(_IMPUTATIONS):
        trials = mode.family.trials(mode.vector[None])
        summary, (weights, variances) = likelihood.summary(trials, progress), systems.kriging(trials, progress)
        mean, variances = summary.mean[0], variances * summary.variance[0]
        drawn = imputed(likelihood.values - mean, intervals - mean, systems.neighbours, weights, variances, (turn,))
        likelihood = replace(likelihood, values=drawn + mean)
        mode = likelihood.mode(mode.family, [mode.named], progress)
    return likelihood, mode


def _single_modes(likelihood: Likelihood, pilot: Mode, progress: Progress) -> list[Mode]:
    def fit(family: Family) -> Mode:
        # A spherical's likelihood has many small peaks along its range, so that is scanned first.
        factors = np.linspace(-1.0, 0.4, 8) if family.shape == "spherical" else (0.0, -0.5)
        return likelihood.mode(family, [known | {"range": known["range"] + factor} for factor in factors], progress)

    known, families = pilot.named, [replace(pilot.family, shape="spherical")] * (not pilot.family.local)
    if pilot.family.anisotropic:
        families += [replace(family, anisotropic=False) for family in (pilot.family, *families)]
    return [pilot, *progress.map(fit, families)]


def _best(modes: list[Mode]) -> Mode:
    return max(modes, key=lambda mode: mode.evidence)


def _richer_modes(likelihood: Likelihood, singles: list[Mode], progress: Progress) -> list[Mode]:
    """Zonal structures on the best single one, and then a short structure within each that is promising."""

    def nested(single: Mode) -> Mode:
        known = single.named
        starts = [
            known | {"range": known["range"] + longer, "shortening": longer + shorter, "short share": share}
            for longer, shorter, share in ((0.4, 1.2, -1.0), (1.2, 0.3, 0.5), (0.3, 2.5, -1.8), (2.2, 0.3, 0.0))
        ]
        starts += [start | {"nugget": known["nugget"] - 1} for start in starts]
        return likelihood.mode(replace(single.family, nested=True), [*starts], progress)

    def zonal(family: Family) -> Mode:
        known = best.named
        starts = [
            known | {"zonal range": length, "range": known["range"] - shorter}
            for length in (-1.0, 0.0, 1.0)
            for shorter in (0.0, 0.5)
        ]
        return likelihood.mode(family, [*starts], progress)

    count, best = len(likelihood.values), _best(singles)
    layered = best.family.layout.layered
    families = [replace(best.family, zonal="layers")] * (best.family.anisotropic or layered)
    families += [replace(best.family, zonal="columns")] * layered
    zonals = progress.map(zonal, families) if count >= _FOR_ZONAL and not best.family.local else []
    promising = [mode for mode in zonals if mode.evidence > best.evidence]
    return zonals + (progress.map(nested, singles + promising) if count >= _FOR_NESTING else [])


def fit_warnings(model: VariogramModel, unbounded: VariogramModel, layout: Layout, count: int) -> tuple[str, ...]:
    """`unbounded` is the model whose sill was free."""
    if count < _FEW_SAMPLES:
        return (f"{count} samples are too few to fit a variogram. This one is mostly a guess: set it yourself.",)
    axes = rotation_matrix(model.angles)
    within = np.linalg.norm(axes[:, layout.axes], axis=1) > 0.5
    steps = np.where(np.abs(axes[:, 2]) > 0.7, layout.vertical_spacing, layout.spacing)
    if covariance(model, (axes * steps[:, None])[within]).max() < 0.15:
        return (NO_STRUCTURE,)
    level = within & (np.abs(axes[:, 2]) < 0.7) if layout.layered else within
    unbounded = unbounded.replace(structures=[each for each in unbounded.structures if math.inf not in each.ranges])
    if level.any() and covariance(unbounded, axes[level] * layout.span / 2).min() > 0.35:
        return (TREND,)
    return ()
