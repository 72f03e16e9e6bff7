"""Every page of every example, and of the Babbitt drillholes, in the window's order. The slowest are listed."""

import os
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import geosimgui
from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.memo import forget
from geosimgui.base.progress import Cancelled, Progress
from geosimgui.base.table_options import TableOptions
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from geosimgui.recipe.data_settings import DrillholeSpec
from geosimgui.recipe.examples import examples
from geosimgui.runs.runner import fill_run
from geosimgui.runs.warm_up import warm_up
from geosimgui.steps.domains.domain_proposal import propose_domain
from geosimgui.steps.proposal import propose_recipe
from geosimgui.storage.run import Run
from tests.benchmarks.waiting import unit
from tests.paths import ROOT

_PATIENCE = 10  # seconds, after which a page is cancelled


def _times(page, context):
    """The seconds to the first picture, and to the last."""
    start, progress, seen = time.perf_counter(), Progress(), []
    progress.viewer = look = lambda _: seen.append(time.perf_counter() - start)
    (timer := threading.Timer(_PATIENCE, progress.cancel)).start()
    with suppress(Cancelled):
        sheet = page.sheet(context, progress)
        look(sheet)
        if sheet.fuller:
            sheet.fuller(progress)
    timer.cancel()
    look(None)
    return seen[0], seen[-1]


def page_times(recipe, view):
    forget()
    with single_threaded_blas(), tempfile.TemporaryDirectory() as folder:
        run = Run.create(Path(folder) / "1", recipe)
        for page in (page for page in PAGES.values() if page.suits(recipe, view)):
            if page.step == "Results":
                fill_run(run, Progress())
            yield page.key, *_times(page, context_for(page, recipe, view, run if run.count else None, [run]))


def studies():
    yield from ((each.name, geosimgui.load_recipe(each.recipe), each.view) for each in examples())
    assay, collar, survey = (
        ROOT.parent / f"shared/field-files/babbitt_{name}.csv" for name in ("assay", "collar", "survey")
    )
    if assay.exists():
        roles = {"x": "X", "y": "Y", "z": "Z", "hole": "Hole", "variable": "CU"}
        recipe = propose_recipe(assay, TableOptions(), DrillholeSpec(collar=collar, survey=survey), roles)
        yield "Babbitt", recipe.replace(domain=propose_domain(recipe), length_unit="ft", resource={"density": 2.9}), {}


def slowest_pages():
    """GEOSIMGUI_EXAMPLES may name some."""
    names, found = os.environ.get("GEOSIMGUI_EXAMPLES", "").split(), []
    warm_up(Progress())
    for name, recipe, view in studies():
        if name in names or not names:
            found += [(first, last, f"{name}: {key}") for key, first, last in page_times(recipe, view)]
    late = sorted((each for each in found if each[0] > 2 * unit()), reverse=True)
    yield "Pages whose first picture takes over 2 U", "None", f"**{len(late)}** of {len(found)}; U is {unit():.2f} s"
    for first, last, name in late:
        ending = f"complete after {last:.1f} s" if last < _PATIENCE else f"cancelled after {last:.1f} s"
        yield name, "2 U", f"**{first / unit():.1f} U**, {ending}"


BENCHMARKS = [slowest_pages]
