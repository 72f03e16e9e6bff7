"""How well each approach keeps the shape of the oil sands' bitumen against fines."""

import numpy as np

import geosimgui
from geosimgui.analysis.cross_plots import shape_misfit
from geosimgui.base.progress import Progress
from geosimgui.steps.several.cross_plots import Pair, paired_samples
from tests.jobs import example

GRID = {"count": [34, 60, 44], "origin": [550, 5050, 146.5], "size": [100, 100, 3]}
APPROACHES = [("normal-score", "sgs"), ("normal-score", "multivariate-sgs")]
APPROACHES += [(transform, "sgs") for transform in ("ppmt", "joint-stepwise", "log-ratio")]


def oil_sands():
    for transform, method in APPROACHES:
        variables = [{"name": name, "transform": transform} for name in ("Bitumen", "Fines")]
        recipe = example("oilsands", variable=variables, method={"name": method}, grid=GRID, realizations=8)
        cells = np.array([values.ravel() for values in geosimgui.simulate(recipe).values()])
        cells = cells[:, np.isfinite(cells).all(axis=0)]
        samples, weights = paired_samples(recipe, Pair(0, 1), Progress())
        misfit, own = shape_misfit(samples, weights, cells), np.cov(samples, aweights=weights)
        yield (
            f"Bitumen and fines: {transform}, {method}",
            f"{misfit.allowed:.1%} elsewhere; correlation {own[0, 1] / own.diagonal().prod() ** 0.5:.2f}",
            f"{misfit.found:.1%}; {np.corrcoef(cells)[0, 1]:.2f}; most bitumen {cells[0].max():.1f}",
        )


BENCHMARKS = [oil_sands]
