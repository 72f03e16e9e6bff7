"""Tiny jobs that compile or load the kernels before the user needs them: python -m geosimgui.runs.warm_up"""

import numpy as np

from geosimgui.analysis.cross_validation import leave_out
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.formats.tables.plain_numbers import plain_numbers
from geosimgui.kriging.conditioning import place_samples
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.runs.checks import Checks
from geosimgui.runs.doubt import Doubt
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.automatic import search_models
from geosimgui.variography.bending import SCORES
from geosimgui.variography.censored import tie_intervals
from geosimgui.variography.experimental import experimental_variograms
from geosimgui.variography.lag_proposals import propose_directions


def _job(grid: Grid, cells: np.ndarray, progress: Progress) -> None:
    samples = Samples.of(grid.points(cells), np.random.default_rng(0).random(len(cells)))
    transform = NormalScore(samples)
    ties = tie_intervals(samples.values.round(1), transform.scores)
    model = search_models(samples.points, transform.scores, 1.0, progress, intervals=ties).fit.model
    variable = Variable("", samples, transform, model, place_samples(samples.points, grid))
    for space in (Space(grid), Space(grid, np.arange(grid.cells) > 0)):
        problem = Problem(space, (variable,), 0, lambda _: np.empty(0))
        fields = Sgs().prepare(problem, progress).draw(0, 1, progress)
        Doubt(0.0, 1.0, SCORES).to_scores(fields[""][0])
        Checks(problem, progress).of_draws(fields)
        transform.back(fields[""])
    transform.back(transform.scores)
    leave_out(model, samples.points, transform.scores, None, progress)
    experimental_variograms(samples.points, transform.scores, propose_directions(samples.points), progress)


def warm_up(progress: Progress) -> None:
    """In the order in which a first run meets them: a map, drillholes, and then a large file."""
    _job(Grid(count=(8, 8, 1)), np.random.default_rng(0).permutation(64)[:20], progress)
    _job(Grid(count=(3, 2, 16), size=(10, 10, 1)), (np.arange(16)[:, None] * 6 + (1, 5)).ravel(), progress)
    plain_numbers(np.frombuffer(b"1", np.uint8), ",", 1)


if __name__ == "__main__":
    warm_up(Progress())
