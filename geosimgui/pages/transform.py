"""Data: the way to Gaussian values and back."""

import numpy as np
from scipy.special import ndtr

from geosimgui.core.progress import Progress
from geosimgui.pages.common import histogram, thinned, value_label
from geosimgui.pages.figures import INK, ORANGE, Chart, Dots, Hint, Map, Remark, Scale, Section, Series, Sheet, remarks
from geosimgui.pages.page import Context, Page, has_data
from geosimgui.study.loading import load_samples
from geosimgui.study.pipeline import fitted_transform
from geosimgui.transforms.normal_score import NormalScore

_EDGES = np.linspace(-4, 4, 25)


def score_histogram(title: str, scores: np.ndarray, weights: np.ndarray | None) -> Chart:
    fine = np.linspace(-4, 4, 97)
    bell = Series("dashes", fine, 100 * (ndtr(fine + 1 / 6) - ndtr(fine - 1 / 6)), "Standard normal", INK)
    edges = _EDGES if np.abs(scores).max() < 6 else None
    return Chart(title, "Score", "Per cent", [histogram(scores, weights, edges), bell])


def _build(context: Context, progress: Progress) -> Sheet:
    samples, transform = load_samples(context.subject, progress).samples, fitted_transform(context.subject, progress)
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
    lead = Remark("Simulation works on Gaussian scores, and turns its results back into your units.")
    return Sheet(
        [[location, score_histogram("Histogram of the scores", transform.scores, samples.weights)], [curve]],
        [lead, *remarks([*transform.notes, *tied])],
        hints=hints,
        heights=(3, 2),
    )


def _sections(context: Context) -> list[Section]:
    sections = [context.section("Transform", context.field, "transform")]
    if context.subject.transform != "none":
        sections.append(context.section("Bounds and tails", f"{context.field}.scores"))
    return sections


PAGE = Page("transform", "Data", "Transform", _build, _sections, applies=has_data)
