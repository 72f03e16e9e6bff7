"""Normal scores of the residuals from a trend, which is added back afterwards.

The sum may leave the values' bounds. Only where the histogram is uncertain is it held within them.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from geosimgui.transforms.base import Back
from geosimgui.transforms.open_tails import Bounds
from geosimgui.transforms.trend import TransformInput, fit_trend


class Residual:
    def __init__(self, given: TransformInput) -> None:
        self._trend, self._space, samples = fit_trend(given), given.space, given.samples
        residuals = replace(samples, values=samples.values - self._trend.at(samples.points))
        self._residuals, self._bounds = given.of_residuals(residuals), given.bounds or Bounds()
        self.bounded = given.bounds is not None
        self.scores, self.notes = self._residuals.scores, self._trend.notes + self._bounds.notes

    @cached_property
    def _means(self) -> np.ndarray:
        return self._space.take(self._trend.on_grid)

    def back(self, fields: np.ndarray) -> np.ndarray:
        values = self._residuals.back(fields)
        values += self._means
        return self._bounds.hold(values)

    def at(self, points: np.ndarray) -> Back:
        return lambda scores: self._bounds.hold(self._trend.at(points) + self._residuals.back(scores))
