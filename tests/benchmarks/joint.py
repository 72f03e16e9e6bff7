"""Cosimulation, against R's gstat and against its own variables drawn one by one."""

import subprocess

import numpy as np

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.space.grid import Grid
from geosimgui.steps.pipeline import joint_fit
from tests.benchmarks.cases import FOLDER, timed
from tests.jobs import job, unconditional, write_columns
from tests.oracles import joint_covariances

GRID = Grid(count=(260, 300, 1))
CORRELATION = np.array([[1, 0.7, -0.4], [0.7, 1, -0.2], [-0.4, -0.2, 1]])
ONE = {
    "nugget": 0.1 * CORRELATION,
    "structures": [{"type": "spherical", "ranges": [40] * 3, "sills": 0.9 * CORRELATION}],
}
TWO = ONE | {
    "structures": [{"type": "spherical", "ranges": [each] * 3, "sills": 0.45 * CORRELATION} for each in (15, 60)]
}

GSTAT = """
library(gstat)
samples <- read.csv("joint.csv"); cells <- expand.grid(X = 1:260 - 0.5, Y = 1:300 - 0.5); names <- c("A", "B", "C")
r <- matrix(c(1, 0.7, -0.4, 0.7, 1, -0.2, -0.4, -0.2, 1), 3); g <- NULL
for (name in names) g <- gstat(g, name, as.formula(paste(name, "~1")), ~X + Y, samples, beta = 0, nmax = 24)
for (i in 1:3) for (j in i:3)
  g <- gstat(g, names[unique(c(i, j))], model = vgm(0.9 * r[i, j], "Sph", 40, 0.1 * r[i, j]))
seconds <- system.time(drawn <- predict(g, cells, nsim = 100, debug.level = 0))[["elapsed"]]
writeBin(as.vector(as.matrix(drawn[, -(1:2)])), "joint.bin", size = 4)
cat(seconds)
"""


def sampled(model, secondary=False):
    """470 samples of a field of the model. With `secondary`, the third variable is a map."""
    method = {"name": "cosimulation", "model": model}
    truth = {
        name: each.ravel() for name, each in geosimgui.simulate(unconditional(GRID.count, method, 1, "ABC")).items()
    }
    cells, keys = np.random.default_rng(0).permutation(GRID.cells)[:470], {}
    if secondary:
        keys["secondary"] = [{"file": write_columns(FOLDER / "joint-map.csv", C=truth.pop("C"))}]
    columns, variables = (
        {name: each[cells] for name, each in truth.items()},
        [{"name": name, "transform": "none"} for name in truth],
    )
    return job(
        FOLDER, GRID.points(cells), columns, GRID.count, variables, name="joint.csv", method=method, seed=1, **keys
    )


def one_by_one(recipe, name):
    own = {f"variable.{row + 1}.variogram": recipe.method.model.direct(row) for row in range(len(recipe.variable))}
    return timed(lambda: geosimgui.simulate(recipe.with_method(name).edit(own)), 5)[0]


def variogram_error(fields):
    """The RMS gap of the direct and cross variograms to the model, along x, up to half the range."""
    gaps = []
    for lag in (1, 2, 4, 9, 20):
        steps = (fields[..., lag:] - fields[..., :-lag])[:, ::5].reshape(3, -1).astype(float)
        wanted = CORRELATION - joint_covariances(ONE, [[[0, 0, 0]]] * 3, [[[lag, 0, 0]]] * 3)
        gaps.append(steps @ steps.T / (2 * steps.shape[1]) - wanted)
    return float(np.sqrt(np.mean(np.square(gaps))))


def against_one_by_one():
    for words, model in (("one structure", ONE), ("two structures", TWO)):
        recipe = sampled(model)
        seconds, sgs, fft = (
            timed(lambda recipe=recipe: geosimgui.simulate(recipe), 5)[0],
            *(one_by_one(recipe, name) for name in ("sgs", "fft")),
        )
        yield (
            f"Cosimulation, three variables on case A's grid, {words}",
            "At most 2 times one by one",
            f"**{seconds / sgs:.1f} times** SGS and **{seconds / fft:.1f} times** FFT: "
            f"{seconds:.2f} s, {sgs:.2f} s, {fft:.2f} s",
        )
    automatic = recipe.edit({"method.model": None})
    yield (
        "Fitting those three variables' coregionalisation",
        "",
        f"{timed(lambda: joint_fit(automatic, Progress()), 2)[0]:.1f} s",
    )
    recipe = sampled(ONE, secondary=True)
    yield (
        "Cosimulation of two variables with all 78,000 cells of a secondary",
        "",
        f"{timed(lambda: geosimgui.simulate(recipe), 2)[0]:.1f} s",
    )


def against_gstat():
    recipe = sampled(ONE)
    seconds, result = timed(lambda: geosimgui.simulate(recipe), 5)
    peer = float(subprocess.check_output(["Rscript", "-"], input=GSTAT, cwd=FOLDER, text=True).split()[-1])
    own, theirs = np.array(list(result.values())), np.fromfile(FOLDER / "joint.bin", np.float32)
    errors = [variogram_error(each.reshape(3, 100, 300, 260)) for each in (own, theirs)]
    yield (
        "Cosimulation, three variables on case A's grid",
        "20 times gstat",
        f"**{peer / seconds:.0f} times**: ours {seconds:.2f} s, variogram error {errors[0]:.4f}; "
        f"gstat {peer:.0f} s, {errors[1]:.4f}",
    )


BENCHMARKS = [against_one_by_one, against_gstat]
