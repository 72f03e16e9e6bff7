"""The trend in a variable's mean: smoothed from the samples, a polynomial, or read from a file."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geosimgui.base.errors import InputError, under
from geosimgui.base.progress import chunks
from geosimgui.base.samples import Samples
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridLoader
from geosimgui.space.lattice import Lattice
from geosimgui.space.space import Space
from geosimgui.transforms.local_weights import LocalWeights
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.open_tails import Bounds
from geosimgui.transforms.reference import reference_scores
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.trend_settings import TrendSettings


@dataclass(frozen=True, eq=False)
class TransformInput:
    samples: Samples
    space: Space
    scores: ScoreSettings
    trend: TrendSettings
    load: GridLoader
    bounds: Bounds | None = None  # given where the histogram is uncertain, and its tails pass the samples
    mean: float = 0.0
    reference: Samples | None = None

    @property
    def grid(self) -> Grid:
        return self.space.grid

    def normal_score(self, samples: Samples) -> NormalScore:
        with under("scores"):
            if self.reference is not None:
                return reference_scores(self.reference, samples, self.scores)
            return NormalScore(samples, self.scores, self.bounds)

    def of_residuals(self, residuals: Samples) -> NormalScore:
        """The bounds and tails of the values say nothing about their residuals."""
        return NormalScore(residuals, ScoreSettings(ties=self.scores.ties), self.bounds and Bounds())


@dataclass(eq=False)
class Trend:
    at: Callable[[np.ndarray], np.ndarray]  # given (n, 3) points
    _fill_grid: Callable[[], np.ndarray]
    notes: tuple[str, ...] = ()

    @cached_property
    def on_grid(self) -> np.ndarray:
        return self._fill_grid()


def polynomial_terms(points: np.ndarray, grid: Grid, degree: int) -> np.ndarray:
    """(n, terms), in coordinates that run from -0.5 to 0.5 across the grid, which keeps the systems well scaled."""
    along = ((grid.fractional_indices(points) + 0.5) / grid.count - 0.5)[:, list(grid.axes)].T
    factors = [each for order in range(degree + 1) for each in itertools.combinations_with_replacement(along, order)]
    return np.column_stack([np.prod([np.ones(len(points)), *each], axis=0) for each in factors])


def fit_trend(given: TransformInput) -> Trend:
    samples, grid, settings = given.samples, given.grid, given.trend
    if settings.source == "grid":
        return _from_file(given)
    if settings.source == "smooth":
        weights = LocalWeights(samples, grid, settings)
        lattice = Lattice(grid, weights.reach)
        return Trend(
            lambda points: weights.moments(points)[0],
            lambda: lattice.spread(weights.moments(lattice.points())[0]),
            weights.notes,
        )
    roots = np.sqrt(samples.weights)
    terms = polynomial_terms(samples.points, grid, settings.degree) * roots[:, None]
    coefficients = np.linalg.lstsq(terms, samples.values * roots)[0]

    def at(points: np.ndarray) -> np.ndarray:
        return polynomial_terms(points, grid, settings.degree) @ coefficients

    parts = chunks(grid.cells, 500_000)
    return Trend(at, lambda: np.concatenate([at(grid.points(np.arange(part.start, part.stop))) for part in parts]))


def _from_file(given: TransformInput) -> Trend:
    grid, source = given.grid, given.trend.grid
    if source is None:
        raise InputError("the trend is to come from a grid, and none is given. Import one.", "trend.source")
    with under("trend.grid"):
        given_values = given.load(source)
        if (gaps := np.isnan(given_values)).all():
            raise InputError("it has no value in the domain. Choose another file, or another column.")
    values = given.space.filled(given_values).reshape(grid.shape)

    def at(points: np.ndarray) -> np.ndarray:
        nearest = np.clip(np.floor(grid.fractional_indices(points) + 0.5 + 1e-7), 0, np.subtract(grid.count, 1))
        return values[tuple(nearest.astype(int).T[::-1])]

    notes = (f"Cells with no value in the trend's file, which take the nearest one: {gaps.sum():,}.",) * bool(
        gaps.any()
    )
    return Trend(at, values.ravel, notes)
