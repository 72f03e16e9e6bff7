"""Data: the samples' cross plots, and the transforms that keep their shape."""

from dataclasses import replace

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec, setting
from geosimgui.pages.common import thinned, value_label
from geosimgui.pages.figures import (
    BLUE,
    ORANGE,
    Change,
    Chart,
    Figure,
    Hint,
    Listing,
    Remark,
    Section,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.page import Context, Page
from geosimgui.steps.several.cross_plots import Pair, grades_beside, has_pairs, paired_samples, pairs_beside
from geosimgui.steps.several.together import together_of
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.together import Together

_APART = ("Each by itself", "Normal scores. A joint method can then keep a correlation, but no other shape.")
_JOINT = [name for name, kind in TRANSFORMS.items() if kind.together]


class Options(Spec):
    cross_plot: int | None = setting(None, title="Pair", tip="The two whose cross plot is on show.", ge=0)


def chosen_pair(context: Context) -> tuple[Pair | None, dict[str, Hint]]:
    """The one asked for, or else the first that has the variable on show."""
    pairs = pairs_beside(context.recipe, context.index)
    number = context.options.cross_plot
    if number is None or number >= len(pairs):
        number = max(
            range(len(pairs)), key=lambda n: (pairs[n].first == context.index, context.index in pairs[n]), default=0
        )
    choices = tuple((pair.title(context.recipe), number) for number, pair in enumerate(pairs))
    return pairs[number] if pairs else None, {"view.cross_plot": Hint(number, choices)}


def pair_chart(context: Context, pair: Pair, title: str, values: np.ndarray, colour: str, progress: Progress) -> Chart:
    up, along = (
        value_label(context.recipe.subject(each), progress) if isinstance(each, int) else each.name for each in pair
    )
    few = values[:, thinned(values.shape[1])]
    return Chart(title, along, up, [Series("dots", few[1], few[0], colour=colour)])


def use_transform(context: Context, name: str, indices: list[int]) -> Change:
    """Other scores have other variograms, so these go back to the automatic fit, and correlations to the measured."""
    edits: Change = context.recipe.correlation_reset()
    for index in indices:
        edits |= {f"variable.{index + 1}.transform": name, f"variable.{index + 1}.variogram": None}
        edits |= {f"variable.{index + 1}.mean": None}
    return edits


def _choices(context: Context) -> list[Figure]:
    recipe, grades = context.recipe, grades_beside(context.recipe, context.index)
    members = recipe.partners_of(context.index) or next(filter(None, map(recipe.partners_of, grades)), [])
    used = recipe.subject(members[0]).transform if members else "normal-score"
    names = ["normal-score", *_JOINT]
    kinds = Listing(
        "Transform",
        ("", "When to choose it"),
        [_APART, *((TRANSFORMS[name].title, TRANSFORMS[name].advice) for name in _JOINT)],
        ticks=[name == used for name in names],
        wrap=True,
        click=lambda row, _: {} if names[row] == used else use_transform(context, names[row], members or grades),
        stretch=5,
    )

    def toggle(row: int, _: int) -> Change:
        own = "normal-score" if grades[row] in members else used
        return use_transform(context, used, members) | use_transform(context, own, [grades[row]])

    rows = [(recipe.variable[index].name,) for index in grades]
    among = Listing("Together", ("Variable",), rows, ticks=[index in members for index in grades], click=toggle)
    return [kinds, *[among] * (bool(members) and len(grades) > 1)]


def _factor_chart(context: Context, pair: Pair, together: Together | None) -> list[Figure]:
    if together is None:
        return []
    rows = dict(zip(together.names, together.factors, strict=True))
    if (parts := together.composition) and parts.closed:
        del rows[together.names[parts.divisor]]
    rows = {f"Factor of {name}": row for name, row in rows.items()}
    rows |= {f"Score of {name}": row for name, row in zip(together.guide_names, together.guides, strict=True)}
    up, along = (
        f"Factor of {context.recipe.variable[each].label}" if isinstance(each, int) else f"Score of {each.name}"
        for each in pair
    )
    if len(rows) < 2:
        return []
    if up not in rows or along not in rows:  # such as the part that takes what is left
        up, along = list(rows)[:2]
    both = np.array([rows[along], rows[up]])
    both = both[:, np.isfinite(both).all(axis=0)]
    few = both[:, thinned(both.shape[1])]
    series = [Series("dots", few[0], few[1], colour=BLUE)]
    return [Chart("Transformed: this should be a round cloud", along, up, series, (-4, 4), (-4, 4))]


def _build(context: Context, progress: Progress) -> Sheet:
    pair, hints = chosen_pair(context)
    if pair is None:
        return Sheet(remarks=[Remark("A cross plot needs a second variable, or a secondary.")])
    values = paired_samples(context.recipe, pair, progress)[0]
    charts: list[Figure] = [pair_chart(context, pair, f"{values.shape[1]:,} samples", values, ORANGE, progress)]
    try:
        together, notes = together_of(context.recipe.subject(pair.first), progress)
        own = together_of(context.subject, progress)[0]
    except InputError as error:  # the way out is in the table
        return Sheet([_choices(context), charts], [Remark(str(error), "error")], hints=hints, heights=(1, 2))
    charts += _factor_chart(context, pair, together)
    if own and own.composition:
        for (field, _), zero in zip(context.subject.partners, own.composition.zeros.tolist(), strict=False):
            hints |= {f"{field}.part.total": Hint(own.composition.total), f"{field}.part.zero": Hint(zero)}
    return Sheet([_choices(context), charts], remarks(notes), hints=hints, heights=(1, 2))


def _sections(context: Context) -> list[Section]:
    sections, subject = [context.section("View", "view")], context.subject
    if subject.transform == "log-ratio":
        fields = [field for field, each in subject.partners if each.part.total] or [subject.partners[0][0]]
        whole = context.section("Parts of a whole", f"{fields[0]}.part", "total")
        sections.append(replace(whole, first={f"{field}.part.total": None for field in fields[1:]}))
        sections += [context.section(each.name, f"{field}.part", "zero") for field, each in subject.partners]
    return sections


PAGE = Page("cross-plots", "Data", "Cross plots", _build, _sections, Options, has_pairs)
