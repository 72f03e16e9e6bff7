"""Local directions by mouse."""

import numpy as np
import pytest

import geosimgui
from geosimgui.recipe.recipe_file import write_recipe
from tests.folds import crest, fold_job
from tests.jobs import job, spherical, write_columns


def opened(app, dialogs, folder, recipe):
    write_recipe(folder / "job.toml", recipe)
    dialogs.append(folder / "job.toml")
    app.menu("Open…")
    app.go_to("directions")


def slopes_of(frame):
    strokes = np.array([line for line in frame.figure.lines if len(line) == 2])
    return strokes.mean(axis=1), np.diff(strokes, axis=1)[:, 0, 1] / np.diff(strokes, axis=1)[:, 0, 0]


@pytest.mark.slow
def test_a_drawn_line_turns_the_strokes_the_model_and_the_run(app, dialogs, tmp_path):
    variable = {"transform": "none", "variogram": spherical(0.02, 24, 3, angles=(70,), type="exponential")}
    opened(
        app, dialogs, tmp_path, fold_job(tmp_path, None, width=40, samples=150, variable=variable, realizations=2)[0]
    )
    app.press("Draw a line")
    for x in np.linspace(1, 39, 7):
        app.click_at(app.frame("Directions"), x, crest(x, 40)[0] + 20)
    app.press("Use this line")
    assert "% less" in app.text
    middles, slopes = slopes_of(app.frame("Directions"))
    heights, wanted = crest(middles[:, 0], 40)
    assert np.abs(np.arctan(slopes) - np.arctan(wanted))[np.abs(middles[:, 1] - heights - 20) < 1].mean() < 0.1
    assert app.session.recipe.variable[0].variogram.angles == (0, 0, 0)
    app.run()
    assert np.array_equal(app.board.maps[0].figure.values, geosimgui.simulate(app.session.recipe)["V"][0].ravel())
    assert app.frame("Scores along the local major axis")


@pytest.mark.slow
def test_each_source_in_three_dimensions(app, dialogs, tmp_path):
    random = np.random.default_rng(0)
    points = np.column_stack([random.uniform(0, 24, (60, 2)).repeat(8, axis=0), np.tile(np.arange(8) + 0.5, 60)])
    flat = (points - np.outer(crest(points[:, 0], 24)[0] / 2, (0, 0, 1))) / (8, 8, 1)
    values = np.cos(flat @ random.standard_normal((3, 200)) + random.uniform(0, 7, 200)).sum(axis=1) / 10
    values += 0.1 * random.standard_normal(len(values))
    opened(app, dialogs, tmp_path, job(tmp_path, points, values, [24, 24, 8], method={"name": "fft"}))
    assert "cannot follow" in app.text
    app.press("Use Sequential")
    y, x = np.indices((25, 25)).reshape(2, -1)
    dialogs.append(write_columns(tmp_path / "top.csv", X=x, Y=y, Z=crest(x, 24)[0] / 2))
    app.press("Surface…")
    assert "% less" in app.text
    middles, slopes = slopes_of(app.frame("Section at Y"))
    assert slopes == pytest.approx(crest(middles[:, 0], 24)[1] / 2, abs=0.05)
    app.click_at(app.frame("Strike"), 5.5, 20.5)
    assert app.frame("Section at Y = 20.5") and app.frame("Section at X = 5.5")
    dialogs.append(write_columns(tmp_path / "angles.csv", Dip=np.full(4608, 10), Azimuth=np.arange(4608) % 24 + 60))
    app.press("Angles…")
    assert (
        app.session.recipe.directions.angles == ["azimuth", "dip"] and app.session.recipe.directions.dip.column == "Dip"
    )
    app.press("From the samples")
    assert "found from the samples" in app.text
    middles, slopes = slopes_of(app.frame("Section at Y"))
    assert np.corrcoef(slopes, crest(middles[:, 0], 24)[1])[0, 1] > 0.6
    app.press("Remove all")
    assert app.session.recipe.directions is None
