"""Against other simulators. Ours is timed from the file on, and the peers from arrays."""

import contextlib
import subprocess

import numpy as np

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.variography.experimental import Direction, experimental_variograms
from tests.benchmarks.cases import FOLDER, case_a, case_b, in_own_process, in_scores, quality, timed, variogram_error
from tests.jobs import write_columns


def ours(recipe, repeats=5):
    seconds, result = timed(lambda: geosimgui.simulate(recipe), repeats)
    return seconds, next(iter(result.values()))


def krigekit(recipe, variable, repeats):
    import krigekit

    axes, (major, minor, vertical) = list(recipe.grid.axes), variable.model.structures[0].ranges
    model = {"vtype": "sph", "nugget": 0.1, "sill": 0.9, "a_major": major, "a_minor1": minor, "a_minor2": vertical}
    arrays = variable.data.points[:, axes], variable.scores, recipe.grid.points()[:, axes]
    with contextlib.chdir(FOLDER):  # krigekit writes its path and its draws into the current folder
        return timed(
            lambda: krigekit.sequential_gaussian_simulation(*arrays, model, recipe.realizations, nmax=24, seed=1).T,
            repeats,
        )


def against(work, target, grid, variable, own, peer, name="krigekit"):
    words = [
        f"{who} {seconds:.2f} s, {quality(fields, grid, variable)}"
        for who, (seconds, fields) in (("ours", own), (name, peer))
    ]
    return work, target, f"**{peer[0] / own[0]:.0f} times**: " + "; ".join(words)


def sgs_and_pfield():
    recipe, variable = in_scores(case_a())
    grid, peer, one = recipe.grid, krigekit(recipe, variable, 2), recipe.replace(realizations=1)
    yield against("Case A, SGS", "50 times krigekit, variogram no worse", grid, variable, ours(recipe), peer)
    yield against(
        "Case A, corrected p-field", "10 times krigekit's SGS", grid, variable, ours(recipe.with_method("pfield")), peer
    )
    yield against("Case A, one realization", "10 times krigekit", grid, variable, ours(one), krigekit(one, variable, 2))
    recipe, variable = in_scores(case_b())
    yield against(
        "Case B, SGS", "35 times krigekit", recipe.grid, variable, ours(recipe, 3), krigekit(recipe, variable, 1)
    )
    yield "Case B, memory", "Under 1.5 GB", f"**{in_own_process(case_b())[1]:.2f} GB**"


def gstools():
    import gstools

    recipe, variable = in_scores(case_a(realizations=1))
    model = gstools.Spherical(dim=2, var=0.9, len_scale=40, nugget=0.1)

    def work():
        kriging = gstools.krige.Simple(model, variable.data.points[:, :2].T, variable.scores, exact=True)
        return gstools.CondSRF(kriging)(recipe.grid.points()[:, :2].T, seed=1)

    yield against("Case A, one realization", "None set", recipe.grid, variable, ours(recipe), timed(work, 1), "GSTools")


def fft_fields():
    import gaussianfft

    for name, case in (("A", case_a()), ("B", case_b())):
        model = case.variable[0].variogram.replace(nugget=0.0).scaled(1 / 0.9)  # gaussianfft has no nugget
        recipe = case.edit({"data": None, "method": {"name": "fft"}, "variable.1.variogram": model})
        variogram, grid = gaussianfft.variogram("spherical", *model.structures[0].ranges), recipe.grid
        sizes = [each for axis in grid.axes for each in (grid.count[axis], grid.size[axis])]
        own, peer = (
            ours(recipe),
            timed(lambda v=variogram, s=sizes, n=recipe.realizations: [gaussianfft.simulate(v, *s) for _ in range(n)]),
        )
        words = [
            f"{who} {seconds:.2f} s, variogram error {variogram_error(fields, grid, model):.4f}"
            for who, (seconds, fields) in (("ours", own), ("gaussianfft", peer))
        ]
        yield (
            f"Unconditional FFT, grid {name}",
            "4 times gaussianfft",
            f"**{peer[0] / own[0]:.0f} times**: " + "; ".join(words),
        )


def variograms():
    random = np.random.default_rng(0)
    points, direction = random.uniform(0, 1000, (200_000, 3)), Direction(lag=30.0, lags=15)
    values, reports = np.sin(points[:, 0] / 90) + random.normal(size=len(points)), []
    seconds, _ = timed(
        lambda: experimental_variograms(points, values, [direction], Progress(lambda *_: reports.append(0))), 1
    )
    yield (
        "Variogram, 200,000 points in 3-D",
        "Works, with progress",
        f"**{seconds:.0f} s**, {len(reports):,} progress reports",
    )
    points, values = points[:20_000], values[:20_000]
    seconds, (curve,) = timed(lambda: experimental_variograms(points, values, [direction], Progress()))
    file = write_columns(FOLDER / "points.csv", x=points[:, 0], y=points[:, 1], z=points[:, 2], v=values)
    script = (
        f"library(gstat); d <- read.csv('{file}'); b <- c(0, 15 + 30 * 0:15);"
        "t <- system.time(g <- variogram(v ~ 1, ~ x + y + z, d, boundaries = b)); cat(t[['elapsed']], g$gamma)"
    )
    peer, *gamma = map(float, subprocess.check_output(["Rscript", "-e", script], text=True).split())
    words = f"ours {seconds:.2f} s; gstat {peer:.2f} s; largest difference {np.abs(curve.gamma - gamma).max():.0e}"
    yield "Variogram, 20,000 points in 3-D", "5 times gstat", f"**{peer / seconds:.0f} times**: {words}"


BENCHMARKS = [sgs_and_pfield, gstools, fft_fields, variograms]
