"""What the automatic fit and the model's uncertainty cost. Processor time is given too, for a machine that is busy."""

import time

import geosimgui
from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.progress import Progress
from geosimgui.pages.page import context_for
from geosimgui.pages.table import PAGES
from tests.benchmarks.cases import case_a, in_scores, scattered, timed
from tests.benchmarks.simulation import krigekit

_AUTOMATIC = {"variable.1.variogram": None}


def _with_processor_time(work, repeats=3):
    spent = []

    def counted():
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)

    return timed(counted, repeats)[0], min(spent)


def first_model():
    recipe, page = scattered([260, 300], 500, 40).edit(_AUTOMATIC), PAGES["variogram"]
    with single_threaded_blas():
        seconds, spent = _with_processor_time(lambda: page.sheet(context_for(page, recipe, {}, None, []), Progress()))
    yield "The Variogram page, 500 samples", "About 1 s", f"**{seconds:.2f} s**, {spent:.2f} s of processor time"


def full_uncertainty():
    scored, start = in_scores(case_a()), time.process_time()
    peer, peer_spent = krigekit(*scored, 1)[0], time.process_time() - start
    for work, recipe in (("the fit and full uncertainty", case_a().edit(_AUTOMATIC)), ("its model given", scored[0])):
        seconds, spent = _with_processor_time(lambda recipe=recipe: geosimgui.simulate(recipe))
        yield (
            f"Case A with {work}",
            "50 times krigekit" if recipe.variable[0].variogram else "8 times krigekit",
            f"**{peer / seconds:.0f} times**: {seconds:.2f} s against {peer:.1f} s; "
            f"{peer_spent / spent:.0f} times in processor time: {spent:.2f} s against {peer_spent:.1f} s",
        )


BENCHMARKS = [first_model, full_uncertainty]
