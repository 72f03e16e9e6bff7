"""Each sample's error of measurement: in its own units, and as the Gaussian methods need it."""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress, chunks
from geosimgui.recipe.recipe import Subject
from geosimgui.steps.loading import conditioning_samples
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.transforms import conditioning_transform
from geosimgui.transforms.base import Identity
from geosimgui.variography.model import VariogramModel

_OFFSETS = 1e-3 * np.sinh(np.linspace(-9.5, 9.5, 121))  # about a sample's score: fine near it, and out to 6.7
_MOST_VARIANCE = 25.0  # of a score's error: such a sample says next to nothing


@dataclass(frozen=True, eq=False)
class Measurement:
    """For each of the `conditioning_samples`."""

    deviations: np.ndarray  # in the variable's units
    scores: np.ndarray  # the Gaussian value that was measured
    variances: np.ndarray  # of its error
    notes: tuple[str, ...]


def _deviations(subject: Subject, progress: Progress) -> tuple[np.ndarray, tuple[str, ...]]:
    assert subject.data is not None
    loaded, table, given = conditioning_samples(subject, progress), data_table(subject.data), subject.variable.error
    field = f"{subject.field}.error"
    by_row = table.numbers(given, field) if isinstance(given, str) else np.full(len(table), given)
    rows = np.union1d(np.flatnonzero(loaded.of_row >= 0), loaded.samples.rows)
    if (negative := rows[by_row[rows] < 0]).size:
        raise InputError(f"row {negative[0] + 1} has a negative error. It should be a standard deviation.", field)
    lacking = np.count_nonzero(np.isnan(by_row[rows]))
    squares, merged = np.nan_to_num(by_row) ** 2, loaded.of_row[loaded.of_row >= 0]
    variances = squares[loaded.samples.rows]
    if subject.data.duplicates == "mean":
        counts = np.bincount(merged)
        variances[: len(counts)] = np.bincount(merged, squares[loaded.of_row >= 0]) / counts**2
    if loaded.limits is not None:  # all that is known of a non-detect is its limit
        variances[np.isfinite(loaded.limits)] = 0
    return np.sqrt(variances), (f'Rows with no "{given}", taken as exact: {lacking:,}.',) * bool(lacking)


@memoised(16)
def measurement(subject: Subject, progress: Progress) -> Measurement | None:
    """None where the samples are exact.

    A transform bends the error. Each sample gets the normal error in scores that would leave a standard normal value
    with the same mean and variance as the true error does.
    """
    if subject.data is None or not subject.variable.error:
        return None
    deviations, notes = _deviations(subject, progress)
    samples, transform = conditioning_samples(subject, progress).samples, conditioning_transform(subject, progress)
    noisy = np.flatnonzero(deviations)
    notes += (f"Samples with a measurement error, which realizations pass near and not through: {len(noisy):,}.",)
    if isinstance(transform, Identity):
        return Measurement(deviations, transform.scores, deviations**2, notes)
    scores, variances = transform.scores.astype(float), np.zeros(len(samples))
    for part in (noisy[each] for each in chunks(len(noisy), 20_000)):
        progress.check()
        tried = scores[part] + _OFFSETS[:, None]
        values = transform.at(samples.points[part])(tried)
        misses = (values - values[len(values) // 2]) / deviations[part]
        weights = np.exp(-(tried**2 + misses.astype(float) ** 2) / 2) * np.gradient(_OFFSETS)[:, None]
        mean = np.average(tried, axis=0, weights=weights)
        spread = np.minimum(np.average((tried - mean) ** 2, axis=0, weights=weights), 1 / (1 + 1 / _MOST_VARIANCE))
        variances[part] = np.maximum(spread / (1 - spread), 1e-12)
        scores[part] = mean * (1 + variances[part])
    return Measurement(deviations, scores, variances, notes)


def error_variance(subject: Subject, progress: Progress) -> float:
    """What the errors add to the nugget of the samples' scores, typically."""
    found = measurement(subject, progress)
    return 0.0 if found is None else float(np.median(found.variances))


def without_error(model: VariogramModel, variance: float) -> VariogramModel:
    """From a model that was fitted to measurements to that of the true values."""
    least = 0.0 if model.structures else 0.01 * model.nugget
    return model.replace(nugget=max(model.nugget - variance, least)) if variance else model
