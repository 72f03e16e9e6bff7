"""Several variables, by clicks."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from geosimgui.base.progress import Progress
from geosimgui.base.resources import EXAMPLES
from geosimgui.pages.method.choice import PAGE as METHOD_PAGE
from geosimgui.pages.page import Context, apply_change
from geosimgui.pages.results.correlation_verdict import correlation_verdict
from geosimgui.recipe.recipe_file import write_recipe
from geosimgui.runs.probability_fields import probability_fields
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from tests.gui.test_studies import open_file
from tests.jobs import example, fields, job, spherical, unconditional, write_columns
from tests.oracles import covariances, dense_conditional


@pytest.mark.slow
def test_from_two_ticks_to_a_checked_cosimulation_and_a_model_by_hand(app, dialogs):
    open_file(app, dialogs, EXAMPLES / "data/synthetic-copper-gold.csv")
    app.click(app.window.importer.open_button)
    app.session.apply({"grid": {"count": [40, 30], "origin": [15, 15, 0.5], "size": [30, 30, 1]}}, app.workspace.page)
    app.go_to("columns")
    app.click_row("Columns", "Cu" if app.session.recipe.variable[0].name == "Au" else "Au")
    assert app.session.recipe.method.name == "cosimulation" and "Cu is known at 420 places" in app.text

    app.go_to("coregionalisation")
    table = app.frame("Sills").table.model()
    table.setData(table.index(1, 0), "5")
    app.settle()
    (own, cross), (_, other) = app.session.recipe.method.model.nugget
    assert cross == approx((own * other) ** 0.5, rel=0.01) and app.session.recipe.uncertainty_of(0) == "full"
    chart = next(frame for frame in app.board.frames if "–" in frame.figure.title)
    handle, before = chart.figure.handles[-1], app.session.recipe.method.model
    app.drag(chart, (handle.x, handle.y), (0.7 * handle.x, handle.y - 0.2))
    after = app.session.recipe.method.model
    assert after.total[0, 1] == approx(before.total[0, 1] - 0.2, abs=0.03)
    assert after.structures[-1].ranges[0] == approx(0.7 * handle.x, rel=0.05)
    app.choose("method.model.structures.1.type", "Exponential")
    app.press("Add structure")
    assert [each.type for each in app.session.recipe.method.model.structures][::2] == [
        "exponential",
        after.structures[-1].type,
    ]
    app.press("Fit automatically")
    assert app.session.recipe.method.model is None

    app.go_to("method")
    app.type("realizations", "16")
    app.run()
    assert "✓ The correlations" in app.text
    app.go_to("cross-variograms")
    assert [each.name for each in app.board.frames[0].figure.series] == [
        "Realizations",
        "Their mean",
        "Model",
        "Samples",
    ]
    app.go_to("cokriging")
    assert app.frame("Cokriging variance").figure.values.mean() < app.frame("Kriging variance").figure.values.mean()
    app.go_to("joint-methods")
    app.click_row(app.session.recipe.variable[0].name, "Bayesian")
    assert app.session.recipe.method.name == "bayesian"
    app.go_to("method")
    app.click_row("Methods", "Sequential")
    assert "loses their correlation" in app.text and len(app.session.recipe.variable) == 2


@pytest.mark.slow
def test_the_papers_maps_and_fields_are_exported(app, dialogs, tmp_path):
    app.open_example("bayesian")
    dialogs += [tmp_path / "maps.npz", tmp_path / "fields.npz"]
    app.press("Export these maps")
    maps = np.load(tmp_path / "maps.npz")
    prior, likelihood, updated = (maps[f"Primary {kind} variance"] for kind in ("prior", "likelihood", "updated"))
    assert updated == approx(prior * likelihood / (prior + likelihood - prior * likelihood), abs=1e-6)
    app.go_to("probability-fields")
    shown = app.board.frames[0].figure.values
    app.press("Export the probability")
    exported = np.load(tmp_path / "fields.npz")["Primary probability"].reshape(100, -1)
    assert np.array_equal(exported[0], shown, equal_nan=True) and np.nanstd(exported) == approx(12**-0.5, abs=0.01)


@pytest.mark.slow
def test_a_map_for_a_pair_of_five_variables(app, dialogs, tmp_path):
    write_recipe(tmp_path / "job.toml", example("five-variables", **{"grid.count": [30, 30], "realizations": 48}))
    app.window.open(tmp_path / "job.toml")
    app.settle()
    app.go_to("calibration")
    assert app.frame("a of Z1 and Z2") and app.frame("b of Z1 and Z2")
    dialogs.append(write_columns(tmp_path / "ramp.csv", R=np.tile(np.linspace(0.2, 0.6, 30), 30)))
    app.press("Map for Z1 and Z2")
    assert np.median(np.abs(app.frame("Miss").figure.values)) < 0.1
    app.run()
    app.go_to("correlation-check")
    assert "local correlations" in app.text and app.frame("Among realizations").figure.values.mean() == approx(
        0.4, abs=0.1
    )


@pytest.mark.parametrize("method", [{"name": "pfield"}, {"name": "pfield", "correction": False}, {"name": "bayesian"}])
def test_a_probability_field_picks_its_realization_from_the_kriged_distributions(tmp_path, method):
    points, values, model = np.array([[1.5, 2.5, 0.5], [5.5, 4.5, 0.5]]), [2.0, -1.0], spherical(0.1, 6).scaled(4)
    recipe = job(
        tmp_path, points, values, [7, 6], {"transform": "none", "variogram": model}, method=method, realizations=40
    )
    mean, covariance = dense_conditional(model, points, values, recipe.grid.points())
    picked = mean + np.sqrt(np.abs(np.diag(covariance))) * ndtri(
        probability_fields(recipe, Progress()).arrays["V probability"]
    )
    assert np.isnan(picked[0]).sum() == 2 and np.nanmax(np.abs(picked - fields(recipe))) < 0.01


def test_changing_the_method_keeps_the_grades_and_their_settings():
    def clicked(recipe, title):
        listing = METHOD_PAGE.build(Context(recipe), Progress()).rows[0][0]
        row = next(index for index, each in enumerate(listing.rows) if each[0].startswith(title))
        return apply_change(listing.click(row, 0), recipe, {}, METHOD_PAGE)[0]

    grades = (
        example("fluvial")
        .with_method("sgs")
        .edit({"variable": [{"name": "Porosity", "top_cut": 0.3}, {"name": "X"}], "answer": [], "derived": []})
    )
    facies = clicked(grades, "Excursion")
    assert [each.label for each in facies.variable] == [
        "Facies",
        "Porosity in Clay",
        "Porosity in Sand",
        "X in Clay",
        "X in Sand",
    ]
    assert clicked(facies, "Sequential") == grades and clicked(grades, "Cosimulation").variable == grades.variable


def verdict(recipe, folder):
    fill_run(run := Run.create(folder / "run", recipe), Progress())
    (found,) = correlation_verdict(Context(recipe, chosen_run=run, count=run.count), Progress())
    return found


@pytest.mark.parametrize("name, kind", [("sgs", "warning"), ("multivariate-sgs", "good")])
def test_the_correlation_is_checked_under_any_method(tmp_path, name, kind):
    random, model = np.random.default_rng(0), spherical(0.1, 4)
    points = np.c_[random.uniform(0, 50, (60, 2)), np.full(60, 0.5)]
    a, b = random.normal(size=(2, 60)) @ np.linalg.cholesky(covariances(model, points, points)).T
    variables = [{"name": each, "variogram": model} for each in "AB"]
    found = verdict(
        job(
            tmp_path,
            points,
            {"A": a, "B": 0.7 * a + 0.71 * b},
            [50, 50],
            variables,
            method={"name": name},
            realizations=16,
        ),
        tmp_path,
    )
    assert found.kind == kind and ("choose a joint method" in found.text) == (name == "sgs")


@pytest.mark.parametrize("correction, kind", [(False, "warning"), (True, "good")])
def test_local_correlations_are_checked(tmp_path, correction, kind):
    source = {"file": write_columns(tmp_path / "r.csv", R=np.tile(np.linspace(-0.5, 0.5, 30), 30))}
    method = {"name": "multivariate-sgs", "correction": correction, "local_correlation": source}
    recipe = unconditional([30, 30], method, 200, "AB", variogram=spherical(0.05, 3))
    assert verdict(recipe.edit({"variable.2.variogram": spherical(0.05, 12)}), tmp_path).kind == kind
