"""What every method must do. A method is checked as soon as it is in the table."""

from dataclasses import replace
from functools import partialmethod

import numpy as np
import pytest

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.methods.table import METHODS
from geosimgui.pages.page import Context
from geosimgui.pages.results.verdicts import data_verdict
from geosimgui.runs import runner
from geosimgui.steps.pipeline import build_problem
from geosimgui.storage.run import Run
from geosimgui.transforms.base import Identity
from tests.jobs import job, spherical, within, write_columns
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
    return np.concatenate([sampler.draw(batch, size, Progress())["A"] for batch in range(count // size)])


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


def test_nothing_outside_the_domain_changes_what_is_inside(tmp_path, name):
    """Every map that the method or a transform can take is wild outside, and so is a sample there."""
    rows, columns = np.indices((20, 24))
    inside, random = ((columns < 16) | (rows < 6)).ravel(), np.random.default_rng(0)
    pattern = 0.3 + 0.4 * random.random(480)

    def drawn(trial, outside):
        (folder := tmp_path / trial).mkdir()
        source = {"file": write_columns(folder / "map.csv", Map=np.where(inside, pattern, outside))}
        recipe = within(usual_job(folder, name, "AB", realizations=3), folder, inside)
        with recipe.data.file.open("a") as file:
            file.write(f"21.5,12.5,0.5,{int(outside[0] > 1)},{outside[1]}\n")
        offered = {"maps": [source], "intensity_map": source, "proportion": 0.4, "local_correlation": source}
        edits = {f"method.{key}": value for key, value in offered.items() if key in METHODS[name].model_fields}
        edits |= {"variable.2.transform": "residual", "variable.2.trend": {"source": "grid", "grid": source}}
        edits |= {"secondary": [source], "data.decluster": "polygonal"}
        return np.array(list(runner.simulate(recipe.edit(edits), Progress()).values()))

    tame, wild = drawn("tame", pattern), drawn("wild", np.where(np.arange(480) % 7 == 6, np.nan, 50 * pattern))
    assert np.array_equal(tame, wild, equal_nan=True) and (np.isfinite(tame) == inside).all()


def test_each_realization_can_have_data_of_its_own(tmp_path, name):
    """A draw is linear in its data, so other data move it by their kriging and no more."""
    recipe = usual_job(tmp_path, name)
    if recipe.method.facies:
        pytest.skip("facies are never doubted")
    recipe = recipe.edit({"method.neighbours": 64} if "neighbours" in METHODS[name].model_fields else {})
    problem = build_problem(recipe, [0], Progress())[0]
    (variable,), cells = problem.variables, recipe.grid.points()
    doubted = replace(problem, variables=(replace(variable, drawn=lambda number: variable.scores + number / 50),))
    fixed, own = (recipe.method.prepare(each, Progress()) for each in (problem, doubted))
    moved = own.draw(1, 3, Progress())["A"] - fixed.draw(1, 3, Progress())["A"]
    numbers = own.batch_size + np.arange(3)[:, None]
    assert moved == pytest.approx(numbers / 50 * dense_conditional(MODEL, POINTS, np.ones(9), cells)[0], abs=0.03)


def test_the_window_tells_a_conditional_draw_from_one_with_the_samples_pasted_in(tmp_path, name, monkeypatch):
    recipe = usual_job(tmp_path, name, realizations=32)

    def verdict(folder):
        runner.fill_run(run := Run.create(tmp_path / folder, recipe), Progress())
        return data_verdict(Context(recipe, chosen_run=run, count=run.count), Progress())[0]

    assert verdict("1").kind == "good"
    prepare, cells = METHODS[name].prepare, recipe.grid.locate(POINTS)

    def from_opposite_data(method, problem, progress, paste):
        (variable,) = problem.variables
        opposite = Identity(method.facies - variable.transform.scores)
        sampler = prepare(method, replace(problem, variables=(replace(variable, transform=opposite),)), progress)

        def draw(*request):
            fields = sampler.draw(*request)
            fields["A"][:, cells[: 9 * paste]] = (SCORES > 0 if method.facies else SCORES)[: 9 * paste]
            return fields

        return replace(sampler, draw=draw)

    for paste, words in ((False, "miss their samples"), (True, "jump beside")):
        monkeypatch.setattr(METHODS[name], "prepare", partialmethod(from_opposite_data, paste=paste))
        found = verdict(str(2 + paste))
        assert found.kind == "warning" and words in found.text
