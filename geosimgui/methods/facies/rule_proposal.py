"""The rules of contacts that best explain which facies the samples show next to each other."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import ndtri

from geosimgui.base.progress import Progress
from geosimgui.methods.facies.pairwise import CORRELATIONS, both_below, logarithms
from geosimgui.methods.facies.rule import Rule, beside, boxes, leaves, places, renamed, tidy, without

_CLASSES = np.array([0.1, 0.25, 0.4, 0.55, 0.7, 0.82, 0.92])  # of the pairs, by the correlation of their indicators
_POWERS = np.geomspace(0.3, 3, 13)  # a field may be this much rougher or smoother than the facies taken together
_MOST_TRIALS = 2500


class _Judge:
    """The likelihood of the pairs under a rule, with each field as continuous as suits them best."""

    def __init__(self, ranks: np.ndarray, alike: np.ndarray, facies: int, progress: Progress) -> None:
        classes, self._progress = np.searchsorted(_CLASSES, alike), progress
        counts = np.zeros((len(_CLASSES) + 1, facies, facies))
        np.add.at(counts, (classes, *ranks), 1)
        self._counts = counts[1:]
        self.shares = np.bincount(ranks.ravel(), minlength=facies) + 0.5
        typical = np.bincount(classes, alike, len(counts)) / np.bincount(classes, minlength=len(counts)).clip(1)
        gaussian = np.sin(np.pi / 2 * typical[1:, None].clip(0) ** _POWERS)  # by the arcsine law
        self._nodes = np.abs(gaussian[..., None] - CORRELATIONS).argmin(axis=2)
        self.scores: dict[Rule, float] = {}

    def __call__(self, rule: Rule) -> float:
        """A rule that lacks some facies is judged by the pairs among the others."""
        if rule not in self.scores:
            self._progress.check()
            own, total = sorted(leaves(rule)), 0.0
            counts = self._counts[:, own][:, :, own]
            for box in boxes(rule, self.shares)[own].transpose(1, 2, 0):
                edges, sides = np.unique(box.round(12), return_inverse=True)
                low, high = sides.reshape(box.shape)
                below = both_below(ndtri(edges).repeat(len(edges)), np.tile(ndtri(edges), len(edges)))
                strips = below.reshape(len(edges), len(edges), -1)
                strips = strips[high] - strips[low]
                logs = np.einsum("cab,abn->cn", counts, logarithms(strips[:, high] - strips[:, low]))
                total += float((np.take_along_axis(logs, self._nodes, 1).sum(axis=0) - np.log(_POWERS) ** 2).max())
            self.scores[rule] = total
        return self.scores[rule]

    def best(self, rules: Iterable[Rule], count: int) -> list[Rule]:
        """Mirror images score alike, and count as one."""
        by_score: dict[float, Rule] = {}
        for rule in map(_upright, rules):
            by_score.setdefault(round(self(rule), 2), rule)
        return [by_score[score] for score in sorted(by_score, reverse=True)[:count]]


def _upright(rule: Rule) -> Rule:
    """Turned so that the first field makes the first cut, and mirrored so that the facies rise."""
    rule = tidy(rule)
    rule = rule[0] if len(rule) == 1 and isinstance(rule[0], tuple) else rule

    def mirrored(member: Rule, field: int) -> Rule:
        members = tuple(mirrored(each, 1 - field) if isinstance(each, tuple) else each for each in member)
        return members if field else members[::-1]

    return mirrored(rule, 0) if min(leaves(rule[-1])) < min(leaves(rule[0])) else rule


def _with(rule: Rule, facies: int) -> Iterator[Rule]:
    for place, _ in places(rule):
        yield from (beside(rule, facies, place, field, above) for field in (0, 1) for above in (True, False))


def propose_rules(ranks: np.ndarray, alike: np.ndarray, facies: int, progress: Progress) -> list[tuple[Rule, float]]:
    """The best few, with their log likelihoods, from the (2, pairs) facies of pairs and the correlation of each.

    Facies are added one by one, commonest first, and then each is taken out and put back where it does best.
    """
    judge = _Judge(ranks, alike, facies, progress)
    order = np.argsort(-judge.shares, kind="stable").tolist()
    width = max(100 // facies**2, 1)
    kept: list[Rule] = [tuple(sorted(order[:2]))]
    for new in order[2:]:
        kept = judge.best((each for rule in kept for each in _with(rule, new)), width)
    leader = None
    while facies > 3 and kept[0] != leader:
        leader = kept[0]
        for one in order:
            if len(judge.scores) < _MOST_TRIALS:
                swaps = [renamed(kept[0], lambda x, a=one, b=b: {a: b, b: a}.get(x, x)) for b in order]  # type: ignore[misc]
                kept = judge.best([*kept, *swaps, *_with(without(kept[0], one), one)], max(width, 3))
    return [(rule, judge(rule)) for rule in kept[:3]]
