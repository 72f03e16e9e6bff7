"""Parts of a whole as additive log-ratios (Aitchison). Arrays are (parts, samples), with NaN where one is missing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.samples import Samples
from geosimgui.base.spec import Spec, setting
from geosimgui.space.layout import significant
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.score_settings import ScoreSettings

_ZERO = 0.65  # of the smallest value above zero, which stands for the detection limit
_CLOSED = 0.005  # of the total: parts that usually come this near to it are all that there is
_TOO_FAR = 0.05


class PartSettings(Spec):
    """The recipe's [variable.part] table."""

    total: float | None = setting(
        None,
        title="The whole is",
        tip="What all parts add up to, with any that are not simulated: 1 for fractions, 100 for percentages.",
        gt=0,
    )
    zero: float | None = setting(
        None,
        title="Zeros count as",
        tip="A zero has no logarithm. Left empty, it counts as 0.65 of the part's smallest value above zero.",
        unit="value",
        gt=0,
    )


def usual_total(values: np.ndarray, per_cent: bool) -> float:
    """
    >>> usual_total(np.array([[0.2, 0.5], [0.3, 0.1]]), False), usual_total(np.array([[300, 50], [700, 950]]), False)
    (1.0, 1000.0)
    """
    sums = values.sum(axis=0)[np.isfinite(values).all(axis=0)]
    middle, high = np.quantile(sums, [0.5, 0.9]).tolist()
    if len(values) > 1 and middle > 0 and np.abs(sums - middle).mean() <= _CLOSED * middle:
        return float(significant(middle, 2 if abs(significant(middle, 2) / middle - 1) < _CLOSED else 4))
    return next((whole for whole in (1.0, 100.0, 1e6)[per_cent:] if high <= whole * (1 + _TOO_FAR)), 1e9)


class Composition:
    """If the parts make up the whole, the largest is the ratios' divisor. Otherwise the rest of the whole is."""

    def __init__(
        self, names: Sequence[str], values: np.ndarray, rows: np.ndarray, total: float, zeros: Sequence[float | None]
    ) -> None:
        self.total, complete = total, np.isfinite(values).all(axis=0)
        rest = total - np.nansum(values, axis=0)
        self.closed = len(values) > 1 and bool(np.median(np.abs(rest[complete])) <= _CLOSED * total)
        for name, part in zip(names, values, strict=True):
            if (part < 0).any():
                row = rows[part < 0].min() + 1
                raise InputError(f'row {row} has a negative "{name}", which is no part of a whole. Mend or exclude it.')
            if not (part > 0).any():
                raise InputError(f'"{name}" is zero throughout. Leave it out of the log-ratios.')
        misses = np.where(complete & self.closed, np.abs(rest), -rest)
        if misses.max() > _TOO_FAR * total:
            worst = misses.argmax()
            raise InputError(
                f"the parts in row {rows[worst] + 1} add up to {total - rest[worst]:g}, and the whole is {total:g}. "
                "Mend or exclude that row, or give another whole."
            )
        every = np.vstack([values, np.where(complete, rest, np.nan)][: 2 - self.closed])
        least = np.where(every > 1e-9 * total, every, total).min(axis=1)
        given = [*zeros, None]
        self.zeros = np.array([given[row] or significant(_ZERO * each, 2) for row, each in enumerate(least)])
        counts = (every <= 1e-9 * total).sum(axis=1)
        logs = np.log(self._positive(every[:, complete]))
        self.divisor = int(logs.mean(axis=1).argmax()) if self.closed else len(values)
        self.free = np.delete(np.arange(len(every)), self.divisor)  # the parts that have a ratio of their own

        listed = ", ".join(names)
        notes = [f"{listed} and the rest add up to {total:g} in every cell."]
        if self.closed:
            notes = [f"{listed} add up to {total:g} in every cell, and {names[self.divisor]} takes what is left."]
        if misses.max() > 1e-6 * total:
            notes.append(f"Samples miss that sum by up to {misses.max():.2g}, and their cells hold them as they are.")
        notes += [
            f"Zeros of {name} that count as {zero:g} in the ratios: {count:,}."
            for name, zero, count in zip([*names, "the rest"], self.zeros, counts, strict=False)
            if count
        ]
        self.notes = tuple(notes)

    def _positive(self, parts: np.ndarray) -> np.ndarray:
        return np.where(parts <= 1e-9 * self.total, self.zeros[: len(parts), None], parts)

    def by_difference(self, values: np.ndarray) -> np.ndarray:
        """Where just one of the parts that make up the whole is missing, it is known too."""
        lone = np.isnan(values) & (np.isnan(values).sum(axis=0) == 1) & self.closed
        return np.where(lone, np.maximum(self.total - np.nansum(values, axis=0), 0), values)

    def fitted_in(self, measured: np.ndarray, drawn: np.ndarray) -> np.ndarray:
        """The measured parts, and elsewhere the drawn ones, scaled if they do not suit the room that is left."""
        missing, room = np.isnan(measured), np.maximum(self.total - np.nansum(measured, axis=0), 0)
        drawn = np.where(missing, self._positive(drawn), 0)
        spare = 0 if self.closed else self.zeros[-1]
        scale = room / np.maximum(drawn.sum(axis=0) + spare, 1e-300)
        return np.where(missing, drawn * (scale if self.closed else np.minimum(scale, 1)), measured)

    def ratios(self, values: np.ndarray) -> np.ndarray:
        """Of the `free` parts. Zeros take their room from the others in proportion, which changes no other ratio."""
        every = values if self.closed else np.vstack([values, self.total - values.sum(axis=0)])
        zero, parts = every <= 1e-9 * self.total, self._positive(every)
        kept = np.maximum(1 - (parts * zero).sum(axis=0) / self.total, 0.5)
        logs = np.log(np.where(zero, parts, parts * kept))
        return logs[self.free] - logs[self.divisor]

    def parts(self, ratios: np.ndarray, highest: np.ndarray) -> np.ndarray:
        """Ratios that are each usual may together give a part that is not. What passes its `highest` goes to others."""
        shares = np.insert(np.exp(ratios), self.divisor, 1.0, axis=0)
        parts, highest = (self.total * shares / shares.sum(axis=0))[: len(highest)], highest[:, None]
        over = np.flatnonzero((parts > highest).any(axis=0))
        some = np.minimum(parts[:, over], highest)
        if self.closed:  # in proportion to the room that each has left
            room = highest - some
            some += room * (self.total - some.sum(axis=0)) / np.maximum(room.sum(axis=0), 1e-300)
        parts[:, over] = some
        return parts


class SharesOfRoom:
    """The normal scores in which missing parts are drawn. A ratio would be missing wherever any part is.

    Each part is taken as a share of the room left by those that are known wherever it is, so a drawn one fits in.
    Of parts that make up the whole, the one that is least often known follows by difference.
    """

    def __init__(self, composition: Composition, measured: np.ndarray, places: Samples) -> None:
        self._total, self._measured, known = composition.total, measured, np.isfinite(measured)
        order = np.argsort(-known.sum(axis=1), kind="stable").tolist()
        self._order, self._last = order[: len(composition.free)], order[len(composition.free) :]
        self._before = [
            [other for other in order[:step] if known[other, known[row]].all()] for step, row in enumerate(self._order)
        ]
        self.scores, self._tables = np.full((len(self._order), len(places)), np.nan), []
        for scores, row, before in zip(self.scores, self._order, self._before, strict=True):
            shares = np.minimum(measured[row] / self._room(measured[before]), 1)
            samples = replace(places, values=shares).take(known[row])
            top = float(samples.values.max())
            self._tables.append(NormalScore(samples, ScoreSettings(maximum=min(1.05 * top, (1 + top) / 2))))
            scores[known[row]] = self._tables[-1].scores

    def _room(self, parts: np.ndarray) -> np.ndarray:
        return np.maximum(self._total - parts.sum(axis=0), 1e-9 * self._total)

    def parts(self, scores: np.ndarray) -> np.ndarray:
        parts = self._measured.copy()
        for own, table, row, before in zip(scores, self._tables, self._order, self._before, strict=True):
            parts[row] = np.where(np.isnan(parts[row]), table.back(own) * self._room(parts[before]), parts[row])
        parts[self._last] = self._room(parts[self._order])
        return parts
