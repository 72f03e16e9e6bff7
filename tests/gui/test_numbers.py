"""Numbers as the window shows them."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from geosimgui.gui.plots.axes import Axis
from geosimgui.space.grid import Grid
from tests.jobs import write_columns


def test_a_typed_cell_size_keeps_the_extent_and_tables_are_brief(app, dialogs, tmp_path):
    places = np.random.default_rng(0).uniform(0, 50, (2, 30))
    columns = {"X": 2_296_021.123456 + places[0], "Y": places[1], "Cu": np.r_[0.263600005505, places[0, 1:] / 50]}
    dialogs.append(write_columns(tmp_path / "s.csv", **columns))
    app.click(app.window.start_page.open_button)
    app.click(app.window.importer.open_button)
    frame = app.frame("Table")
    model = frame.table.model()
    assert model.index(0, 3).data() == "0.2636" and float(model.index(0, 1).data()) == round(columns["X"][0], 2)
    assert "0.263600005505" in model.index(0, 3).data(Qt.ItemDataRole.ToolTipRole)
    assert list(frame.figure.cells())[1][-1] == "0.263600005505"
    app.go_to("grid")
    before = app.session.recipe.grid
    app.type("grid.size", f"{before.size[0] / 5:g}")
    after = app.session.recipe.grid
    assert after.count == (5 * before.count[0], *before.count[1:])
    assert after.corners() == pytest.approx(before.corners(), abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_resized_grid_covers_the_same_ground_from_the_same_corner(seed):
    random = np.random.default_rng(seed)
    grid = Grid(count=random.integers(10, 50, 3), size=random.uniform(1, 9, 3), rotation=random.uniform(0, 360))
    new = grid.resized(random.uniform(0.5, 5, 3).tolist())
    spare = np.multiply(new.count, new.size) - np.multiply(grid.count, grid.size)
    assert new.corners()[0] == pytest.approx(grid.corners()[0]) and ((spare > -1e-5) & (spare < new.size)).all()


def test_large_quantities_are_worded(qapp):
    axis = Axis("left")
    axis.of_quantity = True
    assert axis.tickStrings([0, 4e11, 8e11], 1, 4e11) == ["0", "400 billion", "800 billion"]
    assert axis.tickStrings([5e5, 1e6], 1, 5e5) == ["0.5 million", "1 million"]
