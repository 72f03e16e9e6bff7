"""SGS, plain p-field and corrected p-field against the exact conditional covariance (Neufeld, Ortiz and Deutsch)."""

import numpy as np

from geosimgui.analysis.reproduction import AxisVariograms, check_lags
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.kriging.maps import grid_kriging
from geosimgui.methods.base import Method, Problem
from geosimgui.methods.gaussian.pfield import Pfield
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.variography.covariance import covariance_matrix

RIVALS: dict[str, Method] = {"SGS": Sgs(), "Plain p-field": Pfield(correction=False), "Corrected p-field": Pfield()}
_VALUES = 8_000_000  # kept for each method
_FEWEST, _MOST, MAX_CELLS = 32, 2000, 2_000_000


class CovarianceCheck:
    """Gaussian realizations of a problem's one variable by each of the `RIVALS`, with NaN outside the domain."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.space, self.grid, (self.variable,) = problem.space, problem.grid, problem.variables
        if self.grid.cells > MAX_CELLS:
            raise InputError(
                f"The check keeps three sets of realizations in memory, and takes at most {MAX_CELLS:,} cells. "
                "Use larger cells for it: the bias does not depend on their size."
            )
        self.count = int(np.clip(_VALUES // self.grid.cells, _FEWEST, _MOST))
        self._kriging = grid_kriging(self.variable.model, self.grid, self.variable.data.points, progress)
        self.notes = self._kriging.notes
        self.deviation = np.sqrt(self._kriging.variance(progress))
        self.deviation[self.variable.data.cells[self.variable.data.on_node]] = 0.0
        self.deviation = self.space.spread(self.space.take(self.deviation))
        drawn = {name: self._simulate(name, method, problem, progress) for name, method in RIVALS.items()}
        along_axes = AxisVariograms(self.space, check_lags(self.grid, self.variable.model))
        self.lags, self.variograms = along_axes.lags, {name: along_axes.of(fields) for name, fields in drawn.items()}
        self.fields = {name: self.space.spread(fields) for name, fields in drawn.items()}

    def _simulate(self, name: str, method: Method, problem: Problem, progress: Progress) -> np.ndarray:
        sampler = method.prepare(problem, progress)
        self.notes += tuple(note for note in sampler.notes if note not in self.notes)

        def draw(part: slice) -> np.ndarray:
            return sampler.draw(part.start // sampler.batch_size, part.stop - part.start, progress)[self.variable.name]

        return np.concatenate(progress.map(draw, chunks(self.count, sampler.batch_size), name))

    def _prior(self, cell: int, points: np.ndarray) -> np.ndarray:
        return covariance_matrix(self.variable.model, self.grid.points(np.array([cell])), points)[0]

    def exact(self, cell: int, progress: Progress) -> np.ndarray:
        """A cell's conditional covariance with every cell (eq. 9)."""
        explained = self._kriging.estimate(self._prior(cell, self.variable.data.points)[:, None], progress)[0]
        free = (self.deviation > 0) & (self.deviation[cell] > 0)
        return np.where(free, self._prior(cell, self.grid.points()) - explained, 0 * self.deviation)

    def plain(self, cell: int) -> np.ndarray:
        """What plain p-field gives instead (eq. 12)."""
        return self.deviation[cell] * self.deviation * self._prior(cell, self.grid.points()) / self.variable.model.sill

    def corrected_correlation(self, cell: int, progress: Progress) -> np.ndarray:
        """The correlation that the corrected probability field has (eq. 13). It is NaN at the data."""
        scale = self.deviation[cell] * self.deviation
        return self.exact(cell, progress) / np.where(scale > 0, scale, np.nan)

    def measured(self, name: str, cell: int) -> np.ndarray:
        fields = self.fields[name]
        return (fields[:, cell] - fields[:, cell].mean()) @ fields / (len(fields) - 1)

    def shortfall(self) -> tuple[float, float]:
        """How far plain p-field's variogram is below the corrected one's where it is worst: (share, distance)."""
        plain, corrected = (self.variograms[name].mean(axis=0) for name in ("Plain p-field", "Corrected p-field"))
        shares = np.nan_to_num(1 - plain / np.where(corrected > 0, corrected, np.nan), nan=-np.inf)
        axis, lag = np.unravel_index(shares.argmax(), shares.shape)
        return max(float(shares.max()), 0.0), float(self.lags[axis, lag] * self.grid.size[axis])

    def spread_of_mean(self, name: str) -> float:
        """The standard deviation, over the realizations, of the field's mean."""
        return float(self.space.take(self.fields[name]).mean(axis=1).std(ddof=1))
