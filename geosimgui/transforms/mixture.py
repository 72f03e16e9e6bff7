"""A cloud of normal scores as a mixture of Gaussians, and one variable's distribution given others.

Arrays are (variables, samples).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress
from geosimgui.transforms.warp import effective_count

_SIZES = (1, 2, 3, 4, 6, 8, 12)
_MOST_SAMPLES = 6000
_FLOOR = 1e-3  # on every variance, so that no component closes in on a few samples
_NEGLIGIBLE = -20.0  # the logarithm of a component's weight, against the largest

_Arrays = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


class Mixture(NamedTuple):
    shares: np.ndarray  # (components,)
    means: np.ndarray  # (components, variables)
    covariances: np.ndarray

    def _patterns(self, target: int, values: np.ndarray) -> Iterator[tuple[np.ndarray | slice, _Arrays]]:
        """For each pattern of NaN among the other variables: its samples, and what the kernels take."""
        others = np.delete(np.arange(len(values)), target)
        known = np.isfinite(values[others])
        groups: list[np.ndarray | slice] = [slice(None)] * bool(values.shape[1])
        if (known != known[:, :1]).any():
            keys = np.packbits(known, axis=0)
            order = np.lexsort(keys)
            groups = [*np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)]
        for group in groups:
            given = others[known[:, group][:, 0]]
            used = np.r_[given, target]
            whitening = np.linalg.inv(np.linalg.cholesky(self.covariances[:, used[:, None], used]))
            levels = np.log(self.shares) + np.log(np.einsum("kii->ki", whitening)[:, :-1]).sum(axis=1)
            known_values = np.ascontiguousarray(values[given][:, group].T, float)
            yield group, (levels, self.means[:, used].copy(), whitening.copy(), known_values)

    def residual(self, target: int, values: np.ndarray) -> np.ndarray:
        """The normal score of row `target` within its distribution given the others, as far as they are known."""
        out = np.empty(values.shape[1])
        for group, arrays in self._patterns(target, values):
            below, above = _tails(*arrays, np.array(values[target, group], float)).clip(1e-200)
            out[group] = np.where(below < above, ndtri(below), -ndtri(above))
        return out

    def value(self, target: int, values: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """The inverse of `residual`. Row `target` is not read."""
        out = np.empty(values.shape[1])
        for group, arrays in self._patterns(target, values):
            out[group] = _quantiles(*arrays, np.array(residuals[group], float))
        return out


def fit_mixture(values: np.ndarray, weights: np.ndarray, progress: Progress) -> Mixture:
    """To the samples that have every value, with as many components as Schwarz's criterion supports."""
    random = np.random.default_rng(0)
    used = np.flatnonzero(np.isfinite(values).all(axis=0) & (weights > 0))
    used = np.sort(random.permutation(used)[:_MOST_SAMPLES])
    count, variables = effective_count(weights[used]), len(values)
    values, weights = values[:, used], weights[used] * count / weights[used].sum()
    each = (variables + 1) * (variables + 2) / 2
    fits: list[tuple[float, Mixture]] = []
    for size in _SIZES:
        if fits and (2 * size * each > count or int(np.argmax([fit[0] for fit in fits])) < len(fits) - 2):
            break
        starts = [values[:, random.choice(len(used), size, p=weights / count)] for _ in range(1 if size == 1 else 2)]
        likelihood, mixture = max((_climb(values, weights, at, progress) for at in starts), key=lambda fit: fit[0])
        fits.append((likelihood - size * each * math.log(count) / 2, mixture))
    return max(fits, key=lambda fit: fit[0])[1]


def _climb(values: np.ndarray, weights: np.ndarray, centres: np.ndarray, progress: Progress) -> tuple[float, Mixture]:
    """Expectation and maximisation. Each component also holds one imagined sample of a small round cloud."""
    logs, likelihood = -((values - centres.T[:, :, None]) ** 2).sum(axis=1), -math.inf
    identity = np.eye(len(values))
    for _ in range(150):
        progress.check()
        members = np.exp(logs - logs.max(axis=0))
        members *= weights / members.sum(axis=0)
        counts = members.sum(axis=1) + 1e-9
        means = members @ values.T / counts[:, None]
        centred = values - means[:, :, None]
        products = (centred * members[:, None]) @ centred.swapaxes(1, 2)
        covariances = (products + 0.05 * identity) / (counts[:, None, None] + 1) + _FLOOR * identity
        lower = np.linalg.cholesky(covariances)
        levels = np.log(counts) - np.log(np.einsum("kii->ki", lower)).sum(axis=1)
        logs = levels[:, None] - ((np.linalg.inv(lower) @ centred) ** 2).sum(axis=1) / 2
        top = logs.max(axis=0)
        before, likelihood = likelihood, float(weights @ (top + np.log(np.exp(logs - top).sum(axis=0))))
        if abs(likelihood - before) < 3e-5 * weights.sum():
            break
    return likelihood, Mixture(counts / counts.sum(), means, covariances)


@kernel
def _given(levels: np.ndarray, means: np.ndarray, whitening: np.ndarray, known: np.ndarray, out: np.ndarray) -> int:
    """The components that matter at one place, as rows of share, mean and inverse deviation. Returns their number."""
    last, top = len(known), -math.inf
    for k in range(len(levels)):
        level, total = levels[k], 0.0
        for row in range(last + 1):
            level, total = level - total * total / 2, 0.0
            for column in range(min(row + 1, last)):
                total += whitening[k, row, column] * (known[column] - means[k, column])
        out[k, 0], out[k, 1], out[k, 2] = (
            level,
            means[k, last] - total / whitening[k, last, last],
            whitening[k, last, last],
        )
        top = max(top, level)
    count, total = 0, 0.0
    for k in range(len(levels)):
        if out[k, 0] - top > _NEGLIGIBLE:
            out[count, 0], out[count, 1], out[count, 2] = math.exp(out[k, 0] - top), out[k, 1], out[k, 2]
            total, count = total + out[count, 0], count + 1
    for k in range(count):
        out[k, 0] /= total
    return count


@kernel
def _tails(
    levels: np.ndarray, means: np.ndarray, whitening: np.ndarray, known: np.ndarray, values: np.ndarray
) -> np.ndarray:
    out, parts = np.zeros((2, len(values))), np.empty((len(levels), 3))
    for i in range(len(values)):
        for k in range(_given(levels, means, whitening, known[i], parts)):
            deviate = (values[i] - parts[k, 1]) * parts[k, 2] / math.sqrt(2.0)
            out[0, i] += parts[k, 0] * math.erfc(-deviate) / 2
            out[1, i] += parts[k, 0] * math.erfc(deviate) / 2
    return out


@kernel
def _quantiles(
    levels: np.ndarray, means: np.ndarray, whitening: np.ndarray, known: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """By Newton's method on the logarithm of the nearer tail, within the components' own quantiles."""
    out, parts = np.empty(len(scores)), np.empty((len(levels), 3))
    for i in range(len(scores)):
        count, sign = _given(levels, means, whitening, known[i], parts), 1.0 if scores[i] < 0 else -1.0
        low, high, value = math.inf, -math.inf, 0.0
        for k in range(count):
            own = sign * (parts[k, 1] + scores[i] / parts[k, 2])
            low, high, value = min(low, own), max(high, own), value + parts[k, 0] * own
        wanted = math.erfc(abs(scores[i]) / math.sqrt(2.0)) / 2
        for _ in range(60 * (count > 1)):
            tail, density = 1e-300, 1e-300
            for k in range(count):
                deviate = (value - sign * parts[k, 1]) * parts[k, 2]
                tail += parts[k, 0] * math.erfc(-deviate / math.sqrt(2.0)) / 2
                density += parts[k, 0] * parts[k, 2] * math.exp(-deviate * deviate / 2) / math.sqrt(2 * math.pi)
            low, high = (value, high) if tail < wanted else (low, value)
            step = math.log(wanted / tail) * tail / density
            if abs(step) < 1e-4:  # what is left is of the order of its square
                value += step
                break
            value = value + step if low < value + step < high else (low + high) / 2
        out[i] = sign * value
    return out
