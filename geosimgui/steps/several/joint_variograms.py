"""Experimental direct and cross variograms of the scores of variables and secondaries."""

from dataclasses import replace

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.joint.correlations import Scores, shared_samples
from geosimgui.variography.experimental import Direction, Experimental, experimental_variograms

_CELLS, _FEWEST_SHARED = 4000, 10


@memoised(64)
def pair_variogram(
    scores: Scores, row: int, column: int, direction: Direction, progress: Progress
) -> tuple[Experimental, bool]:
    """And whether it is one. Variables that share too few places give minus their cross covariance instead."""
    (row, column), variables = sorted((row, column)), scores.problem.variables
    if row >= len(variables):
        rows = scores.problem.space.some_rows(_CELLS)
        points = scores.problem.space.points(rows)
        first, second = (scores.secondaries[each - len(variables), rows] for each in (row, column))
        return experimental_variograms(points, first, [direction], progress, second)[0], True
    points, first = variables[row].samples.points, variables[row].transform.scores
    if column >= len(variables):
        second = scores.at_samples(variables[row])[column - len(variables)]
        return experimental_variograms(points, first, [direction], progress, second)[0], True
    second, (own, other) = variables[column].transform.scores, shared_samples(variables[row], variables[column])
    if row == column or len(own) >= _FEWEST_SHARED:
        return experimental_variograms(points[own], first[own], [direction], progress, second[other])[0], True
    # With each variable set to zero at the other's samples, only pairs of one of each add to a cross variogram.
    both, of_first = np.vstack([points, variables[column].samples.points]), np.r_[np.ones(len(first)), 0 * second]
    sums, shares = (
        experimental_variograms(both, values * of_first, [direction], progress, values * (1 - of_first))[0]
        for values in (np.r_[first, second], np.ones(len(both)))
    )
    pairs = np.round(-2 * shares.gamma * shares.pairs).astype(int)
    gamma = -sums.gamma[pairs > 0] / shares.gamma[pairs > 0]
    return replace(sums, distance=sums.distance[pairs > 0], gamma=gamma, pairs=pairs[pairs > 0]), False
