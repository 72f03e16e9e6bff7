"""Non-detects drawn below their limits, against rejection sampling."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from geosimgui.base.progress import Progress
from geosimgui.methods.gaussian.below_limits import BelowLimits
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.transforms.non_detects import stand_ins
from tests.jobs import fields, job, spherical
from tests.oracles import covariances, worst_deviates

DRAW = {"read": {"below_detection": "draw"}}


def by_rejection(model, points, values, limits, errors, targets):
    """The mean and covariance at targets, of which the first are the non-detects."""
    known, below = np.isnan(limits), limits[np.isfinite(limits)]
    cross = covariances(model, points[known], targets)
    weights = np.linalg.solve(covariances(model, points[known], points[known]) + np.diag(errors[known]), cross)
    spread = covariances(model, targets, targets) - cross.T @ weights
    draws = np.random.default_rng(0).multivariate_normal(values[known] @ weights, spread, 400_000, method="eigh")
    kept = draws[(draws[:, : len(below)] < below).all(axis=1)]
    assert len(kept) > 10_000
    return kept.mean(axis=0), np.cov(kept.T)


@pytest.mark.parametrize("kind, others", [("spherical", 3), ("gaussian", 3), ("exponential", 300)])
def test_the_sampler_is_exact_for_smooth_models_and_many_samples(kind, others):
    model, random = spherical(0, 20, type=kind), np.random.default_rng(1)
    points = np.r_[[[x, 0, 0] for x in range(6)], np.c_[random.uniform(6, 60, (others, 2)), np.zeros(others)]]
    limits, scores = np.r_[0.2, 0.2, -0.1, 0.2, 0.5, 0.2, np.full(others, np.nan)], random.normal(size=6 + others) / 2
    errors = np.where(np.isnan(limits), 0.1, 0)
    sampler = BelowLimits(model, points, scores, limits, errors, Progress())
    draws = np.array([sampler.draw((1, number)) for number in range(1000)])
    assert (draws[:, :6] <= limits[:6]).all() and (draws[:, 6:] == scores[6:]).all()
    assert max(worst_deviates(draws[:, :6], *by_rejection(model, points, scores, limits, errors, points[:6]))) < 4


@pytest.mark.parametrize(
    "method, error", [("sgs", 0.4), *(pytest.param(name, None, marks=pytest.mark.slow) for name in ("lu", "fft"))]
)
def test_realizations_follow_the_exact_distribution(tmp_path, method, error):
    model, places = spherical(0.05, 8), np.array([[2, 0, 0], [4, 0, 0], [9, 0, 0], [0, 0, 0], [6, 0, 0]]) + 0.5
    variable = {"transform": "none", "variogram": model, "error": error}
    recipe = job(tmp_path, places, ["<0.3", "<0.3", "<1", -0.8, 0.9], [11], variable, DRAW, realizations=1500)
    found = fields(recipe.replace(method={"name": method}))[:, [2, 4, 9, 3, 5, 10]]
    limits, targets = np.array([0.3, 0.3, 1, np.nan, np.nan]), recipe.grid.points()[[2, 4, 9, 3, 5, 10]]
    exact = by_rejection(model, places, np.array([0, 0, 0, -0.8, 0.9]), limits, np.full(5, (error or 0) ** 2), targets)
    assert (found[:, :3] < limits[:3]).all() and max(worst_deviates(found, *exact)) < 4.5


def test_stand_ins_recover_a_lognormal_below_several_limits():
    random = np.random.default_rng(2)
    true, limits = random.lognormal(0, 1, 4000), random.choice([0.5, 1, 3], 4000)
    limits[true >= limits] = np.nan
    spread = stand_ins(random.random((4000, 3)), np.where(np.isnan(limits), true, limits / 2), limits)
    levels = np.array([0.05, 0.2, 0.4, 0.7])
    assert not (spread >= limits).any() and np.log(np.quantile(spread, levels)) == approx(norm.ppf(levels), abs=0.1)


@pytest.fixture
def censored(tmp_path):
    """Two fifths of a lognormal field lie below 0.8."""
    random = np.random.default_rng(3)
    cells = random.choice(900, 150, replace=False)
    points = np.c_[cells % 30, cells // 30, np.zeros(150)] + 0.5
    scores = np.linalg.cholesky(covariances(spherical(0.02, 10), points, points)) @ random.normal(size=150)
    true = np.exp(scores - np.quantile(scores, 0.4)) * 0.8
    column = ["<0.8" if value < 0.8 else round(value + 5e-4, 3) for value in true]
    return job(tmp_path, points, column, [30, 30], data=DRAW, realizations=32), cells, true


@pytest.mark.parametrize(
    "edits",
    [
        {},
        {"variable.1.transform": "local", "method": {"name": "pfield"}},
        {"variable.1.transform": "residual", "domain": {"polygon": [[0, 0], [25, 0], [25, 30], [0, 30]], "soft": True}},
    ],
)
def test_each_realization_has_its_own_values_below_the_limit(censored, edits):
    recipe, cells, true = censored
    recipe = recipe.edit({"variable.1.variogram": spherical(0.02, 10), "uncertainty": "histogram"} | edits)
    found = fields(recipe)[:, cells]
    inside = np.isfinite(found[0])
    below, detects = found[:, inside & (true < 0.8)], inside & (true >= 0.8)
    assert below.max() < 0.8 and below.min() >= 0 and np.mean(below > 0.7999) < 0.01
    assert np.median(below.std(axis=0)) > 0.08 and found[:, detects] == approx(
        np.tile(true[detects], (32, 1)), abs=2e-3
    )
    assert np.array_equal(fields(recipe.replace(realizations=3))[:, cells], found[:3], equal_nan=True)
    assert np.corrcoef(below.mean(axis=0), true[inside & (true < 0.8)])[0, 1] > 0.3


@pytest.mark.slow
def test_the_automatic_variogram_is_not_roughened(censored):
    recipe, _, true = censored
    model = variogram_fit(recipe, 0, Progress()).model
    assert model.nugget < 0.15 and 5 < model.structures[0].ranges[0] < 20
    assert load_samples(recipe.subject(0), Progress()).samples.mean == approx(true.mean(), rel=0.03)
