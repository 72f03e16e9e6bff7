"""Facies proportions that follow the secondaries, calibrated at the samples by multinomial logistic regression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, softmax

from geosimgui.base.progress import chunks
from geosimgui.base.samples import Samples
from geosimgui.methods.base import Problem
from geosimgui.methods.facies.proportions import normalised
from geosimgui.space.space import Space
from geosimgui.transforms.warp import Warp, effective_count

_PENALTIES = (1e9, 100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1)  # the first leaves the secondaries out
_CURVE_PENALTY = 4.0  # times that of a slope
_FEWEST = 10  # samples
_MOST = 5000
_FARTHEST = 3.0  # scores


class Guided(NamedTuple):
    table: np.ndarray  # (facies, active cells)
    # The shares of samples whose facies was the likeliest one, when their part of the field was left out.
    hits: float
    hits_without: float
    used: bool  # whether the secondaries tell more than chance would

    def note(self, names: Sequence[str]) -> str:
        listed = ", ".join(names)
        if not self.used:
            return f"The proportions do not follow {listed}: the samples show no link that holds across the field."
        return (
            f"The proportions follow {listed}. That alone names the facies of {100 * self.hits:.0f} % of the samples "
            f"that are left out of the calibration, against {100 * self.hits_without:.0f} % without."
        )


def _terms(scores: np.ndarray) -> np.ndarray:
    """A square lets a facies be likeliest at middling values."""
    return np.vstack([np.ones(scores.shape[1]), scores, (scores**2 - 1) / 2])


class _Wells(NamedTuple):
    terms: np.ndarray  # (terms, samples)
    seen: np.ndarray  # (facies, samples): the sample's weight under its own facies, and zero under the others
    offsets: np.ndarray  # (facies, samples)

    def take(self, chosen: np.ndarray) -> "_Wells":
        return _Wells(*(each[:, chosen] for each in self))

    def logs(self, coefficients: np.ndarray) -> np.ndarray:
        return log_softmax(coefficients @ self.terms + self.offsets, axis=0)

    def fit(self, penalty: float) -> np.ndarray:
        """(facies, terms), by Newton's method with a ridge."""
        facies, count = len(self.seen), len(self.terms)
        ridge = np.tile(np.r_[0.02, np.repeat([penalty, _CURVE_PENALTY * penalty], count // 2)], (facies, 1))
        coefficients, weights = np.zeros((facies, count)), self.seen.sum(axis=0)

        def cost(trial: np.ndarray) -> float:
            return float((ridge * trial**2).sum() / 2 - (self.seen * self.logs(trial)).sum())

        for _ in range(50):
            chances = np.exp(self.logs(coefficients))
            slope = (self.seen - weights * chances) @ self.terms.T - ridge * coefficients
            spread = (chances[:, None] * self.terms).reshape(facies * count, -1)
            curvature = np.diag(ridge.ravel()) - (spread * weights) @ spread.T
            for part in chunks(facies * count, count):
                curvature[part, part] += (spread[part] * weights) @ self.terms.T
            step, before = np.linalg.solve(curvature, slope.ravel()).reshape(facies, count), cost(coefficients)
            while cost(coefficients + step) > before + 1e-9:
                step /= 2
            coefficients = coefficients + step
            if np.abs(step).max() < 1e-4:
                break
        return coefficients


def _blocks(points: np.ndarray) -> np.ndarray:
    """Nine parts of the field. Samples down one well repeat each other, and stay in one part."""
    first, second = points[:, np.argsort(-np.ptp(points, axis=0), kind="stable")[:2]].T
    strips = np.searchsorted(np.quantile(first, [1 / 3, 2 / 3]), first)
    blocks = 3 * np.array(strips)
    for strip in np.unique(strips):
        own = second[strips == strip]
        blocks[strips == strip] += np.searchsorted(np.quantile(own, [1 / 3, 2 / 3]), own)
    return blocks


def _calibrate(wells: _Wells, points: np.ndarray) -> tuple[np.ndarray, float, float, bool]:
    """With the ridge that best predicts each part of the field from the others."""
    blocks, weights = _blocks(points), wells.seen.sum(axis=0)
    logs = np.empty((len(_PENALTIES), *wells.seen.shape))
    for block in np.unique(blocks):
        rest, own = wells.take(blocks != block), wells.take(blocks == block)
        logs[:, :, blocks == block] = [own.logs(rest.fit(penalty)) for penalty in _PENALTIES]
    gains = np.array([np.bincount(blocks, (wells.seen * (each - logs[0])).sum(axis=0)) for each in logs])
    best = int(gains.sum(axis=1).argmax())
    if gains[best].sum() <= max(gains[best].std(ddof=gains.shape[1] > 1) * gains.shape[1] ** 0.5, 1.0):
        best = 0  # within one standard error of no gain
    hits = np.average(logs.argmax(axis=1) == wells.seen.argmax(axis=0), axis=1, weights=weights)
    return wells.fit(_PENALTIES[best]), float(hits[best]), float(hits[0]), best > 0


def guided_proportions(
    samples: Samples, codes: Sequence[float], space: Space, maps: np.ndarray, start: np.ndarray
) -> Guided:
    """`maps` are (secondaries, cells), and `start` the (facies, cells or 1) proportions without them.

    Where some secondaries have gaps, the others are calibrated by themselves.
    """
    rows = space.locate(samples.points)
    chosen = np.flatnonzero((rows >= 0) & (samples.weights > 0))
    chosen = np.sort(np.random.default_rng(0).permutation(chosen)[:_MOST])
    samples, rows, known = samples.take(chosen), rows[chosen], np.isfinite(maps)
    scores = np.zeros(maps.shape, np.float32)
    for own, values, present in zip(scores, maps, known, strict=True):
        if len(some := values[present][:: max(present.sum() // 20_000, 1)]):
            own[present] = Warp(some, np.ones(len(some))).forward(values[present]).clip(-_FARTHEST, _FARTHEST)
    table = np.array(np.broadcast_to(start, (len(codes), space.cells)))
    offsets, keys = np.log(table[:, rows]), np.packbits(known, axis=0)
    order, outcomes = np.lexsort(keys), []
    for cells in np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
        present = known[:, cells[0]]
        informed = known[present][:, rows].all(axis=0)
        if not present.any() or informed.sum() < _FEWEST:
            continue
        own = samples.take(informed)
        seen = (own.values == np.array(codes)[:, None]) * own.weights * effective_count(own.weights) / own.weights.sum()
        wells = _Wells(_terms(scores[present][:, rows[informed]]), seen, offsets[:, informed])
        coefficients, *outcome = _calibrate(wells, own.points)
        outcomes.append((outcome[-1], len(cells), outcome))
        for part in chunks(len(cells) * bool(outcome[-1]), 500_000):
            terms = _terms(scores[:, cells[part]][present])
            table[:, cells[part]] = softmax(coefficients @ terms + np.log(table[:, cells[part]]), axis=0)
    hits, without, used = max(outcomes)[2] if outcomes else (0.0, 0.0, False)
    return Guided(normalised(table), hits, without, bool(used))


def follow_secondaries(problem: Problem, start: np.ndarray) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """The proportions of a problem's facies in each cell, or None if its secondaries do not tell. With a note."""
    (variable,), sources = problem.variables, problem.secondary
    if not sources:
        return None, ()
    codes, maps = [each.code for each in variable.categories], np.array([problem.load(each) for each in sources])
    guided = guided_proportions(variable.samples, codes, problem.space, maps, start)
    return guided.table if guided.used else None, (guided.note([each.name for each in sources]),)


def rescaled(table: np.ndarray, overall: np.ndarray) -> np.ndarray:
    """(facies, cells) proportions with the same pattern, and these averages."""
    some, factors = table[:, :: -(-table.shape[1] // 50_000) | 1], np.ones((len(table), 1))
    for _ in range(200):
        factors *= (overall / (factors * some / (factors * some).sum(axis=0)).mean(axis=1))[:, None]
    return normalised(factors * table / (factors * table).sum(axis=0))
