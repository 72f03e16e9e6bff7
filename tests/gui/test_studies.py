"""Saving, reopening and importing, in the window."""

import numpy as np
import pytest
from scipy import ndimage

from geosimgui.gui.window import MainWindow
from tests.gui.driver import Driver
from tests.jobs import write_columns
from tests.paths import OILSANDS, TRUE, shared


def open_file(app, dialogs, *files):
    dialogs += files
    app.click(app.window.start_page.open_button)


def test_a_saved_study_reopens_with_its_runs_answers_and_view(app, dialogs, tmp_path):
    app.open_example("island")
    app.run()
    app.go_to("method")
    app.click_row("Methods", "Sequential")
    assert "earlier settings" in app.workspace.sidebar.runs.item(0).text()
    app.run()
    app.go_to("comparison")
    assert app.frame("Settings that differ").figure.rows[0] == ("Method", "SGS", "FFT with kriging")
    app.go_to("answers")
    dialogs.append(tmp_path / "é island.geosim")
    app.menu("Save study as")
    app.click_row("Answers", "Maximum")
    shown = app.text
    app.menu("Close study")
    assert list(app.window.start_page.studies) == [tmp_path / "é island.geosim"]
    app.click(app.window.start_page.studies[tmp_path / "é island.geosim"])
    assert app.text == shown and [run.count for run in app.session.study.runs] == [200, 200]


def test_unsaved_work_is_asked_about_and_recovered_after_a_crash(app, dialogs, qtbot):
    app.open_example("pfield-two-nodes")
    app.run()
    dialogs.append(None)
    assert not app.window.close()
    app.go_to("method")
    app.type("seed", "5")
    app.wait(lambda: app.session.study.recipe.seed == 5)
    app.settle()
    app.session.study.close()  # all that a crash does to the study
    app.window.workspace = None
    second = Driver(MainWindow(), qtbot.waitUntil)
    second.window.show()
    second.click(next(iter(second.window.start_page.studies.values())))
    assert second.session.recipe.seed == 5 and second.session.run.count == 1000
    assert second.window.close()


def test_the_preview_asks_and_flags(app, dialogs, tmp_path):
    (tmp_path / "a.csv").write_text("X;Y;V\n1;1;1,250\n2;5;2,500\n7;3;1,750\n")
    open_file(app, dialogs, tmp_path / "a.csv")
    assert not app.window.importer.open_button.isEnabled()
    app.press("Commas mark decimals")
    assert app.frame("Rows").figure.rows[0][2] == "1.25"
    dialogs.append(OILSANDS)
    app.menu("Open…")
    app.press("-9 in Chlorides is missing")
    assert "-9 (2248)" in [row[-1] for row in app.frame("Columns").figure.rows]


@pytest.mark.slow
def test_babbitt_from_three_files_to_a_simulation(app, dialogs):
    open_file(app, dialogs, *(shared(f"field-files/babbitt_{name}.csv") for name in ("assay", "collar", "survey")))
    app.press("Add drillhole collars")
    app.press("Add surveys")
    assert "35,616 intervals" in app.text
    app.click(app.window.importer.open_button)
    app.run()
    assert (
        app.session.run.names == ["CU"]
        and len(app.session.recipe.grid.axes) == 3
        and "samples condition. The" in app.text
    )


def test_from_one_variable_to_trends_secondaries_and_correlations(app, dialogs):
    app.open_example("pfield-cluster")
    app.go_to("trend")
    before = app.frame("Local mean").figure.values
    app.part("variable.1.trend.smoothness").setValue(180)
    app.settle()
    assert app.frame("Local mean").figure.values.std() < before.std() / 2
    app.go_to("secondaries")
    dialogs.append(TRUE)
    app.press("Add a grid")
    app.go_to("columns")
    app.click_row("Columns", "Secondary")
    app.go_to("correlations")
    model = app.board.frames[0].table.model()
    model.setData(model.index(0, 1), "-0.9")
    app.settle()
    assert app.frame("Repaired").figure.heat[0, 1] > -0.9
    app.run()
    assert app.session.run.names == ["Primary", "Secondary"] and app.session.recipe.method.name == "bayesian"


def test_from_a_facies_file_to_grades_and_answers(app, dialogs, tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 120))
    sand = np.sin(x / 12) + np.cos(y / 15) > 0
    open_file(
        app,
        dialogs,
        write_columns(
            tmp_path / "f.csv",
            X=x,
            Y=y,
            Por=(0.05 + 0.2 * sand + x / 2000).round(3),
            Rock=np.where(sand, "sand", "clay"),
        ),
    )
    app.click(app.window.importer.open_button)
    app.go_to("method")
    app.click_row("Methods", "Excursion")
    app.go_to("columns")
    app.click_row("Columns", "Por")  # the change of method kept it, so this takes it away
    app.click_row("Columns", "Por")
    assert [variable.label for variable in app.session.recipe.variable] == ["Rock", "Por in clay", "Por in sand"]
    app.run()
    app.go_to("formulas")
    app.press("Add a formula")
    app.type("derived.1.formula", "Por * (")
    assert "be read" in app.presenter.form._errors["derived.1.formula"].text()
    app.go_to("answers")
    app.press("Add an answer")
    app.choose("answer.1.kind", "Two points")
    app.press("Place the points")
    for place in ((18, 5), (22, 10)):
        app.click_at(app.board.maps[0], *place)
    app.press("Done")
    grid, points = app.session.recipe.grid, np.array(app.session.recipe.answer[0].points)
    assert np.abs(points[:, :2] - [(18, 5), (22, 10)]).max() < 1
    bodies = [
        ndimage.label(each.reshape(grid.shape))[0].ravel()[grid.locate(points)]
        for each in app.session.run.values("Rock")
    ]
    assert f"connect in {sum(first == second != 0 for first, second in bodies)} %" in app.text
    dialogs.append(tmp_path / "three.npz")
    app.press("Export P10")
    assert np.load(tmp_path / "three.npz")["Derived1"].shape[0] == 3


def test_impossible_samples_are_marked_and_can_be_excluded(app):
    app.open_example("disks")
    app.go_to("objects")
    app.choose("method.object.radius.distribution", "Constant")
    app.type("method.object.radius.mean", "35")
    assert "No object can cover" in app.text and len(app.board.maps[0].figure.marks)
    app.press("Exclude these samples")
    assert app.board.maps[0].figure.title == "Preview"
