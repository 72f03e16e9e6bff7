"""GEOSIMGUI_SEEDS="100 200" tries that range of seeds in place of the usual few."""

import itertools
import os

import pytest

from geosimgui.base.resources import EXAMPLES
from geosimgui.gui import job_bar, places
from tests.gui.monkey import Monkey
from tests.paths import CLUSTER, TRUE

STUDIES = ("bayesian", "fluvial", "cable", "shoreface", "five-variables", "pfield-two-nodes", "disks", "gold-vein")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("GEOSIMGUI_SEEDS", "0 3").split())))
def test_random_clicks_leave_no_exception_no_warning_and_no_thread(app, seed, tmp_path, monkeypatch, caplog):
    """pytest-qt fails it on an exception in a slot or a Qt warning, and the `app` fixture on a leaked thread."""
    monkey, numbers = Monkey(app, seed), itertools.count()
    (tmp_path / "bad.csv").write_bytes(b"\0\1\2")
    files = [None, CLUSTER, TRUE, EXAMPLES / "data/synthetic-disks.csv", EXAMPLES / "cable.toml", tmp_path / "bad.csv"]

    def place_to_save(parent, title, stem, kinds):
        folder = monkey.random.choice([tmp_path, tmp_path, tmp_path, tmp_path / "bad.csv"])
        return folder / f"{next(numbers)}{monkey.random.choice(list(kinds.values()))[0]}"

    with monkeypatch.context() as patch:
        patch.setattr(places, "ask_to_open", lambda *_: monkey.random.choice(files))
        patch.setattr(places, "ask_for_folder", lambda *_: monkey.random.choice([tmp_path, *tmp_path.glob("*.geosim")]))
        patch.setattr(places, "ask_to_save", place_to_save)
        patch.setattr(places, "choose", lambda parent, question, *answers: monkey.random.choice([None, *answers]))
        patch.setattr(places, "ask_for_scheduler", lambda *_: None)
        patch.setattr(places, "tell", lambda *_: None)
        patch.setattr(job_bar.QDesktopServices, "openUrl", lambda _: True)
        app.open_example(STUDIES[seed % len(STUDIES)])
        app.run(settle=False)
        try:
            monkey.play(250)
        finally:
            print("\n".join(monkey.done))
    assert not caplog.records, caplog.text
    assert monkey.during_runs and len(monkey.pages) > 5
