"""The variogram of the locally varying scores, by Monte Carlo from that of the normal scores.

McLennan and Deutsch, eq. 21 to 26, with eq. 23 read as y(u) = rho y(u + h) + sqrt(1 - rho^2) d.
"""

from dataclasses import dataclass

import numpy as np

from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.transforms.local import LEVELS, LocalTransform, extended
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.covariance import covariance
from geosimgui.variography.experimental import AXES, Direction, Experimental
from geosimgui.variography.lag_proposals import direction_along
from geosimgui.variography.least_squares import CurveFitter
from geosimgui.variography.model import VariogramModel, rotation_matrix

_PLACES, _PAIRS, _LAGS = 64, 1000, 12


@dataclass(frozen=True, eq=False)
class MappedVariogram:
    input: VariogramModel
    curves: list[Experimental]  # along the input's principal axes
    model: VariogramModel


def map_variogram(transform: LocalTransform, model: VariogramModel, grid: Grid, progress: Progress) -> MappedVariogram:
    random, order = np.random.default_rng(0), transform.ranks.order
    spots = random.random((_PLACES, 3))
    # The same draws serve every lag, and are made exactly uncorrelated, which takes most of the noise out.
    draws = random.standard_normal((_PAIRS, 2))
    heads, others = np.linalg.qr(draws - draws.mean(axis=0))[0].T * _PAIRS**0.5
    normal_scores = np.sort(NormalScore(transform.samples).scores)

    def final_scores(points: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Eq. 25."""
        ranks = extended(scores, normal_scores, transform.ranks.scores[order])
        return np.concatenate([np.interp(ranks, table, LEVELS) for table in transform.rank_scores(points, LEVELS)])

    def mapped(lag: np.ndarray) -> float:
        step = np.where(np.greater(grid.count, 1), lag @ grid.directions.T / grid.size, 0)
        points = grid.position(np.maximum(-step, 0) + spots * (np.subtract(grid.count, 1) - np.abs(step)))
        rho = float(covariance(model, lag)) / model.sill
        tails = rho * heads + np.sqrt(1 - rho**2) * others
        return 1 - float(np.corrcoef(final_scores(points, heads), final_scores(points + lag, tails))[0, 1])

    vectors = rotation_matrix(model.angles)
    spans = np.subtract(grid.count, 1) * grid.size
    in_grid = np.abs(vectors @ grid.directions.T)[:, list(grid.axes)]
    axes = sorted(np.argsort(-np.linalg.norm(in_grid, axis=1))[: len(grid.axes)].tolist())
    curves = []
    for axis in axes:
        room = float((spans[list(grid.axes)] / np.maximum(in_grid[axis], 1e-9)).min())
        longest = max((structure.ranges[axis] for structure in model.structures), default=room)
        distances = min(0.7 * room, 2.5 * longest) * np.linspace(0, 1, _LAGS + 1)[1:] ** 1.5
        gamma = np.array(progress.map(mapped, list(distances[:, None] * vectors[axis]), "Mapping the variogram"))
        direction = Direction(
            AXES[axis], *direction_along(vectors[axis]), 1e-3, 1e-3, lag=distances[-1] / _LAGS, lags=_LAGS
        )
        curves.append(
            Experimental(direction, distances, np.nan_to_num(gamma, nan=1.0), np.full(_LAGS, _PLACES * _PAIRS))
        )
    return MappedVariogram(model, curves, CurveFitter(curves).along(model.angles, axes, progress))
