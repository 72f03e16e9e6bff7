"""Method: the facies methods side by side, by cross-validation and by the contacts and thicknesses that they draw."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from geosimgui.analysis.brier import Forecast
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.pages.common import diagonal, percent
from geosimgui.pages.facies.contacts import contact_charts
from geosimgui.pages.figures import COLOURS, Action, Change, Chart, Figure, Listing, Map, Remark, Scale, Series, Sheet
from geosimgui.pages.glimpses import glimpse
from geosimgui.pages.method.facies_order import order_proposal
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.pages.variogram.cross_validation import Options
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.categorical.contacts import Drawn, drawn_contacts, sample_contacts
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.categorical.validation import facies_alone, folds_of, plain_guesses, validate_facies
from geosimgui.steps.estimate import estimate
from geosimgui.steps.pipeline import build_problem

_NAMES = [name for name, kind in METHODS.items() if kind.facies]
_CLEARLY = 2.0  # standard errors
_MOST_SECONDS, _MOST_MEMORY = 15.0, 2e9  # for a method's trial realizations
_DRAWN = 8


def _under(recipe: Recipe, name: str) -> Recipe:
    """Another method gets the order that the samples suggest, unless one is given."""
    switched = recipe.with_method(name)
    better = order_proposal(switched)[1] if name != recipe.method.name else []
    return switched.edit(better[0].change or {}) if better else switched


def _use(recipe: Recipe, name: str) -> Change:
    return {key: getattr(_under(recipe, name), key) for key in ("method", "variable")}


@memoised(4)
def _trial(recipe: Recipe, shown_as: Recipe, progress: Progress) -> tuple[np.ndarray, Drawn]:
    """One realization, and the contacts of a few, with the facies in the order that `shown_as` has them."""
    problem, categories = build_problem(recipe, [0], progress)[0], categories_of(shown_as, progress)
    values = recipe.method.prepare(problem, progress).draw(0, _DRAWN, progress)[problem.variables[0].name]
    sampled = sample_contacts(recipe.subject(0).alone(), categories, progress)
    return problem.space.spread(values[0].copy()), drawn_contacts(values, problem.space, sampled, categories, progress)


def _verdict(recipe: Recipe, scores: dict[str, Forecast], floor: Forecast) -> tuple[Remark, list[Action]]:
    own = recipe.method.name
    best = min(scores, key=lambda name: (round(scores[name].score, 3), name != own))
    behind = [
        name
        for name, each in scores.items()
        if each.score - scores[best].score > _CLEARLY * each.error_against(scores[best])
    ]
    if floor.score - scores[best].score <= _CLEARLY * floor.error_against(scores[best]):
        text = "No method clearly beats the proportions alone: the samples lie too far apart to predict each other."
        return Remark(f"{text} Choose by the contacts and the shapes."), []
    text = f"{METHODS[best].title} predicts the samples best."
    if level := [METHODS[name].title for name in scores if name != best and name not in behind]:
        text += f" Within chance of it: {', '.join(level)}. Choose among those by the contacts and the shapes."
    use = [Action(f"Use {METHODS[best].title}", "It has the lowest Brier score.", _use(recipe, best))] * (own in behind)
    return Remark(text + f" {recipe.method.title}, which is in use, does clearly worse." * (own in behind)), use


def _with_trials(sheet: Sheet, recipes: dict[str, Recipe], shown_as: Recipe, progress: Progress) -> Sheet:
    categories, maps, drawn = categories_of(shown_as, progress), list[Figure](), {}
    for name, recipe in recipes.items():
        with suppress(InputError):
            if (needs := estimate(recipe)).seconds > _MOST_SECONDS or needs.memory > _MOST_MEMORY:
                text = "This grid is too large for trial realizations. Run a method, and see Results > Contacts."
                return replace(sheet, remarks=[*sheet.remarks, Remark(text, "note")])
            values, drawn[recipe.method.label] = _trial(recipe, shown_as, progress)
            maps.append(Map(METHODS[name].title, recipe.grid, values, Scale(categories=categories)))
    sampled = sample_contacts(shown_as.subject(0).alone(), categories, progress)
    table, charts = sheet.rows
    charts = [*contact_charts(sampled, drawn, categories), *charts] if sampled.contacts.total else charts
    return replace(sheet, rows=[table, maps, charts], heights=(0, 1, 1))


def _scores_so_far(scores: dict[str, Forecast]) -> list[list[Listing]]:
    rows = [(title, f"{each.score:.3f}") for title, each in scores.items()]
    return [[Listing("Cross-validation", ("Method", "Brier score: lower is better"), rows)]]


def _build(context: Context, progress: Progress) -> Sheet:
    recipe, by_hole = facies_alone(context.recipe), context.options.whole_holes
    folds, guesses = folds_of(recipe.subject(0).alone(), by_hole, progress), plain_guesses(recipe, by_hole, progress)
    recipes, scores, refused = dict[str, Recipe](), dict[str, Forecast](), []
    for name in _NAMES:
        so_far = {METHODS[each].title: score for each, score in scores.items()} | guesses
        glimpse(progress, f"{METHODS[name].title} is being scored.", partial(_scores_so_far, so_far), 0)
        try:
            scores[name] = validate_facies(other := facies_alone(_under(recipe, name)), by_hole, progress)
            recipes[name] = other
        except InputError as error:
            if name == recipe.method.name:
                raise
            refused.append(f"Not compared: {METHODS[name].title}. {str(error).split('. ')[0].rstrip('.')}.")
    nearest, names = guesses["Nearest sample"].score, list(scores)
    rows = [
        (title, f"{each.score:.3f}", f"{each.score / nearest:.2f}" if nearest else "", percent(each.named_rightly))
        for title, each in ({METHODS[name].title: scores[name] for name in names} | guesses).items()
    ]
    listing = Listing(
        "Cross-validation",
        ("Method", "Brier score: lower is better", "Against the nearest sample", "Named rightly"),
        rows,
        ticks=[name == recipe.method.name for name in (*names, *guesses)],
        click=lambda row, _: _use(context.recipe, names[row]) if row < len(names) else {},
    )
    lines = [
        Series("line", *scores[name].reliability(), recipes[name].method.label, colour)
        for name, colour in zip(names, COLOURS, strict=False)
    ]
    chart = Chart(
        "Reliability", "Probability given", "Share found", [diagonal(0, 1), *lines], (0, 1), (0, 1), stretch=3
    )
    verdict, actions = _verdict(context.recipe, scores, guesses["Proportions alone"])
    way = " by whole holes" * folds.by_hole
    how = f"{folds.tested.sum():,} samples are predicted, left out{way} in {folds.of_sample.max() + 1} folds."
    how += " The directions come from all of them, which flatters the methods." * bool(recipe.at("directions.samples"))
    said = [replace(verdict, prompt="Click a method to use it."), Remark(" ".join([how, *refused]), "note")]
    forms = [context.section("Cross-validation", "view")] * (folds.by_hole or not by_hole)
    sheet = Sheet([[listing], [chart]], said, actions, forms, heights=(0, 1))
    return replace(sheet, fuller=partial(_with_trials, sheet, recipes, recipe))


PAGE = Page("facies-methods", "Method", "Compare", _build, options=Options, applies=has_data, shows="facies")
