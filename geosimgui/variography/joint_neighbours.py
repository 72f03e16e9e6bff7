"""The data of several variables as one list, and which of them inform a place."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from geosimgui.base.jit import kernel
from geosimgui.base.progress import Progress, chunks
from geosimgui.variography.model import Structure, VariogramModel
from geosimgui.variography.neighbours import PointTree, insert_nearest, point_tree, search_metric, steady

_PART = 8192
_BY_VIEW, _UNLIKE = 5, 3.0  # neighbours by another metric, and how much more stretched that must be


@dataclass(frozen=True, eq=False)
class Stacked:
    """One variable's data after another's. A position in the list is an *entry*."""

    points: np.ndarray  # (n, 3)
    starts: np.ndarray  # (variables + 1,)
    errors: np.ndarray  # (n,) the variance of each one's error of measurement

    @classmethod
    def of(cls, points: Sequence[np.ndarray], errors: Sequence[np.ndarray | None] = ()) -> Self:
        """`errors` may stop short of the last variables."""
        both = [np.zeros(len(own)) if each is None else each for own, each in itertools.zip_longest(points, errors)]
        return cls(np.vstack(points) + 0.0, np.cumsum([0, *map(len, points)]), np.concatenate(both))

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def variables(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def entries(self, variable: int) -> np.ndarray:
        return np.arange(self.starts[variable], self.starts[variable + 1])


def _unlike(metric: np.ndarray, shapes: Sequence[Structure], axes: np.ndarray) -> list[np.ndarray]:
    found, used = [metric], np.ix_(axes, axes)
    for shape in shapes if len(axes) else ():
        own = search_metric(VariogramModel(structures=(shape,)))
        if all(np.linalg.cond(own[used] @ np.linalg.inv(other[used])) > _UNLIKE for other in found):
            found.append(own)
    return found[1:]


def _interleaved(lists: list[np.ndarray]) -> np.ndarray:
    """Two columns of the first for each of every other's."""
    ranks = [np.arange(each.shape[1]) * (2 if number else 1) + bool(number) for number, each in enumerate(lists)]
    return np.hstack(lists)[:, np.argsort(np.concatenate(ranks), kind="stable")]


class JointSearch:
    """A neighbourhood holds the variable's own nearest data, the others' nearest, and the others' beside its own.

    Without the last, a sample's departure from what a secondary predicts at that sample could not be told.
    """

    def __init__(self, data: Stacked, metric: np.ndarray, shapes: Sequence[Structure] = ()) -> None:
        """A few of the own data are the nearest as each of the `shapes` sees it, where that is far from `metric`."""
        self._data, self._metric = data, metric.T
        self._origin = data.points[0] if len(data) else np.zeros(3)
        self._extent = float(np.abs(data.points - self._origin).max(initial=0)) or 1.0
        self._seen = self._as_seen(data.points)
        self._trees: dict[int, PointTree] = {}
        self._companions: dict[tuple[int, int], np.ndarray] = {}
        self._present = np.flatnonzero(np.diff(data.starts)).tolist()
        axes = np.flatnonzero(np.abs(data.points - self._origin).any(axis=0))
        self._views = [JointSearch(data, each) for each in _unlike(metric, shapes, axes)]

    def _as_seen(self, points: np.ndarray) -> np.ndarray:
        return steady(points - self._origin, self._extent) @ self._metric

    def _nearest(
        self, variable: int, places: np.ndarray, size: int, groups: np.ndarray, skipped: np.ndarray
    ) -> np.ndarray:
        start, stop = self._data.starts[variable : variable + 2]
        found = np.empty((len(places), min(size, stop - start)), np.int32)
        if found.size:
            if variable not in self._trees:
                self._trees[variable] = point_tree(self._seen[start:stop])
            _search(self._trees[variable], places, groups[start:stop], skipped, -1, found)
        return np.where(found < 0, found, found + np.int32(start))

    def _beside(self, variable: int, other: int) -> np.ndarray:
        """The other's nearest entry to each of the variable's."""
        if (variable, other) not in self._companions:
            places, nobody = self._seen[self._data.entries(variable)], np.zeros(len(self._data), np.int64)
            self._companions[variable, other] = self._nearest(other, places, 1, nobody, np.ones(len(places), np.int64))[
                :, 0
            ]
        return self._companions[variable, other]

    def _merged(
        self,
        variable: int,
        others: list[int],
        places: np.ndarray,
        own: np.ndarray,
        size: int,
        groups: np.ndarray,
        skipped: np.ndarray,
    ) -> np.ndarray:
        rarer = (len(others) + 1) / 2  # how much more slowly each of the others is taken in
        each = int(np.ceil(size / max(rarer, 1)))
        lists, ranks = [own], [np.arange(own.shape[1], dtype=float)]
        for other in others:
            first = own[:, :each]
            beside = np.where(
                first < 0, first, self._beside(variable, other)[np.maximum(first - self._data.starts[variable], 0)]
            )
            lists += [self._nearest(other, places, each, groups, skipped), beside]
            ranks += [
                rarer * np.arange(found.shape[1]) + delay for found, delay in zip(lists[-2:], (0.3, 0.6), strict=True)
            ]
        candidates = np.hstack(lists)[:, np.argsort(np.concatenate(ranks), kind="stable")]
        out = np.full((len(places), size), -1, np.int32)
        _first_distinct(np.ascontiguousarray(candidates), groups, skipped, out)
        return out

    def around(
        self, variable: int, targets: np.ndarray, size: int, groups: tuple[np.ndarray, np.ndarray] | None = None
    ) -> np.ndarray:
        """(targets, size) entries, -1 where there are too few. A target does not see the entries of its own group."""
        of_data, of_targets = groups or (np.zeros(len(self._data), np.int64), np.ones(len(targets), np.int64))
        places, others = self._as_seen(targets), [other for other in self._present if other != variable]
        lists = [self._nearest(variable, places, size, of_data, of_targets)]
        lists += [
            view._nearest(variable, view._as_seen(targets), _BY_VIEW, of_data, of_targets) for view in self._views
        ]
        own = _interleaved(lists)
        return self._merged(variable, others, places, own, size, of_data, of_targets)

    def earlier(self, order: Sequence[int], progress: Progress) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each variable, its entries and the neighbours of each among those before it (Vecchia).

        The variables come in the `order` given, and each one's entries in a fixed random order.
        """
        order, found = [variable for variable in order if variable in self._present], []
        nobody = np.zeros(len(self._data), np.int64)
        for place, variable in enumerate(order):
            entries, size = self._data.entries(variable), min(20 + 12 * place, 40) + 4 * len(self._views)
            lists = [view._own_earlier(entries, _BY_VIEW, progress) for view in self._views]
            own, parts = _interleaved([self._own_earlier(entries, min(size, 24), progress), *lists]), []
            for part in chunks(len(entries), _PART):
                progress.check()
                places, skipped = self._seen[entries[part]], np.ones(part.stop - part.start, np.int64)
                parts.append(self._merged(variable, order[:place], places, own[part], size, nobody, skipped))
            found.append((entries, np.vstack(parts)))
        return found

    def _own_earlier(self, entries: np.ndarray, size: int, progress: Progress) -> np.ndarray:
        """Each stage searches a tree of which at least a quarter has been visited."""
        shuffled = np.random.default_rng(0).permutation(entries).astype(np.int32)
        out, start = np.empty((len(entries), size), np.int32), 0
        while start < len(entries):
            stop = min(max(4 * start, 256), len(entries))
            places = self._seen[shuffled[:stop]]
            tree, hidden = point_tree(places), (np.arange(stop) >= start).astype(np.int64)
            for part in chunks(stop - start, _PART):
                progress.check()
                steps = slice(start + part.start, start + part.stop)
                found = np.empty((part.stop - part.start, size), np.int32)
                _search(tree, places[steps], hidden, np.ones(len(found), np.int64), steps.start, found)
                out[shuffled[steps] - entries[0]] = np.where(found < 0, found, shuffled[found])
            start = stop
        return out


@kernel
def _search(
    tree: PointTree, places: np.ndarray, groups: np.ndarray, skipped: np.ndarray, first: int, out: np.ndarray
) -> None:
    """Unless `first` is -1, the places are the tree's points from there on, and each joins group 0 after its turn."""
    size = out.shape[1]
    found, distances, stack = np.empty(size, np.int64), np.empty(size), np.empty(64, np.int64)
    for i in range(len(places)):
        for slot in range(size):
            found[slot], distances[slot] = -1, np.inf
        insert_nearest(tree, (places[i, 0], places[i, 1], places[i, 2]), groups, skipped[i], found, distances, stack)
        for slot in range(size):
            out[i, slot] = found[slot]
        if first >= 0:
            groups[first + i] = 0


@kernel
def _first_distinct(candidates: np.ndarray, groups: np.ndarray, skipped: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(candidates)):
        filled = 0
        for column in range(candidates.shape[1]):
            candidate = candidates[i, column]
            new = candidate >= 0 and groups[candidate] != skipped[i]
            for slot in range(filled):
                new &= out[i, slot] != candidate
            if new:
                out[i, filled] = candidate
                filled += 1
                if filled == out.shape[1]:
                    break
