"""What a slow page shows while it works."""

import threading

import numpy as np
import pytest

from geosimgui.base.progress import Progress
from geosimgui.pages.figures import Map
from geosimgui.pages.method import kriging
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.runs.runner import fill_run
from geosimgui.steps.space import space_of
from geosimgui.storage.run import Run
from tests.jobs import example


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


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("cluster", "cross-validation"),
        ("cluster", "sampling"),
        ("cluster", "resource"),
        ("bayesian", "joint-methods"),
        ("gold-vein", "variogram-mapping"),
    ],
)
def test_a_first_picture_gives_no_verdict_and_is_part_of_the_last(tmp_path, name, key):
    recipe, page, seen = example(name, realizations=20), PAGES[key], []
    run, progress = None, Progress()
    if page.step == "Results":
        recipe = recipe.replace(length_unit="m", resource={"density": 2.5, "thickness": 1.0})
        fill_run(run := Run.create(tmp_path / "1", recipe), progress)
    progress.viewer = seen.append
    last = page.sheet(context_for(page, recipe, {}, run, [run] if run else []), progress)
    (first,) = seen
    assert [each.kind for each in first.remarks] == ["note"] and not first.actions
    early, late = first.rows[0][0], [each for row in last.rows for each in row]
    if isinstance(early, Map):
        assert any(np.array_equal(early.values, each.values, equal_nan=True) for each in late if isinstance(each, Map))
    else:
        same = next(each for each in late if each.title == early.title)
        np.testing.assert_array_equal(early.series[1].x, same.series[1].x)
