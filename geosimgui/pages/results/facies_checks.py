"""The charts and verdicts that say whether a run's facies are right."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from geosimgui.analysis.chance import Replicas, judged
from geosimgui.analysis.local_reproduction import LocalPairs
from geosimgui.base.lanes import LANES
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.pairwise import CORRELATIONS, both_within
from geosimgui.methods.facies.proportions import sampled_proportions
from geosimgui.methods.facies.rule import FIELD_NAMES, Boundary, boxes
from geosimgui.pages.common import percent
from geosimgui.pages.facies.kriging import correction_remark
from geosimgui.pages.figures import INK, ORANGE, Chart, Remark, Series
from geosimgui.pages.page import Context
from geosimgui.pages.results.reproduction import (
    MOST_CURVES,
    along_axes,
    local_pairs,
    measured_axes,
    measured_series,
    measured_variograms,
    variogram_series,
)
from geosimgui.pages.results.verdicts import data_verdict
from geosimgui.pages.variogram.directions import experimental_dots
from geosimgui.space.grid import AXIS_NAMES
from geosimgui.steps.categorical.facies import Basis, indicator_variograms
from geosimgui.steps.experimental import axis_variograms
from geosimgui.steps.loading import load_samples
from geosimgui.steps.space import space_of
from geosimgui.storage.run import Run
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.experimental import Experimental
from geosimgui.variography.model import VariogramModel

_SHARE, _HELD = (0.03, 0.05), (0.02, 0.02)


def _proportions(context: Context, progress: Progress) -> tuple[Chart, list[Remark]]:
    run, samples = context.run, load_samples(context.subject, progress).samples
    measured = run.array(f"proportions:{context.variable.label}", context.count)
    target = np.array(run.record["details"]["proportions"])
    places, shown = np.arange(1, len(target) + 1), measured[:MOST_CURVES]
    jitter = np.linspace(-0.3, 0.3, len(shown))
    series = [
        Series("dots", place + jitter, 100 * shares, colour=each.colour)
        for place, shares, each in zip(places, shown.T, run.categories, strict=True)
    ]
    marks = (places[:, None] + [-0.4, 0.4, np.nan]).ravel()
    series.append(Series("line", marks, 100 * target.repeat(3), "Target", INK))
    if len(samples):
        series.append(
            Series("dashes", marks, 100 * sampled_proportions(samples, run.categories).repeat(3), "Samples", ORANGE)
        )
    names = [(float(place), each.label) for place, each in zip(places, run.categories, strict=True)]
    limits = (0.4, len(target) + 0.6)
    chart = Chart("Proportions in each realization", "Facies", "Per cent", series, limits, (0, 100), x_names=names)
    return chart, _proportion_verdicts(context, measured, target, progress)


def _pull(context: Context, measured: np.ndarray, target: np.ndarray, progress: Progress) -> np.ndarray:
    """The variance of how far the samples pull each proportion by chance."""
    run, samples = context.run, load_samples(context.subject, progress).samples
    if not (len(samples) and context.recipe.method.uses_variogram):
        return measured.var(axis=0) * bool(len(samples))
    own = np.allclose(target, sampled_proportions(samples, run.categories), atol=1e-3)
    again = Replicas(run.model(context.variable.label), samples, own, False, progress)
    ordered = "variograms" not in run.record["details"]  # otherwise each facies is taken to have one threshold
    shares = target.cumsum()[:-1].clip(0, 1) if ordered else target
    pulls = again.histogram(space_of(context.recipe), np.sign, not own, progress, shares)[1:] ** 2
    return np.convolve(pulls, [1, 1]) if ordered else pulls


def _strain(context: Context, unheld: np.ndarray, target: np.ndarray, variance: np.ndarray) -> list[Remark]:
    """Proportions that are held would meet any target, so what they would have been is judged too."""
    worst, kind = judged(unheld - target, np.sqrt(variance), np.outer(_SHARE, np.ones(len(target))))
    text = (
        f"Left to the samples, {context.run.categories[worst].label} would take {percent(unheld[worst])} of the cells. "
        f"It is pushed towards its target of {percent(target[worst])}."
    )
    if kind == "warning":
        return [Remark(f"{text} Check the targets and the declustering.", kind)]
    return [Remark(f"{text} Method > Kriging offers other targets.", "note")] * (kind == "plain")


def _proportion_verdicts(
    context: Context, measured: np.ndarray, target: np.ndarray, progress: Progress
) -> list[Remark]:
    run, pull = context.run, _pull(context, measured, target, progress)
    misses, variance, limits, strain = measured.mean(axis=0) - target, measured.var(axis=0) / context.count, _SHARE, []
    if unheld := run.record["details"].get("unheld"):
        strain = _strain(context, np.array(unheld), target, pull + measured.var(axis=0) / LANES) * bool(pull.any())
        limits, pull = _HELD, 0 * pull
    worst, kind = judged(misses, np.sqrt(variance + pull), np.outer(limits, np.ones(len(target))))
    if kind == "good":
        text = f"The proportions are within {percent(max(np.abs(misses).max(), 0.01))} of their targets."
        return [Remark(text, kind), *strain]
    text = (
        f"Facies {run.categories[worst].label} takes {percent(measured[:, worst].mean())} of the cells, and its target "
        f"is {percent(target[worst])}."
    )
    excuse = "The samples may pull a right model that far." if pull.any() else "So few realizations may stray that far."
    return [Remark(f"{text} {excuse if kind == 'plain' else 'Check the targets and the sizes.'}", kind), *strain]


def named_models(run: Run) -> dict[str, VariogramModel]:
    """Those of a facies method that has several."""
    names = FIELD_NAMES if run.recipe.method.latent else [each.label for each in run.categories]
    return dict(zip(names, map(run.recorded_model, run.record["details"].get("variograms", ())), strict=False))


def _implied(context: Context, gamma_of: Callable[[VariogramModel], np.ndarray]) -> np.ndarray:
    """The first facies' indicator variogram that the run's models give, from each one's own variogram."""
    details = context.run.record["details"]
    models = [*named_models(context.run).values()] or [context.run.model(context.variable.label)]
    shares, gammas = np.array(details["proportions"]), [gamma_of(each) / each.sill for each in models]
    if not context.recipe.method.latent:
        return shares[0] * (1 - shares[0]) * gammas[0]
    both, rule = np.ones(len(gammas[0])), _tuples(details.get("rule") or list(range(len(shares))))
    for gamma, bounds in zip(gammas, ndtri(boxes(rule, shares)[0, :, :, None]), strict=False):
        both *= np.interp(gamma, 1 - CORRELATIONS, both_within(bounds, bounds)[0])
    return shares[0] - both


def _tuples(member: Any) -> Any:
    return tuple(map(_tuples, member)) if isinstance(member, list | tuple) else member


_Along = Iterator[tuple[str, list[Series], float, Experimental | None]]  # with how far it reaches, and the samples'


def _along_grid(context: Context, modelled: bool, progress: Progress) -> _Along:
    (lags, measured), grid = measured_variograms(context), context.recipe.grid
    data = axis_variograms(context.subject, progress)
    for axis in measured_axes(lags):
        series, reach = variogram_series(grid, axis, lags, measured, None)
        if modelled:
            fine = np.linspace(1e-6, 1, 100) * reach
            implied = _implied(context, partial(semivariance, separations=fine[:, None] * grid.directions[axis]))
            series.append(Series("dashes", fine, implied, "Model", ORANGE))
        yield AXIS_NAMES[axis], series, reach, data.get(axis)


def _along_local_axes(context: Context, pairs: LocalPairs, modelled: bool, progress: Progress) -> _Along:
    data = axis_variograms(context.subject, progress, context.run.model(context.variable.label).angles, True).values()
    axes = along_axes(context)
    implied = iter(pairs.by_lag(_implied(context, pairs.semivariances)) if modelled and axes else ())
    for name, direction, offsets, measured in axes:
        distances = np.linalg.norm(offsets @ context.recipe.grid.steps, axis=1)
        series = measured_series(distances, measured)
        if modelled:
            series.append(Series("dashes", distances, np.array([next(implied) for _ in offsets]), "Model", ORANGE))
        same_way = (each for each in data if abs(each.direction.vector @ direction) > 0.95)
        yield name, series, float(distances[-1]), next(same_way, None)


def facies_checks(context: Context, progress: Progress) -> tuple[list[Chart], list[Remark]]:
    """The chart of proportions, and then the first facies' indicator variogram along each axis."""
    run, (chart, verdicts) = context.run, _proportions(context, progress)
    # Proportions that vary add a pattern of their own.
    varying = run.record["details"].get("varying") or context.recipe.at("method.vertical") or context.subject.secondary
    modelled, pairs = bool(context.recipe.method.uses_variogram and not varying), local_pairs(context)
    along = _along_local_axes(context, pairs, modelled, progress) if pairs else _along_grid(context, modelled, progress)
    charts, first = [chart], Boundary(0, (0,), tuple(range(1, len(run.categories))))
    subject = context.subject.alone() if pairs else context.subject.alone().model_copy(update={"directions": None})
    for name, series, reach, sampled in along:
        if sampled and len(sampled.pairs):
            (curve,) = indicator_variograms(*Basis(subject, run.categories), first, (sampled.direction,), progress)
            series.append(experimental_dots(curve, "Samples", INK))
        title = f"Facies {run.categories[0].label} along {name}"
        charts.append(Chart(title, "Distance", "Variogram", series, (0, reach), (0, 0.35), lengths="x"))
    said = [*data_verdict(context, progress), *verdicts]
    if "corrections" in run.record["arrays"]:
        share, mean, largest = run.array("corrections", context.count).T
        said.append(correction_remark(float(share.mean()), float(mean.mean()), float(largest.max())))
    if "objects" in run.record["arrays"]:
        said.append(
            Remark(f"On average {run.array('objects', context.count).mean():,.1f} objects reach into the grid.", "note")
        )
    return charts, said
