"""Each realization's own Gaussian mean, variance and histogram.

A method draws fields of mean 0 and of the model's sill. The samples' scores are carried to that scale beforehand, and
the fields back from it afterwards, so the samples are honoured and no kriging weight changes.
"""

import math
from typing import NamedTuple

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.noise import Stream, generator
from geosimgui.variography.bending import SCORES, Bending
from geosimgui.variography.posterior import ModelDraw

_KEPT_SCORES = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
_FAR = 1e3  # scores, to which a curve is taken on straight


class Doubt(NamedTuple):
    mean: float
    variance: float  # times the model's sill
    scores: np.ndarray | None  # of the true Gaussian values `SCORES`. None where those are the scores themselves.

    def to_field(self, scores: np.ndarray) -> np.ndarray:
        if self.scores is not None:
            scores = np.interp(scores, _lengthened(self.scores), _lengthened(SCORES))
        return (scores - self.mean) / math.sqrt(self.variance)

    def to_scores(self, field: np.ndarray) -> None:
        """In place."""
        if self.scores is None:
            field *= math.sqrt(self.variance)
            field += self.mean
        else:
            step = SCORES[1] - SCORES[0]
            _follow(field, math.sqrt(self.variance) / step, (self.mean - SCORES[0]) / step, self.scores)

    @property
    def bend(self) -> np.ndarray:
        """How far the histogram is bent, at five levels."""
        return np.zeros(5) if self.scores is None else np.interp(_KEPT_SCORES, SCORES, self.scores - SCORES)

    def stretch(self, field: np.ndarray) -> tuple[float, float]:
        """The factors by which the bend will raise this field's variogram: at short distances, and at the sill."""
        if self.scores is None:
            return 1.0, 1.0
        true = self.mean + math.sqrt(self.variance) * field[:: len(field) // 2000 | 1].astype(float)
        bent = np.interp(true, _lengthened(SCORES), _lengthened(self.scores))
        slopes = np.interp(true, (SCORES[1:] + SCORES[:-1]) / 2, np.diff(self.scores) / np.diff(SCORES))
        return float(np.mean(slopes**2)), float(bent.var() / true.var()) if np.ptp(true) else 1.0


def draw_doubt(model: ModelDraw, bending: Bending | None, stream: Stream, deviate: float | None = None) -> Doubt:
    """`deviate` is the mean's standard normal one, where it must go with those of other variables."""
    random = generator(stream)
    variance = model.variance * (model.freedom / random.chisquare(model.freedom) if model.freedom < math.inf else 1.0)
    mean = model.mean + math.sqrt(variance) * model.mean_deviation * (deviate or random.standard_normal())
    if bending is None:
        return Doubt(mean, variance, None)
    return Doubt(mean, variance, np.interp(SCORES, _lengthened(bending.curve(random)), _lengthened(SCORES)))


def _lengthened(curve: np.ndarray) -> np.ndarray:
    steps = _FAR / (SCORES[1] - SCORES[0])
    return np.concatenate(
        [[curve[0] - steps * (curve[1] - curve[0])], curve, [curve[-1] + steps * (curve[-1] - curve[-2])]]
    )


@kernel
def _follow(field: np.ndarray, scale: float, shift: float, table: np.ndarray) -> None:
    for i in range(len(field)):
        place = shift + scale * field[i]
        row = np.uint64(np.int32(min(max(0.0, place), len(table) - 2.0)))
        field[i] = table[row] + (place - row) * (table[row + np.uint64(1)] - table[row])
