"""The gain of new samples, against plain kriging and brute-force draws."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from geosimgui.analysis.infill import Infill
from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from tests.benchmarks.infill import trial
from tests.jobs import spherical
from tests.oracles import covariances

MODEL = spherical(0.1, 12, 6, 4, angles=(30, 0, 0))


def given(matrix, rows, error=0.0):
    return matrix - matrix[:, rows] @ np.linalg.solve(
        matrix[np.ix_(rows, rows)] + error * np.eye(len(rows)), matrix[rows]
    )


def site(count, error=0.0):
    """A rotated grid with a gap, its samples' rows, the cells' covariances, and 2,000 even quantiles of each."""
    grid = Grid(count=count, rotation=20.0)
    space = Space(grid, np.arange(grid.cells) % 17 != 3)
    points = space.points()
    rows = np.random.default_rng(0).choice(len(points), 12, replace=False)
    prior = covariances(MODEL, points, points)
    deviations = np.sqrt(given(prior, rows, error).diagonal().clip(0))
    values = ndtri((np.arange(2000)[:, None] + 0.5) / 2000) * deviations
    return space, Infill(space, MODEL, points[rows], True, error, Progress()), list(rows), prior, values


@pytest.mark.parametrize(("count", "error"), [((16, 14, 1), 0.0), ((16, 14, 1), 0.3), ((7, 6, 4), 0.0)])
def test_for_a_total_each_place_is_the_best_and_its_gain_is_that_of_kriging(count, error):
    space, infill, rows, prior, values = site(count, error)
    proposal, points = infill.for_sum(values, values, 3, Progress()), space.points()
    holes = [np.flatnonzero((points[:, :2] == each).all(axis=1)) for each in np.unique(points[:, :2], axis=0)]
    first = given(prior, rows, error).sum()
    for places, left in zip(proposal.points, proposal.left[1:], strict=True):
        best = min(given(prior, [*{*rows, *hole}], error).sum() for hole in holes)
        rows = [*{*rows, *space.locate(places)}]
        assert given(prior, rows, error).sum() == pytest.approx(best, rel=2e-3)
        assert left == pytest.approx((best / first) ** 0.5, abs=3e-3)


def test_the_gains_for_an_area_and_for_zones_are_those_of_brute_force():
    space, infill, rows, prior, values = site((16, 14, 1))
    now, mean = given(prior, rows), np.linspace(-1.5, 1, space.cells)
    worlds = mean + np.random.default_rng(1).multivariate_normal(0 * mean, now, 10_000, method="eigh")
    above = mean + values >= 0

    def chances(proposal):
        new = space.locate(proposal.points[:, 0])
        kriged = mean + (worlds - mean)[:, new] @ np.linalg.solve(now[np.ix_(new, new)], now[new])
        return ndtr(kriged / np.sqrt(given(now, new).diagonal().clip(1e-12)))

    area, truth = infill.for_sum(values, 1.0 * above, 15, Progress()), worlds >= 0
    assert area.left[-1] == pytest.approx((chances(area) - truth).sum(axis=1).std() / truth.sum(axis=1).std(), rel=0.03)
    zones = infill.for_zones(above.mean(axis=0), 15, Progress())
    assert zones.left[-1] == pytest.approx(((chances(zones) > 0.5) != truth).sum(axis=1).mean(), rel=0.015)
    assert zones.left[-1] < 0.8 * zones.left[0] and (np.diff(zones.left) < 0).all()


@pytest.mark.slow
def test_on_known_truths_the_proposal_beats_random_and_space_filling_places(tmp_path):
    own, filling, chance, _ = np.mean([trial(number, tmp_path) for number in (5, 26, 47, 64)], axis=0).T
    assert (own > chance).all() and own[0] > filling[0]
