"""SGS, plain p-field and corrected p-field against the exact conditional covariance (Neufeld, Ortiz and Deutsch)."""

from dataclasses import replace

import numpy as np

from geosimgui.analysis.reproduction import AxisVariograms, check_lags
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.fields.embedding import Embedding
from geosimgui.fields.fft_fields import ConditionedFields, unconditional
from geosimgui.fields.zonal import embedding_of
from geosimgui.kriging.global_kriging import factor_covariance
from geosimgui.kriging.maps import MAX_GLOBAL_DATA, grid_kriging
from geosimgui.methods.base import Method, Problem, Sampler
from geosimgui.methods.gaussian.pfield import Pfield
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.variography.covariance import covariance_matrix

PLAIN, CORRECTED = "Plain p-field", "Corrected p-field"
RIVALS: dict[str, Method] = {"SGS": Sgs(), PLAIN: Pfield(correction=False), CORRECTED: Pfield()}
_VALUES = 8_000_000  # kept for each method
_FEWEST, _MOST, MAX_CELLS = 32, 1000, 2_000_000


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
        self.notes, self._seed = self._kriging.notes, problem.seed
        if self.variable.drawn:  # the theory is that of fixed data
            scores = self.variable.drawn(0)
            problem = replace(problem, variables=(replace(self.variable, drawn=lambda _: scores),))
            self.notes += ("Samples with errors or below a detection limit keep one drawn value throughout.",)
        self._samplers: dict[str, Sampler] = {}
        self._residuals: tuple[Embedding, ConditionedFields] | None = None
        self.deviation = np.sqrt(self._kriging.variance(progress))
        self.deviation[self.variable.data.cells[self.variable.data.on_node]] = 0.0
        self.deviation = self.space.spread(self.space.take(self.deviation))
        drawn = {name: self._simulate(name, method, problem, progress) for name, method in RIVALS.items()}
        along_axes = AxisVariograms(self.space, check_lags(self.grid, self.variable.model))
        self.lags, self.variograms = along_axes.lags, {name: along_axes.of(fields) for name, fields in drawn.items()}
        self.fields = {name: self.space.spread(fields) for name, fields in drawn.items()}

    def _simulate(self, name: str, method: Method, problem: Problem, progress: Progress) -> np.ndarray:
        sampler = method.prepare(problem, progress)
        self._samplers |= {name: sampler} if name in (PLAIN, CORRECTED) else {}
        self.notes += tuple(note for note in sampler.notes if note not in self.notes)

        def draw(part: slice) -> np.ndarray:
            return sampler.draw(part.start // sampler.batch_size, part.stop - part.start, progress)[self.variable.name]

        return np.concatenate(progress.map(draw, chunks(self.count, sampler.batch_size), name))

    def batch_size(self, name: str) -> int:
        return self._samplers[name].batch_size

    def draw(self, name: str, part: slice, progress: Progress) -> np.ndarray:
        """One batch by a p-field, at the active cells. It may lie beyond those that are kept."""
        if part.stop <= self.count:
            return self.space.take(self.fields[name][part]).copy()
        batch = part.start // self.batch_size(name)
        return self._samplers[name].draw(batch, part.stop - part.start, progress)[self.variable.name]

    def same_noise(self, number: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """A plain probability field s, and the corrected one that it gives: (s - s*) / sigma, with NaN at the data."""
        model, data, stream = self.variable.model, self.variable.data, (self._seed, "same noise", number)
        if self._residuals is None:
            embedding = embedding_of(self.grid, model, progress)
            self._residuals = embedding, ConditionedFields(self.grid, model, data, progress, embedding=embedding)
        fields = unconditional(self._residuals[0], self.grid.cells, stream, 1, progress)
        plain = self.space.spread(self.space.take(fields[0]) / model.sill**0.5)
        (residual,) = self._residuals[1].condition(fields, stream, np.zeros(len(data)), 1, progress)
        return plain, residual / np.where(self.deviation > 0, self.deviation, np.nan)

    def _prior(self, cell: int, points: np.ndarray) -> np.ndarray:
        return covariance_matrix(self.variable.model, self.grid.points(np.array([cell])), points)[0]

    def exact(self, cell: int, progress: Progress) -> np.ndarray:
        """A cell's conditional covariance with every cell (eq. 9)."""
        explained = self._kriging.estimate(self._prior(cell, self.variable.data.points)[:, None], progress)[0]
        free = (self.deviation > 0) & (self.deviation[cell] > 0)
        return np.where(free, self._prior(cell, self.grid.points()) - explained, 0 * self.deviation)

    def exact_at(self, cells: np.ndarray, others: np.ndarray, progress: Progress) -> np.ndarray:
        """Each cell's with its own few `others`. These few can have all the samples where a whole map cannot."""
        model, data = self.variable.model, self.variable.data.points
        if len(data) > MAX_GLOBAL_DATA:
            return np.array([self.exact(cell, progress)[own] for cell, own in zip(cells, others, strict=True)])
        factor = factor_covariance(model, data, progress)
        weights = factor.solve(covariance_matrix(model, data, self.grid.points(cells)), progress)
        found = np.empty(others.shape)
        for index, (cell, own) in enumerate(zip(cells, others, strict=True)):
            points = self.grid.points(own.ravel())
            left = self._prior(cell, points) - covariance_matrix(model, points, data) @ weights[:, index]
            found[index] = left.reshape(own.shape)
        return found

    def plain(self, cell: int, others: np.ndarray | None = None) -> np.ndarray:
        """What plain p-field gives instead (eq. 12), with some cells or with all."""
        deviations = self.deviation if others is None else self.deviation[others]
        return (
            self.deviation[cell] * deviations * self._prior(cell, self.grid.points(others)) / self.variable.model.sill
        )

    def corrected_correlation(self, cell: int, progress: Progress) -> np.ndarray:
        """The correlation that the corrected probability field has (eq. 13). It is NaN at the data."""
        scale = self.deviation[cell] * self.deviation
        return self.exact(cell, progress) / np.where(scale > 0, scale, np.nan)

    def measured(self, name: str, cell: int) -> np.ndarray:
        fields = self.fields[name]
        return (fields[:, cell] - fields[:, cell].mean()) @ fields / (len(fields) - 1)

    def shortfall(self) -> tuple[float, float]:
        """How far plain p-field's variogram is below the corrected one's where it is worst: (share, distance)."""
        plain, corrected = (self.variograms[name].mean(axis=0) for name in (PLAIN, CORRECTED))
        shares = np.nan_to_num(1 - plain / np.where(corrected > 0, corrected, np.nan), nan=-np.inf)
        axis, lag = np.unravel_index(shares.argmax(), shares.shape)
        return max(float(shares.max()), 0.0), float(self.lags[axis, lag] * self.grid.size[axis])

    def spread_of_mean(self, name: str) -> float:
        """The standard deviation, over the realizations, of the field's mean."""
        return float(self.space.take(self.fields[name]).mean(axis=1).std(ddof=1))
