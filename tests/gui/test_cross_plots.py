"""Joint transforms and the reservoir chain, by mouse."""

import numpy as np
import pytest

from geosimgui.base.resources import EXAMPLES
from tests.jobs import example


def kinds(app, start):
    return [each.kind for each in app.board.sheet.remarks if each.text.startswith(start)]


@pytest.mark.slow
def test_log_ratios_are_chosen_by_a_click_and_mend_the_verdict(app):
    app.open_example("soil")
    app.session.apply({"realizations": 8}, app.workspace.page)
    app.settle()
    app.click_row("Transform", "Each by itself")
    app.run()
    app.go_to("cross-plot-check")
    assert kinds(app, "The cross plot") == ["warning"] and not kinds(app, "The parts")
    app.go_to("cross-plots")
    app.click_row("Transform", "Log-ratios")
    assert "add up to 100 in every cell" in app.text and "drawn afresh" in app.text
    app.click_row("Together", "Clay")
    assert "Sand, Silt and the rest add up to 100" in app.text
    app.click_row("Together", "Clay")
    app.run()
    app.go_to("cross-plot-check")
    assert kinds(app, "The cross plots") == kinds(app, "The parts add up to 100") == ["good"]
    app.click_row("Pairs", "Silt and Clay")
    samples, cells = (app.frame(title).figure for title in ("Samples", "Cells"))
    assert (samples.x_label, samples.x_range) == ("Clay", cells.x_range)
    assert np.add(cells.series[0].x, cells.series[0].y).max() < 100


@pytest.mark.slow
def test_a_seismic_map_is_added_to_a_facies_study(app, dialogs):
    app.open_example("reservoir")
    app.session.apply({"secondary": [], "realizations": 8}, app.workspace.page)
    app.settle()
    app.go_to("secondaries")
    dialogs.append(EXAMPLES / "data" / "synthetic-reservoir-seismic.gslib")
    app.press("Add a grid")
    assert app.session.recipe.method == example("reservoir").method
    app.go_to("proportions")
    assert "The proportions follow" in app.text and app.frame("Calibration")
    app.run()
    app.session.show(variable=1)
    app.settle()
    app.go_to("cross-plot-check")
    assert kinds(app, "The cross plots") == ["good"] and len(app.frame("Pairs").figure.rows) == 3
