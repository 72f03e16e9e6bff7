"""Layering by mouse."""

import numpy as np
import pytest

from tests.jobs import write_columns
from tests.layering.zones import base, grdecl_heights, read_grdecl


def test_from_logs_and_picks_in_depth_to_a_corner_point_grid(app, dialogs, tmp_path):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 120, (2, 12)).round(1)
    bottom, heights = -base(x, y).round(2), random.uniform(7, 10, 12).round(2)
    well, share = np.indices((12, 8)).reshape(2, -1)
    depths = bottom[well] - heights[well] * (share + 0.5) / 8
    logs = {"Well": well, "X": x[well], "Y": y[well], "Z": -depths, "Por": np.sin(share) + 0.2 * random.random(96)}
    dialogs.append(write_columns(tmp_path / "logs.csv", **logs))
    app.menu("Open…")
    app.click(app.window.importer.open_button)
    app.session.apply(
        {"grid": app.session.recipe.grid.divided((10, 10, 8)), "realizations": 2, "domain": {}}, app.workspace.page
    )
    app.go_to("layers")
    dialogs.append(write_columns(tmp_path / "picks.csv", X=x, Y=y, Top=bottom - heights, Base=bottom))
    app.press("Top…")
    assert app.session.recipe.layering.top.depth and "kriged from 12 picks" in app.text and "outside" not in app.text
    app.choose("layering.style", "Parallel to the base")
    assert "eroded" in app.text and "leaves out" not in app.text
    app.choose("layering.style", "Proportional")
    app.click(app.part("layering.simulate_thickness"))
    app.run()

    app.go_to("realizations")
    app.board.slicer.normal.setCurrentIndex(1)
    view = app.frame("Realization 1")
    assert view.slice.corners()[:, 1].max() < -800 and np.isnan(view.slice.values(view.figure.values)).any()
    dialogs.append(tmp_path / "model.grdecl")
    app.menu("Export")
    grid = app.session.recipe.grid
    volumes = [
        grdecl_heights(read_grdecl(tmp_path / f"model_{n}.grdecl")).sum() * grid.size[0] * grid.size[1] for n in "12"
    ]
    app.go_to("rock-volume")
    assert float(app.text.split()[3].replace(",", "")) == pytest.approx(np.mean(volumes), rel=1e-3)

    app.go_to("layers")
    app.click(
        next(each for each in app.presenter.form.findChildren(type(app.presenter.form.more)) if each.text() == "Remove")
    )
    assert app.session.recipe.layering is None
    assert app.session.recipe.grid.locate(np.c_[logs["X"], logs["Y"], logs["Z"]]).min() >= 0
