"""Measurement error, a known mean, unmoved samples, search limits and a failed check, by mouse."""

import numpy as np

from geosimgui.recipe.recipe_file import write_recipe
from tests.jobs import job, spherical, write_columns


def test_noisy_samples_that_share_cells_all_condition(app, dialogs, tmp_path):
    random = np.random.default_rng(0)
    x, y = random.random((2, 60)) * 100
    x[1], y[1] = x[0] + 0.01, y[0]
    values = 50 + np.sin(x / 15) + np.cos(y / 20) + 0.2 * random.normal(size=60)
    dialogs.append(write_columns(tmp_path / "heads.csv", X=x, Y=y, Head=values, Sd=np.full(60, 0.2)))
    app.menu("Open…")
    app.click(app.window.importer.open_button)
    app.wait(lambda: app.window.importer is None)
    app.go_to("samples")
    app.type("variable.1.error", "0.3")
    assert app.session.recipe.variable[0].error == 0.3
    app.choose("variable.1.error|", "Sd")
    assert app.session.recipe.variable[0].error == "Sd" and "variable.1.error" not in app.presenter.form.editors
    app.go_to("transform")
    app.choose("variable.1.transform", "None")
    app.type("variable.1.mean", "50")
    app.go_to("method")
    app.type("realizations", "16")
    app.type("method.search.per_octant", "4")
    assert app.session.recipe.method.search.per_octant == 4
    app.run()
    assert "All 60 samples condition" in app.text and "pass near and not through: 60" in app.text
    assert abs(np.nanmean(app.session.run.values("Head", 16)) - values.mean()) < 0.3


def test_a_failed_cross_validation_takes_the_ticks_away_until_the_model_changes(app):
    def signs():
        return "".join(app.workspace.sidebar.steps.item(row).text().split()[0] for row in range(4))

    app.open_example("cluster")
    right = app.session.recipe.variable[0].variogram
    app.workspace.apply({"variable.1.variogram": spherical(0.01, 200), "realizations": 16})
    app.run()
    assert "too narrow" in app.text and signs() == "✓⚠✓⚠"
    app.workspace.apply({"variable.1.variogram": right})
    app.settle()
    assert signs() == "✓✓✓⚠"


def test_a_failed_check_of_another_variable_takes_the_tick_whatever_page_is_open(app, tmp_path):
    def results():
        return app.workspace.sidebar.steps.item(3)

    random = np.random.default_rng(0)
    points, values = random.uniform(0, 40, (200, 2)), {"A": random.normal(size=200), "B": random.normal(size=200)}
    variables = [{"name": name, "variogram": spherical(0.95, 3)} for name in values]
    write_recipe(tmp_path / "job.toml", job(tmp_path, points, values, [40, 40], variables, realizations=16))
    app.window.open(tmp_path / "job.toml")
    app.settle()
    app.run()
    app.go_to("summary")
    assert "✓" in results().text()
    app.workspace.apply({"variable.2.variogram": spherical(0.01, 200)})
    app.run(settle=False)
    assert "✓" not in results().text()
    app.settle()
    assert app.workspace.page.key == "summary" and "A check failed" in results().text()
    assert "B: " in results().toolTip() and "too narrow" in results().toolTip()

    app.session.show(run=1)
    assert "Being checked" in results().text()
    app.window.jobs.stop_all()
    app.go_to("probabilities")
    assert "✓" in results().text()
