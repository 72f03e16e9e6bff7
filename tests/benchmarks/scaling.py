"""Time and memory as jobs grow."""

import tempfile
from pathlib import Path

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from tests.benchmarks.cases import case_a, case_b, in_own_process, in_scores, scattered, timed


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


def huge():
    return case_b(realizations=16, **{"grid.count": [400, 500, 100], "grid.size": [8.5, 12, 1.5]})


def memory():
    jobs = {
        ("Corrected p-field, 1,000 × 1,000 cells, 500 samples, 100 realizations", "Under 2 GB"): scattered(
            [1000, 1000], 500, 100, method={"name": "pfield"}
        ),
        ("20 million cells, SGS, 16 realizations", "Under 8 GB"): huge(),
    }
    for names, recipe in jobs.items():
        seconds, peak = in_own_process(recipe)
        yield *names, f"**{peak:.2f} GB**, {seconds:.0f} s"


BENCHMARKS = [overhead, ten_times, memory]
