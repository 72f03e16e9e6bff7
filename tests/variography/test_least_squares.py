import numpy as np
import pytest
from pytest import approx

from geosimgui.base.progress import Progress
from geosimgui.variography.covariance import covariance_matrix, semivariance
from geosimgui.variography.least_squares import fit_variogram
from geosimgui.variography.model import rotation_matrix
from tests.jobs import spherical


def fits(model, extent, count=2000, realizations=4):
    random = np.random.default_rng(3)
    points = random.uniform(0, extent, (count, 3))
    fields = random.normal(size=(realizations, count)) @ np.linalg.cholesky(covariance_matrix(model, points, points)).T
    return [fit_variogram(points, values / values.std(), 1.0, Progress()) for values in fields]


@pytest.mark.parametrize(
    "model, extent",
    [
        (spherical(0.2, 20), (900, 0, 0)),
        (spherical(0.3, 15), (100, 100, 0)),
        (spherical(0.1, 24, 8, angles=(60,)), (100, 100, 0)),
        (spherical(0.1, 24, 8, angles=(90, 30)), (100, 0, 100)),
        (spherical(0.1, 30, 15, 10, angles=(140,)), (60, 60, 60)),
    ],
)
def test_recovers_a_known_model(model, extent):
    found, structure = fits(model, extent), model.structures[0]
    assert all(fit.model.sill == approx(1) and not fit.warnings for fit in found)
    for axis, length in zip(rotation_matrix(structure.angles), structure.ranges, strict=True):
        if np.linalg.norm(axis * np.greater(extent, 0)) > 0.99:
            lags = np.array([[0.25], [0.5], [1]]) * length * axis
            # One realization strays from its model by about 0.07 of the sill, and the mean of four by half that.
            mean = np.mean([semivariance(fit.model, lags) for fit in found], axis=0)
            assert mean == approx(semivariance(model, lags), abs=0.1)


def test_warns_of_noise():
    assert "no spatial structure" in fits(spherical(0.999, 5), (100, 100, 0), 400, 1)[0].warnings[0]


def test_warns_of_too_few_samples():
    assert "too few" in fits(spherical(0.1, 5), (10, 10, 0), 4, 1)[0].warnings[0]
