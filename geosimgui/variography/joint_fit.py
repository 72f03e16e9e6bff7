"""Fitting a coregionalisation by penalised likelihood, and drawing the others that the data allow.

Each matrix of sills is the square of a symmetric one, whose entries are free: every trial is a valid model.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.spatial import KDTree

from geosimgui.base.progress import Progress
from geosimgui.variography.coregionalisation import Coregionalisation, matrix_root, standardised, unit_models
from geosimgui.variography.joint_likelihood import JointLikelihood
from geosimgui.variography.joint_neighbours import Stacked
from geosimgui.variography.matching import couplings, curves, distinct_shapes, matched, probe_lags, shares_on
from geosimgui.variography.model import Structure, VariogramModel
from geosimgui.variography.neighbours import search_metric

_ENTRIES, _LEAST_ENTRIES, _PATCH = 4000, 500, 16  # data that a fit uses: in all, of one variable, and in a patch
_MOST_SHAPES, _ALIKE = 3, 0.6  # and the log of the ratio of two variograms, within which one shape stands for both
_ROOT_PRIOR, _RANGE_PRIOR, _AXIS_PRIOR = 0.25, 0.6, 0.2  # standard deviations
_CORRELATION_PRIOR = 1.0  # of each structure's correlation about the total one, in Fisher's z
_HELD = 0.01  # the deviation of what is given, which is made exact afterwards
_LEAST_NUGGET, _NEGLIGIBLE = 1e-5, 0.01
_MAP_NOISE = 0.005  # of its sill, which keeps cokriging from magnifying the faintest texture of a map
_DIFFERENCE, _MOST_STEPS = 1e-4, 60
_STAGE = "Fitting the coregionalisation"


class Evidence(NamedTuple):
    """One variable's data, and its own model."""

    name: str
    points: np.ndarray
    values: np.ndarray
    model: VariogramModel
    given: bool  # whether that model is to be kept
    errors: np.ndarray | None = None  # the variances of measurement
    gridded: bool = False  # such variables come last


def spread_and_patches(points: np.ndarray, count: int) -> np.ndarray:
    """The indices of about so many points: half over the whole field, and half in patches for the short lags."""
    if len(points) <= count:
        return np.arange(len(points))
    shuffled = np.random.default_rng(0).permutation(len(points))
    patches = KDTree(points, balanced_tree=False).query(points[shuffled[: count // 2 // _PATCH + 1]], _PATCH)[1]
    return np.union1d(shuffled[: count // 2], patches[patches < len(points)])


def _thinned(variables: Sequence[Evidence], order: Sequence[int], metric: np.ndarray) -> list[np.ndarray]:
    """Sparsest variable first. A dense one keeps the data beside the sparser ones', which tell the cross sills."""
    chosen, anchors, room = dict[int, np.ndarray](), np.empty((0, 3)), _ENTRIES
    for done, index in enumerate(order[::-1]):
        seen, most = variables[index].points @ metric.T, max(room // (len(order) - done), _LEAST_ENTRIES)
        beside = np.empty(0, int)
        if len(seen) > most and len(anchors):
            near = int(np.clip(0.75 * most // len(anchors), 1, 9))
            beside = np.unique(KDTree(seen, balanced_tree=False).query(anchors[:most], near)[1])
        chosen[index] = np.union1d(beside, spread_and_patches(seen, max(most - len(beside), most // 8)))
        room -= len(chosen[index])
        shuffled = np.random.default_rng(0).permutation(seen[chosen[index]])
        anchors = np.vstack([anchors, shuffled]) if len(anchors) < most // 2 else anchors
    return [chosen[index] for index in range(len(variables))]


def _shapes(variables: Sequence[Evidence], axes: Sequence[int]) -> tuple[list[Structure], int]:
    """Those of the given models, and how many they are; then those of the fitted ones that add something."""
    shapes = distinct_shapes([each.model for each in variables if each.given])
    held, fitted = len(shapes), [each for each in variables if not each.given]
    offers = [
        (part.sill / each.model.sill * math.sqrt(min(len(each.values), 1000)), each.name, part.replace(sill=1.0))
        for each in fitted
        for part in each.model.structures
        if part.sill > 0.03 * each.model.sill
    ]
    for _, _, offer in sorted(offers, key=lambda each: (-each[0], each[1])):
        *others, own = np.log(0.01 + curves(unit_models([*shapes, offer])[1:], probe_lags([*shapes, offer], axes)))
        room = len(shapes) < max(_MOST_SHAPES, held + 1) + (math.inf in offer.ranges)
        if room and all(np.abs(other - own).max() > _ALIKE for other in others):
            shapes.append(offer)
    if len(shapes) == 1 and sum(len(each.values) for each in fitted) >= 100:  # or all ranges would have to be equal
        shapes.append(shapes[0].replace(ranges=np.divide(shapes[0].ranges, 3)))
    return shapes, held


@dataclass(frozen=True, eq=False)
class _Parameters:
    """A vector of the roots' upper triangles, the means, and logs of factors on the ranges."""

    shapes: Sequence[Structure]
    size: int
    moves: np.ndarray  # (moves, structures, 3): what each of the last does to each range's logarithm
    deviations: np.ndarray

    @classmethod
    def of(cls, shapes: Sequence[Structure], size: int, held: int) -> "_Parameters":
        """Ranges that are equal stay equal."""
        moves, deviations = [], [_ROOT_PRIOR] * ((len(shapes) + 1) * size * (size + 1) // 2) + [1.0] * size
        for index, shape in list(enumerate(shapes))[held:]:
            lengths = sorted(set(shape.ranges) - {math.inf})
            apart = [np.equal(shape.ranges, length) for length in lengths[1:]]
            moves += [np.outer(np.arange(len(shapes)) == index, axes) for axes in (np.ones(3), *apart)]
            deviations += [_RANGE_PRIOR] + [_AXIS_PRIOR] * len(apart)
        return cls(shapes, size, np.reshape(moves, (len(moves), len(shapes), 3)) * 1.0, np.array(deviations))

    def vector(self, sills: np.ndarray) -> np.ndarray:
        roots = matrix_root(sills)[:, *np.triu_indices(self.size)]
        return np.r_[roots.ravel(), np.zeros(self.size + len(self.moves))]

    def split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The roots, the means, and the (structures, 3) logs."""
        last = len(vector) - len(self.moves)
        roots, (rows, columns) = np.empty((len(self.shapes) + 1, self.size, self.size)), np.triu_indices(self.size)
        roots[:, rows, columns] = roots[:, columns, rows] = vector[: last - self.size].reshape(len(roots), -1)
        return roots, vector[last - self.size : last], np.tensordot(np.clip(vector[last:], -6, 6), self.moves, 1)

    def sills(self, vector: np.ndarray) -> np.ndarray:
        roots = self.split(vector)[0]
        sills = roots @ roots
        sills[0] += _LEAST_NUGGET * np.eye(self.size)
        return sills

    def strains(self, vector: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """The prior, as standard deviates: each parameter is near the centre, and each correlation near the total's."""
        sills = self.sills(vector)
        own = np.sqrt(np.einsum("sii->si", sills) + 1e-3)
        gaps = np.arctanh(0.99 * sills / own[:, :, None] / own[:, None]) - np.arctanh(
            0.99 * standardised(sills.sum(axis=0))
        )
        return np.r_[
            gaps[:, *np.triu_indices(self.size, 1)].ravel() / _CORRELATION_PRIOR, (vector - centre) / self.deviations
        ]

    def model(self, vector: np.ndarray) -> Coregionalisation:
        factors = np.exp(self.split(vector)[2])
        shapes = [each.replace(ranges=each.ranges * row) for each, row in zip(self.shapes, factors, strict=True)]
        return Coregionalisation.of(shapes, self.sills(vector))


class _Trials:
    """The likelihood of the variables' standardised data, by a vector of parameters."""

    def __init__(self, variables: Sequence[Evidence], parameters: _Parameters, progress: Progress) -> None:
        self._parameters, metric = (
            parameters,
            search_metric(*(each.model.scaled(1 / each.model.sill) for each in variables)),
        )
        order = sorted(range(len(variables)), key=lambda index: (-len(variables[index].values), variables[index].name))
        kept = list(zip(variables, _thinned(variables, order, metric), strict=True))
        values = [
            (each.values[rows] - each.values.sum() / max(len(each.values), 1)) / each.model.sill**0.5
            for each, rows in kept
        ]
        errors = [None if each.errors is None else each.errors[rows] / each.model.sill for each, rows in kept]
        data = Stacked.of([each.points[rows] for each, rows in kept], errors)
        self._likelihood = JointLikelihood(data, np.concatenate(values), metric, order, progress)
        self._squares = self._likelihood.squares(parameters.shapes)

    def misfit(self, vector: np.ndarray, progress: Progress) -> tuple[float, np.ndarray]:
        """And its gradient."""
        parameters = self._parameters
        roots, means, logs = parameters.split(vector)
        squares = self._squares * np.exp(-2 * logs)[:, None]
        slopes = self._likelihood.slopes(parameters.shapes, squares, parameters.sills(vector), means, progress)
        of_roots = (slopes.sills @ roots + roots @ slopes.sills) * (2 - np.eye(parameters.size))
        of_moves = np.tensordot(parameters.moves, slopes.stretches, 2)
        return slopes.misfit, np.r_[of_roots[:, *np.triu_indices(parameters.size)].ravel(), slopes.means, of_moves]

    def information(self, vector: np.ndarray, progress: Progress) -> np.ndarray:
        """Fisher's, from the slopes of the errors and the variances."""
        parameters = self._parameters

        def table_at(trial: np.ndarray) -> np.ndarray:
            lengths = np.einsum("spa,sa->sp", self._squares, np.exp(-2 * parameters.split(trial)[2]))
            return self._likelihood.table(parameters.shapes, np.sqrt(lengths))

        def terms(trial: np.ndarray) -> np.ndarray:
            moved = (parameters.split(trial)[2] != parameters.split(vector)[2]).any()
            sills, means = parameters.sills(trial), parameters.split(trial)[1]
            return self._likelihood.terms(table_at(trial) if moved else table, sills, means, progress)

        table = table_at(vector)
        errors, variances = terms(vector)
        nudged = np.array(progress.map(terms, list(vector + _DIFFERENCE * np.eye(len(vector))), _STAGE))
        slopes = np.hstack([(nudged[:, 0] - errors) / np.sqrt(variances), np.log(nudged[:, 1] / variances) / 2**0.5])
        return slopes @ slopes.T / _DIFFERENCE**2


def _slopes(strains: Callable[[np.ndarray], np.ndarray], vector: np.ndarray) -> np.ndarray:
    return (np.array(list(map(strains, vector + 1e-7 * np.eye(len(vector))))) - strains(vector)) / 1e-7


def _start(
    variables: Sequence[Evidence], shapes: list[Structure], target: np.ndarray, axes: Sequence[int]
) -> np.ndarray:
    """The prior's centre: the variables' own models, drawn towards one that they all share."""
    even = np.full((len(shapes) + 1, 1, 1), 1 / (len(shapes) + 1)) * target
    own = matched(shapes, even, [each.model.scaled(1 / each.model.sill) for each in variables], target, axes).sills
    trust = np.array([math.sqrt(min(len(each.values), 1000) + 1000 * each.given) for each in variables])
    shares = np.einsum("sii,i->s", own, trust / trust.sum())
    return 0.4 * own + 0.55 * shares[:, None, None] * target + 0.05 * even


def _uncoupled(model: Coregionalisation, variables: Sequence[Evidence]) -> Coregionalisation:
    allowed = couplings(model.sills, sum(each.gridded for each in variables))
    return Coregionalisation.of(model.shapes, model.sills * allowed)


def fit_coregionalisation(
    variables: Sequence[Evidence], target: np.ndarray, counts: np.ndarray, axes: Sequence[int], progress: Progress
) -> Coregionalisation:
    """Each variable keeps its model's sill. The correlations lean to `target`, as if measured at `counts` places."""
    shapes, held = _shapes(variables, axes)
    parameters, rows = _Parameters.of(shapes, len(variables), held), np.arange(len(variables))
    trials, centre = (
        _Trials(variables, parameters, progress),
        parameters.vector(_start(variables, shapes, target, axes)),
    )
    firmness = np.minimum(np.sqrt(counts) / np.maximum(1 - target**2, 1e-3), 1 / _HELD)
    firmness[rows, rows] = 1 / _HELD
    given = [row for row, each in enumerate(variables) if each.given]
    shares = np.reshape([shares_on(shapes, variables[row].model) for row in given], (len(given), len(shapes) + 1))

    def strains(vector: np.ndarray) -> np.ndarray:
        sills = parameters.sills(vector)
        of_total = (firmness * (sills.sum(axis=0) - target))[np.triu_indices(len(rows))]
        of_given = (sills[:, given, given].T - shares).ravel() / (3 * _HELD)
        return np.r_[of_total, of_given, parameters.strains(vector, centre)]

    # In units of the information at the start, the misfit is nearly round, and few steps are needed.
    stiffness = _slopes(strains, centre)
    lower = np.linalg.cholesky(trials.information(centre, progress) + stiffness @ stiffness.T)
    steps, calls = solve_triangular(lower, np.eye(len(centre)), lower=True), iter(range(10**6))

    def objective(place: np.ndarray) -> tuple[float, np.ndarray]:
        progress.report(_STAGE, min(next(calls) / _MOST_STEPS, 1.0))
        vector = centre + place @ steps
        (misfit, gradient), strain = trials.misfit(vector, progress), strains(vector)
        return misfit + strain @ strain / 2, steps @ (gradient + _slopes(strains, vector) @ strain)

    options = {
        "maxiter": _MOST_STEPS,
        "gtol": 0.03,
        "ftol": 0.005 / max(abs(objective(0 * centre)[0]), 1.0),
        "maxcor": 30,
    }
    found = parameters.model(
        centre + minimize(objective, 0 * centre, jac=True, method="L-BFGS-B", options=options).x @ steps
    )
    order = sorted(range(len(shapes)), key=lambda index: np.median(found.shapes[index].ranges))
    used = [index for index in order if index < held or np.diag(found.sills[index + 1]).max() > _NEGLIGIBLE]
    found = Coregionalisation.of([found.shapes[index] for index in used], found.sills[[0, *np.add(used, 1)]])
    found = found.with_own_noise(_MAP_NOISE * np.array([each.gridded for each in variables]))
    found = _uncoupled(found.scaled(1 / np.diag(found.total)), variables)
    directs = [
        each.model if each.given else found.direct(row).scaled(each.model.sill) for row, each in enumerate(variables)
    ]
    if given:
        return matched(
            found.shapes, found.sills, directs, found.correlation, axes, gridded=sum(each.gridded for each in variables)
        )
    return found.scaled(np.array([each.model.sill for each in variables])).rounded()


def draw_coregionalisations(
    variables: Sequence[Evidence], model: Coregionalisation, count: int, progress: Progress
) -> list[Coregionalisation]:
    """About `model`, with the doubt that these data leave (Laplace's method). Each draw has its mirror image."""
    parameters, sills = _Parameters.of(model.shapes, model.size, 0), np.diag(model.total)
    centre = parameters.vector(model.scaled(1 / sills).sills)
    own = [each._replace(model=model.direct(row)) for row, each in enumerate(variables)]
    information = _Trials(own, parameters, progress).information(centre, progress)
    stiffness = _slopes(lambda vector: parameters.strains(vector, centre), centre)
    lower = np.linalg.cholesky(information + stiffness @ stiffness.T)
    noise = np.random.default_rng(0).standard_normal((len(centre), count // 2))
    changes = solve_triangular(lower.T, noise).T
    drawn = [parameters.model(centre + change) for change in (*changes, *-changes)]
    # Squares are larger on average than the square of the average. This puts each matrix's mean back on the model's.
    back = parameters.split(centre)[0] @ matrix_root(np.mean([each.sills for each in drawn], axis=0), -0.5)
    centred = (Coregionalisation.of(each.shapes, back @ each.sills @ back.swapaxes(1, 2)) for each in drawn)
    return [_uncoupled(each, variables).scaled(sills) for each in centred]
