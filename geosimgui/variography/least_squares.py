"""Fitting a variogram model by weighted least squares, taking on anisotropy and nesting only where they pay."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from geosimgui.base.progress import Progress
from geosimgui.space.layout import Layout, significant
from geosimgui.variography.covariance import correlation
from geosimgui.variography.directed.axes import LocalAxes, is_section, reference_angles
from geosimgui.variography.experimental import Direction, Experimental, experimental_variograms
from geosimgui.variography.lag_proposals import propose_directions
from geosimgui.variography.model import STRUCTURE_TYPES, Structure, StructureType, VariogramModel, rotation_matrix

Angles = tuple[float, float, float]
Link = Callable[[np.ndarray], np.ndarray]  # from a model's standardised variogram to the one that was measured

_MOST_SAMPLES = 20_000
_FEWEST_SAMPLES = 8
# The share of the misfit that a richer model may keep and still be preferred.
_WORTH_ANISOTROPY, _WORTH_NESTING = 0.8, 0.7
_HANDICAPS: dict[StructureType, float] = {"spherical": 1.0, "exponential": 1.1, "gaussian": 1.4}
_ZONAL = 30.0  # times the longest lag
NO_STRUCTURE = (
    "The fit found no spatial structure: near samples differ as much as far ones. Realizations will look "
    "like noise. Check the coordinates, or set a range from what you know of the geology."
)
TREND = "The variogram does not level off within the field, which suggests a trend."


@dataclass(frozen=True)
class Fit:
    model: VariogramModel
    warnings: tuple[str, ...] = ()


def guessed_fit(points: np.ndarray, sill: float) -> Fit:
    structure = Structure(type="spherical", sill=sill, ranges=(significant(Layout.of(points).span / 3),) * 3)
    warning = "There are too few differing samples to fit a variogram. This one is a guess: set it yourself."
    return Fit(VariogramModel(structures=(structure,)), (warning,))


def fit_variogram(
    points: np.ndarray, values: np.ndarray, sill: float, progress: Progress, local: LocalAxes | None = None
) -> Fit:
    """A model of the given total sill for scattered values. Under `local` axes it is a local one."""
    if len(points) > _MOST_SAMPLES:
        chosen = np.random.default_rng(0).permutation(len(points))[:_MOST_SAMPLES]
        points, values = points[chosen], values[chosen]
    curves = experimental_variograms(points, values, fitting_directions(points), progress, local=local)
    return fit_scattered(
        points, [replace(curve, gamma=curve.gamma / sill) for curve in curves], sill, progress, local=local
    )


def fit_scattered(
    points: np.ndarray,
    curves: Sequence[Experimental],
    sill: float,
    progress: Progress,
    links: Sequence[Link] = (),
    local: LocalAxes | None = None,
) -> Fit:
    """A model for standardised variograms that were measured at `points` along the `fitting_directions`."""
    layout = Layout.of(points)
    if len(points) < _FEWEST_SAMPLES or sum(np.count_nonzero(curve.gamma) for curve in curves) < 3:
        return guessed_fit(points, sill)
    if local is not None and local.gives_major:
        axes = [0, 2] if is_section(local.grid) else list(range(len(local.grid.axes)))
        model = CurveFitter(curves, links).along(reference_angles(local.grid), axes, progress)
    else:
        model = CurveFitter(curves, links).best(layout, progress)
    nearest = min(curve.distance[0] for curve in curves if len(curve.distance))
    reach = max(max(structure.ranges) for structure in model.structures)
    warnings = []
    if model.nugget > 0.8 or reach < 1.5 * max(nearest, layout.vertical_spacing):
        warnings.append(NO_STRUCTURE)
    elif min(model.structures[-1].ranges[:2]) > 1.5 * layout.span:
        warnings.append(TREND)
    return Fit(model.scaled(sill) if sill != 1 else model, tuple(warnings))


def fitting_directions(points: np.ndarray) -> list[Direction]:
    """A fan of directions that sees any anisotropy the samples can show."""
    layout, proposed = Layout.of(points), propose_directions(points)
    pooled = proposed[0]
    if len(layout.axes) < 2:
        return [pooled]
    fan = range(0, 180, 30 if len(points) > 100 else 45)
    if len(layout.axes) == 2 and not layout.layered and 2 in layout.axes:
        section = 90.0 if 0 in layout.axes else 0.0
        return [replace(pooled, azimuth=section, dip=90.0 - angle, dip_tolerance=22.5) for angle in fan]
    level = replace(pooled, azimuth_tolerance=22.5, dip_tolerance=22.5)
    directions = [replace(level, azimuth=float(angle)) for angle in fan] if layout.extent[:2].all() else [pooled]
    if len(layout.axes) == 3 and not layout.layered:
        directions += [replace(level, azimuth=float(angle), dip=45.0) for angle in range(0, 360, 90)]
    return directions + [direction for direction in proposed if abs(direction.dip) > 45]


@dataclass(frozen=True)
class _Trial:
    """A model of unit sill. `values` are the nugget, three angles, the first structure's share, and log ranges."""

    types: tuple[StructureType, ...]
    values: np.ndarray
    misfit: float = math.inf


class CurveFitter:
    def __init__(self, curves: Sequence[Experimental], links: Sequence[Link] = ()) -> None:
        self._gamma = np.concatenate([curve.gamma for curve in curves])
        self._lags = np.concatenate([curve.distance[:, None, None] * _spread(curve.direction) for curve in curves])
        ends = np.cumsum([0, *(len(curve.gamma) for curve in curves)])
        self._links = list(zip(map(slice, ends, ends[1:]), links, strict=False))
        # Short lags decide a simulation's texture. Roots of the totals keep the many pairs down a hole from
        # drowning out the horizontal directions.
        weights = [curve.pairs / np.maximum(curve.distance / curve.direction.lag, 0.7) ** 1.5 for curve in curves]
        self._weights = np.sqrt(np.concatenate([each / (each.sum() ** 0.75 or 1.0) for each in weights]))
        self._weights /= np.linalg.norm(self._weights)
        distances = np.concatenate([curve.distance for curve in curves])
        self._shortest = math.log(distances.min() / 2)
        self._longest = math.log(_ZONAL * distances.max())

    def _residuals(self, types: tuple[StructureType, ...], values: np.ndarray) -> np.ndarray:
        along = (self._lags.reshape(-1, 3) @ rotation_matrix(tuple(values[1:4])).T) ** 2
        total = np.zeros(len(along))
        for kind, share, logs in zip(types, (values[4], 1 - values[4]), values[5:].reshape(2, 3), strict=False):
            total += share * correlation(STRUCTURE_TYPES.index(kind), np.sqrt(along @ np.exp(-2 * logs)), 1.5)
        gamma = 1 - (1 - values[0]) * total.reshape(len(self._gamma), -1).mean(axis=1)
        for part, link in self._links:
            gamma[part] = link(gamma[part])
        return (gamma - self._gamma) * self._weights

    def _refine(self, types: tuple[StructureType, ...], start: np.ndarray, groups: list[list[int]]) -> _Trial:
        """Each group of values moves as one; the rest stay."""
        low = np.array([0, -720, -90, -90, 0.05, *[self._shortest] * 6])
        high = np.array([0.99, 720, 90, 90, 0.95, *[self._longest] * 6])
        leads = [group[0] for group in groups]

        def expand(free: np.ndarray) -> np.ndarray:
            values = start.copy()
            for group, value in zip(groups, free, strict=True):
                values[group] = value
            return values

        solution = least_squares(
            lambda free: self._residuals(types, expand(free)),
            np.clip(start[leads], low[leads] + 1e-3, high[leads] - 1e-3),
            bounds=(low[leads], high[leads]),
            x_scale=np.array([0.3, 45, 45, 45, 0.3, *[1] * 6])[leads],
            ftol=1e-4,
            max_nfev=40,
        )
        return _Trial(types, expand(solution.x), 2 * solution.cost)

    def _single(self, starts: list[Angles], turns: list[int], axes: list[list[int]], progress: Progress) -> _Trial:
        groups = [[0], *([1 + turn] for turn in turns), *([5 + axis for axis in group] for group in axes)]
        typical = self._longest - math.log(_ZONAL) - np.array([0.7, 2.0])
        trials: list[tuple[float, int, _Trial]] = []
        for kind, handicap in _HANDICAPS.items():
            for angles, log in zip(starts * 2, np.repeat(typical, len(starts)), strict=True):
                progress.check()
                start = np.array([0.2, *angles, 1.0, *(log - np.array([0, 0.4, 0.8] * 2) * (len(axes) > 1))])
                trial = self._refine((kind,), start, groups)
                trials.append((trial.misfit * handicap, len(trials), trial))
        return min(trials)[2]

    def _nested(self, single: _Trial, axes: list[list[int]]) -> _Trial:
        start = np.array([*single.values[:4], 0.5, *(single.values[5:8] - 0.7), *(single.values[5:8] + 0.5)])
        groups = [[0], [4], *([first + axis for axis in group] for first in (5, 8) for group in axes)]
        first: StructureType = "gaussian" if single.types == ("gaussian",) else "spherical"
        return self._refine((first, "spherical"), start, groups)

    def best(self, layout: Layout, progress: Progress) -> VariogramModel:
        """The simplest model of unit sill that fits about as well as any."""
        axes = [[0, 1], [2]] if layout.layered else [[0, 1, 2]]
        best = self._single([(0.0, 0.0, 0.0)], [], axes, progress)
        for starts, turns, free_axes in _anisotropies(layout):
            trial = self._single(starts, turns, free_axes, progress)
            if trial.misfit < _WORTH_ANISOTROPY * best.misfit:
                best, axes = trial, free_axes
        nested = self._nested(best, axes)
        return self._model(nested if nested.misfit < _WORTH_NESTING * best.misfit else best, major_first=True)

    def along(self, angles: Angles, axes: list[int], progress: Progress) -> VariogramModel:
        """A model of unit sill with the given angles, whose principal `axes` (0 is the major) the curves follow."""
        groups = [[axes[0], *(axis for axis in range(3) if axis not in axes)], *([axis] for axis in axes[1:])]
        single = self._single([angles], [], groups, progress)
        nested = self._nested(single, groups)
        return self._model(nested if nested.misfit < _WORTH_NESTING * single.misfit else single, major_first=False)

    def _model(self, trial: _Trial, major_first: bool) -> VariogramModel:
        nugget = round(float(trial.values[0]), 2)
        (azimuth, dip, roll) = trial.values[1:4].round().tolist()
        logs = trial.values[5:].reshape(2, 3)[: len(trial.types)]
        if major_first and dip == roll == 0 and logs[-1, 1] > logs[-1, 0]:
            logs, azimuth = logs[:, [1, 0, 2]], azimuth + 90
        elif major_first and dip and not roll and logs[-1, 2] > logs[-1, 0]:
            logs, dip = logs[:, [2, 0, 0]], dip - math.copysign(90, dip)
        ranges = np.where((logs > self._longest - 0.5) & (logs > logs.min(axis=1)[:, None] + 1), np.inf, np.exp(logs))
        first = max(round((1 - nugget) * float(trial.values[4]), 3), 0.001)
        angles = (azimuth % (360 if dip or roll else 180), dip + 0.0, roll + 0.0)
        structures = [
            Structure.parse({"type": kind, "sill": sill, "ranges": [significant(r, 3) for r in row], "angles": angles})
            for kind, sill, row in zip(trial.types, (first, round(1 - nugget - first, 3)), ranges, strict=False)
            if sill > 0
        ]
        return VariogramModel(nugget=nugget, structures=tuple(structures))


def _anisotropies(layout: Layout) -> list[tuple[list[Angles], list[int], list[list[int]]]]:
    """Richer and richer shapes to try: starting angles, the angles that turn, and the ranges that move together."""
    fan = (0.0, 60.0, 120.0)
    if layout.axes == (0, 1):
        return [([(angle, 0.0, 0.0) for angle in fan], [0], [[0], [1, 2]])]
    if len(layout.axes) == 2 and not layout.layered:
        return [([(90.0 if 0 in layout.axes else 0.0, angle - 60, 0.0) for angle in fan], [1], [[0], [2, 1]])]
    if len(layout.axes) < 3:
        return []
    starts: list[Angles] = [(angle, 0.0, 0.0) for angle in fan]
    return [(starts, turns, [[0], [1], [2]]) for turns in ([[0]] if layout.layered else [[0], [0, 1, 2]])]


def _spread(direction: Direction) -> np.ndarray:
    """Three unit vectors across a direction's tolerance, over which the model is averaged as the pairs are."""
    if direction.azimuth_tolerance >= 90 and direction.dip_tolerance < 45 and direction.vertical_band == math.inf:
        dips = direction.dip + np.array([-2, 0, 2]) / 3 * direction.dip_tolerance  # the fan of a vertical section
        return np.array([rotation_matrix((direction.azimuth, dip, 0.0))[0] for dip in dips])
    if abs(direction.dip) > 89 or direction.azimuth_tolerance >= 90:
        return np.tile(direction.vector, (3, 1))
    turns = np.array([-2, 0, 2]) / 3 * direction.azimuth_tolerance
    return np.array([rotation_matrix((direction.azimuth + turn, direction.dip, 0.0))[0] for turn in turns])
