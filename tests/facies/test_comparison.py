import numpy as np
import pytest
from pytest import approx

from geosimgui.analysis.brier import Forecast
from geosimgui.analysis.contacts import Contacts, Links, beds
from geosimgui.base.progress import Progress
from geosimgui.pages.page import Context
from geosimgui.pages.table import PAGES
from geosimgui.runs.runner import fill_run
from geosimgui.steps.categorical.validation import folds_of, plain_guesses, validate_facies
from geosimgui.steps.loading import load_samples
from geosimgui.storage.run import Run
from tests.jobs import job, spherical, within
from tests.mosaics import sampled, smooth
from tests.oracles import dense_conditional


def test_contacts_and_beds_of_two_slanting_holes_with_a_gap():
    depths, logs = np.r_[0:6, 0:3, 10:12] * 2.0, np.array([0, 0, 1, 1, 1, 2, 2, 2, 0, 1, 1])
    holes, order = np.r_[[0] * 6, [1] * 5], np.random.default_rng(0).permutation(11)
    links = Links.of(np.c_[0.6 * depths + 3 * holes, holes, -0.8 * depths][order], holes[order])
    contacts = Contacts.of(ranks := logs[order][links.ends], links.lengths, 3)
    assert contacts.counts.tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]] and contacts.thicknesses == approx([4, 8, 4])
    found = sorted(zip(*(each.round(6).tolist() for each in beds(ranks, links)), strict=True))
    assert found == [(0, 2), (0, 4), (1, 4), (1, 6), (2, 2), (2, 4)]


def test_a_score_from_few_draws_is_that_of_their_probabilities():
    random = np.random.default_rng(0)
    shares, found = random.binomial(4, 0.3, 20_000) / 4, 1 * (random.random(20_000) < 0.3)
    assert Forecast(np.array([1 - shares, shares]), found, np.ones(20_000), found, 4).score == approx(0.42, abs=0.012)


def wells(folder, method, name="wells.csv"):
    """Three facies in a fixed order, in twelve holes."""
    random = np.random.default_rng(2)
    truth = np.digitize(smooth(random, (30, 16, 16), (9, 9, 10), 1.8), [-0.5, 0.5])
    cells = (random.permutation(256)[:12, None] + 256 * np.arange(30)).ravel()
    return sampled(folder, truth, (16, 16, 30), cells, method, name, realizations=16)


def test_the_brier_score_is_that_of_kriging_each_hole_from_the_others(tmp_path):
    model = spherical(0.05, 9, type="exponential")
    recipe = wells(tmp_path, {"name": "indicator", "variograms": [model] * 3})
    samples, folds = load_samples(recipe.subject(0), Progress()).samples, folds_of(recipe.subject(0), True, Progress())
    assert folds.by_hole and len(np.unique(np.c_[samples.points[:, :2], folds.of_sample], axis=0)) == 12
    hits, errors, wrong = samples.values[:, None] == np.arange(3), [], []
    for out in (folds.of_sample == fold for fold in range(10)):
        mean, rest = hits[~out].mean(axis=0), samples.points[~out]
        kriged = (mean + dense_conditional(model, rest, hits[~out] - mean, samples.points[out])[0]).clip(0)
        errors += ((kriged / kriged.sum(axis=1, keepdims=True) - hits[out]) ** 2).sum(axis=1).tolist()
        wrong += ((mean - hits[out]) ** 2).sum(axis=1).tolist()
    assert validate_facies(recipe, True, Progress()).score == approx(np.mean(errors), abs=1e-5)
    assert plain_guesses(recipe, True, Progress())["Proportions alone"].score == approx(np.mean(wrong))
    assert validate_facies(recipe, False, Progress()).score < 0.7 * np.mean(errors)


@pytest.mark.parametrize("name", ["indicator", "plurigaussian", "excursion", "boolean"])
def test_no_method_sees_the_sample_that_it_predicts(tmp_path, name):
    random = np.random.default_rng(0)
    method = {"name": name} | ({"object": {"radius": 0.6}, "cycles": 2} if name == "boolean" else {})
    points = np.c_[np.arange(60) % 10, np.arange(60) // 10] * 3 + 0.5
    recipe = job(tmp_path, points, random.integers(0, 2, 60), [30, 18], method=method)
    assert 0.42 < validate_facies(recipe, True, Progress()).score < 0.65  # a coin scores 0.5


@pytest.mark.parametrize(
    "method, model, words",
    [
        ({"name": "excursion"}, None, ""),
        (
            {"name": "excursion", "order": [1, 0, 2]},
            spherical(0.02, 12, type="gaussian"),
            "of the realizations' contacts",
        ),
        ({"name": "excursion"}, spherical(0, 3, type="gaussian").replace(nugget=0.01), "has a mean thickness of"),
    ],
)
def test_contacts_and_thicknesses_are_judged_in_a_domain(tmp_path, method, model, words):
    recipe = wells(tmp_path, method | {"sweeps": 20})
    recipe = within(recipe.edit({"variable.1.variogram": model}), tmp_path, np.arange(7680) % 16 < 14)
    fill_run(run := Run.create(tmp_path / "run", recipe), Progress())
    said = PAGES["facies-contacts"].build(Context(recipe, chosen_run=run, count=16), Progress()).remarks
    assert words in " ".join(each.text for each in said if each.kind == "warning")
    assert words or [each.kind for each in said] == ["good", "good", "note"]
