import os
import sys

import pytest
from hypothesis import settings

from geosimgui.base.blas import single_threaded_blas
from tests.windows_rule import enforce

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
single_threaded_blas()  # as the program does when it starts

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def windows_rule(request):
    """Wherever a test stores or exports, files behave as they do on Windows."""
    writes = request.path.parent.name in ("storage", "formats", "gui") or request.path.name == "test_cli.py"
    with pytest.MonkeyPatch.context() as patch:
        if writes and sys.platform == "linux":
            enforce(patch)
        yield
