"""Which facies touch, and how thick their bodies are: among the samples, and measured alike in realizations.

A realization holds the samples, so it is not measured at their places. Their pattern is moved sideways over it, and
so has the same spacing, the same levels and the same ends of holes.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from geosimgui.base.noise import generator
from geosimgui.space.layout import local_points
from geosimgui.space.space import Space

REPLICAS = 48
_NEIGHBOURS = 3  # of a scattered sample
_GAP = 2.5  # times the usual step down a hole, at which a string of samples is broken
_MOST_LINKS, _CELL_PAIRS = 20_000, 20_000


def strings_of(points: np.ndarray, holes: np.ndarray | None) -> np.ndarray | None:
    """A number for each sample's hole, or line, if most lie along such. Those that share X and Y form one."""
    local = local_points(points)
    if np.count_nonzero(np.ptp(local, axis=0)) == 1:
        return np.zeros(len(points), int)
    for keys in (*([] if holes is None else [holes[:, None]]), local[:, :2]):
        _, numbers, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        if np.median(counts[numbers]) >= 3:
            return numbers.ravel()
    return None


@dataclass(frozen=True, eq=False)
class Links:
    """Pairs of neighbouring samples. Along strings they follow each other in order."""

    ends: np.ndarray  # (2, links) samples
    lengths: np.ndarray
    groups: np.ndarray  # for each link, a number that it shares with those that move with it
    in_strings: bool

    @classmethod
    def of(cls, points: np.ndarray, holes: np.ndarray | None) -> Self:
        if len(points) < 2:
            return cls(np.empty((2, 0), int), np.empty(0), np.empty(0, int), False)
        local, strings = local_points(points), strings_of(points, holes)
        if strings is None:
            near = KDTree(local).query(local, range(2, min(_NEIGHBOURS + 1, len(local)) + 1))[1]
            ends = np.unique(np.sort([np.arange(len(local)).repeat(near.shape[1]), near.ravel()], axis=0), axis=1)
            ends = ends[:, :: -(-ends.shape[1] // _MOST_LINKS)]
            return cls(ends, np.linalg.norm(local[ends[0]] - local[ends[1]], axis=1), np.arange(ends.shape[1]), False)
        along = np.empty(len(local))
        for own in np.split(np.argsort(strings, kind="stable"), np.cumsum(np.bincount(strings))[:-1]):
            centred = local[own] - local[own].mean(axis=0)
            along[own] = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
        order = np.lexsort((along, strings))
        ends = np.array([order[:-1], order[1:]])[:, np.diff(strings[order]) == 0]
        lengths = np.linalg.norm(local[ends[0]] - local[ends[1]], axis=1)
        unbroken = lengths <= _GAP * np.median(lengths)
        return cls(ends[:, unbroken], lengths[unbroken], strings[ends[0, unbroken]], True)

    def moved(self, rows: np.ndarray, space: Space, number: int) -> np.ndarray:
        """(2, links) rows of the space, or -1, for one of many placings. `rows` are those of the samples."""
        random, ends = generator((0, "contacts", number)), rows[self.ends]
        _, firsts, groups, counts = np.unique(self.groups, return_index=True, return_inverse=True, return_counts=True)
        middles, others = ends[0, firsts + counts // 2], random.integers(0, space.cells, len(firsts))
        offsets = space.grid.indices(space.grid_cells(others)) - space.grid.indices(space.grid_cells(middles))
        offsets[:, 2] *= space.grid.axes == (2,)
        return space.shifted(ends.ravel(), np.tile(offsets[groups], (2, 1))).reshape(ends.shape)


class Contacts(NamedTuple):
    """Sums over links. Leading axes, if any, count replicas."""

    counts: np.ndarray  # (facies, facies) symmetric, with nothing on the diagonal
    lengths: np.ndarray  # (facies,)

    @classmethod
    def of(cls, ranks: np.ndarray, lengths: np.ndarray, facies: int) -> Self:
        """From the (2, links) facies, of which -1 is none.

        >>> Contacts.of(np.array([[0, 0, 1, 1], [0, 1, 1, 0]]), np.ones(4), 2).thicknesses
        array([2., 2.])
        """
        known = (ranks >= 0).all(axis=0)
        first, second = ranks[:, known]
        counts = np.bincount(first * facies + second, minlength=facies**2).reshape(facies, facies)
        within = np.bincount(np.r_[first, second], np.tile(lengths[known] / 2, 2), facies)
        return cls((counts + counts.T) * (1 - np.eye(facies)), within)

    @classmethod
    def stacked(cls, each: list["Contacts"]) -> Self:
        return cls(*map(np.array, zip(*each, strict=True)))

    @property
    def pooled(self) -> "Contacts":
        return Contacts(self.counts.sum(axis=0), self.lengths.sum(axis=0))

    @property
    def total(self) -> np.ndarray:
        return self.counts.sum(axis=(-2, -1)) / 2

    @property
    def shares(self) -> np.ndarray:
        """Of all contacts, those between each two facies."""
        return self.counts / np.maximum(self.total, 1)[..., None, None]

    @property
    def thicknesses(self) -> np.ndarray:
        """The mean of each facies: its length over half its contacts, which the ends of holes do not shorten.

        NaN for one that has no contact.
        """
        contacts = self.counts.sum(axis=-1)
        return 2 * self.lengths / np.where(contacts > 0, contacts, np.nan)


def beds(ranks: np.ndarray, links: Links) -> tuple[np.ndarray, np.ndarray]:
    """The facies and the thickness of each run of one facies down a string. Its ends lie midway between samples."""
    known = (ranks >= 0).all(axis=0)
    ranks, ends, halves = ranks[:, known].T.ravel(), links.ends[:, known].T.ravel(), links.lengths[known].repeat(2) / 2
    if not len(ranks):
        return ranks, halves
    starts = np.r_[True, np.zeros(len(ranks) - 1, bool)]
    starts[2::2] = ends[2::2] != ends[1:-1:2]
    halves *= 1 + starts + np.roll(starts, -1)  # a string's first and last samples stand for a whole step too
    starts[1:] |= ranks[1:] != ranks[:-1]
    return ranks[starts], np.add.reduceat(halves, np.flatnonzero(starts))


def cell_pairs(space: Space) -> np.ndarray:
    """(2, pairs) rows of cells that share a face."""
    heads = space.some_rows(_CELL_PAIRS)
    pairs = np.hstack([[heads, space.shifted(heads, step)] for step in np.eye(3, dtype=int)])
    return pairs[:, pairs[1] >= 0]
