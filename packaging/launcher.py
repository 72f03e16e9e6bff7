"""Where the built application starts."""

import os
import sys
from pathlib import Path

if sys.platform == "linux" and getattr(sys, "frozen", False):
    # A PDF viewer that the window starts has to find the system's libraries, not these.
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")

if __name__ == "__main__":
    if folder := os.environ.get("GEOSIMGUI_SMOKE_TEST"):
        from window_tour import tour

        sys.exit(tour(Path(folder)))
    from geosimgui.cli import main

    sys.exit(main())
