"""Data files that tests read."""

from pathlib import Path

import pytest

from geosimgui.base.resources import EXAMPLES

ROOT = Path(__file__).resolve().parent.parent
CLUSTER = EXAMPLES / "data" / "cluster.dat"
OILSANDS = EXAMPLES / "data" / "oilsands.dat"
TRUE = EXAMPLES / "data" / "true.dat"


def shared(relative):
    """A file of the optional `shared` folder beside the checkout. The test is skipped without it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"shared/{relative} is absent")
    return path
