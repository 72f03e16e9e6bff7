"""The normal score transform (Deutsch and Journel, 1998, programs nscore and backtr)."""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from geosimgui.base.arrays import lexical_order
from geosimgui.base.errors import InputError
from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.base.samples import Samples
from geosimgui.space.layout import local_points, place_order
from geosimgui.transforms.base import Back
from geosimgui.transforms.open_tails import Bounds, upper_tail
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.smoothing import smoothed_scores

_EXTENSION = 0.05  # of the data's range, past each extreme
_NO_WEIGHT = 1e-10  # of the mean weight
_TIE_NEIGHBOURS = 16
_SCORE_LIMIT = 6.0  # stands for the infinite score of a bound


class NormalScore:
    """Ranks samples onto a standard normal distribution, and maps Gaussian values back.

    A sample's probability is the weight below it plus half its own. Between samples a value is linear in the score;
    past them it follows the tails, which work in probability.

    With `bounds`, the samples are taken to give the histogram only roughly: their scores are smoothed, and the tails
    go on towards those bounds on each side for which the settings give neither a limit nor a tail.

    >>> transform = NormalScore(Samples.of(np.eye(3), [5.0, 1.0, 2.0]))
    >>> transform.scores.round(3), transform.back(transform.scores)
    (array([ 0.967, -0.967,  0.   ]), array([5., 1., 2.]))
    """

    notes: tuple[str, ...] = ()

    def __init__(
        self,
        samples: Samples,
        settings: ScoreSettings = ScoreSettings(),  # noqa: B008 (frozen)
        bounds: Bounds | None = None,
    ) -> None:
        if not (len(samples) and samples.weights.sum() > 0):
            raise InputError("no sample has a weight above zero. Choose another weight column, or none.")
        self.minimum, self.maximum = _bounds(samples.values, settings)
        if settings.upper_tail == "hyperbolic" and samples.values.max() <= 0:
            raise InputError("a hyperbolic tail needs values above zero. Choose a linear or power tail.", "upper_tail")
        self._lower_power = 1.0 if settings.lower_tail == "linear" else 1 / settings.lower_exponent
        self._upper_power = 1.0 if settings.upper_tail == "linear" else 1 / settings.upper_exponent
        self._hyperbolic = settings.upper_tail == "hyperbolic"

        self.order = order = _rank_order(samples, settings.ties)
        values = samples.values[order]
        scores = _sorted_scores(values, samples.weights[order])
        listed = ~np.isnan(scores)
        if bounds is None:
            self._tabulate(scores[listed], values[listed])
        else:
            scores[listed] = smoothed_scores(scores[listed], values[listed], samples.weights[order][listed])
            self._tabulate(*self._with_tails(scores[listed], values[listed], settings, bounds))
            self.notes = bounds.guess_notes(values[-1])
        scores[~listed] = self.forward(values[~listed])
        self.scores = np.empty(len(samples))
        self.scores[order] = scores

    def _with_tails(
        self, scores: np.ndarray, values: np.ndarray, settings: ScoreSettings, bounds: Bounds
    ) -> tuple[np.ndarray, np.ndarray]:
        knots, table = [scores], [values]
        if settings.minimum is None and settings.lower_tail == "linear":
            more_scores, more_values = upper_tail(-scores[::-1], -values[::-1], -bounds.low)
            knots, table = [-more_scores[::-1], *knots], [0.0 - more_values[::-1], *table]
            self.minimum = float(table[0][0])
        if settings.maximum is None and settings.upper_tail == "linear":
            more_scores, more_values = upper_tail(scores, values, bounds.high)
            knots, table = [*knots, more_scores], [*table, more_values]
            self.maximum = float(more_values[-1])
        self.maximum = max(min(self.maximum, bounds.high), float(values[-1]))
        return np.concatenate(knots), np.concatenate(table)

    def _tabulate(self, scores: np.ndarray, values: np.ndarray) -> None:
        # Rows inside a run of equal values lie on the line between its ends.
        changes = np.diff(values) > 0
        ends = np.r_[True, changes] | np.r_[changes, True]
        self._knots, self._values = scores[ends], values[ends]
        widths = np.diff(self._knots)
        slopes = np.diff(self._values) / np.where(widths > 0, widths, np.inf)
        self._rows = np.column_stack([self._knots, self._values, np.r_[slopes, 0], np.r_[self._knots[1:], np.inf]])
        # A bucket starts from the last knot of an earlier bucket. Knots and values are bucketed by the same
        # arithmetic, so rounding cannot start a value past its own row.
        buckets = min(4 * len(self._knots), 1 << 20)
        self._scale = buckets / (np.ptp(self._knots) or 1.0)
        knot_buckets = ((self._knots - self._knots[0]) * self._scale).astype(np.int64)
        self._starts = (np.searchsorted(knot_buckets, np.arange(buckets + 2)) - 1).clip(0).astype(np.uint32)

    def back(self, fields: np.ndarray) -> np.ndarray:
        """Gaussian values of any shape in the variable's units, as a new array. float32 stays float32."""
        fields = np.asarray(fields)
        out = np.empty(fields.shape, np.float32 if fields.dtype == np.float32 else np.float64)
        below, above = ndtr(self._knots[0]), ndtr(-self._knots[-1])
        tails = np.array(
            [self.minimum, below, self._lower_power, self.maximum, above, self._upper_power, self._hyperbolic]
        )
        flat = np.ascontiguousarray(fields, out.dtype).reshape(-1)
        _look_up(flat, self._rows, self._starts, self._scale, tails, out.reshape(-1))
        return out

    def at(self, points: np.ndarray) -> Back:
        return self.back

    def forward(self, values: np.ndarray) -> np.ndarray:
        """The scores of any values: the inverse of `back`. A value that samples share gets their middle score."""
        values = np.asarray(values, dtype=float)
        knots, table = self._knots, self._values
        with np.errstate(all="ignore"):
            below = ((values - self.minimum) / (table[0] - self.minimum)).clip(0, 1) ** (1 / self._lower_power)
            if self._hyperbolic:
                above = (table[-1] / np.minimum(values, self.maximum)) ** (1 / self._upper_power)
            else:
                above = 1 - ((values - table[-1]) / (self.maximum - table[-1])).clip(0, 1) ** (1 / self._upper_power)
            lower = np.maximum(ndtri(below * ndtr(knots[0])), min(-_SCORE_LIMIT, knots[0]))
            upper = np.minimum(-ndtri(above * ndtr(-knots[-1])), max(_SCORE_LIMIT, knots[-1]))
        # At a tie np.interp takes the last row; on the mirrored table, the first.
        last = np.interp(values, table, knots)
        first = np.interp(-values, -table[::-1], knots[::-1])
        inside = np.where(first < last - 1e-9, ndtri((ndtr(first) + ndtr(last)) / 2), last)
        return np.select([np.isnan(values), values < table[0], values > table[-1]], [np.nan, lower, upper], inside)


def _bounds(values: np.ndarray, settings: ScoreSettings) -> tuple[float, float]:
    lowest, highest = float(values.min()), float(values.max())
    if settings.minimum is not None and settings.minimum > lowest:
        raise InputError(
            f"is {settings.minimum:g}, above the lowest sample, {lowest:g}. Lower it or leave it out.", "minimum"
        )
    if settings.maximum is not None and settings.maximum < highest:
        raise InputError(
            f"is {settings.maximum:g}, below the highest sample, {highest:g}. Raise it or leave it out.", "maximum"
        )
    margin = _EXTENSION * (highest - lowest)
    minimum = max(lowest - margin, 0.0) if lowest >= 0 else lowest - margin
    maximum = min(highest + margin, 0.0) if highest <= 0 else highest + margin
    return (
        minimum if settings.minimum is None else settings.minimum,
        maximum if settings.maximum is None else settings.maximum,
    )


def _rank_order(samples: Samples, ties: str) -> np.ndarray:
    """Indices of the samples from the lowest rank to the highest."""
    if ties == "file-order":
        return lexical_order(samples.rows, samples.values)
    points = local_points(samples.points)
    by_place = place_order(points, samples.weights, samples.values)
    points, values = points[by_place], samples.values[by_place]
    surroundings = np.zeros(len(values))
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    tied = counts[group] > 1
    if ties == "neighbours" and tied.any():
        points = points if points[:, 2].any() else np.ascontiguousarray(points[:, :2])
        tree = KDTree(points)
        rows = tree.indices[tied[tree.indices]]  # neighbours in turn, whose searches share the cache

        def look_around(part: slice) -> None:
            distances, nearest = tree.query(points[rows[part]], min(_TIE_NEIGHBOURS + 1, len(values)))
            weights = 1 / np.where(distances > 0, distances, np.inf)
            # As a difference from the sample, so that surroundings of the same value give exactly zero.
            excess = (weights * (values[nearest] - values[rows[part], None])).sum(axis=1)
            surroundings[rows[part]] = excess / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)

        Progress().map(look_around, chunks(len(rows), 8192))
    return by_place[lexical_order(np.random.default_rng(69069).permutation(len(values)), surroundings, values)]


def _sorted_scores(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Scores of ranked samples; NaN for those without weight that the others' table covers."""
    counted = weights > _NO_WEIGHT * weights.mean()
    shares = weights[counted] / weights[counted].sum()
    below = np.cumsum(shares) - shares / 2
    above = np.cumsum(shares[::-1])[::-1] - shares / 2
    scores = np.full(len(values), np.nan)
    scores[counted] = np.where(below <= above, ndtri(below), -ndtri(above))
    # Weightless samples past the extremes share the tail, so that they too come back exactly and move no other score.
    low, high = values < values[counted][0], values > values[counted][-1]
    scores[low] = ndtri(below[0] * np.linspace(0, 1, low.sum() + 2)[1:-1])
    scores[high] = -ndtri(above[-1] * np.linspace(1, 0, high.sum() + 2)[1:-1])
    return scores


@inline
def _tail(score: float, rows: np.ndarray, tails: np.ndarray) -> float:
    if math.isnan(score):
        return score
    if score < rows[0, 0]:
        minimum, share = tails[0], 0.5 * math.erfc(-score / math.sqrt(2.0)) / tails[1]
        return minimum + (rows[0, 1] - minimum) * min(share, 1.0) ** tails[2]
    highest, maximum = rows[-1, 1], tails[3]
    share = min(0.5 * math.erfc(score / math.sqrt(2.0)) / tails[4], 1.0)
    value = highest / share ** tails[5] if tails[6] else highest + (maximum - highest) * (1.0 - share) ** tails[5]
    return min(value, maximum)


@kernel
def _look_up(
    scores: np.ndarray, rows: np.ndarray, starts: np.ndarray, scale: float, tails: np.ndarray, out: np.ndarray
) -> None:
    """`rows` hold a score, its value, the slope from there, and the next score."""
    first, last = rows[0, 0], rows[-1, 0]
    for i in range(len(scores)):
        score = np.float64(scores[i])
        if (score >= first) & (score <= last):
            # Unsigned indices spare the test for negative ones. Most buckets hold at most one knot, so one
            # step without a branch nearly always arrives.
            row = np.uint64(starts[np.uint32(np.int32((score - first) * scale))])
            row += np.uint64(score >= rows[row, 3])
            while score >= rows[row, 3]:
                row += np.uint64(1)
            out[i] = rows[row, 1] + rows[row, 2] * (score - rows[row, 0])
        else:
            out[i] = _tail(score, rows, tails)
