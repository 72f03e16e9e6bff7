"""Where to sample next: the places or holes that most reduce the doubt in a sum over cells, or in a map of zones.

Given the samples, the Gaussian values of the cells are jointly Gaussian, and what new samples would explain of them
does not depend on what those turn out to be. What a cell adds to an answer is a function of its Gaussian value, which
the realizations give. Its Hermite expansion turns covariances of Gaussian values into those of the answer (Mehler's
formula). Places are chosen one at a time by the first term, and their gain is worked out with all the terms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.special import ndtri, owens_t

from geosimgui.base.progress import Progress
from geosimgui.space.space import Space
from geosimgui.variography.covariance import covariance_matrix
from geosimgui.variography.model import VariogramModel

TARGETS = 1200  # cells that stand for the domain
MOST_SAMPLES = 2500  # of more, those nearest to the targets condition
_HOLES, _DOWN_HOLE = 250, 8
_TERMS = 8
_JITTER = 1e-6


@dataclass(frozen=True, eq=False)
class Proposal:
    points: np.ndarray  # (n, samples in each, 3), the best first
    left: np.ndarray  # (n + 1,) the doubt that is expected to remain after 0, 1, … n of them


def candidate_rows(space: Space, targets: np.ndarray) -> np.ndarray:
    """(candidates, samples in each): single cells, or on a 3-D grid vertical holes through the domain."""
    grid = space.grid
    if len(grid.axes) < 3:
        return targets[:, None]
    plan = grid.count[0] * grid.count[1]
    inside = space.inside().reshape(-1, plan)
    columns = np.flatnonzero(inside.any(axis=0))
    edges = np.linspace(0, len(columns), min(_HOLES, len(columns)) + 1).astype(int)
    shares, holes = (np.arange(count := min(_DOWN_HOLE, grid.count[2])) + 0.5) / count, []
    for column in columns[np.random.default_rng(0).integers(edges[:-1], edges[1:])]:
        levels = np.flatnonzero(inside[:, column])
        holes.append(column + plan * levels[(shares * len(levels)).astype(int)])
    return space.rows(np.array(holes))


def hermite_terms(values: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """(terms, cells): the coefficients of `parts`, a function of (realizations, cells) `values`, from the first on."""
    edges = ndtri(np.arange(1, len(values)) / len(values))
    jumps = np.diff(np.take_along_axis(parts, values.argsort(axis=0), axis=0).astype(float), axis=0)
    density, before, polynomial = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi), 0 * edges, 1 + 0 * edges
    terms = []
    for order in range(1, _TERMS + 1):
        terms.append(density * polynomial / np.sqrt(order) @ jumps)
        before, polynomial = polynomial, (edges * polynomial - np.sqrt(order - 1) * before) / np.sqrt(order)
    return np.array(terms)


def _series(terms: np.ndarray, correlations: np.ndarray) -> float:
    """The variance of a sum of functions of Gaussian values that have these correlations."""
    power, total = correlations.astype(np.float32), 0.0
    first = power.copy()
    for term in (terms / (largest := np.abs(terms).max() or 1.0)).astype(np.float32):
        total += float(term @ power @ term)
        power *= first
        power[np.abs(power) < 1e-12] = 0  # denormal numbers are slow
    return total * float(largest) ** 2


def _nearest_samples(samples: np.ndarray, points: np.ndarray, model: VariogramModel) -> np.ndarray:
    if len(samples) <= MOST_SAMPLES:
        return samples
    metric = model.structures[-1].metric.T if model.structures else np.eye(3)
    nearest = KDTree(samples @ metric).query(points @ metric, 16)[1].T.ravel()
    return samples[nearest[np.sort(np.unique(nearest, return_index=True)[1])[:MOST_SAMPLES]]]


class Infill:
    """The covariances, given the samples, between the cells that stand for a domain and the places on offer."""

    def __init__(
        self,
        space: Space,
        model: VariogramModel,
        samples: np.ndarray,
        known_mean: bool,
        error: float,
        progress: Progress,
    ) -> None:
        """`samples` are (n, 3) places. `error` is the variance of a measurement, as a share of the sill."""
        self.rows = space.some_rows(TARGETS)
        self._weight = space.cells / len(self.rows)
        self._sizes = np.ones(len(self.rows))  # of the cells, which differ under layering
        if space.layers and 2 in space.grid.axes:
            self._sizes = space.layers.stretch[space.grid_cells(self.rows)]
        offered = candidate_rows(space, self.rows)
        targets, self._places = space.points(self.rows), space.points(offered.ravel())
        self._shape, self._model, self._mean = offered.shape, model.scaled(1 / model.sill), float(not known_mean)
        samples = _nearest_samples(samples, targets, model)
        progress.report("Weighing the samples", 0)
        factor = cholesky(self._prior(samples, samples) + (error + _JITTER) * np.eye(len(samples)), lower=True)
        progress.report("Weighing the samples", 0.4)
        at_targets = solve_triangular(factor, self._prior(samples, targets), lower=True)
        single = len(space.grid.axes) < 3
        self._known = at_targets if single else solve_triangular(factor, self._prior(samples, self._places), lower=True)
        progress.report("Weighing the samples", 0.8)
        own = self._prior(targets, targets) - at_targets.T @ at_targets
        cross = own.copy() if single else self._prior(targets, self._places) - at_targets.T @ self._known
        deviations = np.sqrt(np.maximum(own.diagonal(), 100 * _JITTER))
        # A target stands for several cells, and shares its nugget with only one of them.
        unshared = np.minimum(self._model.nugget * (1 - 1 / self._weight), own.diagonal().clip(0))
        cross -= unshared[:, None] * (self.rows[:, None] == offered.ravel())
        self._cross = cross / deviations[:, None]
        self._correlations = (own - np.diag(unshared)) / deviations[:, None] / deviations
        known = self._known.T.reshape(*self._shape, -1)
        within = np.array([self._prior(each, each) for each in self._places.reshape(*self._shape, 3)])
        self._noise = (error + 100 * _JITTER) * np.eye(self._shape[1])
        self._within = within - known @ known.transpose(0, 2, 1) + self._noise

    def _prior(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A mean that is not known adds a constant."""
        return covariance_matrix(self._model, rows, columns) + self._mean

    def _choose(
        self, count: int, slopes: np.ndarray | None, deviates: np.ndarray | None, progress: Progress
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The places, and for each the (targets, samples) correlations with what it adds to those before it."""
        (offers, each), cross, within = self._shape, self._cross.copy(), self._within.copy()
        chosen, gains = list[int](), list[np.ndarray]()
        known, explained = self._known, np.zeros(len(cross))
        for step in range(min(count, offers)):
            progress.report("Choosing places", step / count)
            if slopes is not None:
                sums = (slopes @ cross).reshape(offers, each)
                moments = sums[:, :, None] * sums[:, None]
            else:  # how fast the expected p (1 - p) of a cell falls as more of its variance is explained
                assert deviates is not None
                rates = np.exp(-(deviates**2) / (1 + explained)) / np.sqrt(1 - explained.clip(0, 0.9) ** 2)
                weighted = (cross * np.sqrt(rates * self._sizes)[:, None]).reshape(-1, offers, each)
                moments = np.einsum("tci,tcj->cij", weighted, weighted, optimize=each > 1)
            scores = np.einsum("cij,cij->c", moments, np.linalg.inv(within))
            scores[chosen] = -np.inf
            chosen.append(best := int(scores.argmax()))
            part = slice(best * each, (best + 1) * each)
            sizes, axes = np.linalg.eigh(within[best])
            whiten = axes / np.sqrt(np.maximum(sizes, self._noise[0, 0]))
            added = (self._prior(self._places, self._places[part]) - known.T @ known[:, part]) @ whiten
            gains.append(cross[:, part] @ whiten)
            cross -= gains[-1] @ added.T
            grouped = added.reshape(offers, each, each)
            within -= grouped @ grouped.transpose(0, 2, 1)
            known, explained = np.vstack([known, added.T]), explained + np.square(gains[-1]).sum(axis=1)
        return self._places.reshape(offers, each, 3)[chosen], gains

    def for_sum(self, values: np.ndarray, parts: np.ndarray, count: int, progress: Progress) -> Proposal:
        """`parts` are what each of the (realizations, `rows`) `values` adds to the sum.

        The doubt is the sum's standard deviation, as a share of what it is now.
        """
        parts = parts * self._sizes
        terms = hermite_terms(values, parts)
        points, gains = self._choose(count, terms[0], None, progress)
        beyond = np.maximum(parts.var(axis=0, dtype=float) - np.square(terms).sum(axis=0), 0).sum() / self._weight
        total, explained = _series(terms, self._correlations) + beyond, np.zeros_like(self._correlations)
        steps = np.unique(np.geomspace(1, len(gains), 10).round().astype(int))
        removed = [0.0]
        for start, stop in zip([0, *steps], steps, strict=False):
            progress.report("Working out the gain", stop / len(gains))
            explained += (added := np.hstack(gains[start:stop])) @ added.T
            removed.append(_series(terms, explained))
        # Between those steps, the higher terms keep pace with the first.
        first = np.cumsum([0.0, *(np.square(terms[0] @ gain).sum() for gain in gains)])
        left = 1 - np.interp(first, first[[0, *steps]], removed) / (total or 1.0)
        return Proposal(points, np.sqrt(left.clip(0)))

    def for_zones(self, probabilities: np.ndarray, count: int, progress: Progress) -> Proposal:
        """The doubt is the number of cells that are on the other side of the threshold than the likelier one."""
        deviates = ndtri(probabilities.clip(1e-9, 1 - 1e-9))
        points, gains = self._choose(count, None, deviates, progress)
        shares = np.cumsum([0 * deviates, *(np.square(gain).sum(axis=1) for gain in gains)], axis=0).clip(1e-20, 1)
        return Proposal(points, self._weight * 2 * owens_t(deviates, np.sqrt(1 / shares - 1)) @ self._sizes)
