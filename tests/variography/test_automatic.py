"""The likelihood, the automatic fit and its posterior."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import multivariate_t

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.space.layout import Layout
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.variography.automatic import MOST_SAMPLES, search_models
from geosimgui.variography.censored import tie_intervals
from geosimgui.variography.covariance import covariance_matrix, semivariance, support
from geosimgui.variography.families import Family
from geosimgui.variography.likelihood import Likelihood
from geosimgui.variography.model import VariogramModel
from geosimgui.variography.posterior import posterior_about, posterior_of
from geosimgui.variography.vecchia import Vecchia
from tests.jobs import spherical
from tests.oracles import body_axes, covariances

PROGRESS = Progress()


def scattered(count, extent=(100, 100, 0), seed=0):
    return np.random.default_rng(seed).uniform(0, extent, (count, 3))


def holes(count, samples):
    return np.array([[x, y, z] for x, y, _ in scattered(count, (1000, 1000, 0)) for z in 2.0 * np.arange(samples)])


def truths(model, points, count=1):
    lower = np.linalg.cholesky(covariances(model, points, points))
    return np.random.default_rng(1).normal(size=(count, len(points))) @ lower.T


def fitted(points, values):
    return search_models(points, values, 1.0, PROGRESS).fit


def matern(smoothness, nugget=0.0, ranges=(30, 12, 5), angles=(40, 20, 10)):
    structure = {"type": "matern", "sill": 1 - nugget, "ranges": ranges, "angles": angles, "exponent": smoothness}
    return VariogramModel.parse({"nugget": nugget, "structures": [structure]})


def ratio(model):
    return max(each.ranges[0] / each.ranges[1] for each in model.structures)


@pytest.mark.parametrize("smoothness", [0.2, 0.5, 1.0, 2.7, 10.0])
def test_matern_covariances(smoothness):
    points, model = np.r_[scattered(40, (40, 40, 10)), scattered(20, (0.01, 0.01, 0.01))], matern(smoothness)
    assert covariance_matrix(model, points, points) == approx(covariances(model, points, points), abs=1e-7)
    edge = 30 * support(model.structures[0], 1e-4) * body_axes(40, 20, 10)[:1]
    assert covariances(model, edge, np.zeros((1, 3))) == approx(1e-4)


def test_a_matern_of_one_half_is_the_exponential():
    lags = scattered(50, (30, 30, 10))
    exponential = spherical(0, 30, 12, 5, angles=(40, 20, 10), type="exponential")
    assert semivariance(matern(0.5), lags) == approx(semivariance(exponential, lags), abs=2e-8)


def test_each_shape_has_its_own_limits_of_smoothness():
    with pytest.raises(InputError, match=r"from 0\.2 to 10"):
        matern(0.1)
    with pytest.raises(InputError, match="from 0 to 2"):
        matern(3.0).edit({"structures.1.type": "stable"})


@given(
    st.integers(0, 10**6),
    st.sampled_from([(1, 0, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1), (1, 1, 0.02)]),
    st.sampled_from(["matern", "spherical"]),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["", "layers", "columns"]),
)
def test_with_every_neighbour_it_is_the_exact_likelihood_of_the_model_shown(seed, extent, shape, turned, nested, zonal):
    random, points = np.random.default_rng(seed), scattered(24, extent, seed)
    layout, values = Layout.of(points), random.normal(size=24)
    turned &= len(layout.axes) > 1
    family = Family(layout, shape, turned, nested, zonal if layout.layered or (turned and zonal == "layers") else "")
    vector = random.normal(*family.prior)
    likelihood = Likelihood(Vecchia(points / layout.span, np.eye(3), 23, PROGRESS), values)
    misfit = likelihood.summary(family.trials(vector[None]), PROGRESS).misfit[0]

    def exact(matrix):  # normal values, whose mean and variance have conjugate priors, follow Student's distribution
        return -multivariate_t(shape=matrix + 4.0, df=3).logpdf(values)

    noise = family.trials(vector[None])._replace(sills=np.zeros((1, 1 + nested + bool(family.zonal))))
    gain = likelihood.summary(noise, PROGRESS).misfit[0] - misfit
    wanted = exact(np.eye(24)) - exact(covariances(family.model(vector), points, points))
    assert gain == approx(wanted, rel=0.03, abs=0.25)  # the model shown is rounded


@pytest.mark.parametrize(
    "model, points",
    [
        (spherical(0.2, 20), scattered(500, (900, 0, 0))),
        (spherical(0.1, 24, 8, angles=(60,), type="exponential"), scattered(600)),
        (spherical(0.1, 24, 8, angles=(90, 30)), scattered(600, (100, 0, 100))),
        (spherical(0.001, 15, type="gaussian"), scattered(400)),
        (spherical(0.1, 40, 20, 10, angles=(140, 30, 20)), scattered(700, (60, 60, 60))),
        (spherical(0.1, 500, 250, 10, angles=(30, 2, 0)), holes(50, 16)),
    ],
)
def test_recovers_a_known_model(model, points):
    found, structure = [fitted(points, each / each.std()) for each in truths(model, points, 3)], model.structures[0]
    assert all(fit.model.sill == approx(1) and not fit.warnings for fit in found)
    for axis, length in zip(body_axes(*structure.angles), structure.ranges, strict=True):
        if np.linalg.norm(axis * (np.ptp(points, axis=0) > 0)) > 0.99:
            lags = np.array([[0.25], [0.5], [1]]) * length * axis
            mean = np.mean([semivariance(fit.model, lags) for fit in found], axis=0)
            assert mean == approx(semivariance(model, lags), abs=0.1)


def test_finds_nested_and_zonal_structures():
    def model_of(*ranges):
        structures = [{"type": "spherical", "sill": 0.475, "ranges": each} for each in ranges]
        return VariogramModel.parse({"nugget": 0.05, "structures": structures})

    points = scattered(1200)
    short, long = fitted(points, truths(model_of([5], [40]), points)[0]).model.structures
    assert short.ranges[0] == approx(5, rel=0.4) and long.ranges[0] == approx(40, rel=0.5)
    points = holes(30, 30)
    zonal = fitted(points, truths(model_of([150, 150, 8], [np.inf, np.inf, 8]), points)[0]).model.structures[-1]
    assert zonal.ranges[:2] == (np.inf, np.inf) and zonal.sill == approx(0.475, abs=0.2)


def test_isotropic_data_give_no_streaks_and_a_few_more_samples_no_flip():
    points, lags = scattered(113), 8 * np.array([[1, 0, 0], [0.7, 0.7, 0], [0, 1, 0], [-0.7, 0.7, 0]])
    pairs = [
        (fitted(points[:100], values[:100]).model, fitted(points, values).model)
        for values in truths(spherical(0.15, 30), points, 30)
    ]
    ratios = [ratio(model) for pair in pairs for model in pair]
    assert max(ratios) < 3 and np.mean(np.greater(ratios, 1.5)) < 0.1
    assert max(np.abs(semivariance(before, lags) - semivariance(after, lags)).max() for before, after in pairs) < 0.25


def test_neither_row_order_nor_threads_nor_origin_matter():
    points = np.indices((28, 25, 1)).reshape(3, -1).T * 2.5  # a lattice, whose distances tie
    values, order = truths(spherical(0.2, 20, 10, angles=(30,)), points)[0], np.random.default_rng(0).permutation(700)
    first = search_models(points, values, 1.0, Progress(threads=1))
    second = search_models(points[order] + (7e6, 3e5, 0), values[order], 1.0, Progress(threads=3))
    assert first.fit == second.fit
    assert posterior_of(first, Progress(threads=1)).draws == posterior_of(second, Progress(threads=3)).draws


def test_the_ranking_of_a_spike_of_zeros_is_not_taken_for_continuity():
    points, model, lag = scattered(400), spherical(0.4, 40), np.array([[2.0, 0, 0]])
    ranked, censored = [], []
    for values in np.maximum(truths(model, points, 4), 0):
        scores = NormalScore(Samples.of(points, values)).scores
        ranked.append(semivariance(fitted(points, scores).model, lag))
        fit = search_models(points, scores, 1.0, PROGRESS, intervals=tie_intervals(values, scores)).fit
        censored.append(semivariance(fit.model, lag))
    assert np.mean(censored) == approx(semivariance(model, lag)[0], abs=0.07)  # the standard error is 0.03
    assert np.mean(ranked) < semivariance(model, lag)[0] - 0.1


@pytest.mark.parametrize("count", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("extent", [(9, 0, 0), (9, 9, 0), (9, 9, 9)])
def test_a_handful_of_samples_gives_a_model_and_a_warning(count, extent):
    search = search_models(scattered(count, extent), np.linspace(-1, 1, count), 1.0, PROGRESS)
    assert "too few" in search.fit.warnings[0] and ratio(search.fit.model) < 1.5
    assert all(np.isfinite(each[1:4]).all() for each in posterior_of(search, PROGRESS).draws)


def test_warns_of_noise_and_of_a_trend():
    points, noise = scattered(300), np.random.default_rng(2).normal(size=300)
    assert "no spatial structure" in fitted(points, noise).warnings[0]
    assert "trend" in fitted(points, (points[:, 0] - 50) / 30 + 0.2 * noise).warnings[0]


def test_many_samples_are_thinned_and_keep_their_nugget():
    points, random = scattered(60_000), np.random.default_rng(0)
    frequencies, lags = random.normal(0, 6**0.5 / 10, (3, 100)), np.array([[0.1, 0, 0], [2, 0, 0], [0, 2, 0]])
    waves = np.cos(points @ frequencies + random.uniform(0, 7, 100)).sum(axis=1) / 50**0.5
    search = search_models(points, 0.95**0.5 * waves + 0.05**0.5 * random.normal(size=60_000), 1.0, PROGRESS)
    assert len(search.likelihood.values) <= MOST_SAMPLES
    assert semivariance(search.fit.model, lags) == approx(1 - 0.95 * np.cos(lags @ frequencies).mean(axis=1), rel=0.15)


@pytest.mark.slow
def test_the_band_holds_the_true_variogram_about_nine_times_in_ten():
    points, model = scattered(80), spherical(0.15, 35, type="exponential")
    lags, held = np.array([[5.0, 0, 0], [0, 15, 0], [40, 0, 0]]), []
    for values in truths(model, points, 40):
        low, high = posterior_of(search_models(points, values, 1.0, PROGRESS), PROGRESS).band(lags)
        held.append((low < semivariance(model, lags)) & (semivariance(model, lags) < high))
        assert (high < 4 * low).all()
    assert 0.8 < np.mean(held) < 0.99


@pytest.mark.parametrize("seed", range(3))
def test_the_first_few_draws_cover_the_posterior(seed):
    points = scattered(60)
    posterior = posterior_of(search_models(points, truths(spherical(0.1, 30), points)[0], 1.0, PROGRESS), PROGRESS)
    deviations = [each.mean_deviation for each in posterior.draws]
    assert deviations == sorted(deviations) and deviations[-1] > 1.5 * deviations[0]
    assert sorted(posterior.pick((seed,), number) // 8 for number in range(4)) == [0, 1, 2, 3]
    assert sorted(posterior.pick((seed,), number) for number in range(32)) == list(range(32))
    assert 14 <= posterior.pick((seed,), 0) < 18


def test_draws_about_a_given_model_centre_on_it_and_narrow_with_more_samples():
    model, lag, spreads = spherical(0.2, 30, 15, angles=(70,), type="stable"), np.array([[3.0, -3, 0]]), []
    for points in (scattered(40), scattered(640)):
        draws = posterior_about(model, points, truths(model, points)[0], 0.0, True, PROGRESS).draws
        logs = np.log([each.variance * semivariance(each.model, lag) / semivariance(model, lag) for each in draws])
        assert abs(logs.mean()) < 0.05
        spreads.append(logs.std())
    assert spreads[0] > 3 * spreads[1] > 0
