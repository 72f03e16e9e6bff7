"""Verdicts on runs that are right, and on runs with a planted fault."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import geosimgui
from geosimgui.analysis.chance import Replicas
from geosimgui.analysis.distances import as_far_as_cells, predictions
from geosimgui.analysis.reproduction import slanting_offsets
from geosimgui.base.progress import Progress
from geosimgui.base.samples import Samples
from geosimgui.pages.page import Context
from geosimgui.pages.results.facies_checks import facies_checks
from geosimgui.runs.runner import fill_run
from geosimgui.space.grid import Grid
from geosimgui.space.space import Space
from geosimgui.storage.run import Run
from geosimgui.variography.posterior import ModelDraw
from tests.faults import drawn_with, said, stretched, values_times
from tests.jobs import job, spherical, unconditional
from tests.oracles import body_axes, covariances, dense_conditional

MODEL = spherical(0.15, 12, 6, angles=(40,))


def sampled(folder, points, model=MODEL, **keys):
    placed = np.c_[points, np.zeros(len(points))]
    scores = np.linalg.cholesky(covariances(model, placed, placed)) @ np.random.default_rng(1).normal(size=len(points))
    return job(folder, points, np.exp(scores), [60, 60], {"variogram": model}, realizations=48, **keys)


@pytest.fixture
def right(tmp_path):
    return sampled(tmp_path, np.indices((20, 20)).reshape(2, -1).T * 3 + 1.5)


@pytest.mark.parametrize("uncertainty", ["none", "full"])
def test_a_right_run_earns_every_tick(right, tmp_path, uncertainty):
    remarks = said(right.replace(uncertainty=uncertainty), tmp_path / "run")
    assert [each.kind for each in remarks.values()] == ["good"] * 4


def test_a_mean_11_per_cent_low_is_caught(right, tmp_path):
    remark = said(right, tmp_path / "run", values_times(0.89), ["histogram"])["histogram"]
    assert remark.kind == "warning" and "% less" in remark.text


def test_a_model_turned_the_other_way_is_caught_though_the_grid_s_axes_cannot_show_it(tmp_path):
    model = spherical(0.05, 24, 6, angles=(45,))
    recipe = unconditional([60, 60], {"name": "sgs"}, 32, variogram=model)
    assert said(recipe, tmp_path / "1", None, ["variogram"])["variogram"].kind == "good"
    remark = said(recipe, tmp_path / "2", drawn_with(stretched(model, 1, turn=90)), ["variogram"])["variogram"]
    assert remark.kind == "warning" and "Along azimuth 45°" in remark.text and "too rough" in remark.text


def test_a_model_that_is_right_only_within_clusters_fails_at_the_cells_distances(tmp_path):
    random = np.random.default_rng(0)
    points = (random.random((60, 1, 2)) * 58 + random.random((60, 6, 2)) * 0.8).reshape(-1, 2)
    recipe = sampled(tmp_path, points, spherical(0.2, 7)).edit({"data.snap": False})
    bold = recipe.edit({"variable.1.variogram": spherical(0.27, 90)})
    assert said(recipe, tmp_path / "1", None, ["cross-validation"])["cross-validation"].kind != "warning"
    remark = said(bold, tmp_path / "2", None, ["cross-validation"])["cross-validation"]
    assert remark.kind == "warning" and "as far as cells lie" in remark.text and "too narrow" in remark.text


@pytest.mark.parametrize("given, kind", [(None, "good"), ([0.15, 0.85], "warning")])
def test_proportions_that_the_samples_contradict_are_caught(right, tmp_path, given, kind):
    table = geosimgui.read_table(right.data.file)
    method, variable = {"name": "excursion", "proportions": given, "sweeps": 20}, {"variogram": MODEL}
    recipe = job(tmp_path, np.c_[table["X"], table["Y"]], 1 * (table["V"] > 1), [60, 60], variable, name="f.csv")
    fill_run(run := Run.create(tmp_path / "run", recipe.replace(method=method, realizations=16)), Progress())
    assert facies_checks(Context(run.recipe, chosen_run=run, count=16), Progress())[1][1].kind == kind


def test_left_out_samples_lie_as_far_as_cells_and_are_kriged_from_the_rest():
    random, model, space = np.random.default_rng(2), spherical(0.1, 15), Space(Grid(count=(40, 40, 1)))
    points = np.c_[(random.random((10, 1, 2)) * 38 + random.random((10, 4, 2))).reshape(-1, 2), np.full(40, 0.5)]
    scores, left = random.normal(size=40), as_far_as_cells(model, points, np.ones(40), space)
    radii = left.radii / np.sqrt(0.9)  # the search metric counts lengths times the root of the structures' sill
    assert np.median(radii) == pytest.approx(np.median(KDTree(points).query(space.points())[0]), rel=0.06)
    found = predictions(
        [ModelDraw(model, 0, 0, 1, np.inf)], points, scores, np.zeros(40), np.arange(40), left, Progress()
    )
    for index, (point, radius) in enumerate(zip(points, radii, strict=True)):
        rest = np.linalg.norm(points - point, axis=1) >= radius
        mean, variance = dense_conditional(model, points[rest], scores[rest], [point])
        assert (found.means[0, index], found.deviations[0, index] ** 2) == pytest.approx(
            (mean[0], variance[0, 0]), abs=1e-4
        )


def test_chance_in_the_mean_is_that_of_dense_algebra():
    space, points = (
        Space(Grid(count=(20, 20, 1))),
        np.c_[np.random.default_rng(0).random((25, 2)) * 12, np.full(25, 0.5)],
    )
    among = covariances(MODEL, points, points)
    gap = np.linalg.solve(among, covariances(MODEL, points, space.points()).mean(axis=1)) - 1 / 25
    replicas = Replicas(MODEL, Samples.of(points, np.zeros(25)), False, False, Progress())
    found = replicas.histogram(space, lambda scores: scores, False, Progress())[0]
    assert found == pytest.approx((gap @ among @ gap) ** 0.5, rel=0.22)  # three standard errors of 96 replicas


def test_offsets_follow_a_dipping_model_on_a_rotated_grid():
    grid = Grid(count=(60, 60, 60), size=(2, 1, 0.5), rotation=20.0)
    offsets = slanting_offsets(grid, spherical(0, 40, 20, 10, angles=(70, -25, 10)))
    for row, axis in zip(offsets, body_axes(70, -25, 10), strict=True):
        longest = row[row.any(axis=1)][-1] @ grid.steps
        assert abs(longest @ axis) / np.linalg.norm(longest) > 0.995
    assert slanting_offsets(grid, spherical(0, 40, 20, 10, angles=(110,))) is None
