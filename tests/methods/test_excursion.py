import numpy as np
import pytest
from pytest import approx
from scipy import stats

from geosimgui.base.progress import Progress
from geosimgui.methods.facies import gibbs
from geosimgui.methods.facies.proportions import indicator_variogram
from geosimgui.space.grid import Grid
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import build_problem
from geosimgui.variography.covariance import covariance, semivariance
from tests.jobs import fields, job, spherical, unconditional, write_columns
from tests.oracles import assert_same_probabilities, covariances, excursion_sets


@pytest.mark.parametrize(
    "low, high", [(-np.inf, -9), (-0.2, 0.1), (-1, np.inf), (0.1, 3), (0.5, np.inf), (30, 30.01), (2, 4)]
)
def test_truncated_normals(low, high):
    random = np.random.default_rng(0)
    assert (
        stats.kstest(
            [gibbs.truncated_normal(float(low), float(high), random) for _ in range(5000)],
            stats.truncnorm(low, high).cdf,
        ).pvalue
        > 1e-3
    )


def assert_matches_rejection_sampling(recipe, points, codes, levels, tries):
    cells = recipe.grid.locate(np.c_[points, np.full((len(points), 3 - len(points[0])), 0.5)])
    oracle = excursion_sets(recipe.variable[0].variogram, recipe.grid.points(), levels, tries)
    oracle, found = oracle[(oracle[:, cells] == codes).all(axis=1)], fields(recipe)
    assert (found[:, cells] == codes).all() and len(oracle) > 2000
    assert_same_probabilities(
        *(np.hstack([each == 0, each == 1, each == 2, each[:, 1:] == each[:, :-1]]) for each in (found, oracle))
    )


def test_excursion_sets_match_rejection_sampling(tmp_path):
    points, codes, model = [[1.5, 1.5], [2.5, 1.5], [3.5, 3.5], [5.5, 0.5]], np.array([2, 1, 0, 2]), spherical(0.02, 6)
    method = {"name": "excursion", "proportions": [0.3, 0.3, 0.4], "neighbours": 40}
    recipe = job(tmp_path, points, codes, [7, 5], {"variogram": model}, method=method, realizations=4000)
    assert_matches_rejection_sampling(recipe, points, codes, stats.norm.ppf([0.3, 0.6]), 600_000)


def test_the_gibbs_chain_lets_later_samples_inform_earlier_ones(tmp_path):
    """Close samples that alternate all lie near the threshold, which the chain's start does not know."""
    points, codes, model = [[5.5], [6.5], [7.5], [8.5]], np.array([1, 0, 1, 0]), spherical(0, 12, type="exponential")
    points, codes = [*points, [0.5], [1.5], [2.5], [3.5], [4.5]], np.r_[codes, 1, 1, 1, 1, 1]
    method = {"name": "excursion", "proportions": [0.5, 0.5]}
    recipe = job(tmp_path, np.add(points, 4), codes, [17], {"variogram": model}, method=method, realizations=12_000)
    assert_matches_rejection_sampling(recipe, np.add(points, 4), codes, [0.0], 3_000_000)


@pytest.mark.slow
def test_a_smooth_model_matches_rejection_sampling(tmp_path):
    points, codes = [[2.5], [3.5], [4.5], [5.5], [6.5], [7.5], [8.5], [13.5]], np.array([0, 0, 1, 1, 1, 2, 2, 1])
    method, model = {"name": "excursion", "proportions": [0.3, 0.4, 0.3]}, spherical(1e-5, 9, type="gaussian")
    recipe = job(tmp_path, points, codes, [17], {"variogram": model}, method=method, realizations=2400)
    assert_matches_rejection_sampling(recipe, points, codes, stats.norm.ppf([0.3, 0.7]), 1_000_000)


def smooth_job(folder, flipped=0):
    """Samples of a field with a Gaussian covariance, and the share of neighbouring cells that differ in it."""
    model, grid, random = spherical(0, 40, type="gaussian"), Grid(count=(90, 90, 1)), np.random.default_rng(1)
    along = np.linalg.eigh(np.exp(-3 * (np.subtract.outer(*[np.arange(90)] * 2) / 40) ** 2))
    root = along.eigenvectors * along.eigenvalues.clip(0) ** 0.5
    truth, cells = root @ random.standard_normal((90, 90)) @ root.T > 0, random.permutation(8100)[:250]
    codes = truth.ravel()[cells] ^ (np.arange(250) < flipped)
    method = {"name": "excursion", "proportions": [0.5, 0.5]}
    recipe = job(folder, grid.points(cells), 1 * codes, [90, 90], {"variogram": model}, method=method, realizations=16)
    return recipe, cells, codes, np.diff(truth).mean()


def test_an_excursion_set_is_as_smooth_as_its_model(tmp_path):
    recipe, cells, codes, changes = smooth_job(tmp_path)
    sampler = recipe.method.prepare(build_problem(recipe, [0], Progress())[0], Progress())
    drawn = sampler.draw(0, 16, Progress())["V"]
    assert (drawn[:, cells] == codes).all() and not sampler.notes
    maps = drawn.reshape(16, 90, 90)
    assert (np.diff(maps) != 0).mean() == approx(changes, rel=0.1)
    assert (np.abs(np.diff(maps, 2)) == 2).mean() < 2e-4  # cells that differ from both neighbours


@pytest.mark.slow
def test_samples_that_no_smooth_field_gives_get_a_nugget_and_a_note(tmp_path):
    recipe, cells, codes, _ = smooth_job(tmp_path, flipped=40)
    sampler = recipe.method.prepare(build_problem(recipe, [0], Progress())[0], Progress())
    assert (sampler.draw(0, 2, Progress())["V"][:, cells] == codes).all() and "made nugget" in sampler.notes[-1]


def test_each_sample_takes_the_thresholds_of_its_own_cell(tmp_path):
    sand = np.linspace(0.1, 0.9, 5) + np.linspace(0.05, -0.05, 3)[:, None, None] + np.zeros((2, 1))
    points, codes = [[0.5, 0.5, 2.5], [4.5, 1.5, 0.5], [3.5, 0.5, 0.5]], np.array([1, 0, 1])
    method = {"name": "excursion", "maps": [{"file": write_columns(tmp_path / "p.csv", P=sand.ravel())}]}
    method, variable = method | {"neighbours": 30}, {"variogram": spherical(0.02, 5)}
    recipe = job(tmp_path, points, codes, [5, 2, 3], variable, method=method, realizations=4000)
    assert_matches_rejection_sampling(recipe, points, codes, [stats.norm.isf(sand.ravel())], 3_000_000)


def test_many_samples_get_nearly_the_exact_precision():
    points, model = (
        np.random.default_rng(0).uniform(0, 100, (700, 3)) * (1, 1, 0),
        spherical(0.1, 15, type="exponential"),
    )
    whitening = gibbs.whitening_of(model, points, Progress()).toarray()
    assert np.linalg.inv(whitening.T @ whitening) == approx(covariances(model, points, points), abs=0.03)


def test_many_samples_keep_their_own_bounds_and_the_free_ones_follow_kriging():
    """Every other sample is pinned, so the rest have an exact Gaussian distribution."""
    random, model = np.random.default_rng(0), spherical(0.2, 30, 10, angles=(30, 0, 0), type="exponential")
    points, free = random.uniform(0, 60, (400, 3)) * (1, 1, 0), np.arange(400) % 2 == 0
    prior = covariances(model, points, points)
    truth = np.linalg.cholesky(prior) @ random.standard_normal(400)
    chains = gibbs.Gibbs(
        model, points, np.where(free, -np.inf, truth - 1e-4), np.where(free, np.inf, truth), Progress()
    )
    states = [chains.start(random) for _ in range(25)]
    for state in states:
        chains.advance(state, 15, random, Progress())
    drawn = np.hstack([chains.values(state) for state in states])
    weights = np.linalg.solve(prior[~free][:, ~free], prior[~free][:, free])
    variances = 1 - (weights * prior[~free][:, free]).sum(axis=0)
    errors = (drawn[free].mean(axis=1) - truth[~free] @ weights) / np.sqrt(variances / 400)
    assert np.abs(drawn[~free] - truth[~free, None]).max() < 2e-4
    assert np.mean(errors**2) < 1.6 and np.mean(drawn[free].var(axis=1) / variances) == approx(1, abs=0.03)


def test_two_points_agree_by_the_arcsine_law():
    model = spherical(0, 8)
    values = fields(unconditional([12], {"name": "excursion", "proportions": [0.5, 0.5]}, 6000, variogram=model))
    lags = np.arange(1, 12)[:, None] * np.array([1.0, 0, 0])
    wanted = 0.5 + np.arcsin(covariance(model, lags)) / np.pi
    assert (values[:, :1] == values[:, 1:]).mean(axis=0) == approx(wanted, abs=3.5 * 0.5 / 6000**0.5)
    assert 1 - 2 * indicator_variogram(semivariance(model, lags), 0.0) == approx(wanted)


def test_the_gaussian_variogram_is_recovered_from_facies(tmp_path):
    method, model, grid = (
        {"name": "excursion", "proportions": [0.3, 0.4, 0.3]},
        spherical(0, 15),
        Grid(count=(200, 200, 1)),
    )
    truth, cells = (
        fields(unconditional([200, 200], method, 1, variogram=model))[0],
        np.random.default_rng(0).permutation(40_000)[:3000],
    )
    fit = variogram_fit(job(tmp_path, grid.points(cells), truth[cells], [200, 200], method=method), 0, Progress())
    lags = np.array([[3.0, 0, 0], [0, 7, 0], [12, 0, 0]])
    assert semivariance(fit.model, lags) == approx(semivariance(model, lags), abs=0.1)


def test_proportions_follow_a_map_and_a_vertical_curve(tmp_path):
    ramp = np.linspace(0.1, 0.9, 20)
    method = {"name": "excursion", "maps": [{"file": write_columns(tmp_path / "p.csv", P=np.tile(ramp, 20))}]}
    values = fields(unconditional([20, 20], method, 400, variogram=spherical(0.5, 2)))
    assert values.reshape(-1, 20).mean(axis=0) == approx(ramp, abs=0.025)
    random = np.random.default_rng(0)
    points = random.uniform(0, 20, (1500, 3))
    names = np.where(random.random(1500) < points[:, 2] / 20, "sand", "clay")
    recipe = job(
        tmp_path,
        points,
        names,
        [20, 20, 20],
        {"variogram": spherical(0.9, 1)},
        method={"name": "excursion", "vertical": True},
        realizations=16,
    )
    assert fields(recipe).reshape(16, 20, -1).mean(axis=(0, 2)) == approx(np.linspace(0.025, 0.975, 20), abs=0.09)
