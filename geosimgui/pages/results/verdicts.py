"""Whether a run's realizations are right.

A figure is short against its spread under a right model. It earns a tick if it is near its target, a warning if it is
off by more than chance allows, and neither if it is off but the samples are too few to tell.
"""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.chance import LEVELS, judged
from geosimgui.analysis.continuity import usual_limit
from geosimgui.analysis.reproduction import PROBABILITIES
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.pages.common import figure, percent
from geosimgui.pages.figures import Remark
from geosimgui.pages.page import Context
from geosimgui.pages.results.reproduction import along_axes, expected_along, local_pairs
from geosimgui.pages.variogram.cross_validation import validations, worst_accuracy
from geosimgui.runs.uncertain import allowed_draws
from geosimgui.steps.accuracy import replicas
from geosimgui.steps.loading import load_samples
from geosimgui.steps.several.together import filled_samples
from geosimgui.steps.space import space_of
from geosimgui.steps.transforms import fitted_transform, reference_values
from geosimgui.transforms.normal_score import NormalScore

_ROUNDING = 0.01  # in standard deviations
_FEWEST_SAMPLES = 10
# Misses that never matter, and those that never earn a tick.
_MEAN, _SHARE, _VARIOGRAM = (0.02, 0.05), (0.03, 0.08), (0.10, 0.20)


def data_verdict(context: Context, progress: Progress) -> list[Remark]:
    """From what was measured on the draws before the samples' values were put in their cells."""
    run, label = context.run, context.variable.label
    if f"beside:{label}" not in run.record["arrays"]:
        return []
    facts = run.record["variables"][label]
    if (misfit := float(run.array(f"misfit:{label}", context.count).max())) > _ROUNDING:
        return [Remark(f"The draws miss their samples by up to {misfit:.2g} standard deviations.", "warning")]
    found, usual = run.array(f"beside:{label}", context.count).mean(axis=0)
    if found > usual_limit(float(usual), facts["probes"], context.subject.categorical):
        text = "The realizations jump beside the samples, by more than the model allows."
        return [Remark(f"{text} Use more neighbours, or check the model at short distances.", "warning")]
    used, total, held = (facts[key] for key in ("conditioning", "samples", "held"))
    holding = f"hold the values of {held:,} and " * bool(held)
    text = f"The realizations {holding}run on smoothly beside them." if facts["probes"] else "Each cell holds one."
    if used == total:
        return [Remark(f"All {used:,} samples condition. {text}", "good")]
    text = f"{used:,} of the {total:,} samples condition; each of the others shares its cell with a nearer one. {text}"
    if used >= 0.9 * total:
        return [Remark(text, "good")]
    return [Remark(f"{text} To use them all, turn off “Move samples to cell centres” under Data.", "warning")]


def histogram_verdict(context: Context, progress: Progress) -> list[Remark]:
    run, subject, label = context.run, context.subject, context.variable.label
    samples, reference = load_samples(subject, progress).samples, reference_values(subject)
    filled = filled_samples(subject, progress)
    target = reference or filled or samples
    if len(target) < _FEWEST_SAMPLES or not target.variance:
        return []
    levels, quantiles = target.quantiles(LEVELS.tolist()), run.array(f"quantiles:{label}", context.count)
    # Equal values have a range of shares, and any share within it is right.
    ranges = [np.average(side(target.values, levels[:, None]), 1, target.weights) for side in (np.less, np.less_equal)]
    shares = [np.interp(levels.astype(np.float32), row, PROBABILITIES) for row in quantiles]
    found = np.column_stack([run.array(f"mean:{label}", context.count), shares]).astype(float)
    mean = found.mean(axis=0)
    wanted = np.r_[target.mean, np.clip(mean[1:], *ranges)]
    variance = found.var(axis=0) / context.count
    if len(samples):
        transform = fitted_transform(subject, progress)
        stationary = subject.transform in ("none", "normal-score")
        back = transform.back if stationary else NormalScore(samples).back
        again = replicas(subject, run.model(label), progress)
        variance += again.histogram(space_of(subject), back, reference is not None, progress) ** 2
        if not stationary or (context.recipe.secondary and context.recipe.method.uses_secondaries):
            variance += found.var(axis=0)  # a trend or a secondary knows things that the samples do not
    positive = target.values.min() >= 0 and target.mean < 4 * target.variance**0.5
    scale = target.mean if positive else 2 * target.variance**0.5
    limits = np.column_stack([np.multiply(_MEAN, scale), *[_SHARE] * len(LEVELS)])
    worst, kind = judged(mean - wanted, np.sqrt(variance), limits)
    whose = "the reference's" if reference else "the declustered samples'" + ", with their gaps filled," * bool(filled)
    text = f"The realizations' mean is {figure(mean[0])}, and {whose} {figure(target.mean)}"
    if kind == "good":
        return [Remark(f"{text}: the histogram is reproduced.", "good")]
    if worst:
        text += f", but {percent(mean[worst])} of the cells lie below {figure(levels[worst - 1])}"
        text += f", not {percent(wanted[worst])}"
    elif positive:
        text += f": {percent(abs(mean[0] / target.mean - 1))} {'more' if mean[0] > target.mean else 'less'}"
    if kind == "plain":
        return [
            Remark(f"{text}. Where samples are few or much ground is unsampled, a right model may differ that much.")
        ]
    return [
        Remark(f"{text}. Check the declustering and the sill, or limit the domain to the sampled ground.", "warning")
    ]


def variogram_verdict(context: Context, progress: Progress) -> list[Remark]:
    model, axes = context.run.model(context.variable.label), along_axes(context)
    if not axes:
        return []
    offsets, measured = np.vstack([each.offsets for each in axes]), np.hstack([each.measured for each in axes])
    expected = expected_along(context, axes)
    wanted, first = expected.mean(axis=0), np.concatenate([np.arange(len(each.offsets)) == 0 for each in axes])
    # Near the sill, conditional realizations follow the samples more than the model.
    short = np.flatnonzero((wanted < 0.8 * model.sill) | first)
    misses, wanted = (measured - expected)[:, short], wanted[short]
    # Where each realization has its own model, the target is itself in doubt. Half of that doubt is allowed.
    variance = misses.var(axis=0) / context.count + expected[:, short].var(axis=0) / 4
    if len(load_samples(context.subject, progress).samples):
        again, space = replicas(context.subject, model, progress), space_of(context.recipe)
        if pairs := local_pairs(context):
            listed = pairs.listed()
            variance += np.square([again.variogram_at(space, listed[lag], progress) for lag in short])
        else:
            variance += again.variogram(space, offsets[short], progress) ** 2
    scale = np.maximum(wanted, 0.1 * model.sill)
    worst, kind = judged(misses.mean(axis=0), np.sqrt(variance), np.outer(_VARIOGRAM, scale))
    share = float(misses[:, worst].mean() / scale[worst])
    if kind == "good":
        return [
            Remark(f"At short distances the variogram is within {percent(max(abs(share), 0.01))} of the model.", "good")
        ]
    name = [each.name for each in axes for _ in each.offsets][short[worst]]
    text = f"Along {name} the variogram is up to {percent(abs(share))} {'below' if share < 0 else 'above'} the model"
    if kind == "plain":
        return [Remark(f"{text}. The samples, or so few realizations, may pull a right model that far.")]
    advice = "Check that the model fits the samples' variogram"
    if context.recipe.at("method.correction") is False:
        advice = "Turn on the correction"
    elif context.recipe.coregionalised:
        advice = "Check that the model fits the samples, under Coregionalisation"
    elif context.recipe.method.uses_secondaries and context.recipe.secondary:
        advice = "Secondaries and other variables bring their own texture. Weaken their correlations, or use SGS"
    return [Remark(f"{text}: too {'smooth' if share < 0 else 'rough'}. {advice}.", "warning")]


def validation_verdict(context: Context, progress: Progress) -> list[Remark]:
    run, label = context.run, context.variable.label
    if len(load_samples(context.subject, progress).samples) < _FEWEST_SAMPLES:
        return []
    try:
        found = validations(context, run.model(label), allowed_draws(run, label), True, progress)
        return [worst_accuracy(dict(found))]
    except InputError as error:
        return [Remark(str(error))]


def sign_verdict(context: Context) -> list[Remark]:
    key = f"negative:{context.variable.label}"
    if key not in context.run.record["arrays"]:
        return []
    each = float(context.run.array(key, context.count).mean(dtype=float))
    if not each:
        return [Remark("No value came out negative.", "good")]
    text = (
        f"{figure(each)} cells a realization ({100 * each / space_of(context.recipe).cells:.1f} %) came out negative."
    )
    return [Remark(f"{text} The locally varying and stepwise transforms give none.", "warning")]


def variable_verdicts(context: Context, progress: Progress) -> list[Remark]:
    """Remembered, since stepping through the realizations changes none of them."""
    return list(_verdicts(replace(context, options=None, runs=()), progress))


@memoised(8)
def _verdicts(context: Context, progress: Progress) -> list[Remark]:
    return [
        *data_verdict(context, progress),
        *histogram_verdict(context, progress),
        *variogram_verdict(context, progress),
        *validation_verdict(context, progress),
        *sign_verdict(context),
    ]
