"""Where the built application starts."""

import os
import sys
import zlib
from pathlib import Path

import platformdirs

import geosimgui

# The application's own folder may be read-only, or signed. Frozen, numba cannot tell builds apart, so we do.
_CODE = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(geosimgui.__file__).parent.rglob("*.py")))))
os.environ.setdefault("NUMBA_CACHE_DIR", str(platformdirs.user_cache_path("geosimgui") / f"kernels-{_CODE:08x}"))
if sys.platform == "linux" and getattr(sys, "frozen", False):
    # A PDF viewer that the window starts has to find the system's libraries, not these.
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")

if __name__ == "__main__":
    if folder := os.environ.get("GEOSIMGUI_SMOKE_TEST"):
        from window_tour import tour

        sys.exit(tour(Path(folder)))
    from geosimgui.cli import main

    sys.exit(main())
