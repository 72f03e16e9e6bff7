"""Method: the plurigaussian rule, as a diagram to rearrange beside a preview."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.plurigaussian import Plurigaussian, by_label
from geosimgui.methods.facies.rule import (
    Boundary,
    Rule,
    beside,
    boundaries,
    boxes,
    places,
    renamed,
    touching,
    without,
)
from geosimgui.pages.common import percent
from geosimgui.pages.facies.contacts import contact_listing
from geosimgui.pages.facies.editing import preview
from geosimgui.pages.figures import FAINT, INK, Action, Change, Chart, Figure, Handle, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.steps.categorical.contacts import Sampled, sample_contacts
from geosimgui.steps.categorical.fits import facies_model, rule_of
from geosimgui.steps.pipeline import unmodelled_problem

_MIDDLE = 0.22  # of a rectangle's sides, either way from its centre: a facies dropped there changes places
_MARGIN = 0.08
_COMMON = 0.05  # of the contacts down the holes
_MOST_NAMED = 4


def dropped(rule: Rule, shares: np.ndarray, facies: int, x: float, y: float) -> Rule:
    """On the middle of another facies, the two change places. Nearer an edge it takes that side, of that or of all."""
    point, found, rest = np.array([x, y]), boxes(rule, shares), without(rule, facies)
    if (np.abs(point - 0.5) > 0.5).any():
        field = int(np.abs(point - 0.5).argmax())
        return beside(rest, facies, (), field, bool(point[field] > 0.5))
    offsets = (point - found.mean(axis=2)) / np.ptp(found, axis=2)
    target = int(np.abs(offsets).max(axis=1).argmin())
    if target == facies or np.abs(offsets[target]).max() < _MIDDLE:
        return renamed(rule, lambda each: {facies: target, target: facies}.get(each, each))
    field, place = int(np.abs(offsets[target]).argmax()), next(at for at, each in places(rest) if each == target)
    return beside(rest, facies, place, field, bool(offsets[target, field] > 0))


def _span(found: np.ndarray, ranks: Sequence[int]) -> np.ndarray:
    """(2 fields, 2 sides): the rectangle that some facies fill."""
    return np.column_stack([found[list(ranks), :, 0].min(axis=0), found[list(ranks), :, 1].max(axis=0)])


def _shifted(rule: Rule, shares: np.ndarray, boundary: Boundary, x: float, y: float) -> Change:
    """The two sides of a boundary trade area, and each keeps its own mix."""
    lower, upper, wanted = list(boundary.lower), list(boundary.upper), shares.copy()
    low, high = _span(boxes(rule, shares), lower + upper)[boundary.model]
    below, total = np.clip(((x, y)[boundary.model] - low) / (high - low), 0.01, 0.99), shares[lower + upper].sum()
    for side, share in ((lower, below), (upper, 1 - below)):
        wanted[side] *= share * total / shares[side].sum()
    return {"method.proportions": wanted.round(4).tolist()}


def rule_diagram(rule: Rule, shares: np.ndarray, categories: Sequence[Category], targets: bool) -> Chart:
    """`targets` says that the proportions may be dragged."""
    found, series, handles = boxes(rule, shares), [], []

    def move(rank: int, x: float, y: float) -> Change:
        return {"method.rule": by_label(dropped(rule, shares, rank, x, y), categories)}

    for rank, (each, (across, up)) in enumerate(zip(categories, found, strict=True)):
        series.append(
            Series(
                "tile", across, up, each.label, each.colour, tips=[f"{each.label}, {percent(shares[rank])}", each.label]
            )
        )
        tip = f"Drag {each.label} onto the middle of another facies to change places, or to an edge to lie there"
        handles.append(Handle(across.mean(), up.mean(), partial(move, rank), INK, tip))
    for boundary in boundaries(rule) if targets else ():
        below = _span(found, boundary.lower)
        x, y = (below[field, 1] if field == boundary.model else below[field] @ (0.8, 0.2) for field in (0, 1))
        handles.append(Handle(x, y, partial(_shifted, rule, shares, boundary), FAINT, "Drag to change the proportions"))
    limits = (-_MARGIN, 1 + _MARGIN)
    return Chart("Rule", "First field, as a probability", "Second field", series, limits, limits, True, handles)


def _forbidden(touch: np.ndarray, categories: Sequence[Category], sampled: Sampled) -> list[Remark]:
    apart = [(first, second) for first, second in zip(*np.nonzero(~touch), strict=True) if first < second]
    if not apart:
        return [Remark("Every facies may touch every other.", "note")]
    shares = sampled.contacts.shares
    apart.sort(key=lambda pair: -shares[pair])
    names = [f"{categories[first].label} and {categories[second].label}" for first, second in apart]
    text = f"These do not touch: {'; '.join(names[:_MOST_NAMED])}"
    text += f"; and {len(names) - _MOST_NAMED} more pairs." if len(names) > _MOST_NAMED else "."
    if not (seen := sum(shares[pair] for pair in apart)):
        return [Remark(text, "note")]
    text += f" They make {percent(seen)} of the contacts between neighbouring samples"
    if sampled.links.in_strings and shares[apart[0]] > _COMMON:
        return [Remark(f"{text}, so realizations need thin beds between them. Check the rule.", "warning")]
    return [Remark(f"{text}, where another facies may lie between.", "note")]


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, method = context.recipe, context.recipe.method
    assert isinstance(method, Plurigaussian)
    rule, problem = (
        rule_of(recipe, progress),
        unmodelled_problem(recipe.replace(variable=recipe.variable[:1]), progress),
    )
    assert rule is not None
    with under("method"):
        shares = method.shares(problem)
    categories = problem.variables[0].categories
    sampled = sample_contacts(context.subject.alone(), categories, progress)
    origin = "Proposed from the contacts between neighbouring samples." if recipe.data else "A first rule."
    prompt = "Drag a facies' square onto another to change places, or to an edge to lie there."
    prompt += " Grey squares set the proportions." * (not method.maps)
    said = [Remark("Your rule." if method.rule else origin, prompt=prompt)]
    said += _forbidden(touching(rule, shares.table), categories, sampled)
    if shares.table.shape[1] > 1:
        said.append(Remark("Both pictures show the mean proportions. The lines move with the local ones.", "note"))
    actions = [Action("Propose a rule", "Forget yours.", {"method.rule": None})] * bool(method.rule and recipe.data)
    if method.proportions and recipe.data:
        actions.append(Action("Use the samples' proportions", "Forget your targets.", {"method.proportions": None}))
    table: list[Figure] = [contact_listing("Contacts between neighbouring samples (%)", sampled.contacts, categories)]

    def sheet(fitted_to: Rule | None, progress: Progress) -> Sheet:
        found = replace(facies_model(recipe.edit({"method.rule": fitted_to}), progress), rule=rule)
        figures: list[Figure] = [
            rule_diagram(rule, shares.overall, categories, not method.maps),
            preview(found, shares.overall, recipe.grid, progress),
        ]
        return Sheet([figures, table * bool(recipe.data)], said, actions, heights=(1, 0))

    if method.rule is None or method.variograms or context.variable.variogram:
        return sheet(method.rule, progress)
    # A drag shows the variograms of the proposed rule, until those of the new one are fitted.
    return replace(sheet(None, progress), fuller=partial(sheet, method.rule))


PAGE = Page(
    "rule", "Method", "Rule", _build, applies=lambda recipe: isinstance(recipe.method, Plurigaussian), shows="facies"
)
