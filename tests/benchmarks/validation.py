"""Real samples with values that were held back, against the automatic fits of gstat and GPBoost."""

import subprocess

import numpy as np
from scipy.special import ndtr, ndtri

import geosimgui
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.proposals import propose_grid
from tests.benchmarks.cases import FOLDER
from tests.jobs import fields, write_columns
from tests.truths import crps, held

# The data sets come with R's gstat and sp. Each is written as x, y and v.
_SETS = """
options(warn = -1); library(sp); library(gstat)
data(walker); data(jura); data(sic97); data(sic2004); data(meuse)
put <- function(name, known, wanted, columns) for (part in c("known", "wanted"))
  write.csv(setNames(na.omit(as.data.frame(get(part))[columns]), c("x", "y", "v")),
            paste0(name, ".", part, ".csv"), row.names = FALSE)
some <- as.data.frame(walker.exh)[seq(1, 78000, 37), ]
for (v in c("V", "U")) put(paste("Walker Lake", v), walker, some, c("X", "Y", v))
for (v in c("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn")) put(paste("Jura", v), jura.pred, jura.val, c("Xloc", "Yloc", v))
put("Swiss rainfall", sic_obs, sic_full[!sic_full$ID %in% sic_obs$ID, ], c("X", "Y", "rainfall"))
put("German radiation", sic.val, sic.test, c("x", "y", "dayx"))
for (v in c("zinc", "elev")) put(paste("Meuse", v), meuse[c(TRUE, FALSE), ], meuse[c(FALSE, TRUE), ], c("x", "y", v))
"""
_GSTAT = """
options(warn = -1); library(gstat); k <- read.csv("known.csv"); w <- read.csv("wanted.csv")
m <- fit.variogram(variogram(v ~ 1, ~ x + y, k), vgm(c("Exp", "Sph", "Mat")), fit.kappa = TRUE)
write.csv(krige(v ~ 1, ~ x + y, k, w, m, debug.level = 0)[3:4], "kriged.csv", row.names = FALSE)
"""
_DEVIATES = ndtri((np.arange(400) + 0.5) / 400)[:, None]


def _r(script):
    subprocess.run(["Rscript", "-e", script], cwd=FOLDER, check=True, stdout=subprocess.DEVNULL)


def _read(file):
    table = geosimgui.read_table(file)
    return np.column_stack([table[name] for name in table.columns])


def data_sets():
    _r(_SETS)
    for file in sorted(FOLDER.glob("*.known.csv")):
        yield file, _read(file), _read(file.with_name(file.name.replace("known", "wanted")))


def ours(file, known, wanted, **edits):
    """As the window sets up a new study, on a grid that holds the wanted places too."""
    points = np.column_stack([np.r_[known, wanted][:, :2], np.full(len(known) + len(wanted), 0.5)])
    grid, data = propose_grid(points), {"file": file, "x": "x", "y": "y", "decluster": "cell"}
    recipe = Recipe.parse({"data": data, "grid": grid, "variable": [{"name": "v"}]}).edit(edits)
    return fields(recipe)[:, grid.locate(points[len(known) :])]


def _gstat(points, values, wanted):
    write_columns(FOLDER / "known.csv", x=points[:, 0], y=points[:, 1], v=values)
    write_columns(FOLDER / "wanted.csv", x=wanted[:, 0], y=wanted[:, 1])
    _r(_GSTAT)
    return _read(FOLDER / "kriged.csv").T


def _gpboost(points, values, wanted):
    import gpboost

    model = gpboost.GPModel(gp_coords=points, cov_function="matern", cov_fct_shape=0.5)
    model.fit(y=values, X=np.ones((len(points), 1)))
    found = model.predict(gp_coords_pred=wanted, X_pred=np.ones((len(wanted), 1)), predict_var=True)
    return found["mu"], found["var"]


def peers(known, wanted):
    """Quantiles of each peer's kriging, of the values and of their normal scores."""
    values, count = known[:, 2].copy(), len(known)  # GPBoost misreads a strided array
    scores = ndtri((np.argsort(np.argsort(values, kind="stable")) + 0.5) / count)
    for name, krige in (("gstat", _gstat), ("GPBoost", _gpboost)):
        for suffix, given in (("", values), (" on scores", scores)):
            mean, variance = krige(known[:, :2].copy(), given, wanted[:, :2].copy())
            drawn = mean + np.sqrt(np.maximum(variance, 0)) * _DEVIATES
            yield (
                name + suffix,
                np.interp(count * ndtr(drawn) - 0.5, range(count), np.sort(values)) if suffix else drawn,
            )


def validation():
    ratios, covers = {}, {}
    for file, known, wanted in data_sets():
        drawn, truth = {"ours": ours(file, known, wanted)} | dict(peers(known, wanted)), wanted[:, 2]
        for name, each in drawn.items():
            ratios.setdefault(name, []).append(crps(each, truth) / crps(drawn["ours"], truth))
            covers.setdefault(name, []).append(held(each, truth))
        words = [f"{name} {ratios[name][-1]:.3f}, {covers[name][-1]:.2f}" for name in drawn]
        yield file.name.split(".")[0], "", "; ".join(words)
    words = [
        f"{name} {np.mean(ratios[name]):.3f}, {np.mean(each):.2f} ({min(each):.2f} to {max(each):.2f})"
        for name, each in covers.items()
    ]
    yield "CRPS over ours, and the cover of P10 to P90", "No worse than any peer", "; ".join(words)


BENCHMARKS = [validation]
