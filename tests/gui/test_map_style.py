"""The style of maps: what is painted, and that it is kept."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QPointF

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.gui.plots.colour_bar import lookup, palette_colours, scale_ticks, shades
from geosimgui.gui.plots.map import MapView
from geosimgui.gui.plots.rendering import render
from geosimgui.gui.plots.slicing import Slice
from geosimgui.pages.figures import Map, Scale, Scene
from geosimgui.pages.maps.style import Colouring
from geosimgui.rendering.camera import Camera
from geosimgui.space.grid import Grid


def tick(app, path):
    app.click(app.part(path), QPoint(8, 8))


def painted(frame, x, y):
    for _ in range(2):
        picture = frame.canvas.grab().toImage()
    return picture.pixelColor(frame.canvas.mapFromScene(frame.box.mapViewToScene(QPointF(x, y)))).getRgb()[:3]


def test_a_style_is_set_by_mouse_and_kept_with_the_study(app, dialogs, tmp_path):
    road = {"type": "LineString", "coordinates": [[10, 10], [150, 100], [290, 90]]}
    (file := tmp_path / "road.geojson").write_text(json.dumps(road))
    app.open_example("foundry")
    app.go_to("samples")
    assert not any(path.startswith("maps.") for path in app.presenter.form.editors)
    app.click(app.frame("Location").style_button)
    app.type("maps.colours.1.low", "0")
    assert "above zero" in app.presenter.form._errors["maps.colours.1.low"].text()
    app.type("maps.colours.1.low", "10")
    app.type("maps.colours.1.high", "10000")
    app.choose("maps.colours.1.palette", "Yellow to red")
    tick(app, "maps.hole_names")
    dialogs.append(file)
    app.press("Add outlines")
    file.unlink()
    dialogs.append(study := tmp_path / "kept.geosim")
    app.menu("Save study as")
    app.menu("Close study")
    app.window.open(study)
    app.settle()

    app.go_to("grid")
    frame = app.frame("The grid")
    app.pixel(frame, 0, 0)
    assert frame.figure.scale.palette == "CET-L18"
    assert dict(frame._bar.written) == pytest.approx(
        {f"{each:,}": (np.log10(each) - 1) / 3 for each in (10, 30, 100, 300, 1000, 3000, 10000)}
    )
    lines = np.column_stack(frame.overlay.getData())
    assert lines[:3].tolist() == road["coordinates"] and lines[4].tolist() == [0, 30]  # the road, then the fence
    written = dict(frame.marks.written)
    metres = next(float(text[:-2]) for text in written if text.endswith(" m"))
    assert "N" in written
    assert frame.marks.bar.width() == pytest.approx((app.pixel(frame, metres, 0) - app.pixel(frame, 0, 0)).x(), abs=1.5)
    pits = csv.DictReader(app.session.recipe.data.file.read_text().splitlines())
    named = [(written[pit["Pit"]], float(pit["X"]), float(pit["Y"])) for pit in pits if pit["Pit"] in written]
    assert len(named) > 20
    for box, x, y in named:
        assert box.adjusted(-4, -4, 4, 4).contains(frame.box.mapFromView(QPointF(x, y)))
        assert sum(box.intersects(other) for other in written.values()) == 1

    far = {"type": "LineString", "coordinates": [[1e6, 0], [2e6, 5]]}
    file.write_text(json.dumps(far))
    dialogs.append(file)
    app.press("Add outlines")
    assert "far from the grid" in app.window.job_bar.message.text()


@pytest.mark.parametrize(
    ("style", "shares"),
    [
        ({"log": True, "low": 0.007, "high": 70.0}, [0, 0.25, 0.5, 1]),
        ({"limits": "0.7; 0,07"}, [0, 0.5, 1, 1]),
        ({"classes": 2, "low": 0.0, "high": 1.0, "reverse": True}, [1, 1, 0, 0]),
    ],
)
def test_cells_have_their_colours_on_a_map_and_in_3d(qtbot, style, shares):
    values, scale = np.float32([0, 0.07, 0.7, 900]), Colouring(of="V", **style).applied(Scale(0, 5, "V"))
    wanted = palette_colours("viridis")[np.round(255 * np.array(shares)).astype(int)]
    qtbot.addWidget(frame := MapView(Slice.middle))
    frame.resize(400, 400)
    frame.show()
    frame.show_figure(Map("", Grid(count=(2, 2, 1)), values, scale), "")
    found = [painted(frame, x, y) for y in (0.5, 1.5) for x in (0.5, 1.5)]
    assert np.abs(found - wanted.astype(int)).max() <= 2
    camera = Camera(azimuth=0, tilt=90)
    scene = Scene("", Grid(count=(2, 2, 2)), np.tile(values, 2), scale, camera, 1, slices=(None, None, 0))
    image = render(scene, camera, (200, 200), 1, None, Progress()).image
    found = [image.pixelColor(x, y).getRgb()[:3] for y in (120, 80) for x in (80, 120)]
    assert np.abs(found - wanted.astype(int)).max() <= 2


@pytest.mark.parametrize("count", [(30, 20, 1), (500, 300, 1)])
def test_contours_of_a_slope_lie_at_their_levels_on_a_rotated_grid(qtbot, count):
    grid = Grid(count=count, origin=(5000, 200, 0), size=(600 / count[0], 900 / count[1], 1), rotation=25.0)
    values = np.where(np.arange(grid.cells) % count[0] < 3, np.nan, grid.points()[:, 0] - 5000)
    qtbot.addWidget(frame := MapView(Slice.middle))
    frame.resize(500, 500)
    frame.show()
    frame.show_figure(Map("", grid, values, Scale(0, 900, contours=250.0)), "")
    corners = np.column_stack(frame.contours.getData())
    x = np.array([frame.contours.transform().map(*each)[0] for each in corners[np.isfinite(corners[:, 0])]])
    assert set((x - 5000).round(3)) == {250, 500, 750}
    labels = frame.marks.labels[-1]
    assert labels.places[:, 0] - 5000 == pytest.approx(list(map(float, labels.texts)))


ENDS = st.none() | st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0, 1e-20])


@given(st.integers(0, 999), ENDS, ENDS, st.booleans(), st.none() | st.integers(2, 20))
def test_any_accepted_style_gives_a_rising_scale(seed, low, high, log, classes):
    random = np.random.default_rng(seed)
    values = random.lognormal(0, random.choice([0, 0.01, 3]), 50) * random.choice([0, -1, 1e-6, 1, 1e8])
    try:
        own = Colouring.parse({"of": "V", "low": low, "high": high, "log": log, "classes": classes})
    except InputError:
        return
    scale = own.applied(Scale.of(values))
    assert scale.low < scale.high and low in (None, scale.low) and high in (None, scale.high)
    assert len(scale.breaks) == (classes or 1) - 1 and (np.diff(scale.breaks) > 0).all()
    assert np.isfinite(shades(values, scale)).all() and np.isfinite(lookup(scale)[1]).all() and scale_ticks(scale, 5)


@pytest.mark.parametrize("text", ["1,000", "1,2,3", "low", "nan", " ".join(map(str, range(20)))])
def test_doubtful_class_limits_are_refused(text):
    with pytest.raises(InputError) as error:
        Colouring.parse({"of": "V", "limits": text})
    assert error.value.field == "limits"
