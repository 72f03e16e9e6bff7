"""What every method must do. A method is checked as soon as it is in the table."""

import numpy as np
import pytest

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.runs import runner
from geosimgui.steps.pipeline import build_problem
from tests.jobs import job, spherical
from tests.oracles import dense_conditional

pytestmark = pytest.mark.parametrize("name", METHODS)

MODEL = spherical(0.02, 14)
POINTS = np.array([[x, y, 0.5] for x in (3.5, 11.5, 19.5) for y in (3.5, 9.5, 15.5)])
SCORES = np.array([1.4, -1.1, 0.8, -1.6, 1.2, -0.7, 1.0, -1.3, 1.7])


def usual_job(folder, name, names="A", **keys):
    """Nine samples on 24 x 20 cells. A facies method's first variable is their sign."""
    columns = {each: np.roll(SCORES, shift) for shift, each in enumerate(names)}
    variables = [{"name": each, "transform": "none", "variogram": MODEL} for each in names]
    method = {"name": name}
    if METHODS[name].facies:
        columns[names[0]] = (SCORES > 0).astype(int)
    if "object" in METHODS[name].model_fields:
        method["object"] = {"radius": 4}
    if "correlation" in METHODS[name].model_fields:
        method["correlation"] = np.eye(len(names))
    return job(folder, POINTS, columns, [24, 20], variables, method=method, **keys)


def bare_draws(recipe, count):
    """The first variable as the method draws it, before the samples' values are put in their cells."""
    sampler = recipe.method.prepare(build_problem(recipe, [0], Progress())[0], Progress())
    size = sampler.batch_size
    return np.concatenate([sampler.draw(batch, size, Progress())[0] for batch in range(count // size)])


def test_the_draw_itself_passes_through_the_samples(tmp_path, name):
    recipe = usual_job(tmp_path, name)
    wanted = SCORES > 0 if recipe.method.facies else SCORES
    assert np.abs(bare_draws(recipe, 64)[:, recipe.grid.locate(POINTS)] - wanted).max() < 1e-4


def test_the_draw_is_continuous_beside_the_samples(tmp_path, name):
    recipe = usual_job(tmp_path, name)
    beside = np.vstack([POINTS + step for step in ([1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0])])
    found = bare_draws(recipe, 640)[:, recipe.grid.locate(beside)]
    if recipe.method.facies:
        assert (found == np.tile(SCORES > 0, 4)).mean() > 0.7  # half would agree by chance
        return
    mean, covariance = dense_conditional(MODEL, POINTS, SCORES, beside)
    squares = ((found - mean) ** 2 / np.diag(covariance)).mean(axis=1)
    # A limited neighbourhood is allowed 3 % on top of the sampling error.
    assert abs(squares.mean() - 1) < 0.03 + 4 * squares.std() / 640**0.5


def test_uncorrelated_variables_have_random_numbers_of_their_own(tmp_path, name):
    recipe = usual_job(tmp_path, name, "ABC", realizations=320).edit({"data": None})
    first, *others = (each.reshape(320, -1) for each in geosimgui.simulate(recipe).values())
    for one, other in ((first, others[0]), (first, others[1]), others):
        products = ((one - one.mean()) * (other - other.mean())).mean(axis=1)
        assert abs(products.mean()) < 4 * products.std() / 320**0.5


def test_a_realization_depends_on_the_recipe_and_its_number_alone(tmp_path, name):
    recipe = usual_job(tmp_path, name, "AB", realizations=37)
    many = runner.simulate(recipe, Progress(threads=3))
    few = runner.simulate(recipe.replace(realizations=19), Progress(threads=1))
    reseeded = runner.simulate(recipe.replace(seed=1), Progress())
    for key, values in many.items():
        assert np.array_equal(values[:19], few[key]) and len(np.unique(values, axis=0)) == 37
        assert not np.array_equal(values, reseeded[key])
