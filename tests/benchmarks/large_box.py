"""A vein that fills a twentieth of 200 million cells: run, shown and exported in one process."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.progress import Progress
from geosimgui.formats.export import export
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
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

    with single_threaded_blas(), tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        recipe = vein(folder, side)
        run = Run.create(folder / "1", recipe)
        stage("the run", lambda: fill_run(run, Progress()))
        for key in ("samples", "domain", "realizations", "summary", "probabilities", "cells"):
            context = context_for(PAGES[key], recipe, {}, run, [run])
            stage(f"the page {key}", lambda key=key, context=context: PAGES[key].sheet(context, Progress()))
        stage("all realizations to VTK", lambda: export(folder / "out.vtk", run.gridded(()), Progress()))
        run.close()


def large_box():
    command = [sys.executable, "-m", "tests.benchmarks.large_box", "1000"]
    for line in subprocess.check_output(command, cwd=ROOT, text=True).splitlines():
        name, measured = line.split("|")
        yield f"200 million cells, 5 % active: {name}", "8 GB", measured


BENCHMARKS = [large_box]

if __name__ == "__main__":
    stages(int(sys.argv[1]))
