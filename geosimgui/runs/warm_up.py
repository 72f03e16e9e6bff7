"""A tiny job through every kernel, so that they are compiled or loaded before the user needs them."""

import numpy as np

from geosimgui.analysis.cross_validation import leave_out
from geosimgui.analysis.reproduction import AxisVariograms, check_lags, grid_variograms
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.kriging.conditioning import place_samples
from geosimgui.methods.base import Problem, Variable
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.runs.doubt import Doubt
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.automatic import search_models
from geosimgui.variography.bending import SCORES
from geosimgui.variography.censored import tie_intervals


def warm_up(progress: Progress) -> None:
    """In the order in which a user meets them."""
    grid, random = Grid(count=(8, 8, 1)), np.random.default_rng(0)
    samples = Samples.of(grid.points(random.permutation(grid.cells)[:20]), random.random(20))
    transform = NormalScore(samples)
    ties = tie_intervals(samples.values.round(1), transform.scores)
    model = search_models(samples.points, transform.scores, 1.0, progress, intervals=ties).fit.model
    variable = Variable("", samples, transform, model, place_samples(samples.points, grid))

    def draw(space: Space) -> np.ndarray:
        return Sgs().prepare(Problem(space, (variable,), 0, lambda _: np.empty(0)), progress).draw(0, 1, progress)[""]

    fields, domain = draw(Space(grid)), Space(grid, np.arange(grid.cells) > 0)
    for step in (
        lambda: Doubt(0.0, 1.0, SCORES).to_scores(fields[0]),
        lambda: transform.back(fields),
        lambda: grid_variograms(fields, grid, check_lags(grid, model)),
        lambda: transform.back(transform.scores),
        lambda: leave_out(model, samples.points, transform.scores, None, progress),
        lambda: AxisVariograms(domain, check_lags(grid, model)).of(draw(domain)),
    ):
        progress.check()
        step()
