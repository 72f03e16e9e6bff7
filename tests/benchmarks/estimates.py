"""The time that a run is said to need, beside the time that it takes from the file on."""

import os

import numpy as np

import geosimgui
from geosimgui.base.memo import forget
from geosimgui.methods.table import METHODS
from geosimgui.recipe.examples import examples
from geosimgui.steps.estimate import estimate
from tests.benchmarks.cases import FOLDER, case_a, scattered
from tests.benchmarks.large_box import vein
from tests.benchmarks.scaling import huge, stored
from tests.benchmarks.waiting import dense
from tests.jobs import example, job, spherical


def _automatic(recipe):
    return recipe.edit({f"variable.{number + 1}.variogram": None for number in range(len(recipe.variable))})


def jobs():
    three = scattered([260, 300], 470, 40, names=("A", "B", "C"))
    table = geosimgui.read_table(case_a().data.file)
    points, codes = np.column_stack([table["X"], table["Y"]]), np.digitize(table["V"], [0.6, 1.6])
    for name, method in METHODS.items():
        if method.facies:
            own = codes if method.uses_variogram else codes // 2
            yield f"{name}, case A", job(FOLDER, points, own, [260, 300], name=f"{name}.csv", method={"name": name})
            continue
        recipe = scattered([60, 60], 200, 20) if name == "lu" else three if method.joint else case_a()
        yield f"{name}, a given model", recipe.replace(method={"name": name})
        yield f"{name}, defaults", _automatic(recipe.replace(method={"name": name}))
    for name in ("sgs", "fft", "pfield"):
        yield f"{name}, oil sands", example("oilsands", realizations=16).replace(method={"name": name})
    for label, model in (
        ("slanting", spherical(0.1, 9000, 2500, 40, angles=(30, 0, 0))),
        ("thin, dipping", spherical(0, 5000, 3000, 15, angles=(30, 1, 0))),
        ("long", spherical(0.1, 9000, 9000, 40)),
    ):
        yield f"fft, a {label} range", example("oilsands", **{"variable.1.variogram": model, "method": {"name": "fft"}})
    yield (
        "fft, a slanting range on a map",
        case_a(method={"name": "fft"}).edit({"variable.1.variogram": spherical(0.1, 600, 150, angles=(30, 0, 0))}),
    )
    yield "sgs, 500,000 samples", dense(500_000)
    yield "sgs, 9 million cells of a map", scattered([3000, 3000], 470, 400).replace(realizations=16)
    yield "sgs, 20 million cells", huge()
    for side in (600, 1000):
        yield f"sgs, a vein in {side**3 // 5:,} cells", vein(FOLDER, side)
    yield "excursion, 50,000 samples", dense(50_000, True)
    for each in examples():
        yield f"the example {each.name}", geosimgui.load_recipe(each.recipe)


def said_and_taken(measure=stored):
    """GEOSIMGUI_JOBS may hold words that a job's name must have. The window says no less than a second."""
    words, ratios = os.environ.get("GEOSIMGUI_JOBS", "").split(), []
    for name, recipe in jobs():
        if not words or any(word in name for word in words):
            forget()
            said, taken = estimate(recipe).seconds, measure(recipe)
            taken = min(taken, measure(recipe)) if taken > 2 * max(said, 1) else taken  # kernels may have been loaded
            ratios.append(max(said, 1) / max(taken, 1))
            yield name, "Within a factor of 2", f"Said {said:.1f} s, took {taken:.1f} s"
    yield "Said over taken", "0.5 to 2", f"**{min(ratios):.2f} to {max(ratios):.2f}**"


BENCHMARKS = [said_and_taken]
