"""Changing things with the mouse."""

import numpy as np
from PySide6.QtCore import Qt
from pytest import approx


def test_dragging_changes_the_model_and_the_preview_and_undoes_at_once(app):
    app.open_example("pfield-cluster")
    app.go_to("variogram")
    before = app.frame("Preview").figure.values
    app.drag(app.frame("Variogram"), (10, 1.0), (20, 1.0))
    model = app.session.recipe.variable[0].variogram
    assert model.structures[0].ranges == approx((20, 20, 20), abs=0.3) and model.sill == approx(1)
    assert np.diff(app.frame("Preview").figure.values).var() < np.diff(before).var()
    app.drag(app.frame("Variogram"), (0, 0.2), (0, 0.5))
    assert app.session.recipe.at("variable.1.variogram.nugget") == approx(0.5, abs=0.02)
    app.drag(app.frame("Anisotropy"), (0, model.structures[0].ranges[0]), (20, 20))
    assert app.session.recipe.variable[0].variogram.angles[0] == approx(45, abs=3)
    while app.session.past:
        app.menu("Undo")
    assert app.session.recipe.at("variable.1.variogram.structures.1.ranges") == (10, 10, 10)
    app.menu("Redo")
    assert app.session.recipe.at("variable.1.variogram.structures.1.ranges") != (10, 10, 10)


def test_editing_the_automatic_model_makes_it_yours(app):
    app.open_example("cluster")
    app.go_to("variogram")
    app.choose("variable.1.variogram.structures.1.type", "Exponential")
    app.press("Add zonal structure")
    model = app.session.recipe.variable[0].variogram
    assert (
        model.structures[0].type == "exponential"
        and model.structures[-1].ranges[0] == np.inf
        and model.sill == approx(1)
    )
    app.press("Fit automatically")
    assert app.session.recipe.variable[0].variogram is None


def test_an_adjusted_model_stays_uncertain_until_the_user_says_otherwise(app):
    app.open_example("cluster")
    app.go_to("variogram")
    app.press("Add structure")
    app.go_to("method")
    assert "draw their own variograms" in app.text
    for choice, words in (("Histogram only", "the doubt in the histogram"), ("Neither", "taken as exact")):
        app.go_to("method")
        app.choose("uncertainty", choice)
        app.run()
        app.go_to("answers")
        app.press("Add an answer")
        assert words in app.text and ("From the model" in app.frame("Answers").figure.headings) == (choice != "Neither")


def test_a_bad_value_is_explained_beside_its_field(app):
    app.open_example("cluster")
    app.go_to("grid")
    before = app.session.recipe
    app.type("grid.size", "-2")
    assert app.session.recipe == before
    assert "greater than 0" in app.presenter.form._errors["grid.size"].text()


def test_selecting_on_the_map_and_excluding(app):
    app.open_example("cluster")
    app.drag(app.frame("Location map"), (29, 39), (34, 44), Qt.KeyboardModifier.ShiftModifier)
    rows = app.frame("Table").figure.selected
    x, y, _ = app.frame("Location map").figure.dots.points.T
    assert len(rows) == np.count_nonzero((abs(x - 31.5) < 2.5) & (abs(y - 41.5) < 2.5)) > 0
    assert len(app.frame("Table").table.selectionModel().selectedRows()) == len(rows)
    app.press("Exclude")
    assert f"excluded, left out: {len(rows)}" in app.text
    app.press("Restore")
    app.click_at(app.frame("Declustered histogram"), 59, 5)
    assert [app.frame("Table").figure.rows[row][3] for row in app.frame("Table").figure.selected] == ["58.32"]


def test_a_drawn_domain_limits_the_simulation(app):
    app.open_example("cluster")
    app.go_to("domain")
    app.press("Draw")
    for corner in ((5, 5), (45, 5), (5, 45)):
        app.click_at(app.board.maps[0], *corner)
    app.press("Use this polygon")
    app.run()
    assert np.isfinite(app.session.run.values("Primary")).mean() == approx(0.32, abs=0.02)


def test_stepping_and_slicing(app):
    app.open_example("deposit")
    app.run()
    app.part("view.realization").setValue(3)
    app.settle()
    cube = app.session.run.values("Cu")[2].reshape(app.session.recipe.grid.shape)
    for normal, wanted in ((0, cube[:, :, 5]), (1, cube[:, 5]), (2, cube[5])):
        app.board.slicer.normal.setCurrentIndex(normal)
        app.board.slicer.index.setValue(5)
        assert np.array_equal(app.board.maps[0]._image.image, wanted, equal_nan=True) and np.isfinite(wanted).any()


def test_the_covariance_check_by_clicks(app):
    app.open_example("pfield-two-nodes")
    assert "0.0397" in app.text and "0.2414" in app.text
    app.click_at(app.board.maps[0], -2, 3)
    assert len(app.board.maps) == 6 and "(-2, 3)" in app.text
    app.click_at(app.board.maps[4], 2, -1)
    assert "(2, -1)" in app.text and len(app.frame("The pair").figure.rows) == 3
    app.go_to("side-by-side")
    first, *others = app.board.maps
    app.drag(first, (0, 0), (3, 0))
    assert [np.mean(each.box.viewRange()[0]) for each in (first, *others)] == approx([-1] * 3, abs=0.3)


def test_the_covariance_check_gives_a_verdict_and_its_consequence(app):
    app.open_example("pfield-two-nodes")
    app.workspace.apply({"answer": [{"kind": "area", "level": 0.5}]})
    app.go_to("correction")
    assert app.text.startswith("✓ The correction worked") and "Area where Score ≥ 0.5: plain p-field" in app.text
    plain, corrected, difference = (each.figure.values for each in app.board.maps)
    assert np.array_equal(difference, corrected - plain, equal_nan=True)
    app.click_at(app.board.maps[0], 1, 2)
    assert "holds a sample" in app.text
    app.click_at(app.board.maps[2], 0, 0)
    exact, theory = (each.y for each in app.frame("Covariance with the cell at (0, 0)").figure.series[1:3])
    assert exact[0] == approx(0.7662**2, abs=1e-4) and (theory[1:5] > exact[1:5] + 0.05).all()
    app.choose("view.spread_of", "Mean")
    app.choose("view.curves", "All judged")
    assert app.frame("Mean of Score") and app.frame("Covariance, the mean of 32")
