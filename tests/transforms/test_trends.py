import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.interpolate import interp1d

import geosimgui
from geosimgui.analysis.summaries import local_summaries
from geosimgui.analysis.swath import drift
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.steps.kriged import kriged_scores, kriged_with_trend, residual_model
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import conditioning
from geosimgui.steps.transforms import fitted_transform, fitted_trend
from geosimgui.transforms.local import LEVELS, LocalTransform
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.score_settings import ScoreSettings
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.transforms.trend import TransformInput, fit_trend
from geosimgui.transforms.trend_settings import TrendSettings
from geosimgui.transforms.variogram_mapping import map_variogram
from geosimgui.variography.covariance import covariance_matrix, semivariance
from tests.jobs import example, fields, job, spherical, write_columns
from tests.oracles import covariances
from tests.paths import shared
from tests.veins import COARSE, vein_errors

TRENDED = ["local", "residual", "stepwise"]


def drifting(seed=0, count=60, cells=(40, 30, 1), **trend):
    random, grid = np.random.default_rng(seed), Grid(count=cells)
    points = grid.points(random.permutation(grid.cells)[:count])
    values = np.exp(3 * points[:, 0] / cells[0] + random.normal(0, 0.5, count)).round(1)
    samples = Samples.of(points, values, random.uniform(0.5, 2, count))
    return TransformInput(samples, Space(grid), ScoreSettings(), TrendSettings(**trend), None)


@given(
    st.integers(0, 10**6),
    st.integers(1, 80),
    st.sampled_from([(200, 1, 1), (40, 30, 1), (9, 8, 7)]),
    st.sampled_from(TRENDED),
    st.sampled_from(["kriging", "inverse-distance"]),
    st.floats(0, 1),
)
def test_back_undoes_the_transform_at_every_sample(seed, count, cells, name, weighting, smoothness):
    given = drifting(seed, count, cells, weighting=weighting, smoothness=smoothness)
    transform = TRANSFORMS[name].fit(given)
    assert transform.at(given.samples.points)(transform.scores[None])[0] == approx(given.samples.values, abs=1e-6)
    values = transform.back(np.linspace(-6, 6, 9, dtype=np.float32)[:, None].repeat(given.grid.cells, 1))
    assert (np.diff(values, axis=0) > -1e-3).all()
    assert name == "residual" or values.min() >= 0


@pytest.mark.parametrize("weighting", ["kriging", "inverse-distance"])
def test_equal_weights_give_the_normal_score_and_the_input_variogram(weighting):
    given = drifting(weighting=weighting, smoothness=1.0)
    given.samples.weights[:] = 1
    local, plain, model = LocalTransform(given), NormalScore(given.samples), spherical(0.2, 16, 8, angles=(30,))
    assert local.t == approx(plain.scores) and local.scores == approx(plain.scores)
    gaussian = np.random.default_rng(0).normal(size=(3, 1200)).astype(np.float32)
    assert local.back(gaussian) == approx(plain.back(gaussian), abs=1e-3)
    mapped = map_variogram(local, model, given.grid, Progress())
    for curve in mapped.curves:
        lags = curve.distance[:, None] * curve.direction.vector
        assert curve.gamma == approx(semivariance(model, lags), abs=1e-6)
        assert semivariance(mapped.model, lags) == approx(curve.gamma, abs=0.01)


@pytest.mark.parametrize("cells", [(150, 120, 1), (30, 25, 20)])
def test_the_lattice_equals_its_numpy_twin(cells):
    local = LocalTransform(drifting(cells=cells))
    tables, grid = local.rank_scores(local.lattice.points(), LEVELS), Grid(count=cells)
    for level in (20, 72, 100):
        twin = local.ranks.back(local.lattice.spread(tables[:, level]))
        assert local.back(np.full((1, grid.cells), LEVELS[level], np.float32))[0] == approx(twin, abs=1e-3)
    assert local.lattice.spread(local.lattice.points()[:, 1]) == approx(grid.points()[:, 1], abs=1e-4)


class PlainLocalTransform:
    """Eq. 7, 15 and 16 with inverse distance weights, one place at a time, for distinct values of equal weight."""

    def __init__(self, samples, reach, power):
        order = np.argsort(samples.values)
        self.points, self.values, self.reach, self.power = samples.points[order], samples.values[order], reach, power
        self.scores = stats.norm.ppf((np.arange(len(order)) + 0.5) / len(order))
        self.t = np.sort([self.local_scores(point)[rank] for rank, point in enumerate(self.points)])

    def local_scores(self, place):
        weights = (1 + np.linalg.norm(self.points - place, axis=1) / (0.025 * self.reach)) ** -self.power
        return stats.norm.ppf((np.cumsum(weights) - weights / 2) / weights.sum())

    def forward(self, place, scores):
        """From ordinary normal scores to final ones."""
        t = np.interp(scores, self.scores, self.local_scores(place)) + scores - scores.clip(*self.scores[[0, -1]])
        return np.interp(t, self.t, self.scores) + (t - t.clip(*self.t[[0, -1]])) * self.scores.std() / self.t.std()

    def back(self, place, scores):
        ranks = np.interp(np.interp(scores, self.scores, self.t), self.local_scores(place), self.scores)
        return interp1d(self.scores, self.values)(ranks)


def plain_and_own(cells, reach):
    given = drifting(count=150, cells=cells, weighting="inverse-distance", range=reach, power=3.0)
    given.samples.weights[:] = 1
    given.samples.values[:] += np.arange(150) * 1e-6
    return PlainLocalTransform(given.samples, reach, 3.0), LocalTransform(given), given.grid


@pytest.mark.parametrize("cells", [(400, 300, 1), (60, 50, 40)])
def test_the_stated_lattice_error_is_the_true_one(cells):
    plain, local, grid = plain_and_own(cells, 2.0 * cells[0])
    chosen, scores = np.random.default_rng(1).integers(0, grid.cells, 1500), np.array([-1.07, 0.03, 1.07], np.float32)
    exact = np.transpose([plain.back(place, scores) for place in grid.points(chosen)])
    found = local.back(scores[:, None].repeat(grid.cells, 1))[:, chosen]
    error = np.sqrt(np.mean((found - exact) ** 2)) / plain.values.std()
    stated = float(re.search(r"error of ([\d.]+) %", local.notes[0])[1]) / 100
    assert stated == approx(error, rel=0.5)  # the note's comes from 200 cells of a long-tailed error


def test_a_wavy_local_mean_takes_its_own_covariance_out_of_the_mapped_variogram():
    def wave(x):
        return np.sin(2 * np.pi * x / 60)

    given = drifting(cells=(400, 1, 1))
    local = LocalTransform(replace(given, samples=Samples.of(given.samples.points, given.samples.values)))
    local.rank_scores = lambda points, scores: scores + wave(points[:, :1])
    model = spherical(0.05, 40, angles=(90,))
    (curve,) = map_variogram(local, model, given.grid, Progress()).curves
    rho = covariances(model, [[0, 0, 0]], np.outer(curve.distance, [1, 0, 0]))[0]
    # Were both ends transformed at the head, the cosine would be 1. The 64 places leave an error of about 0.03.
    assert curve.gamma == approx(1 - (rho + 0.5 * np.cos(2 * np.pi * curve.distance / 60)) / 1.5, abs=0.12)


def test_the_mapped_variogram_transforms_each_end_of_a_pair_where_it_lies():
    plain, local, grid = plain_and_own((200, 1, 1), 400.0)
    model, random = spherical(0.05, 150), np.random.default_rng(1)
    (curve,) = map_variogram(
        local, model.replace(structures=[model.structures[0].replace(angles=(90,))]), grid, Progress()
    ).curves
    for lag, gamma in zip(curve.distance[2::3], curve.gamma[2::3], strict=True):
        rho, pairs = covariances(model, [[0, 0, 0]], [[lag, 0, 0]]).item(), []
        for x in np.linspace(0.5, 199.5 - lag, 200):
            head, tail = random.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 400).T
            pairs.append([plain.forward([x, 0.5, 0.5], head), plain.forward([x + lag, 0.5, 0.5], tail)])
        # The product takes 64 places, which leaves it a standard error of about 0.02.
        assert gamma == approx(1 - np.corrcoef(np.hstack(pairs))[0, 1], abs=0.06)


def test_walker_lake():
    table = geosimgui.read_table(shared("field-files/walker.dat"))
    _, x, y, v, *_ = (table[name] for name in table.columns)
    samples, grid = Samples.of(np.c_[x, y, np.full(470, 0.5)], v), Grid(count=(260, 300, 1), origin=(1, 1, 0.5))
    given = TransformInput(
        samples, Space(grid), ScoreSettings(), TrendSettings(nugget=0.4, range=300.0, block=4.0), None
    )
    local = LocalTransform(given)
    negative = -np.minimum(local.weights.unclipped(grid.points()[::7]), 0).sum(axis=1)
    assert fit_trend(given).on_grid.mean() == approx(334, abs=3)
    assert local.t.var() == approx(0.53, abs=0.02)
    assert (negative.mean(), negative.max()) == approx((0.08, 0.28), abs=0.02)


@pytest.mark.parametrize("method", ["sgs", "fft", "lu", "pfield"])
@pytest.mark.parametrize("name", TRENDED)
def test_every_method_returns_the_samples_and_follows_the_trend(tmp_path, name, method):
    samples, variable = drifting().samples, {"transform": name, "variogram": spherical(0.3, 4)}
    recipe = job(
        tmp_path, samples.points[:, :2], samples.values, [40, 30], variable, method={"name": method}, realizations=20
    )
    values = fields(recipe)
    assert (values[:, recipe.grid.locate(samples.points)] == samples.values.astype(np.float32)).all()
    assert np.corrcoef(values.mean(axis=0), recipe.grid.points()[:, 0])[0, 1] > 0.7


@pytest.mark.slow
def test_the_local_transform_beats_stationary_sgs_on_synthetic_veins(tmp_path):
    rivals = [{}, {"transform": "local"}, {"transform": "residual", "uncertainty": "none"}]
    outcomes = np.array([vein_errors(tmp_path, seed, rivals) for seed in range(8)])
    stationary, local, _ = outcomes[:, :, 0].T
    assert (local / stationary).mean() < 0.98 and (local < stationary).sum() >= 6
    assert not outcomes[:, 1, 1].any() and outcomes[:, 2, 1].any()
    assert outcomes[:, 1, 2].mean() == approx(0.8, abs=3 * 0.08 / 8**0.5)  # one vein's cover strays by 0.08


def test_estimates_are_the_statistics_of_the_realizations():
    recipe, progress = example("gold-vein", grid=COARSE, realizations=2000, method={"name": "fft"}), Progress()
    recipe = recipe.edit({"uncertainty": "none", "variable.1.trend.variogram": "direct"})
    subject, values = recipe.subject(0), fields(recipe)[:, ::97]
    kriged = kriged_scores(subject, variogram_fit(recipe, 0, progress).model, False, progress)
    maps = local_summaries(kriged.estimate, kriged.variance, fitted_transform(subject, progress).back, progress)
    free = values.std(axis=0) > 1e-4
    # A hundred quantiles stand for the tail, which costs about 2 % of the mean.
    assert (
        np.abs(maps["Mean"][::97] - values.mean(axis=0))
        < 4 * values.std(axis=0) / 2000**0.5 + 0.02 * values.mean(axis=0)
    )[free].all()
    assert (values < maps["P90"][::97])[:, free].mean() == approx(0.9, abs=0.02)
    assert drift(load_samples(subject, progress).samples, recipe.grid, 2) > 0.3


@pytest.mark.parametrize("kind", ["local-mean", "polynomial", "external-drift"])
def test_kriging_with_a_trend_solves_its_own_system(tmp_path, kind):
    samples, progress, cells = drifting(count=30).samples, Progress(), Grid(count=(40, 30, 1)).points()
    file = write_columns(tmp_path / "trend.csv", Trend=np.exp(cells[:, 0] / 14))
    subject = job(
        tmp_path, samples.points[:, :2], samples.values, [40, 30], {"trend": {"source": "grid", "grid": {"file": file}}}
    ).subject(0)
    points, values = conditioning(subject, progress).points, load_samples(subject, progress).samples.values
    model, trend = residual_model(subject, kind, progress), fitted_trend(subject, progress)
    terms = {
        "local-mean": lambda p: p[:, :0],
        "polynomial": lambda p: np.c_[np.ones(len(p)), p[:, :2]],
        "external-drift": lambda p: np.c_[np.ones(len(p)), trend.at(p)],
    }[kind]
    here = terms(points)
    system = np.block([[covariance_matrix(model, points, points), here], [here.T, np.zeros((here.shape[1],) * 2)]])
    sides = np.vstack([covariance_matrix(model, points, cells), terms(cells).T])
    solution, known = np.linalg.solve(system, sides), kind == "local-mean"
    kriged = kriged_with_trend(subject, kind, progress)
    assert kriged.estimate == approx(
        known * trend.at(cells) + (values - known * trend.at(points)) @ solution[:30], abs=1e-6
    )
    assert kriged.variance == approx(model.sill - (solution * sides).sum(axis=0), abs=1e-6)
