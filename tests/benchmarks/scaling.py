"""Time and memory as jobs grow."""

import tempfile
from pathlib import Path

import numpy as np

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from tests.benchmarks.cases import FOLDER, case_a, case_b, in_own_process, in_scores, scattered, timed
from tests.jobs import write_columns


def stored(recipe):
    with tempfile.TemporaryDirectory() as folder:
        run = Run.create(Path(folder) / "1", recipe)
        return timed(lambda: fill_run(run, Progress()), 1)[0]


def overhead():
    recipe = case_a()
    scores = in_scores(recipe)[0]
    bare, whole = timed(lambda: geosimgui.simulate(scores), 5)[0], min(stored(recipe) for _ in range(5))
    yield (
        "Case A with back-transform, checks and storage",
        "At most 2 times the bare run",
        f"**{whole / bare:.2f} times**: {whole:.2f} s against {bare:.2f} s",
    )


def ten_times():
    base = case_a()
    larger = {
        "cells": scattered([822, 949], 470, 40),
        "samples": scattered([260, 300], 4700, 40),
        "realizations": case_a(realizations=1000),
    }
    seconds = min(stored(base) for _ in range(3))
    for what, recipe in larger.items():
        yield (
            f"Case A, ten times the {what}",
            "At most 12 times",
            f"**{min(stored(recipe) for _ in range(3)) / seconds:.1f} times**",
        )
    few, many = (in_own_process(case_a(realizations=count))[1] for count in (100, 5000))
    yield "Case A, memory for 100 and 5,000 realizations", "Flat", f"**{few:.2f} and {many:.2f} GB**"


def _on_disk(recipe):
    with tempfile.TemporaryDirectory() as folder:
        fill_run(Run.create(Path(folder) / "1", recipe), Progress())
        return sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())


def small_domain():
    """A dipping slab, as of a vein, that holds a twentieth of the cells."""
    box = scattered([200, 200, 100], 3000, 30, realizations=32)
    x, y = np.indices((21, 21)).reshape(2, -1) * 10.0
    middle = 50 + 0.3 * (x - 100) + 0.1 * (y - 100)
    walls = {
        key: {"file": write_columns(FOLDER / f"{key}.csv", X=x, Y=y, Z=middle + side)}
        for key, side in (("below", 2.5), ("above", -2.5))
    }
    slab = box.replace(domain=walls)
    whole, part = (min(stored(recipe) for _ in range(3)) for recipe in (box, slab))
    yield (
        "SGS in 5 % of 4 million cells, 32 realizations",
        "Under 0.15 of the box's time and 0.1 of its disk",
        f"**{part / whole:.3f}** of the time ({part:.2f} s against {whole:.2f} s), "
        f"**{_on_disk(slab) / _on_disk(box):.3f}** of the disk",
    )


def huge():
    return case_b(realizations=16, **{"grid.count": [400, 500, 100], "grid.size": [8.5, 12, 1.5]})


def memory():
    jobs = {
        ("Corrected p-field, 1,000 × 1,000 cells, 500 samples, 100 realizations", "Under 2 GB"): scattered(
            [1000, 1000], 500, 100, method={"name": "pfield"}
        ),
        ("20 million cells, SGS, 16 realizations", "Under 4 GB"): huge(),
    }
    for names, recipe in jobs.items():
        seconds, peak = in_own_process(recipe)
        yield *names, f"**{peak:.2f} GB**, {seconds:.0f} s"


BENCHMARKS = [overhead, ten_times, small_domain, memory]
