"""The satellite case of Heaton and others (2019), with defaults alone: land temperature under clouds."""

import numpy as np
import pytest
from scipy.special import ndtr

import geosimgui
from geosimgui.recipe.recipe import Recipe
from tests.benchmarks.cases import timed
from tests.paths import shared
from tests.truths import crps, held

_STEP = 0.009273987


def _tables():
    try:
        files = [shared(f"field-files/heaton_satellite_{part}.csv") for part in ("train", "test")]
    except pytest.skip.Exception as absent:
        raise FileNotFoundError(absent.msg) from None
    tables = [geosimgui.read_table(file) for file in files]
    return files[0], *((np.c_[table["Lon"], table["Lat"]], table["Temp"]) for table in tables)


def _words(errors, score, cover, seconds):
    mae, rmse = np.abs(errors).mean(), np.sqrt(np.mean(errors**2))
    return f"MAE {mae:.3f}, RMSE {rmse:.3f}, CRPS {score:.3f}, 95 % cover {cover:.3f}, {seconds:.1f} s"


def ours(**edits):
    file, (known, _), (wanted, truth) = _tables()
    origin = np.r_[known, wanted].min(axis=0)
    grid = {"count": [500, 300], "origin": origin, "size": [_STEP, _STEP]}
    data = {"file": file, "x": "Lon", "y": "Lat"}
    recipe = Recipe.parse({"data": data, "grid": grid, "variable": [{"name": "Temp"}]}).edit(edits)
    seconds, result = timed(lambda: geosimgui.simulate(recipe), 1)
    x, y = np.round((wanted - origin) / _STEP).astype(int).T
    drawn = result["Temp"][:, 0, y, x].astype(float)
    words = _words(drawn.mean(axis=0) - truth, crps(drawn, truth), held(drawn, truth, 0.95), seconds)
    yield "Satellite, SGS", "MAE 1.16, CRPS 0.83, cover 0.92 to 0.97, 10 times GPBoost", words


def gpboost():
    import gpboost

    _, (known, values), (wanted, truth) = _tables()

    def predict():
        model = gpboost.GPModel(gp_coords=known, cov_function="exponential", gp_approx="vecchia")
        model.fit(y=values, X=np.ones((len(known), 1)))
        return model.predict(gp_coords_pred=wanted, X_pred=np.ones((len(wanted), 1)), predict_var=True)

    seconds, found = timed(predict, 1)
    errors, deviations = found["mu"] - truth, np.sqrt(found["var"])
    z = errors / deviations
    score = np.mean(deviations * (z * (2 * ndtr(z) - 1) + (2 * np.exp(-(z**2) / 2) / 2**0.5 - 1) / np.pi**0.5))
    yield "Satellite, GPBoost", "", _words(errors, score, np.mean(np.abs(z) < 1.96), seconds)


BENCHMARKS = [ours, gpboost]
