"""The chain from seismic to facies to porosity, against a known truth: Pyrcz's v13 data, with and without impedance."""

import numpy as np

import geosimgui
from geosimgui.recipe.recipe import Recipe
from tests.benchmarks.cases import FOLDER
from tests.paths import ROOT

FILES = ROOT.parent / "shared" / "field-files"
REALIZATIONS = 96
USES = (
    ("without impedance", False, None),
    ("impedance for facies only", True, "normal-score"),
    ("with impedance", True, None),
)


def crps(draws, truth):
    """The mean over cells, free of the bias that a finite number of draws brings."""
    count = len(draws)
    spread = (2 * np.arange(count) - count + 1) @ np.sort(draws, axis=0) / (count * (count - 1))
    return float((np.abs(draws - truth).mean(axis=0) - spread).mean())


def outcome(wells, guided, transform):
    train, truth = FILES / "pyrcz_v13_train.csv", geosimgui.read_table(FILES / "pyrcz_v13_truth.csv")
    lines = train.read_text().splitlines()
    chosen = np.sort(np.random.default_rng(0).permutation(len(lines) - 1)[:wells]) + 1
    (file := FOLDER / f"pyrcz-{wells}.csv").write_text("\n".join([lines[0], *(lines[row] for row in chosen)]))
    grades = [{"name": name, "within": facies, "transform": transform} for name in ("Por", "Perm") for facies in "01"]
    recipe = Recipe.parse(
        {
            "data": {"file": file, "x": "X", "y": "Y", "decluster": "cell"},
            "grid": {"count": [100, 100], "origin": [5, 5, 0.5], "size": [10, 10, 1]},
            "variable": [{"name": "Facies"}, *grades],
            "secondary": [{"file": FILES / "pyrcz_v13_truth.csv", "column": "AI"}] * guided,
            "method": {"name": "excursion"},
            "realizations": REALIZATIONS,
        }
    )
    result, samples = geosimgui.simulate(recipe), geosimgui.read_table(file)
    cells, held = (recipe.grid.locate(np.c_[t["X"], t["Y"], np.full(len(t["X"]), 0.5)]) for t in (truth, samples))
    free = ~np.isin(cells, held)
    facies, porosity = (result[name].reshape(REALIZATIONS, -1)[:, cells[free]] for name in ("Facies", "Por"))
    (low, high), true = np.quantile(porosity, [0.1, 0.9], axis=0, method="weibull"), truth["Por"][free]
    hits = (facies.mean(axis=0) > 0.5) == truth["Facies"][free]
    return hits.mean(), crps(porosity, true), np.mean((low <= true) & (true <= high))


def chain():
    if not (FILES / "pyrcz_v13_train.csv").exists():
        yield "Reservoir chain", "", "skipped, the data are absent"
        return
    for wells in (720, 60):
        for words, *settings in USES:
            hits, score, cover = outcome(wells, *settings)
            yield (
                f"Reservoir chain, {wells} wells, {words}",
                "cover 0.80",
                f"facies hit rate {hits:.3f}; porosity CRPS {score:.3f}, P10 to P90 cover {cover:.3f}",
            )


BENCHMARKS = [chain]
