"""Whether draws pass through their samples and run on smoothly beside them.

A realization with the samples merely pasted in holds their values too. Only the draw itself can show the difference.
"""

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.kriging.moving_kriging import MovingKriging
from geosimgui.methods.base import Variable
from geosimgui.space.space import Space
from geosimgui.variography.covariance import semivariance

_MOST_SAMPLES = 400
_FLOOR = 0.05  # of the sill, added to a kriging variance: where that is tiny, any small doubt in the model would show


class Continuity:
    """Measured at probes: the cell that an unmoved sample lies in, or the one beside a sample's own."""

    def __init__(self, variable: Variable, space: Space, progress: Progress) -> None:
        data, grid, self._variable = variable.data, space.grid, variable
        rows = space.rows(variable.held_cells)
        self.held, self._scores = rows[rows >= 0], variable.scores[rows >= 0]
        own = space.locate(data.points)
        some = np.flatnonzero(own >= 0)[:: -(-len(data) // _MOST_SAMPLES)]
        probes = np.where(np.isin(own[some], self.held), -1, own[some])
        steps = np.eye(3, dtype=int)[np.argsort(semivariance(variable.model, grid.steps), kind="stable")]
        steps = steps[steps @ grid.count > 1]
        for step in (sign * step for step in steps for sign in (1, -1)):
            beside = space.shifted(own[some], step)
            probes = np.where((probes < 0) & ~np.isin(beside, self.held), beside, probes)
        self.probes, some = probes[probes >= 0], some[probes >= 0]
        if variable.categories:
            heads = space.some_rows(10 * _MOST_SAMPLES)
            tails = space.shifted(heads, steps[np.arange(len(heads)) % len(steps)]) if len(steps) else heads
            self._pairs, self._expected = (heads[tails >= 0], tails[tails >= 0]), variable.scores[some]
        elif len(self.probes):
            kriging = MovingKriging(
                variable.model, data.points, space.points(self.probes), progress, errors=variable.errors
            )
            self._expected = kriging.estimate(variable.scores[:, None], progress)[0]
            self._variance = kriging.variance(progress)

    def misfit(self, fields: np.ndarray) -> np.ndarray:
        """Each draw's largest miss at a sample, in standard deviations."""
        return np.abs(fields[:, self.held] - self._scores).max(axis=1, initial=0) / self._variable.model.sill**0.5

    def beside(self, fields: np.ndarray) -> np.ndarray:
        """(n, 2): how far each draw strays at the probes, and how far is usual.

        For a grade that is the mean square of its departure from kriging, over the kriging variance. For facies it is
        the share of probes that differ from their sample, against that of any two cells side by side.
        """
        if not len(self.probes):
            return np.zeros((len(fields), 2))
        if self._variable.categories:
            heads, tails = self._pairs
            differ = (fields[:, heads] != fields[:, tails]).sum(axis=1) / max(len(heads), 1)
            return np.column_stack([(fields[:, self.probes] != self._expected).mean(axis=1), differ])
        scale = self._variance + _FLOOR * self._variable.model.sill
        squares = ((fields[:, self.probes] - self._expected) ** 2 / scale).mean(axis=1)
        return np.column_stack([squares, np.ones(len(fields))])


def usual_limit(usual: float, probes: int, of_facies: bool) -> float:
    """The most that right draws give. Samples, secondaries and the model's own doubt all move the usual figure."""
    return 1.5 * usual + 0.15 if of_facies else usual * (1.5 + 3 * (2 / max(probes, 1)) ** 0.5)
