import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import geosimgui
from geosimgui import InputError
from geosimgui.analysis.cross_plots import shape_misfit
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.runs.plan import make_plan
from geosimgui.space.grid import Grid
from geosimgui.steps.accuracy import validate_together
from geosimgui.steps.pipeline import build_problem
from geosimgui.steps.several.together import filled_samples, together_of
from geosimgui.transforms.imputation import Imputer
from geosimgui.transforms.mixture import Mixture
from tests.jobs import example, job, spherical, within, write_columns
from tests.oracles import covariances

JOINT = ["ppmt", "joint-stepwise", "log-ratio"]
GAUSSIAN = [name for name, kind in METHODS.items() if not kind.facies]
MODEL = spherical(0.1, 4)


def scattered(count, side=30, fields=3, model=MODEL, seed=0):
    """Cell centres, their cells, and independent Gaussian fields at them."""
    random = np.random.default_rng(seed)
    cells = random.permutation(side**2)[:count]
    points = Grid(count=(side, side, 1)).points(cells)
    lower = np.linalg.cholesky(covariances(model, points, points))
    return points[:, :2], cells, (lower @ random.standard_normal((count, fields))).T


def banana(gaussian):
    """B is a parabola in the logarithm of A, so they have no correlation to speak of."""
    return {"A": 10 * np.exp(0.4 * gaussian[0]), "B": 5 + 2 * gaussian[0] ** 2 + 0.5 * gaussian[1]}


def off_the_parabola(first, second):
    """Half of the true distribution lies within 0.34."""
    return np.median(np.abs(second - 5 - 2 * (np.log(first / 10) / 0.4) ** 2))


def joint_job(folder, points, columns, transform, side=30, variable=None, **keys):
    variables = [{"name": name, "transform": transform, "variogram": MODEL} | (variable or {}) for name in columns]
    return job(folder, points, columns, [side, side], variables, **{"realizations": 8} | keys)


def simulated(recipe):
    """(variables, realizations, cells)"""
    result = geosimgui.simulate(recipe)
    return np.array([result[each.name].reshape(recipe.realizations, -1) for each in recipe.variable], float)


def test_a_mixture_gives_its_conditional_distribution():
    covariance = np.array([[[1, 0.6, 0.2], [0.6, 1, -0.3], [0.2, -0.3, 1]], np.diag([0.2, 0.5, 0.02])])
    mixture = Mixture(np.array([0.7, 0.3]), np.array([[0.0, 0, 0], [1, -1, 2]]), covariance)
    values = np.array([[0.8, 0.9, np.nan], [-0.7, np.nan, np.nan], [2.1, -2.5, 1.0]])
    found = mixture.residual(2, values)
    for point, residual in zip(values.T, found, strict=True):
        known = np.isfinite(point)
        parts = [(p, stats.multivariate_normal(m[known], c[known][:, known])) for p, m, c in zip(*mixture, strict=True)]
        last = np.linspace(-9, 9, 36_001)
        density = sum(p * each.pdf(np.c_[np.tile(point[known][:-1], (len(last), 1)), last]) for p, each in parts)
        below = integrate.cumulative_trapezoid(density, last, initial=0)
        assert stats.norm.cdf(residual) == approx(np.interp(point[2], last, below / below[-1]), rel=1e-4)
    assert mixture.value(2, values, found) == approx(values[2], abs=1e-6)


@pytest.mark.parametrize("transform", JOINT)
def test_a_curved_cross_plot_is_reproduced(tmp_path, transform):
    points, cells, gaussian = scattered(400)
    values = simulated(joint_job(tmp_path, points, banana(gaussian), transform))
    free = np.delete(values, cells, axis=2).reshape(2, -1)
    assert off_the_parabola(*free) == approx(0.34, abs=0.12)
    samples = np.array([*banana(gaussian).values()])
    assert shape_misfit(samples, np.ones(400), free).passes
    for found, wanted in zip(free, samples, strict=True):
        assert stats.ks_2samp(found, wanted).statistic < 1.36 / 400**0.5


@pytest.mark.slow
@pytest.mark.parametrize("method", GAUSSIAN)
def test_every_gaussian_method_keeps_the_shape_and_the_samples(tmp_path, method):
    points, cells, gaussian = scattered(400)
    columns = banana(gaussian)
    columns["B"][:100] = columns["A"][100:140] = np.nan
    recipe = joint_job(tmp_path, points, columns, "ppmt", method={"name": method}, uncertainty="full")
    plan = make_plan(recipe, True, Progress())
    batch = plan.draw(0, min(plan.batch_size, 8), Progress())
    assert off_the_parabola(batch["values:A"], batch["values:B"]) == approx(0.34, abs=0.14)
    assert max(batch["misfit:A"].max(), batch["misfit:B"].max()) < 0.01
    # Here A is pasted in, so B fits it only if the draw itself went through A.
    assert off_the_parabola(batch["values:A"][:, cells[:100]], batch["values:B"][:, cells[:100]]) < 0.55


def test_the_verdict_fails_a_wrong_shape_and_passes_a_right_one_whatever_the_histograms():
    random = np.random.default_rng(0)

    def curved(count):
        return np.array([*banana(random.standard_normal((2, count))).values()])

    cells = curved(20_000)
    apart = np.array([cells[0], random.permutation(cells[1])])
    right, wrong = [], []
    for _ in range(30):
        samples = curved(400)
        samples = samples[:, random.random(400) < stats.rankdata(samples[0]) / 400]  # taken mostly where A is high
        weights = random.uniform(0.5, 2, samples.shape[1])
        right.append(shape_misfit(samples, weights, cells).passes)
        wrong.append(shape_misfit(samples, weights, apart).passes)
    assert sum(right) >= 28 and not any(wrong)  # it is built to give one false alarm in a hundred


@pytest.mark.parametrize("lacking", [(slice(0, 150), slice(0, 0)), (slice(0, 120), slice(120, 220))], ids=["B", "both"])
def test_missing_values_follow_cokriging(lacking):
    model, correlation = spherical(0.05, 8), np.array([[1, 0.8], [0.8, 1]])
    points, _, gaussian = scattered(500, fields=2, model=model)
    points, scores = np.c_[points, np.zeros(500)], np.linalg.cholesky(correlation) @ gaussian
    scores[1, lacking[0]] = scores[0, lacking[1]] = np.nan
    known, whole = np.isfinite(scores).ravel(), np.kron(correlation, covariances(model, points, points))
    weights = np.linalg.solve(whole[known][:, known], whole[known][:, ~known])
    mean, variance = weights.T @ scores.ravel()[known], 1 - (weights * whole[known][:, ~known]).sum(axis=0)
    imputer = Imputer(scores, np.empty((0, 500)), points, np.ones(500), Progress())
    drawn = np.array([imputer.draw(np.random.default_rng(seed)).ravel() for seed in range(100)])
    assert (drawn[:, known] == scores.ravel()[known]).all()
    # The models are fitted, and 100 draws leave 0.1.
    assert np.sqrt(np.mean((drawn[:, ~known].mean(axis=0) - mean) ** 2 / variance)) < 0.35
    assert np.mean(drawn[:, ~known].var(axis=0) / variance) == approx(1, abs=0.2)


def test_a_dense_variable_informs_a_sparse_one_and_each_realization_draws_its_own(tmp_path):
    points, cells, gaussian = scattered(400)
    columns = banana(gaussian)
    truth, columns["B"][:200] = columns["B"][:200].copy(), np.nan
    recipe = joint_job(tmp_path, points, columns, "ppmt", realizations=48)
    first, second = simulated(recipe)[:, :, cells[:200]]
    assert (first == columns["A"][:200].astype(np.float32)).all()
    assert np.median(np.abs(second.mean(axis=0) - truth)) < 0.5
    low, high = np.quantile(second, [0.1, 0.9], axis=0, method="weibull")
    assert np.mean((low < truth) & (truth < high)) == approx(0.8, abs=0.1)
    assert np.array_equal(simulated(recipe.replace(realizations=3))[1, :, cells[:200]].T, second[:3])


@pytest.mark.slow
def test_a_variable_assayed_only_where_another_is_high_gets_its_true_mean(tmp_path):
    points, _, gaussian = scattered(500)
    truth = 10 + 2 * gaussian[0] + gaussian[1]
    assayed = np.random.default_rng(0).random(500) < stats.norm.cdf(gaussian[0])
    recipe = joint_job(tmp_path, points, {"A": gaussian[0], "B": np.where(assayed, truth, np.nan)}, "joint-stepwise")
    assert truth[assayed].mean() > truth.mean() + 1
    assert simulated(recipe)[1].mean() == approx(truth.mean(), abs=0.3)
    assert filled_samples(recipe.subject(1), Progress()).mean == approx(truth.mean(), abs=0.3)


@pytest.mark.slow
def test_ppmt_leaves_each_variable_its_own_variogram(tmp_path):
    points, _, (smooth,) = scattered(500, fields=1, model=spherical(0, 12))
    rough = 0.7 * smooth + 0.71 * np.random.default_rng(1).standard_normal(500)
    recipe = joint_job(tmp_path, points, {"A": smooth, "B": rough}, "ppmt", variable={"variogram": None})
    first, second = (np.diff(simulated(recipe).reshape(2, 8, 30, 30)) ** 2).mean(axis=(1, 2, 3)) / 2
    assert (first, second) == approx((0.125, 0.49 * 0.125 + 0.5), rel=0.2)


def parts_of(gaussian, total):
    parts = np.exp(gaussian * [[1], [0.5], [0.8]] + [[0], [0.5], [-1]])
    return dict(zip("ABC", total * parts / parts.sum(axis=0), strict=True))


@settings(max_examples=8)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 100]),
    st.booleans(),
    st.sampled_from([True, False, "auto"]),
    st.sampled_from(["none", "full"]),
)
def test_parts_keep_their_sum_with_zeros_and_gaps(tmp_path_factory, seed, total, closed, snap, uncertainty):
    points, cells, gaussian = scattered(60, side=12, seed=seed)
    columns, random = parts_of(gaussian, total), np.random.default_rng(seed)
    columns["B"][:6] += columns["A"][:6]
    columns["A"][:6] = 0
    for values in columns.values():
        values[random.random(60) < 0.15 * (seed % 2)] = np.nan
    columns = columns if closed else {name: columns[name] for name in "AB"}
    keys = {"data": {"snap": snap, "decluster": "cell"}, "uncertainty": uncertainty, "realizations": 2}
    values = simulated(joint_job(tmp_path_factory.mktemp("job"), points, columns, "log-ratio", 12, **keys))
    sums = values.sum(axis=0)
    assert sums == approx(total, rel=1e-6) if closed else sums.max() <= total * (1 + 1e-6)
    assert values.min() >= 0 and np.delete(values, cells, axis=2).min() > 0
    for found, wanted in zip(values[:, :, cells], columns.values(), strict=True):
        assert (found == wanted.astype(np.float32))[:, np.isfinite(wanted)].all()


@pytest.mark.parametrize("transform", JOINT)
def test_factors_turn_back_into_the_samples_in_a_domain_with_a_soft_boundary(tmp_path, transform):
    points, _, gaussian = scattered(200)
    columns = parts_of(gaussian, 100) | {"C": np.round(3 * np.exp(gaussian[2])) / 100 + 0.01}  # with ties
    columns["A"][:30] = np.nan
    columns["B"] *= 0.9
    guide = {"file": write_columns(tmp_path / "s.csv", S=np.where(np.arange(900) % 7, np.arange(900) % 30, np.nan))}
    recipe = joint_job(tmp_path, points, columns, transform, secondary=[guide], data={"decluster": "polygonal"})
    recipe = within(recipe, tmp_path, np.arange(900) < 700, soft=True)
    together = together_of(recipe.subject(0), Progress())[0]
    known = np.isfinite(together.shared.values)
    first, second = (together.values(together.drawn((seed,)), together.guides) for seed in (1, 2))
    assert first[known] == approx(together.shared.values[known], rel=1e-5)
    assert (first[~known] != second[~known]).mean() > 0.9
    assert np.isfinite(simulated(recipe)[:, :, :700]).all()


def test_the_part_that_takes_what_is_left_is_checked_as_it_comes_out(tmp_path):
    points, _, gaussian = scattered(200)
    recipe = joint_job(tmp_path, points, parts_of(gaussian, 100), "log-ratio")
    recipe = recipe.edit({"variable.2.variogram": spherical(0.95, 4)})
    plan = make_plan(recipe, True, Progress())
    batch = plan.draw(0, 8, Progress())
    assert "A, B, C add up to 100 in every cell, and B takes what is left." in plan.record["notes"]
    assert batch["misfit:B"].max() < 0.01 and batch["variogram:B"][:, 0, 0].mean() < 0.65


def test_the_one_measured_part_of_a_sample_informs_the_others(tmp_path):
    points, cells, gaussian = scattered(300)
    columns = parts_of(np.array([0.3 * gaussian[0], 0.2 * gaussian[1] + 2 * gaussian[0], -1.5 * gaussian[0]]), 100)
    truth, columns["A"][:100], columns["C"][:100] = columns["C"][:100].copy(), np.nan, np.nan
    drawn = simulated(joint_job(tmp_path, points, columns, "log-ratio"))[2][:, cells[:100]]
    assert np.sqrt(np.mean((drawn - truth) ** 2)) < 0.3 * truth.std()


@pytest.mark.slow
def test_drawn_parts_are_no_outliers_among_the_factors():
    together = together_of(example("soil").subject(0), Progress())[0]
    drawn = np.array([together.drawn((seed,)) for seed in range(40)])[:, :, ~together.complete]
    assert (drawn**2).mean(axis=(0, 2)) == approx(1, abs=2.5 * (2 / 59) ** 0.5) and drawn.std(axis=0)[1].min() > 0


def test_a_measurement_error_is_refused(tmp_path):
    points, _, gaussian = scattered(40)
    with pytest.raises(InputError, match="does not go with a joint transform"):
        joint_job(tmp_path, points, banana(gaussian), "ppmt", variable={"error": 0.1})


def test_a_part_keeps_below_its_maximum(tmp_path):
    points, _, gaussian = scattered(60)
    columns = parts_of(gaussian, 100)
    most = float(columns["C"].max())
    values = simulated(joint_job(tmp_path, points, columns, "log-ratio").edit({"variable.3.scores.maximum": most}))
    assert values[2].max() == approx(most) and values.sum(axis=0) == approx(100, rel=1e-6)


def test_zeros_get_a_stated_replacement(tmp_path):
    points, _, gaussian = scattered(40)
    columns = {"A": np.r_[0, 0, 0.2, 1 + gaussian[0, 3:] ** 2], "B": 30 + gaussian[1]}
    recipe = joint_job(tmp_path, points, columns, "log-ratio")
    for edits, zero in (({}, "0.13"), ({"variable.1.part.zero": 0.05}, "0.05")):
        notes = build_problem(recipe.edit(edits), [0, 1], Progress())[1]
        assert f"Zeros of A that count as {zero} in the ratios: 2." in notes


@pytest.mark.parametrize(
    "rows, value, message",
    [
        (4, -1, 'row 5 has a negative "A"'),
        (6, 150, "in row 7 add up to"),
        (slice(5, None), np.nan, "only 5 samples have"),
    ],
)
def test_parts_that_make_no_whole_are_named(tmp_path, rows, value, message):
    points, _, gaussian = scattered(40)
    columns = parts_of(gaussian, 100)
    columns["A"][rows] = value
    with pytest.raises(InputError, match=message):
        geosimgui.simulate(joint_job(tmp_path, points, columns, "log-ratio"))


@pytest.mark.parametrize("transform", JOINT[:2])
def test_a_copy_and_a_constant_do_no_harm(tmp_path, transform):
    points, _, gaussian = scattered(50)
    columns = {"A": gaussian[0], "B": 2 * gaussian[0], "C": np.full(50, 7.0)}
    first, second, third = simulated(joint_job(tmp_path, points, columns, transform))
    assert np.median(np.abs(second - 2 * first)) < 0.15 and (third == 7).all()


@pytest.mark.slow
@pytest.mark.parametrize("transform", JOINT)
def test_an_uncertain_histogram_widens_the_spread_of_the_mean(tmp_path, transform):
    points, _, gaussian = scattered(30, side=60)
    recipe = joint_job(tmp_path, points, banana(gaussian), transform, 60, realizations=64)
    none, some = (
        simulated(recipe.replace(uncertainty=each)).mean(axis=2).std(axis=1) for each in ("none", "histogram")
    )
    assert (some > 2 * none).all()


@pytest.mark.slow
def test_cross_validation_leaves_out_all_variables_of_a_place(tmp_path):
    points, _, gaussian = scattered(400)
    found = validate_together(joint_job(tmp_path, points, banana(gaussian), "joint-stepwise"), 1, "samples", Progress())
    assert found.coverage(0.8) == approx(0.8, abs=3 * 0.02) and 0.1 < found.correlation < 0.7
