"""Every page of every example, in the window's order, after a run. The slowest are listed."""

import os
import tempfile
import time
from pathlib import Path

import geosimgui
from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.recipe.examples import examples
from geosimgui.runs.runner import fill_run
from geosimgui.storage.run import Run
from tests.benchmarks.waiting import unit


def page_times(recipe, view, clock=time.perf_counter):
    """For each page, its key, the seconds to its first picture, and those that refining it then takes."""
    forget()
    with single_threaded_blas(), tempfile.TemporaryDirectory() as folder:
        run = Run.create(Path(folder) / "1", recipe)
        for page in (page for page in PAGES.values() if page.suits(recipe, view)):
            if page.step == "Results":
                start, drawn = clock(), run.count
                fill_run(run, Progress())
                if not drawn:
                    yield "run", 0.0, clock() - start
            start, progress, seen = clock(), Progress(), []
            progress.viewer = lambda _, seen=seen: seen.append(clock())
            sheet = page.sheet(context_for(page, recipe, view, run if run.count else None, [run]), progress)
            first = [*seen, clock()][0]
            if sheet.fuller:
                sheet.fuller(Progress())
            yield page.key, first - start, clock() - first
        run.close()


def slowest_pages():
    """GEOSIMGUI_EXAMPLES may name some."""
    names, found = os.environ.get("GEOSIMGUI_EXAMPLES", "").split(), []
    for example in (each for each in examples() if each.name in names or not names):
        for key, first, rest in page_times(geosimgui.load_recipe(example.recipe), example.view):
            found.append((first, rest, f"{example.name}: {key}"))
    late = sum(first > 2 * unit() for first, *_ in found)
    yield "Pages whose first picture takes over 2 U", "None", f"**{late}** of {len(found)}; U is {unit():.2f} s"
    for first, rest, name in sorted(found, reverse=True)[:10]:
        yield name, "2 U", f"**{first / unit():.1f} U**, and refined in {rest / unit():.1f} U more"


BENCHMARKS = [slowest_pages]
