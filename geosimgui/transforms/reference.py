"""Normal scores against a histogram from elsewhere, as GSLIB's reference distribution gives them."""

import numpy as np

from geosimgui.base.samples import Samples
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.score_settings import ScoreSettings


def reference_scores(reference: Samples, samples: Samples, settings: ScoreSettings) -> NormalScore:
    """Samples beyond the reference's extremes join it, as half a row on each side, so that they have a score."""
    values, weights, beyond = [reference.values], [reference.weights], 0
    for side in (samples.values < reference.values.min(), samples.values > reference.values.max()):
        values.append(samples.values[side])
        weights.append(np.full(side.sum(), 0.5 / max(side.sum(), 1)))
        beyond += int(side.sum())
    table = Samples.of(np.zeros((len(reference) + beyond, 3)), np.concatenate(values), np.concatenate(weights))
    transform = NormalScore(table, settings.replace(ties="file-order"))
    transform.scores = transform.forward(samples.values)
    transform.order = np.argsort(transform.scores, kind="stable")
    transform.notes = (f"The histogram is that of the reference, with {len(reference):,} values.",)
    transform.notes += (f"Samples beyond its extremes, which stretch its tails: {beyond:,}.",) * bool(beyond)
    return transform
