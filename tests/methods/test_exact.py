"""Every Gaussian method against the dense conditional mean and covariance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geosimgui.base.progress import Progress
from geosimgui.methods.gaussian import sgs
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs import runner
from geosimgui.steps.pipeline import conditioning
from geosimgui.variography.model import STRUCTURE_TYPES, VariogramModel
from tests.jobs import example, fields, job, spherical
from tests.oracles import covariances, dense_conditional, worst_deviates

# Of some 2,000 normal deviates, the largest exceeds this once in a thousand trials.
LIMIT = 5.0
EXACT = {
    "sgs": {"name": "sgs", "neighbours": 70},  # every cell and sample is a neighbour
    "sgs, fresh paths": {"name": "sgs", "neighbours": 70, "new_path_every": 1000},
    "lu": {"name": "lu"},
    "fft": {"name": "fft"},
    "pfield by lu": {"name": "pfield", "route": "lu"},
    "pfield by residual": {"name": "pfield", "route": "residual"},
}
CASES = {
    "line": ([40], [[3.5], [20.5], [21.5]], spherical(0.1, 12), True, 0),
    "on nodes": ([8, 7], [[1.5, 2.5], [5.5, 5.5], [6.2, 0.9]], spherical(0.2, 6, 3, angles=(30,)), True, 0),
    "between nodes": ([8, 7], [[1.2, 2.9], [1.4, 3.1], [5.5, 5.5]], spherical(0.1, 5, type="exponential"), False, 0),
    "outside": ([8, 7], [[-1.0, 3.0], [4.0, 8.5], [3.5, 3.5]], spherical(0.05, 7), True, 0),
    "rotated grid": ([8, 7], [[2.0, 1.0], [6.0, 2.0], [9.0, 9.0]], spherical(0.1, 7, 3, angles=(70,)), False, 25),
    "three angles": (
        [5, 4, 3],
        [[1.1, 2.2, 0.3], [3.5, 1.5, 1.5], [6, 2, 4]],
        spherical(0.1, 6, 4, 2, angles=(35, -20, 25)),
        False,
        0,
    ),
}


@pytest.fixture(autouse=True)
def no_exact_start(monkeypatch):
    """It would draw these small grids whole, and leave nothing to the sweep."""
    monkeypatch.setattr(sgs, "_EXACT_STEPS", 0)


def deviates(folder, case, method):
    count, points, model, snap, rotation = CASES[case]
    values, variable = np.array([1.2, -0.7, 0.4]), {"transform": "none", "variogram": model}
    recipe = job(folder, points, values, count, variable, {"snap": snap}, method=method, realizations=4000)
    recipe = recipe.edit({"grid.rotation": rotation})
    placed = np.c_[points, np.full((3, 3 - len(count)), 0.5)]
    cells = recipe.grid.locate(placed)
    if snap:
        placed[cells >= 0] = recipe.grid.points(cells[cells >= 0])
    return worst_deviates(fields(recipe), *dense_conditional(model, placed, values, recipe.grid.points()))


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("case", CASES)
def test_matches_the_dense_answer(tmp_path, case, method):
    assert max(deviates(tmp_path, case, EXACT[method])) < LIMIT


@pytest.mark.parametrize("case", CASES)
def test_plain_pfield_has_the_right_mean_and_the_wrong_covariance(tmp_path, case):
    of_mean, of_covariance = deviates(tmp_path, case, {"name": "pfield", "correction": False})
    assert of_mean < LIMIT < of_covariance


@pytest.mark.parametrize("method", ["sgs", "lu", "fft"])
@pytest.mark.parametrize("kind", [*STRUCTURE_TYPES, "zonal", "nugget"])
def test_unconditional_fields_follow_every_structure(kind, method):
    model = spherical(0.1, 4, 3, type=kind) if kind in STRUCTURE_TYPES else spherical(0.1, np.inf, 3)
    model = VariogramModel(nugget=1.0) if kind == "nugget" else model
    variable = [{"name": "V", "variogram": model}]
    recipe = Recipe.parse(
        {"grid": {"count": [7, 6]}, "variable": variable, "method": EXACT[method], "realizations": 3000}
    )
    points = recipe.grid.points()
    assert max(worst_deviates(fields(recipe), np.zeros(42), covariances(model, points, points))) < LIMIT


@pytest.mark.parametrize("method", [*EXACT.values(), {"name": "pfield", "correction": False}], ids=str)
def test_a_realization_depends_on_its_number_alone(method):
    method = method | {"neighbours": 12, "new_path_every": 5} if "new_path_every" in method else method
    recipe = example("pfield-cluster", method=method, realizations=37).edit(
        {"grid.count": [20, 20], "data.snap": False}
    )
    many = runner.simulate(recipe, Progress(threads=3))["Primary"]
    few = runner.simulate(recipe.replace(realizations=19), Progress(threads=1))["Primary"]
    assert np.array_equal(many[:19], few)
    assert len(np.unique(many, axis=0)) == 37
    assert not np.array_equal(runner.simulate(recipe.replace(seed=1), Progress())["Primary"], many)


@given(
    st.integers(0, 10**6),
    st.lists(st.integers(1, 7), min_size=1, max_size=3),
    st.sampled_from(list(EXACT)),
    st.integers(1, 30),
)
def test_any_grid_holds_its_samples(tmp_path_factory, seed, count, method, samples):
    random = np.random.default_rng(seed)
    points, values = random.uniform(-1, np.add(count, 1), (samples, len(count))), random.lognormal(size=samples)
    recipe = job(tmp_path_factory.mktemp("job"), points, values, count, method=EXACT[method], realizations=3)
    result, data = fields(recipe), conditioning(recipe.subject(0), Progress())
    assert np.isfinite(result).all() and result.min() >= 0
    assert set(data.cells[data.on_node]) == set(
        recipe.grid.locate(np.c_[points, np.full((samples, 3 - len(count)), 0.5)])
    ) - {-1}
    assert np.isin(result[:, data.cells[data.on_node]], values.astype(np.float32)).all()


@pytest.mark.parametrize("method", ["sgs", "fft", "lu"])
def test_a_gaussian_structure_with_no_nugget_stays_in_scale(method):
    edits = {"variable.1.variogram": spherical(0, 25, type="gaussian"), "variable.1.transform": "none"}
    recipe = example("pfield-cluster", method={"name": method}, realizations=8).edit(
        edits | {"variable.1.top_cut": 3.0}
    )
    assert np.abs(fields(recipe)).max() < 8


def test_sgs_with_24_neighbours_follows_the_model_on_a_large_grid():
    variable = [{"name": "V", "variogram": spherical(0.1, 40)}]
    maps = fields(Recipe.parse({"grid": {"count": [260, 300]}, "variable": variable, "realizations": 48})).reshape(
        -1, 300, 260
    )
    for lag in (1, 3, 10, 20, 30):
        measured = ((maps[:, lag:] - maps[:, :-lag]) ** 2).mean(axis=(1, 2)) / 2
        wanted = 0.1 + 0.9 * (1.5 * lag / 40 - 0.5 * (lag / 40) ** 3)
        # A limited neighbourhood is allowed 3 % on top of the sampling error.
        assert abs(measured.mean() - wanted) < 0.03 * wanted + 3 * measured.std() / 48**0.5
