"""Tails that go on past the samples' extremes as the histogram was heading, within the bounds that values must keep."""

import math
import re
from typing import NamedTuple

import numpy as np

from geosimgui.transforms.score_settings import ScoreSettings

_STEPS = np.arange(1, 16) * 0.2  # of score past the extreme sample. Hardly a cell in a million goes further.
_CURVATURES = np.arange(-0.45, 1.5, 0.1)
_SPIKE = 0.05  # share of the samples that makes an extreme value a bound, such as a detection limit
_PER_CENT = re.compile(r"%|pct|per ?cent", re.IGNORECASE)
_FRACTIONS = ("frac", "fraction", "v/v", "dec", "decimal", "m3/m3")


class Bounds(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    guessed: bool = False  # whether `high` is the whole of what only looks like a fraction or a percentage

    def hold(self, values: np.ndarray) -> np.ndarray:
        """In place."""
        return np.clip(values, self.low, self.high, out=values)

    @property
    def notes(self) -> tuple[str, ...]:
        limits = {"below": self.low, "above": self.high}
        sides = [f"{word} {bound:g}" for word, bound in limits.items() if math.isfinite(bound)]
        return (f"Values that would fall {' or '.join(sides)} are held there.",) * bool(sides)

    def guess_notes(self, highest: float) -> tuple[str, ...]:
        """Said only where the samples come near enough for the guess to matter."""
        kind = "fractions" if self.high == 1 else "percentages"
        text = f"The values look like {kind}, so none is drawn above {self.high:g}. If they are not, give a maximum."
        return (text,) * bool(self.guessed and highest > 0.6 * self.high)


def physical_bounds(values: np.ndarray, name: str, unit: str, top_cut: float | None, given: ScoreSettings) -> Bounds:
    """Values of one sign keep it. Those that may be fractions or percentages, for all their unit says, stay such.

    >>> [physical_bounds(np.array([3.0, 97.0]), "V", unit, 400.0, ScoreSettings()).high for unit in ("%", "", "ppm")]
    [100.0, 100.0, 400.0]
    """
    lowest, highest = float(values.min()), float(values.max())
    wholes: tuple[float, ...] = (1.0, 100.0) if not unit or unit.lower() in _FRACTIONS else ()
    if per_cent := _PER_CENT.search(f"{name} {unit}"):
        wholes = (100.0,)
    ceilings = [whole for whole in wholes if lowest >= 0 and highest <= whole] + [0.0] * (lowest < 0 and highest <= 0)
    high = min(ceilings, default=math.inf) if given.maximum is None else max(given.maximum, highest)
    low = (0.0 if lowest >= 0 else -math.inf) if given.minimum is None else min(given.minimum, lowest)
    if top_cut is not None and top_cut <= high:
        return Bounds(low, top_cut)
    return Bounds(low, high, not (unit or per_cent) and given.maximum is None and high in wholes)


def upper_tail(scores: np.ndarray, values: np.ndarray, bound: float) -> tuple[np.ndarray, np.ndarray]:
    """Scores and values past the last of a rising table.

    The upper part is fitted by a + b exp(k score), which is a normal at k = 0 and a lognormal above. The tail takes
    that curve's slope and curvature and no more: an exponential's far values would swamp every mean.
    """
    tied = np.count_nonzero(values == values[-1])
    if bound <= values[-1] or tied == len(values) or tied >= max(3, _SPIKE * len(values)):
        return scores[-1] + _STEPS, np.full(len(_STEPS), values[-1])
    first = min(len(values) // 3, max(len(values) - tied - 4, 0))
    first = max(first, len(values) - tied - 100 - len(values) // 50)
    x, y = scores[first:] - scores[-1], values[first:] - values[first:].mean()
    curvatures = _CURVATURES if len(x) > 5 else np.array([0.05])
    shapes = np.expm1(curvatures[:, None] * x) / curvatures[:, None]
    shapes -= shapes.mean(axis=1, keepdims=True)
    slopes = (shapes * y).sum(axis=1) / (shapes**2).sum(axis=1)
    best = int((slopes * (shapes * y).sum(axis=1)).argmax())
    curvature = curvatures[best]
    rise = _STEPS + curvature / 2 * _STEPS**2 if curvature > 0 else np.expm1(curvature * _STEPS) / curvature
    excess, room = slopes[best] * rise, bound - values[-1]
    return scores[-1] + _STEPS, np.minimum(
        values[-1] + (excess if math.isinf(room) else room * np.tanh(excess / room)), bound
    )
