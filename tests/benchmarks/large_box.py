"""A vein that fills a twentieth of 200 million cells: run, shown and exported in the window. It needs a display."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from geosimgui.gui import places
from geosimgui.pages.table import PAGES
from tests.benchmarks.window import opened
from tests.jobs import job, write_columns
from tests.paths import ROOT


def vein(folder, side):
    def middle(x, y):
        return side * (0.1 + 0.12 * (x / side - 0.5) + 0.04 * (y / side - 0.5))

    random, half = np.random.default_rng(0), side / 200
    x, y = random.uniform(0, side, (2, 3000))
    points = np.column_stack([x, y, middle(x, y) + random.uniform(-half, half, 3000)])
    grades = np.exp(np.sin(x / side * 20) * np.cos(y / side * 14) + random.normal(0, 0.4, 3000))
    x, y = np.indices((21, 21)).reshape(2, -1) * side / 20
    walls = {
        key: {"file": write_columns(folder / f"{key}.csv", X=x, Y=y, Z=middle(x, y) + offset)}
        for key, offset in (("below", half), ("above", -half))
    }
    return job(folder, points, grades, [side, side, side // 5], domain=walls, realizations=8)


def stages(side):
    """Prints each stage's seconds, and its peak memory."""

    def stage(name, work):
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        start = time.perf_counter()
        work()
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
        print(f"{name}|{time.perf_counter() - start:.0f} s, **{peak:.2f} GB**", flush=True)

    with tempfile.TemporaryDirectory() as name, opened(vein(folder := Path(name), side)) as app:
        stage("the run", app.run)
        for page in PAGES.values():
            if page.step in ("Data", "Results") and page.suits(app.session.recipe, {}):
                stage(f"the page {page.key}", partial(app.go_to, page.key))
        app.go_to("cells")
        stage("the top tenth in 3-D", partial(app.choose, "view.solid", "At or above"))
        places.ask_to_save, places.accepted = lambda *_: folder / "out.vtk", lambda _: True
        stage("all realizations to VTK", partial(app.click, app.workspace.sidebar.export_button))
        assert (folder / "out.vtk").stat().st_size > 4 * 8 * side**3 // 100


def large_box():
    command = [sys.executable, "-m", "tests.benchmarks.large_box", "1000"]
    for line in subprocess.check_output(command, cwd=ROOT, text=True).splitlines():
        name, measured = line.split("|")
        yield f"200 million cells, 5 % active: {name}", "8 GB", measured


BENCHMARKS = [large_box]

if __name__ == "__main__":
    stages(int(sys.argv[1]))
