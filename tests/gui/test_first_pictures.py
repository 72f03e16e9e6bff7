"""What a slow page shows while it works."""

import threading

import numpy as np

from geosimgui.pages.method import kriging
from geosimgui.steps.space import space_of


def test_rough_maps_stand_in_for_the_kriged_ones_and_can_be_cancelled(app, monkeypatch):
    release, true = threading.Event(), kriging.kriged_values

    def held_up(*arguments):
        while not release.wait(0.01):
            arguments[-1].check()
        return true(*arguments)

    monkeypatch.setattr(kriging, "kriged_values", held_up)
    app.open_example("cluster")
    app.presenter.changed.emit({"grid.size": [0.2, 0.2, 1]})
    app.presenter.changed.emit({"length_unit": "ft"})
    app.session.show(page="kriging")
    app.wait(lambda: "kriged roughly" in app.text and not app.board.busy)
    assert app.board.sheet.length_unit == "ft"
    rough = app.frame("Variance, roughly").figure.values
    row = next(iter(app.window.job_bar.rows.values()))
    app.wait(row.isVisible)
    app.click(row.cancel)
    assert "Cancelled" in app.text and not app.board.frames

    release.set()
    app.press("Try again")
    exact = app.frame("Variance").figure.values
    assert "Working" not in app.text and len(np.unique(rough)) < space_of(app.session.recipe).cells / 3
    assert np.corrcoef(rough, exact)[0, 1] > 0.95
