import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtr

from geosimgui import InputError
from geosimgui.base.samples import Samples
from geosimgui.transforms.normal_score import NormalScore
from geosimgui.transforms.score_settings import ScoreSettings


@given(st.integers(0, 10**6), st.integers(1, 200), st.sampled_from([0, 1, 6]))
def test_back_undoes_the_scores_and_never_falls(seed, count, digits):
    random = np.random.default_rng(seed)
    samples = Samples.of(
        random.random((count, 3)), random.lognormal(size=count).round(digits), random.random(count) + 0.01
    )
    transform = NormalScore(samples)
    assert transform.back(transform.scores) == approx(samples.values)
    values = transform.back(np.linspace(-8, 8, 999))
    assert (np.diff(values) >= -1e-12).all() and transform.minimum <= values[0] and values[-1] <= transform.maximum


@pytest.mark.parametrize("ties", ["neighbours", "random"])
def test_a_spike_gives_normal_scores_in_any_row_order(ties):
    random = np.random.default_rng(0)
    points, values, order = (
        random.random((500, 3)),
        np.maximum(random.normal(0.25, size=500), 0),
        random.permutation(500),
    )
    scores = NormalScore(Samples.of(points, values), ScoreSettings(ties=ties)).scores
    assert ndtr(np.sort(scores)) == approx((np.arange(500) + 0.5) / 500)
    assert np.array_equal(
        NormalScore(Samples.of(points[order], values[order]), ScoreSettings(ties=ties)).scores, scores[order]
    )


def test_tails_follow_their_formulas():
    samples = Samples.of(np.random.default_rng(0).random((5, 3)), [2, 3, 4, 5, 6])
    settings = ScoreSettings(minimum=1.0, maximum=99.0, lower_tail="power", upper_tail="hyperbolic")
    low, high = NormalScore(samples, settings).back(np.array([-2.0, 2.0]))
    assert low == approx(1 + (ndtr(-2) / 0.1) ** (1 / 2.5))
    assert high == approx(6 * (0.1 / ndtr(-2)) ** (1 / 1.5))


def test_a_bound_inside_the_data_is_refused():
    with pytest.raises(InputError, match="below the highest sample, 6"):
        NormalScore(Samples.of(np.eye(3), [2, 3, 6]), ScoreSettings(maximum=5.0))
