"""A rule of contacts: the rectangle that each facies takes in the plane of two Gaussian fields (Armstrong and others).

A rule is a tuple, whose members lie side by side along the first field, from low to high. A member is a facies, or a
tuple whose members lie along the other field, and so on. In (0, (1, 2)), all three facies touch.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from geosimgui.base.progress import chunks

Rule = tuple[Any, ...]
Place = tuple[int, ...]  # the indices that lead to a member; none for the whole rule
FIELD_NAMES = ("First field", "Second field")
_SLIVER = 1e-9


class Boundary(NamedTuple):
    """Between two groups of facies. Of a rule, they lie below and above one threshold of a field."""

    model: int  # the number of the variogram that shapes it
    lower: tuple[int, ...]
    upper: tuple[int, ...]
    whole: bool = True  # whether the two groups take the field's whole range, and no other threshold clips them


def leaves(member: Any) -> tuple[Any, ...]:
    """
    >>> leaves((0, (2, (1, 3))))
    (0, 2, 1, 3)
    """
    return tuple(leaf for each in member for leaf in leaves(each)) if isinstance(member, tuple) else (member,)


def renamed(member: Any, name: Callable[[Any], Any]) -> Any:
    return tuple(renamed(each, name) for each in member) if isinstance(member, tuple) else name(member)


def _cuts(rule: Rule, field: int = 0, clipped: tuple[int, ...] = ()) -> Iterator[tuple[Boundary, int, int]]:
    """Each boundary, with the first facies of the members on its two sides. Outer ones come first."""
    for at in range(1, len(rule)):
        boundary = Boundary(field, leaves(rule[:at]), leaves(rule[at:]), field not in clipped)
        yield boundary, leaves(rule[at - 1])[0], leaves(rule[at])[0]
    for member in rule:
        if isinstance(member, tuple):
            yield from _cuts(member, 1 - field, clipped + (field,) * (len(rule) > 1))


def boundaries(rule: Rule) -> list[Boundary]:
    return [boundary for boundary, _, _ in _cuts(rule)]


def boxes(rule: Rule, shares: np.ndarray) -> np.ndarray:
    """(facies, 2 fields, 2 sides, ...) cumulative probabilities, which give each facies its (facies, ...) share.

    >>> boxes((0, (1, 2)), np.array([0.5, 0.125, 0.375]))[2].tolist()
    [[0.5, 1.0], [0.25, 1.0]]
    """
    out = np.zeros((len(shares), 2, 2, *shares.shape[1:]))

    def divide(member: Any, box: np.ndarray, field: int) -> None:
        if not isinstance(member, tuple):
            out[member] = box
            return
        sums = np.cumsum([shares[list(leaves(each))].sum(axis=0) for each in member], axis=0)
        low, high = box[field]
        edges = [low, *(low + (high - low) * sums[:-1] / sums[-1]), high]
        for at, each in enumerate(member):
            own = box.copy()
            own[field] = edges[at : at + 2]
            divide(each, own, 1 - field)

    square = np.zeros(out.shape[1:])
    square[:, 1] = 1
    divide(rule, square, 0)
    return out


def intervals(rule: Rule, shares: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """(2 fields, 2 sides, samples): where the Gaussian values lie, given (facies, samples) shares."""
    return ndtri(np.moveaxis(boxes(rule, shares)[ranks, :, :, np.arange(len(ranks))], 0, -1))


def levels(rule: Rule, shares: np.ndarray) -> np.ndarray:
    """(boundaries, n) float32 Gaussian thresholds, from (facies, n) shares."""
    cuts = list(_cuts(rule))
    out = np.empty((len(cuts), shares.shape[1]), np.float32)
    for part in chunks(shares.shape[1], 100_000):
        found = boxes(rule, shares[:, part])
        out[:, part] = ndtri([found[above, boundary.model, 0] for boundary, _, above in cuts])
    return out


def truncate(rule: Rule, thresholds: np.ndarray, fields: dict[int, np.ndarray]) -> np.ndarray:
    """The facies that the values of the fields give, under thresholds as from `levels`."""
    ranks = np.full(next(iter(fields.values())).shape, leaves(rule)[0], np.uint8)
    for (boundary, below, above), level in zip(_cuts(rule), thresholds, strict=True):
        ranks += ((ranks == below) & (fields[boundary.model] >= level)) * np.uint8((above - below) % 256)
    return ranks


def touching(rule: Rule, shares: np.ndarray) -> np.ndarray:
    """(facies, facies): whether two share an edge under any of the (facies, n) shares.

    >>> touching((0, 1, 2), np.ones((3, 1)))[0].tolist()
    [False, True, False]
    """
    found = boxes(rule, shares[:, :: -(-shares.shape[1] // 500)])
    overlap = np.minimum(found[:, None, :, 1], found[:, :, 1]) - np.maximum(found[:, None, :, 0], found[:, :, 0])
    return ((np.abs(overlap) < _SLIVER) & (overlap[:, :, ::-1] > _SLIVER)).any(axis=(2, 3))


def tidy(rule: Rule) -> Rule:
    """The same rectangles, without empty and needless brackets.

    >>> tidy((0, ((1, 2),), (3, ())))
    (0, 1, 2, 3)
    """
    members: list[Any] = []
    for member in (tidy(each) if isinstance(each, tuple) else each for each in rule):
        if not isinstance(member, tuple) or len(member) > 1:
            members.append(member)
        elif member:
            members += member[0] if isinstance(member[0], tuple) else member
    return tuple(members)


def places(member: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    yield place, member
    for at, each in enumerate(member if isinstance(member, tuple) else ()):
        yield from places(each, (*place, at))


def _changed(member: Any, place: Sequence[int], change: Callable[[Any], Any]) -> Any:
    if not place:
        return change(member)
    return (*member[: place[0]], _changed(member[place[0]], place[1:], change), *member[place[0] + 1 :])


def without(rule: Rule, facies: int) -> Rule:
    return tidy(renamed(rule, lambda each: () if each == facies else each))


def beside(rule: Rule, facies: int, place: Place, field: int, above: bool) -> Rule:
    """With a further facies, next to the member at `place` along one field.

    >>> beside((0, 1), 2, (1,), 1, True), beside((0, 1), 2, (), 1, False)
    ((0, (1, 2)), ((2, (0, 1)),))
    """

    def pair(member: Any) -> Rule:
        way = 1 if above else -1
        return ((member,), facies)[::way] if field == len(place) % 2 else ((member, facies)[::way],)

    return tidy(_changed(rule, place, pair))
