"""Data: the way to Gaussian values and back."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from geosimgui.base.progress import Progress
from geosimgui.formats.tables.reading import read_table
from geosimgui.pages.common import histogram, thinned, value_label
from geosimgui.pages.figures import (
    INK,
    ORANGE,
    Action,
    Chart,
    Dots,
    Figure,
    Hint,
    Map,
    Remark,
    Scale,
    Section,
    Series,
    Sheet,
    remarks,
)
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.steps.loading import load_samples
from geosimgui.steps.several.together import together_of
from geosimgui.steps.transforms import fitted_transform
from geosimgui.transforms.local import LocalTransform
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.together import Factor

_CHOICES = tuple((kind.title, name) for name, kind in TRANSFORMS.items())
_EDGES = np.linspace(-4, 4, 25)


def score_histogram(title: str, scores: np.ndarray, weights: np.ndarray | None) -> Chart:
    fine = np.linspace(-4, 4, 97)
    bell = Series("dashes", fine, 100 * (ndtr(fine + 1 / 6) - ndtr(fine - 1 / 6)), "Standard normal", INK)
    edges = _EDGES if np.abs(scores).max() < 6 else None
    return Chart(title, "Score", "Per cent", [histogram(scores, weights, edges), bell])


def _build(context: Context, progress: Progress) -> Sheet:
    samples = load_samples(context.subject, progress).samples
    transform = fitted_transform(context.subject, progress)
    few, hints = thinned(len(samples)), {}
    series = [Series("dots", transform.scores[few], samples.values[few], "Samples")]
    if isinstance(transform, NormalScore):
        scores = np.linspace(-4, 4, 401)
        series.append(Series("line", scores, transform.back(scores), "Back-transform, with its tails", ORANGE))
        hints = {f"{context.field}.scores.{key}": Hint(getattr(transform, key)) for key in ("minimum", "maximum")}
    curve = Chart("Scores and values", "Score", value_label(context.subject, progress), series)
    location = Map(
        "Scores", context.recipe.grid, None, Scale.signed(2.5, "Score"), Dots(samples.points, transform.scores)
    )
    counts = np.unique(samples.values, return_counts=True)[1]
    tied = [f"Samples that share their value with another: {counts[counts > 1].sum():,}."] * bool(counts.max() > 1)
    lead = Remark(TRANSFORMS[context.subject.transform].advice)
    shared = together_of(context.subject, progress)[1]
    if context.variable.transform not in (None, context.subject.transform):
        lead = Remark("No other variable has this transform, so these are normal scores. See Cross plots.", "warning")
    elif isinstance(transform, Factor):
        lead = Remark(f"{lead.text} The scores are this variable's factor, and its variogram is the factor's.")
    hints |= transform_hint(context)
    upper: list[Figure] = [location, score_histogram("Histogram of the scores", transform.scores, samples.weights)]
    lower: list[Figure] = [curve]
    if isinstance(transform, LocalTransform):
        title = f"t, through the local distributions (variance {np.var(transform.t):.2f})"
        first = replace(location, title=title, dots=Dots(samples.points, transform.t))
        upper, lower = [first, score_histogram("Histogram of t", transform.t, None)], upper
    return Sheet(
        [upper, lower],
        [lead, *remarks([*transform.notes, *shared, *tied])],
        _reference_actions(context),
        hints=hints | _reference_hints(context),
        heights=(3, len(lower) + 1),
    )


def _reference_actions(context: Context) -> list[Action]:
    if context.subject.transform != "normal-score" or context.variable.scores.reference:
        return []
    tip = "Take the histogram from another table, such as an analogue's or a smoothed one, in place of the samples'."
    path = f"{context.field}.scores.reference"
    return [Action("Use a reference histogram…", tip, with_file=lambda file: {path: {"file": file}})]


def _reference_hints(context: Context) -> dict[str, Hint]:
    if (reference := context.variable.scores.reference) is None:
        return {}
    path, columns = f"{context.field}.scores.reference", read_table(reference.file).columns
    choices = tuple((name, name) for name in columns)
    return {f"{path}.column": Hint(columns[0], choices), f"{path}.weight": Hint(None, (("(none)", None), *choices))}


def transform_hint(context: Context) -> dict[str, Hint]:
    return {f"{context.field}.transform": Hint(context.variable.transform or context.subject.transform, _CHOICES)}


def transform_section(context: Context) -> Section:
    """Other scores have another variogram, so choosing a transform goes back to the automatic fit."""
    reset = {f"{context.field}.{key}": None for key in ("variogram", "mean", "scores.reference")}
    reset |= {f"{field}.variogram": None for field, _ in context.subject.partners}
    return replace(context.section("Transform", context.field, "transform"), first=reset)


def _sections(context: Context) -> list[Section]:
    sections = [transform_section(context)]
    if context.subject.transform not in ("none", "log-ratio"):
        sections.append(context.section("Bounds and tails", f"{context.field}.scores"))
    elif context.subject.transform == "log-ratio":
        sections.append(context.section("Bounds", f"{context.field}.scores", "maximum"))
    else:
        sections.append(context.section("", context.field, "mean"))
    if context.variable.scores.reference:
        path = f"{context.field}.scores.reference"
        sections.append(replace(context.section("Reference histogram", path), remove={path: None}))
    return sections


PAGE = Page("transform", "Data", "Transform", _build, _sections, applies=has_data)
