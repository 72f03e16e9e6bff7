"""What the proposed samples gain on known truths, beside random and space-filling ones.

The places come from a default run on the first samples. They are judged under the true model, by plain kriging, on 200
truths that all hold those samples. python -m tests.benchmarks.infill [COUNT [FIRST]] tries other truths.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from geosimgui.analysis.infill import Infill
from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.progress import Progress
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.space import space_of
from tests.jobs import fields
from tests.oracles import covariances
from tests.truths import HISTOGRAMS, default_job, known_truth

LEVEL = 0.5  # in Gaussian units


def errors(matrix, worlds, rows):
    """With `rows` sampled: the cells put on the wrong side of the level, and the RMS error of the area above it."""
    weights = np.linalg.solve(matrix[np.ix_(rows, rows)], matrix[rows])
    deviations = np.sqrt(np.maximum(matrix.diagonal() - (weights * matrix[rows]).sum(axis=0), 1e-12))
    chances, above = ndtr((worlds[:, rows] @ weights - LEVEL) / deviations), worlds >= LEVEL
    return ((chances > 0.5) != above).sum(axis=1).mean(), np.sqrt(np.mean((chances - above).sum(axis=1) ** 2))


def space_filling(collars, taken, count):
    """Each place in turn most shortens the mean squared distance from the ground to its nearest sample."""
    apart = np.square(collars[:, None] - collars).sum(axis=2).astype(np.float32)
    nearest, chosen = apart[taken].min(axis=0), []
    for _ in range(count):
        chosen.append(np.minimum(apart, nearest).sum(axis=1).argmin())
        nearest = np.minimum(nearest, apart[chosen[-1]])
    return chosen


def trial(number, folder):
    """For the zones and for the area: the share of the error that the proposal, space-filling and random places
    remove, and the share that the proposal forecast."""
    truth, progress, random = known_truth(number), Progress(), np.random.default_rng(number)
    recipe = default_job(truth, folder, number)
    infill = Infill(
        space_of(recipe), variogram_fit(recipe, 0, progress).model, truth.points[truth.rows], False, 0, progress
    )
    values = fields(recipe)[:, truth.inside][:, infill.rows]
    above = values >= HISTOGRAMS[truth.case.histogram](LEVEL)
    collars, hole = np.unique(truth.points[:, :2], axis=0, return_inverse=True)
    count, taken = (5 if truth.case.site == "drillholes" else 20), np.unique(hole[truth.rows])
    proposals = (
        infill.for_zones(above.mean(axis=0), count, progress),
        infill.for_sum(values, 1.0 * above, count, progress),
    )
    matrix = covariances(truth.case.model, truth.points, truth.points)

    def left(holes):
        return np.array(errors(matrix, truth.worlds, np.flatnonzero(np.isin(hole, [*taken, *holes]))))

    free, first = np.setdiff1d(np.arange(len(collars)), taken), left([])
    own = [
        left(np.abs(each.points[:, :1, :2] - collars).sum(axis=2).argmin(axis=1))[goal]
        for goal, each in enumerate(proposals)
    ]
    chance = np.mean([left(random.choice(free, count, replace=False)) for _ in range(5)], axis=0)
    shares = np.array([own, left(space_filling(collars, taken, count)), chance]) / first
    return np.vstack([1 - shares, [1 - each.left[-1] / each.left[0] for each in proposals]]).T


def infill(count=40, first=2000):
    numbers = [int(first) + 7 * step for step in range(int(count))]  # through every design, count and histogram
    with single_threaded_blas(), tempfile.TemporaryDirectory() as folder:
        gains = np.array([trial(number, Path(folder)) for number in numbers])
    for name, (own, filling, chance, said) in zip(
        ("Area misjudged", "Error of the area"), gains.transpose(1, 2, 0), strict=True
    ):
        peers = (
            f"{label} {each.mean():.1%} (behind by {(own - each).mean():.1%} "
            f"± {(own - each).std(ddof=1) / len(own) ** 0.5:.1%}, "
            f"and on {(own > each).sum()} truths)"
            for label, each in (("space-filling", filling), ("random", chance))
        )
        measured = f"proposed {own.mean():.1%} (forecast {said.mean():.1%}); {'; '.join(peers)}"
        yield f"{name}: removed by 20 samples or 5 holes, on {count} truths", "More than both", measured


BENCHMARKS = [infill]

if __name__ == "__main__":
    for line in infill(*sys.argv[1:]):
        print(line[0], line[2], sep=": ")
