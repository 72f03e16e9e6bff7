import numpy as np
from pytest import approx

import geosimgui
from geosimgui.recipe.recipe_file import write_recipe
from tests.mosaics import mosaic, sampled


def test_from_comparing_methods_to_a_rule_and_a_variogram_by_mouse(app, tmp_path):
    random = np.random.default_rng(1)
    truth = np.array(["Clay", "Sand", "Till"])[mosaic("largest of three", random, 30, 14)]
    recipe = sampled(tmp_path, truth, (30, 30), random.permutation(900)[:90], "excursion", realizations=16)
    write_recipe(tmp_path / "job.toml", recipe)
    app.window.open(tmp_path / "job.toml")
    app.settle()
    app.go_to("facies-methods")
    assert "which is in use, does clearly worse" in app.text and len(app.board.maps) == 3
    app.click_row("Cross-validation", "Plurigaussian")

    def centre(label):
        tile = next(each for each in app.frame("Rule").figure.series if each.name == label)
        return np.mean(tile.x), np.mean(tile.y)

    app.go_to("rule")
    assert "Every facies may touch" in app.text
    before = app.frame("Preview").figure.values
    app.drag(app.frame("Rule"), centre("Clay"), (-0.05, 0.5))
    app.drag(app.frame("Rule"), centre("Till"), (1.05, 0.5))
    assert app.session.recipe.method.rule == ("Clay", "Sand", "Till") and "do not touch: Clay and Till" in app.text
    assert (app.frame("Preview").figure.values != before).mean() > 0.1
    grip = app.frame("Rule").figure.handles[3]
    app.drag(app.frame("Rule"), (grip.x, grip.y), (0.5, grip.y))
    assert app.session.recipe.method.proportions[0] == approx(0.5, abs=0.01)
    app.press("Use the samples'")

    app.go_to("method")
    app.click_row("Methods", "Sequential indicator")
    app.go_to("facies-variogram")
    app.choose("view.boundary", "Sand")
    app.type("method.variograms.2.structures.1.ranges", "21")
    ranges = [model.structures[0].ranges[0] for model in app.session.recipe.method.variograms]
    assert ranges[1] == 21 and 21 not in (ranges[0], ranges[2])
    grip = app.frame("Facies Sand").figure.handles[0]
    app.press("Fit automatically")
    app.drag(app.frame("Facies Sand"), (grip.x, grip.y), (0, 0.3))
    assert [model.nugget for model in app.session.recipe.method.variograms] == approx([0, 0.3, 0], abs=0.03)
    app.go_to("indicator-kriging")
    assert "Order relations were corrected" in app.text
    app.run()
    drawn = geosimgui.simulate(app.session.recipe)["V"][:, 0]
    app.go_to("facies-contacts")
    pairs = np.sort(
        np.c_[[drawn[:, 1:].ravel(), drawn[:, :-1].ravel()], [drawn[..., 1:].ravel(), drawn[..., :-1].ravel()]], axis=0
    )
    share = (pairs.T == [0, 1]).all(axis=1).sum() / (pairs[0] != pairs[1]).sum()
    assert float(app.frame("Realizations, cell to cell").figure.rows[0][1]) == approx(100 * share, abs=0.5)
