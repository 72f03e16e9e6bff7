"""Sequential Gaussian simulation, with one path and one set of weights shared among realizations."""

import math
from functools import lru_cache
from typing import ClassVar

import numpy as np

from geosimgui.base.lanes import LANES
from geosimgui.base.noise import Stream
from geosimgui.base.progress import Progress
from geosimgui.base.spec import setting
from geosimgui.fields.path import random_path
from geosimgui.fields.path_selection import in_strings
from geosimgui.fields.search_limits import SearchLimits
from geosimgui.fields.sweep import MOST_KEPT, Sweep
from geosimgui.methods.base import Cost, Draw, Method, Problem, Sampler, Size, Variable, one_by_one
from geosimgui.space.grid import Grid
from geosimgui.variography.neighbours import search_metric

_EXACT_STEPS, _MOST_EXACT_DATA = 2400, 3000


def _exact_steps(grid: Grid, variable: Variable) -> int:
    """Two dozen neighbours cannot stand for whole drillholes, or for the long ranges of a 3-D field."""
    points = variable.data.points
    if len(grid.axes) < 2 or len(points) > _MOST_EXACT_DATA:
        return 0
    if in_strings(points) or in_strings(points @ search_metric(variable.model).T):
        return _EXACT_STEPS
    return _EXACT_STEPS // 2 * (len(grid.axes) == 3)


class Sgs(Method):
    title: ClassVar[str] = "Sequential Gaussian (SGS)"
    advice: ClassVar[str] = "The usual choice: fast with any grid, any variogram and any number of samples."
    follows_directions: ClassVar[bool] = True
    name: str = "sgs"
    neighbours: int = setting(
        24,
        title="Neighbours",
        tip="Samples and simulated cells that inform each cell. More follow the variogram better and take longer.",
        ge=1,
        le=512,
    )
    new_path_every: int | None = setting(
        None,
        title="New path every",
        tip="Realizations share one random path, which is what makes them fast. Set this to draw fresh ones.",
        unit="realizations",
        advanced=True,
        ge=1,
    )
    search: SearchLimits = SearchLimits()

    @property
    def label(self) -> str:
        return "SGS"

    def cost(self, size: Size, kept: bool = False) -> Cost:
        """`kept` says that all weights are held in memory, however many they are."""
        cells, k = size.cells, self.neighbours
        solve, sweep = cells * (2e-7 + 6e-10 * k**2 + 2e-11 * k**3), cells * (4e-8 + 2e-9 * k)
        uncached = 1 + 0.4 * min(max(math.log10(cells / 1e6), 0), 1)  # neighbours lie far apart in memory
        solve *= uncached * (1.4 if cells < size.grid.cells else 1)  # in a domain each has to be looked up
        sweep *= uncached**2
        if len(size.grid.axes) == 3:  # samples lie in strings, so neighbours are picked, after an exact start
            dense = (min(cells, _EXACT_STEPS) + size.samples) * (size.samples <= _MOST_EXACT_DATA)
            solve = solve * (2 if size.samples else 1) + 4e-12 * dense**3 + 2e-8 * dense**2
        solve += 3e-6 * size.samples
        weights, field = cells * (8 * k * (kept or 8 * k * cells <= MOST_KEPT) + 24), cells * LANES * 4
        if self.new_path_every is None:
            return Cost(solve, sweep, LANES, weights, field)
        return Cost(solve, (solve + sweep) * max(LANES / self.new_path_every, 1), LANES, weights, field + weights)

    def prepare(self, problem: Problem, progress: Progress) -> Sampler:
        def prepare_variable(variable: Variable, stream: Stream) -> tuple[Draw, tuple[str, ...]]:
            exact = 0 if self.search.any else _exact_steps(problem.grid, variable)

            @lru_cache(maxsize=1)
            def sweep_along(path_number: int) -> Sweep:
                path = random_path(problem.space, search_metric(variable.model), (*stream, "path", path_number))
                return Sweep(
                    problem.space, variable.model, variable.data, path, self.neighbours, progress, self.search, exact
                )

            def draw_along(path_number: int, batch: int, count: int, progress: Progress) -> np.ndarray:
                sweep = sweep_along(path_number)
                noise = sweep.noise((*stream, "residuals", batch), progress)
                return sweep.run(noise, variable.batch_scores(batch, LANES), count, progress)

            def draw(batch: int, count: int, progress: Progress) -> np.ndarray:
                if self.new_path_every is None:
                    return draw_along(0, batch, count, progress)
                paths = (batch * LANES + np.arange(count)) // self.new_path_every
                parts = [draw_along(int(path), batch, count, progress)[paths == path] for path in np.unique(paths)]
                return np.concatenate(parts)

            sweep_along(0)
            return draw, ()

        return one_by_one(problem, LANES, prepare_variable)
