"""The correlations between a problem's variables and secondaries: measured, or given and checked."""

import itertools
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator
from scipy.special import ndtri

from geosimgui.base.correlation_matrix import nearest, smallest_eigenvalue
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.methods.base import Problem, Variable
from geosimgui.transforms.base import Identity
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.coregionalisation import Rows

_FEWEST_PAIRS = 5
_MOST_CELLS = 50_000


def _checked(rows: Rows) -> Rows:
    if not rows or any(len(row) != len(rows) for row in rows):
        raise ValueError("must be square, such as [[1, 0.5], [0.5, 1]].")
    matrix = np.array(rows)
    for faults, rule in (
        (np.abs(matrix) > 1, "correlations lie between -1 and 1"),
        (np.diag(np.diag(matrix) != 1), "the diagonal must hold ones"),
        (np.abs(matrix - matrix.T) > 1e-9, "the matrix must be symmetric"),
    ):
        for row, column in np.argwhere(faults):
            raise ValueError(f"row {row + 1}, column {column + 1} is {matrix[row, column]:g}, but {rule}.")
    return rows


Matrix = Annotated[Rows, AfterValidator(_checked)]


def grid_scores(values: np.ndarray) -> np.ndarray:
    """Normal scores of a secondary's cells. Equal values share their middle score, and gaps stay NaN.

    Ties take variance away, which is given back: a correlation is a slope only between scores of unit variance.
    A map of one value says nothing, and is all gaps.
    """
    scores, known = np.full(len(values), np.nan, np.float32), np.isfinite(values)
    _, which, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    if len(counts) > 1:
        levels = ndtri((np.cumsum(counts) - counts / 2) / counts.sum())
        if counts.max() > 1:
            levels -= np.average(levels, weights=counts)
            levels /= np.sqrt(np.average(levels**2, weights=counts))
        scores[known] = levels[which]
    return scores


def shared_samples(first: Variable, second: Variable) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the samples of two variables that lie at the same place, or else in the same cell."""
    places = [np.ascontiguousarray(each.samples.points + 0.0).view("V24").ravel() for each in (first, second)]
    _, own, other = np.intersect1d(places[0], places[1], return_indices=True)
    if len(own) >= _FEWEST_PAIRS:
        return own, other
    cells, own, other = np.intersect1d(first.data.cells, second.data.cells, return_indices=True)
    return first.data.samples[own[cells >= 0]], second.data.samples[other[cells >= 0]]


class Scores:
    """The Gaussian values of the variables at their samples, and then of the secondaries at the cells."""

    def __init__(self, problem: Problem, with_secondaries: bool, progress: Progress) -> None:
        self.problem, sources = problem, problem.secondary if with_secondaries else ()
        self.names = [each.name for each in problem.variables] + [source.name for source in sources]
        maps = progress.map(lambda source: grid_scores(problem.load(source)), sources, "Transforming secondaries")
        self.secondaries = np.array(maps, np.float32).reshape(len(sources), problem.space.cells)

    @property
    def has_samples(self) -> bool:
        return any(len(each.samples) for each in self.problem.variables)

    def at_samples(self, variable: Variable) -> np.ndarray:
        """(secondaries, samples), NaN outside the active cells."""
        cells = self.problem.space.locate(variable.samples.points)
        return np.where(cells >= 0, self.secondaries[:, cells], np.nan)

    def of_values(self, index: int, values: np.ndarray) -> np.ndarray:
        """A variable's values as ordinary normal scores, unless they are Gaussian already."""
        variable = self.problem.variables[index]
        if isinstance(variable.transform, Identity):
            return values - variable.transform.mean
        own = variable.transform if isinstance(variable.transform, NormalScore) else NormalScore(variable.samples)
        return np.interp(values, np.sort(variable.samples.values), np.sort(own.scores)).astype(np.float32)

    def shared_counts(self) -> np.ndarray:
        """The number of places behind each correlation, or 0 where they are too few to give one."""
        counts = np.zeros((len(self.names),) * 2, int)
        for row, column in itertools.combinations(range(len(counts)), 2):
            counts[row, column] = counts[column, row] = self.pairs(row, column).shape[1]
        return counts * (counts >= _FEWEST_PAIRS)

    def pairs(self, row: int, column: int) -> np.ndarray:
        """(3, n): the scores of two of the `names` wherever both are known, and those places' declustering weights."""
        variables = self.problem.variables
        if row > column:
            return self.pairs(column, row)[[1, 0, 2]]
        if row >= len(variables):
            both = self.secondaries[
                [row - len(variables), column - len(variables)], :: -(-self.secondaries.shape[1] // _MOST_CELLS) | 1
            ]
            both = np.vstack([both, np.ones(both.shape[1])])
        elif column >= len(variables):
            secondary = self.at_samples(variables[row])[column - len(variables)]
            both = np.array([variables[row].transform.scores, secondary, variables[row].samples.weights])
        else:
            own, other = shared_samples(variables[row], variables[column])
            first, second = variables[row], variables[column]
            weights = first.samples.weights[own] + second.samples.weights[other]
            both = np.array([first.transform.scores[own], second.transform.scores[other], weights])
        return both[:, np.isfinite(both).all(axis=0) & (both[2] > 0)]


@dataclass(frozen=True, eq=False)
class Correlations:
    asked: np.ndarray  # from the recipe, or else from the data
    used: np.ndarray  # the same, repaired if need be
    gaps: tuple[str, ...] = ()  # warnings of what could not be measured

    @classmethod
    def of(cls, asked: np.ndarray, gaps: tuple[str, ...] = ()) -> "Correlations":
        return cls(asked, asked if smallest_eigenvalue(asked) > 1e-9 else nearest(asked, floor=1e-3), gaps)

    @property
    def repairs(self) -> tuple[str, ...]:
        return (
            f"These correlations cannot all hold at once (smallest eigenvalue {smallest_eigenvalue(self.asked):.3f}). "
            f"The nearest that can are used, which differ by up to {np.abs(self.used - self.asked).max():.3f}.",
        ) * (self.used is not self.asked)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.gaps + self.repairs


def correlations(scores: Scores, given: Rows | None, progress: Progress) -> Correlations:
    """`given` may cover the variables alone, or the secondaries too."""
    names = scores.names
    primaries = len(scores.problem.variables)
    known = len(given or ())
    if given and known not in (primaries, len(names)):
        raise InputError(f"has {known} rows, and should have one for each of: {', '.join(names)}.", "correlation")
    matrix, unmeasured = np.eye(len(names)), []
    matrix[:known, :known] = given or 0
    for row, column in itertools.combinations(range(len(names)), 2):
        if column >= known:
            progress.check()
            pairs = scores.pairs(row, column)
            if pairs.shape[1] >= _FEWEST_PAIRS and np.ptp(pairs[:2], axis=1).all():
                products = np.cov(pairs[:2], aweights=pairs[2])
                matrix[row, column] = matrix[column, row] = np.clip(
                    products[0, 1] / np.sqrt(products.diagonal().prod()), -1, 1
                )
            else:
                unmeasured.append(f"{names[row]} and {names[column]}")
    gap = f"Too few shared places to measure a correlation, which is taken as 0: {'; '.join(unmeasured[:5])}."
    return Correlations.of(matrix, (gap,) * bool(unmeasured))


def measure_correlation(fields: list[np.ndarray]) -> np.ndarray:
    """Each realization's matrix of correlations between its Gaussian fields."""
    some = np.stack([field[:, :: -(-field.shape[1] // _MOST_CELLS) | 1] for field in fields], axis=1)
    some -= some.mean(axis=2, keepdims=True)
    products = some @ some.swapaxes(1, 2)
    deviations = np.sqrt(np.maximum(np.einsum("rii->ri", products), 1e-30))
    return products / (deviations[:, :, None] * deviations[:, None])
