"""Realizations that each draw their own model."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.runs.answering import models_share, spread_text
from geosimgui.runs.doubt import draw_doubt
from geosimgui.runs.runner import fill_run, simulate
from geosimgui.runs.uncertain import used_models
from geosimgui.steps.models import posteriors
from geosimgui.storage.run import Run
from geosimgui.transforms.table import TRANSFORMS
from geosimgui.variography.covariance import semivariance
from geosimgui.variography.posterior import Posterior
from tests.jobs import fields, job, spherical
from tests.oracles import covariances
from tests.truths import trial

MODEL = spherical(0.1, 9)
CELLS = np.random.default_rng(0).permutation(320)[:30]
POINTS = np.column_stack([CELLS % 20, CELLS // 20, 0 * CELLS]) + 0.5
SCORES = np.linalg.cholesky(covariances(MODEL, POINTS, POINTS)) @ np.random.default_rng(1).normal(size=30)
GRADES = 200 * np.exp(0.7 * SCORES)
GAUSSIAN = [name for name, method in METHODS.items() if not method.facies]


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    return job(tmp_path_factory.mktemp("job"), POINTS, GRADES, [20, 16])


def stored(recipe, folder):
    fill_run(run := Run.create(folder, recipe), Progress())
    return run


def test_the_default_follows_the_variogram(recipe):
    given, few = {"variable.1.variogram": MODEL}, recipe.replace(realizations=3)
    assert np.array_equal(fields(few), fields(few.edit({"uncertainty": "full"})))
    assert np.array_equal(fields(few.edit(given)), fields(few.edit(given | {"uncertainty": "none"})))
    assert not np.allclose(fields(few.edit(given)), fields(few.edit(given | {"uncertainty": "histogram"})))


@pytest.mark.parametrize("name", GAUSSIAN)
def test_the_histogram_s_doubt_is_that_of_bayesian_kriging(tmp_path, name):
    """Far from the samples a field's mean has the variance of the estimated mean, on top of simple kriging's."""
    variable = {"transform": "none", "variogram": MODEL}
    keys = {"uncertainty": "histogram", "realizations": 1600, "method": {"name": name}}
    found = fields(job(tmp_path, POINTS[:8], SCORES[:8] - SCORES[:8].mean(), [32, 16], variable, **keys)).mean(axis=1)
    cells = np.indices((32, 16, 1)).reshape(3, -1).T + 0.5
    inverse, cross = np.linalg.inv(covariances(MODEL, POINTS[:8], POINTS[:8])), covariances(MODEL, POINTS[:8], cells)
    weights = inverse @ cross.mean(axis=1)
    simple = covariances(MODEL, cells, cells).mean() - weights @ cross.mean(axis=1)
    # The priors are worth a quarter of a sample for the mean, and three for the variance.
    exact = (simple + (1 - weights.sum()) ** 2 / (inverse.sum() + 0.25)) * 11 / 9
    assert exact > 2 * simple and found.var() == pytest.approx(exact, rel=4 * (2.9 / 1600) ** 0.5)


@pytest.mark.parametrize(
    "edits",
    [{"method": {"name": name}} for name in GAUSSIAN]
    + [{"method": {"name": "pfield", "correction": False}}, {"variable.1.variogram": MODEL, "uncertainty": "full"}]
    + [{"variable.1.transform": name} for name in TRANSFORMS],
    ids=str,
)
def test_every_method_and_transform_draws_models_and_honours_the_samples(recipe, tmp_path, edits):
    recipe = recipe.edit({"realizations": 35} | edits)
    run = stored(recipe, tmp_path / "1")
    used = used_models(run, "V", 35)
    assert len(set(used.picks)) == 3 and len(set(used.means)) == len(set(used.variances)) == 35
    assert run.array("misfit:V").max() < 1e-3 and np.isfinite(run.values("V")).all()
    assert np.array_equal(run.values("V")[:19], simulate(recipe.replace(realizations=19), Progress(threads=1))["V"])


def test_each_realization_follows_the_model_that_is_recorded_for_it(tmp_path):
    recipe = job(tmp_path, POINTS[:12], SCORES[:12], [90, 90], {"transform": "none"}, realizations=128)
    run = stored(recipe, tmp_path / "1")
    used, drawn = used_models(run, "V", 128), run.values("V").reshape(128, 90, 90)
    wanted = np.array([semivariance(used.models[pick], np.eye(3)[:1])[0] for pick in used.picks])
    assert wanted.max() > 1.5 * wanted.min()
    assert (np.diff(drawn) ** 2).mean(axis=(1, 2)) / 2 == pytest.approx(wanted * used.variances, rel=0.12)
    assert stats.linregress(used.means, drawn.mean(axis=(1, 2))).slope == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_tails_pass_the_samples_and_stop_at_the_top_cut(recipe, transform):
    recipe = recipe.edit({"variable.1.transform": transform})
    free, cut = fields(recipe), np.float32(1.02 * GRADES.max())
    assert free.max() > 1.1 * GRADES.max() and free.min() < GRADES.min()
    assert transform == "none" or free.min() >= 0
    assert GRADES.max() < fields(recipe.edit({"variable.1.top_cut": float(cut)})).max() <= cut


@pytest.mark.parametrize("name", ["multivariate-sgs", "bayesian"])
def test_the_means_of_correlated_variables_are_in_doubt_together(tmp_path, name):
    columns = {"A": SCORES, "B": 0.3 * np.roll(SCORES, 1) - SCORES}
    variables, method = [{"name": "A"}, {"name": "B"}], {"name": name, "correlation": [[1, -0.9], [-0.9, 1]]}
    recipe = job(tmp_path, POINTS, columns, [20, 16], variables, method=method, uncertainty="histogram")
    run = stored(recipe, tmp_path / "1")
    assert np.corrcoef([used_models(run, each, 100).means for each in "AB"])[0, 1] == pytest.approx(-0.9, abs=0.1)


def test_a_guessed_bound_is_kept_and_said(tmp_path):
    recipe = job(tmp_path, POINTS, GRADES / GRADES.max() * 0.98, [20, 16])
    run = stored(recipe, tmp_path / "1")
    assert 0.98 < run.values("V").max() <= 1 and any("look like fractions" in note for note in run.record["notes"])
    run = stored(recipe.edit({"variable.1.scores.maximum": 3}), tmp_path / "2")
    assert run.values("V").max() > 1 and not any("fractions" in note for note in run.record["notes"])


@given(st.integers(0, 10**6))
def test_a_doubt_rises_and_is_undone_exactly(recipe, seed):
    posterior = posteriors(recipe, Progress())["V"]
    doubt, scores = draw_doubt(posterior.draws[seed % 32], posterior.bending, (seed,)), np.linspace(-8, 8, 101)
    field = doubt.to_field(scores).astype(np.float32)
    assert (np.diff(field) > 0).all()
    doubt.to_scores(field)
    assert field == pytest.approx(scores, abs=1e-4)


def test_a_posterior_travels_as_json_to_the_last_digit(recipe):
    posterior = posteriors(recipe, Progress())["V"]
    arrived = Posterior.parse(json.loads(json.dumps(posterior.plain())))
    assert arrived.draws == posterior.draws and all(map(np.array_equal, arrived.bending, posterior.bending))


def test_an_answer_says_how_much_comes_from_the_model(recipe, tmp_path):
    """The mean of a field far wider than the sampled ground hangs on the model; a cell among the samples does not."""
    run = stored(recipe.edit({"grid.count": [60, 60], "realizations": 320}), tmp_path / "1")
    means, beside = np.log(run.values("V")).mean(axis=1), np.flatnonzero(run.values("V").std(axis=0) > 1)
    cell = run.values("V")[:, beside[np.log(run.values("V")[:, beside]).std(axis=0).argmin()]]
    assert models_share(run, means) > 0.6 and models_share(run, cell) < 0.25
    assert "comes from the doubt in the variogram and histogram" in spread_text(run, means)
    exact = stored(recipe.replace(uncertainty="none"), tmp_path / "2")
    assert "taken as exact" in spread_text(exact, exact.values("V").mean(axis=1))


@pytest.mark.slow
def test_p10_to_p90_holds_known_truths(tmp_path):
    own, ideal = np.array([trial(number, tmp_path)[1:] for number in range(500, 620, 3)]).transpose(1, 2, 0)
    errors = own[:3].std(axis=1) / 40**0.5
    assert (np.abs(own[:3].mean(axis=1) - 0.8) < 3 * errors).all() and own[3].sum() / ideal[3].sum() < 1.07
