"""What local directions gain on a synthetic fold, and what they cost. Times are the processor's, on one thread."""

import time

import numpy as np

from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.runs import runner
from tests.benchmarks.cases import FOLDER, case_a, case_b
from tests.folds import crest, fold_job
from tests.jobs import spherical, write_columns
from tests.truths import held

SEEDS = range(10, 16)


def _run(recipe):
    return next(iter(runner.simulate(recipe, Progress(threads=1)).values())).reshape(recipe.realizations, -1)


def fold_errors():
    """Of the mean of 48 realizations, with every default."""
    found = {}
    for source in (None, "angles", "surface", "lines", "samples"):
        outcomes = []
        for seed in SEEDS:
            recipe, truth = fold_job(FOLDER, source, seed, width=70, samples=300, variable={}, realizations=48)
            with single_threaded_blas():
                values = _run(recipe)
            free = np.ptp(values, axis=0) > 0
            outcomes.append((np.sqrt(np.mean((values.mean(axis=0) - truth) ** 2)), held(values[:, free], truth[free])))
        found[source] = errors, covers = np.transpose(outcomes)
        falls = 1 - errors / found[None][0]
        measured = (
            f"{errors.mean():.3f}"
            + bool(source) * f", {falls.mean():.0%} less ({falls.min():.0%} to {falls.max():.0%})"
        )
        yield (
            f"Fold, {source or 'one direction'}",
            "25 % less" * bool(source),
            f"{measured}; P10 to P90 holds {covers.mean():.2f}",
        )


def _seconds(recipe, repeats):
    times = []
    for _ in range(repeats):
        forget()
        start = time.process_time()
        with single_threaded_blas():
            _run(recipe)
        times.append(time.process_time() - start)
    return min(times)


def times():
    """From the files on, so with the unfolding."""
    x = np.arange(260) + 0.5
    azimuths = write_columns(FOLDER / "azimuths.csv", A=np.tile(90 - np.degrees(np.arctan(crest(x, 260)[1])), 300))
    bent = {"directions": {"azimuth": {"file": azimuths}}}
    plan = case_a().edit({"variable.1.variogram": spherical(0.1, 80, 20)})
    east, north = np.indices((40, 40)).reshape(2, -1) * [[90], [160]] + [[400], [4900]]
    top = write_columns(FOLDER / "top.csv", X=east, Y=north, Z=20 * np.sin(east / 400) + 15 * np.cos(north / 900))
    for name, recipe, edits, repeats in (
        ("Case A, ranges 80 and 20, azimuths", plan, bent, 4),
        ("Likewise, one realization", plan.replace(realizations=1), bent, 4),
        ("Likewise, with the fit and full uncertainty", plan.edit({"variable.1.variogram": None}), bent, 1),
        ("Case B along a surface", case_b(), {"directions": {"surface": {"file": top}}}, 1),
    ):
        plain, local = _seconds(recipe, repeats), _seconds(recipe.edit(edits), repeats)
        yield name, "5 × SGS", f"{local / plain:.1f} ×: {local:.2f} s against {plain:.2f} s"


BENCHMARKS = [fold_errors, times]
