import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.pages.page import Context
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.runs.runner import fill_run
from geosimgui.steps.pipeline import build_problem
from geosimgui.storage.run import Run
from tests.jobs import fields, job, spherical, unconditional, within, write_columns
from tests.mosaics import mosaic, sampled, smooth
from tests.oracles import assert_same_probabilities, covariances, dense_conditional


def shares_of(values, count=3):
    return np.array([np.nanmean(np.where(np.isnan(values), np.nan, values == rank)) for rank in range(count)])


def test_a_line_of_two_even_facies_is_the_telegraph_process(tmp_path):
    """Under an exponential variogram that is a Markov chain, whose conditional probabilities are linear."""
    flips = np.random.default_rng(0).random((300_000, 15)) < np.r_[0.5, [(1 - np.exp(-3 / 8)) / 2] * 14]
    chains, cells, codes = flips.cumsum(axis=1) % 2, np.array([2, 7, 9]), np.array([1, 0, 1])
    method = {"name": "indicator", "proportions": [0.5, 0.5], "hold": False}
    variable = {"variogram": spherical(0, 8, type="exponential")}
    found = fields(job(tmp_path, cells[:, None] + 0.5, codes, [15], variable, method=method, realizations=3200))
    oracle = chains[(chains[:, cells] == codes).all(axis=1)]
    assert_same_probabilities(*(np.c_[each, np.diff(each) == 0, np.diff(each, 2) == 0] for each in (found, oracle)))


def test_indicator_kriging_is_dense_algebra_with_each_facies_model_and_proportions(tmp_path):
    random, models = np.random.default_rng(1), [spherical(0, 9, 3, angles=(30,)), spherical(0.2, 5), spherical(0, 14)]
    local = np.array([np.linspace(0.2, 0.6, 120), np.full(120, 0.3), np.linspace(0.5, 0.1, 120)])
    file, cells = write_columns(tmp_path / "p.csv", B=local[1], C=local[2]), random.permutation(120)[:25]
    method = {"name": "indicator", "variograms": models, "maps": [{"file": file, "column": each} for each in "BC"]}
    truth = random.integers(0, 3, 120)
    recipe, deviations = sampled(tmp_path, truth, (12, 10), cells, method), np.sqrt(local * (1 - local))
    points, residuals = recipe.grid.points(), ((truth == np.arange(3)[:, None]) - local) / deviations
    kriged = [dense_conditional(models[k], points[cells], residuals[k, cells], points)[0] for k in range(3)]
    raw = local + deviations * kriged
    wanted = raw.clip(0) / raw.clip(0).sum(axis=0)
    chances, sizes = recipe.method.kriged(build_problem(recipe, [0], Progress())[0], Progress())
    assert raw.min() < -0.02 and chances == approx(wanted, abs=1e-5)
    assert sizes == approx(np.abs(wanted - raw).max(axis=0), abs=1e-5)

    # With every other cell outside the domain, a cell's draw is that very kriging, and so are its corrections.
    worst = int(sizes.argmax())
    lone = within(recipe, tmp_path, np.isin(np.arange(120), [*cells, worst]))
    lone = lone.edit({"method.hold": False, "method.neighbours": 32})
    sampler = lone.method.prepare(problem := build_problem(lone, [0], Progress())[0], Progress())
    drawn = [sampler.draw(batch, 16, Progress()) for batch in range(150)]
    found = np.concatenate([each["V"][:, problem.space.rows(np.array([worst]))] for each in drawn])
    assert shares_of(found) == approx(wanted[:, worst], abs=4 * 0.5 / 2400**0.5)
    assert drawn[0]["kept:corrections"] == approx(np.tile([1, sizes[worst], sizes[worst]], (16, 1)), abs=1e-4)


def test_the_variogram_is_reproduced_for_common_and_rare_facies():
    """Plain clipping of the probabilities gives 1.4 to 2 times these at one cell."""
    shares, model = np.array([0.6, 0.35, 0.05]), spherical(0, 24, 12, angles=(90,), type="exponential")
    maps = fields(unconditional([90, 90], {"name": "indicator", "proportions": shares}, 32, variogram=model))
    for rank, share in enumerate(shares):
        own = maps.reshape(-1, 90, 90) == rank
        for x, y in ((1, 0), (4, 0), (0, 1), (0, 8)):
            wanted = share * (1 - share) * (1 - covariances(model, [[0, 0, 0]], [[x, y, 0]])[0, 0])
            found = (own[:, y:, x:] != own[:, : 90 - y, : 90 - x]).mean() / 2
            assert found == approx(wanted, rel=0.12 if share > 0.1 else 0.3)


@pytest.mark.parametrize("targets", [None, [0.62, 0.35, 0.03]])
def test_proportions_are_held_in_a_domain_while_realizations_still_vary(tmp_path, targets):
    random = np.random.default_rng(3)
    truth, inside = mosaic("one rare", random, 50, 25), np.tri(50, k=15, dtype=bool).ravel()
    truth = np.argsort(np.argsort(-np.bincount(truth)))[truth]
    cells = np.r_[
        random.permutation(np.flatnonzero(inside & (truth < 2)))[:40], np.flatnonzero(inside & (truth == 2))[0]
    ]
    method = {"name": "indicator", "proportions": targets}
    values = fields(within(sampled(tmp_path, truth, (50, 50), cells, method, realizations=48), tmp_path, inside))
    wanted = np.array(targets or shares_of(truth[cells].astype(float)))
    assert (np.abs(shares_of(values) - wanted) < np.minimum(0.02, 0.2 * wanted)).all()
    assert (values[:, cells] == truth[cells]).all() and (values[:, inside] == 0).mean(axis=1).std() > 0.02


def test_a_target_that_the_samples_contradict_gets_no_quiet_tick(tmp_path):
    random = np.random.default_rng(0)
    truth, cells = mosaic("smooth", random, 40, 12), random.permutation(1600)[:120]

    def warnings(folder, targets):
        recipe = sampled(tmp_path, truth, (40, 40), cells, {"name": "indicator", "proportions": targets})
        fill_run(run := Run.create(tmp_path / folder, recipe.replace(realizations=16)), Progress())
        said = facies_checks(Context(run.recipe, chosen_run=run, count=16), Progress())[1]
        assert any("Order relations were corrected in" in each.text for each in said)
        return " ".join(each.text for each in said if each.kind == "warning")

    assert not warnings("1", None) and "pushed towards its target of 20 %" in warnings("2", [0.6, 0.2, 0.2])


def test_a_map_keeps_a_facies_out_of_its_ground(tmp_path):
    ramp = np.tile(np.r_[np.zeros(10), np.linspace(0.1, 0.9, 20)], 30)
    method = {"name": "indicator", "maps": [{"file": write_columns(tmp_path / "p.csv", P=ramp)}]}
    found = fields(unconditional([30, 30], method, 160, variogram=spherical(0, 6))).reshape(-1, 30).mean(axis=0)
    assert found[:10].max() < 0.002 and found == approx(ramp[:30], abs=0.05)


@pytest.mark.slow
def test_the_vertical_curve_of_wells_is_reproduced(tmp_path):
    random, shale = np.random.default_rng(0), ndtri(np.linspace(0.05, 0.9, 24)).repeat(576)
    first, second = (smooth(random, (24, 24, 24), (12, 12, 6), 1.6) for _ in range(2))
    truth = np.where(first < shale, 0, 1 + (second > 0) + (second > 1.5))
    cells = (random.permutation(576)[:12, None] + 576 * np.arange(24)).ravel()
    recipe = sampled(tmp_path, truth, (24, 24, 24), cells, {"name": "indicator", "vertical": True}, realizations=32)
    curve = recipe.method.shares(build_problem(recipe, [0], Progress())[0]).table
    found = (fields(recipe).reshape(32, 24, -1) == np.arange(4)[:, None, None, None]).mean(axis=(1, 3))
    assert np.sqrt(np.mean((found - curve) ** 2)) < 0.035 and np.ptp(curve[0]) > 0.5


@pytest.mark.parametrize(
    "method, words",
    [
        ({"name": "indicator", "variograms": [spherical(0, 5)] * 2}, "lists 2, and the facies are a, b, c"),
        ({"name": "plurigaussian", "variograms": [spherical(0, 5)]}, "two fields"),
        ({"name": "plurigaussian", "rule": ["a", ["b", "d"]]}, "each of these once: a, b, c"),
        ({"name": "plurigaussian", "rule": ["a", ["b", 1.5]]}, "names or codes"),
        ({"name": "plurigaussian", "rule": "a"}, "should be a list"),
    ],
)
def test_settings_that_do_not_suit_the_facies_are_named(tmp_path, method, words):
    with pytest.raises(geosimgui.InputError, match=words):
        fields(job(tmp_path, [[0.5], [2.5], [4.5]], np.array(list("abc")), [6], method=method))
