import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from geosimgui.base.progress import Progress
from geosimgui.methods.facies.pairwise import CORRELATIONS, both_within
from geosimgui.methods.facies.rule import beside, boxes, leaves, levels, places, touching, truncate
from geosimgui.pages.facies.rule import dropped
from geosimgui.steps.pipeline import build_problem
from tests.jobs import fields, job, spherical, unconditional, write_columns
from tests.oracles import assert_same_probabilities, covariances

MODELS = [spherical(0.02, 6), spherical(0.02, 7, 2, angles=(90,), type="exponential")]


def gaussian_fields(points, count):
    random = np.random.default_rng(0)
    lowers = (np.linalg.cholesky(covariances(each, points, points)).astype(np.float32) for each in MODELS)
    return (random.standard_normal((count, len(points)), np.float32) @ lower.T for lower in lowers)


def test_it_matches_rejection_sampling_under_proportions_that_vary(tmp_path):
    """In the rule, facies 3 and 2 are parted by the first field again, within a part of the second."""
    one, share = np.tile(np.linspace(0.15, 0.45, 5), 4), np.full(20, 0.2)
    file = write_columns(tmp_path / "p.csv", B=one, C=share, D=share)
    method = {"name": "plurigaussian", "rule": [0, [1, [3, 2]]], "variograms": MODELS, "neighbours": 24}
    method["maps"] = [{"file": file, "column": each} for each in "BCD"]
    cells, codes = np.array([6, 7, 14]), np.array([2, 1, 0])
    points = np.c_[np.arange(20) % 5, np.arange(20) // 5, np.zeros(20)] + 0.5
    recipe = job(tmp_path, points[cells, :2], codes, [5, 4], method=method, realizations=3200)
    first, second = gaussian_fields(points, 700_000)
    zero, level = 0.6 - one, stats.norm.ppf
    upper = np.where(first < level((1 + zero) / 2), np.int8(3), np.int8(2))
    oracle = np.where(first < level(zero), 0, np.where(second < level(one / (1 - zero)), 1, upper))
    oracle, found = oracle[(oracle[:, cells] == codes).all(axis=1)], fields(recipe)
    assert (found[:, cells] == codes).all() and len(oracle) > 2000
    assert_same_probabilities(
        *(np.hstack([*(each == code for code in range(4)), np.diff(each) == 0]) for each in (found, oracle))
    )
    chances = recipe.method.chances(build_problem(recipe, [0], Progress())[0], points, Progress())
    assert chances == approx(np.array([(oracle == code).mean(axis=0) for code in range(4)]), abs=0.1)  # 128 states


@pytest.mark.parametrize("model", [spherical(0, 25), spherical(0, 14, type="gaussian")], ids=["rough", "smooth"])
def test_forbidden_contacts_are_as_rare_as_the_cells_allow(model):
    """They need the first field to cross the whole of the middle facies between two cells."""
    method = {"name": "plurigaussian", "rule": [0, 1, [2, 3]], "proportions": [0.35, 0.2, 0.2, 0.25]}
    maps = fields(unconditional([60, 60], method, 48, variogram=model)).reshape(48, 60, 60)
    left, right = maps[:, :, :-1], maps[:, :, 1:]
    forbidden = ((left == 0) & (right > 1) | (left > 1) & (right == 0)).mean(axis=(1, 2))
    rho = covariances(model, [[0, 0, 0]], [[1, 0, 0]])[0, 0]
    low, high = stats.norm.ppf([0.35, 0.55])
    wanted = 2 * stats.norm.expect(lambda y: stats.norm.sf((high - rho * y) / (1 - rho**2) ** 0.5), ub=low)
    assert abs(forbidden.mean() - wanted) < 4 * forbidden.std() / 48**0.5 + 0.05 * wanted
    assert ((left == 2) & (right == 3)).mean() > 0.005


@st.composite
def rules(draw):
    rule, count = (0, 1), draw(st.integers(2, 7))
    for facies in range(2, count):
        place = draw(st.sampled_from([place for place, _ in places(rule)]))
        rule = beside(rule, facies, place, draw(st.integers(0, 1)), draw(st.booleans()))
    shares = np.array(draw(st.lists(st.floats(0.1, 1), min_size=count, max_size=count)))
    return rule, shares / shares.sum()


@given(rules())
def test_any_rule_gives_each_facies_its_share_and_touches_as_it_says(drawn):
    (rule, shares), steps = drawn, stats.norm.ppf((np.arange(400) + 0.5) / 400)
    picture = truncate(rule, levels(rule, shares[:, None]), dict(enumerate(np.meshgrid(steps, steps))))
    assert np.bincount(picture.ravel()) / 400**2 == approx(shares, abs=0.005)
    seen = np.zeros((len(shares),) * 2, bool)
    seen[picture[1:], picture[:-1]] = seen[picture[:, 1:], picture[:, :-1]] = True
    assert not ((seen | seen.T) & ~touching(rule, shares[:, None]) & ~np.eye(len(shares), dtype=bool)).any()


@given(rules(), st.floats(-0.2, 1.2), st.floats(-0.2, 1.2))
def test_a_dropped_facies_meets_the_one_that_it_lands_on(drawn, x, y):
    rule, shares = drawn
    found, moved = boxes(rule, shares), dropped(rule, shares, 0, x, y)
    assert sorted(leaves(moved)) == list(range(len(shares)))
    offsets = np.abs(([x, y] - found.mean(axis=2)) / np.ptp(found, axis=2)).max(axis=1)
    if (target := offsets.argmin()) and 0.25 < offsets[target] < 0.49:
        assert touching(moved, shares[:, None])[0, target]


def test_the_chance_of_two_intervals_is_that_of_scipy():
    first, second = np.array([[-np.inf, -0.3, 1.5], [0.2, 0.4, np.inf]]), np.array([[0.2, -0.4, -1.0], [1.0, 0.5, 1.6]])
    for node in (8, 20, 33):
        normal = stats.multivariate_normal(cov=[[1, CORRELATIONS[node]], [CORRELATIONS[node], 1]])
        wanted = normal.cdf(np.c_[first[1], second[1]], lower_limit=np.c_[first[0], second[0]])
        assert both_within(first, second)[:, node] == approx(wanted, abs=3e-5)
