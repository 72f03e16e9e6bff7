"""The stepwise conditional transform: normal scores within classes of the trend (McLennan and Deutsch, eq. 2 and 3)."""

from dataclasses import replace

import numpy as np

from geosimgui.transforms.base import Back
from geosimgui.transforms.open_tails import Bounds
from geosimgui.transforms.trend import TransformInput, fit_trend

_SAMPLES_A_CLASS = 20


def default_classes(samples: int) -> int:
    return int(np.clip(samples // _SAMPLES_A_CLASS, 1, 10))


class Stepwise:
    def __init__(self, given: TransformInput) -> None:
        self._trend, self._space, samples = fit_trend(given), given.space, given.samples
        self._of_residuals = given.trend.conditional == "residuals"
        self._bounds = (self._of_residuals and given.bounds) or Bounds()
        means = self._trend.at(samples.points)
        count = given.trend.classes or default_classes(len(samples))
        # Limits lie midway between samples that have weight, so that no class is empty.
        ranked = np.unique(means[samples.weights > 0])
        firsts = np.setdiff1d(np.arange(count) * len(ranked) // count, 0)
        self._limits = (ranked[firsts - 1] + ranked[firsts]) / 2
        classes = np.searchsorted(self._limits, means)
        self.scores, self._tables = np.empty(len(samples)), []
        for index in range(len(self._limits) + 1):
            part = samples.take(classes == index)
            if self._of_residuals:
                part = replace(part, values=part.values - means[classes == index])
            table = given.of_residuals(part) if self._of_residuals else given.normal_score(part)
            self.scores[classes == index] = table.scores
            self._tables.append(table)
        self.notes = (
            *self._trend.notes,
            *self._bounds.notes,
            f"Classes of the trend: {len(self._tables)}, with {np.bincount(classes).min():,} samples or more.",
        )

    def _back(self, fields: np.ndarray, means: np.ndarray) -> np.ndarray:
        classes, values = np.searchsorted(self._limits, means), np.empty_like(fields)
        for index, table in enumerate(self._tables):
            values[:, classes == index] = table.back(fields[:, classes == index])
        values += self._of_residuals * means
        return self._bounds.hold(values)

    def back(self, fields: np.ndarray) -> np.ndarray:
        return self._back(fields, self._space.take(self._trend.on_grid))

    def at(self, points: np.ndarray) -> Back:
        return lambda scores: self._back(scores, self._trend.at(points))
