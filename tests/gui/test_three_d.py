import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from geosimgui.rendering.camera import Camera
from geosimgui.rendering.ray_casting import BALL, FACE, SLICE
from geosimgui.variography.model import rotation_matrix
from tests.gui.driver import drag_between


def rendering(app):
    """The fine picture of what is on show."""
    (view,) = app.board.frames

    def is_ready():
        drawn = view.stage.rendering
        return drawn and drawn.scene is view.figure and drawn.camera == view.figure.camera == view.camera

    app.wait(lambda: is_ready() and view.stage.rendering.sharpness > 1 and not app.window.jobs.tasks)
    return view.stage.rendering


def pixel_of(app, kind):
    """A place in the viewport, well inside a patch of that kind."""
    drawn, (view,) = rendering(app), app.board.frames
    mask = drawn.sight.kind == kind
    inner = mask & np.roll(mask, 4, 0) & np.roll(mask, -4, 0) & np.roll(mask, 4, 1) & np.roll(mask, -4, 1)
    row, column = np.argwhere(inner)[inner.sum() // 2] / drawn.sharpness
    return view.canvas.mapFromScene(view.stage.mapToScene(QPointF(column, row)))


@pytest.fixture
def cells(app):
    app.open_example("fluvial")
    app.presenter.changed.emit({"realizations": 4})
    app.run()
    app.go_to("cells")
    return app


def test_drillholes_are_drawn_and_named_under_the_cursor(app):
    app.open_example("fluvial")
    app.go_to("drillholes")
    scene = rendering(app).scene
    assert len(scene.holes) == 240 - 12 and np.allclose(np.diff(scene.holes, axis=1), (0, 0, 1))
    QTest.mouseMove(app.board.frames[0].canvas.viewport(), pixel_of(app, BALL))
    app.wait(lambda: "Hole W" in app.window.job_bar.readout.text())


def test_the_cells_on_show_are_those_of_the_facies_or_past_the_cut_off(cells):
    def solid_values():
        drawn = rendering(cells)
        return drawn.scene.values[drawn.sight.item[(drawn.sight.kind >= FACE) & (drawn.sight.kind < SLICE)]]

    assert set(solid_values()) == {1}
    cells.choose("view.solid_facies", "Clay")
    assert set(solid_values()) == {0}
    cells.choose("view.quantity", "Porosity")
    assert not len(solid_values())
    cells.choose("view.solid", "At or above")
    cells.type("view.solid_level", "0.25", 1)
    assert 0.25 <= solid_values().min() < 0.251
    assert f"{100 * np.mean(cells.session.run.values('Porosity')[0] >= 0.25):.0f} % of the cells" in cells.text
    cells.choose("view.solid", "Below")
    assert solid_values().max() < 0.25


def test_dragging_turns_the_view_and_the_study_keeps_it(cells):
    viewport = cells.board.frames[0].canvas.viewport()
    rendering(cells)
    drag_between(viewport, QPoint(300, 200), QPoint(400, 250))
    cells.wait(lambda: "camera" in cells.session.view)
    camera = rendering(cells).camera
    assert (camera.azimuth, camera.tilt) == pytest.approx((5, 50), abs=1)
    cells.go_to("drillholes")
    assert rendering(cells).camera == camera
    cells.press("From above")
    assert rendering(cells).camera == Camera(azimuth=0, tilt=90)


def test_a_slice_moves_with_its_field_and_with_the_mouse(cells):
    cells.choose("view.solid_facies", "None")
    cells.type("view.slice_z", "3.5", 1)
    drawn, start = rendering(cells), pixel_of(cells, SLICE + 2)
    assert set(drawn.scene.grid.indices(drawn.sight.item[drawn.sight.kind == SLICE + 2])[:, 2]) == {3}
    ten_levels = round(10 * drawn.projection.matrix[1, 2])
    viewport = cells.board.frames[0].canvas.viewport()
    drag_between(viewport, start, start + QPoint(0, ten_levels), Qt.KeyboardModifier.ShiftModifier)
    cells.settle()
    assert cells.session.view["slice_z"] == 13.5 and rendering(cells).camera == Camera()
    cells.click(cells.part("view.cut_z"), QPoint(8, 8))
    assert not (rendering(cells).sight.kind == SLICE + 2).any()


def test_exaggeration_stretches_heights_alone(cells):
    cells.type("view.exaggeration", "7", 1)
    east, north, up = np.linalg.norm(rendering(cells).projection.matrix, axis=0)
    assert (north / east, up / east) == pytest.approx((1, 7))


def test_the_ellipsoid_follows_the_model_and_saves(app, dialogs, tmp_path):
    app.open_example("deposit")
    app.presenter.changed.emit({"grid.size": [60, 60, 10], "grid.count": [40, 40, 10]})
    app.go_to("ellipsoid")
    structure = f"variable.1.variogram.structures.{app.text.split('Structure ')[1][0]}"
    for number, (length, angle) in enumerate((("900", "40"), ("400", "-3"), ("20", "2"))):
        app.type(f"{structure}.ranges", length, number)
        app.type(f"{structure}.angles", angle, number)
    assert np.allclose(rendering(app).scene.ellipsoid[1:], [[900], [400], [20]] * rotation_matrix((40, -3, 2)))
    assert "to scale" in app.text
    dialogs.append(tmp_path / "scene.png")
    app.save_picture(app.board.frames[0])
    picture = QImage(tmp_path / "scene.png")
    assert len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 20
