"""Large jobs with defaults, from the file to the stored run. U is NumPy's time to draw and sort 20 million normals."""

import functools

import numpy as np
from synthetic import gaussian_field

from geosimgui.space.grid import Grid
from tests.benchmarks.cases import FOLDER, timed
from tests.benchmarks.scaling import stored
from tests.jobs import job


@functools.cache
def unit():
    return timed(lambda: np.random.default_rng(0).standard_normal(20_000_000).sort(), 5)[0]


def dense(samples, facies=False):
    """Samples strewn over 500 by 500 cells, from a field that is four times as fine."""
    fine, random = (
        Grid(count=(2000, 2000, 1), origin=(-0.375, -0.375, 0), size=(0.25, 0.25, 1)),
        np.random.default_rng(0),
    )
    cells = random.permutation(fine.cells)[:samples]
    scores = gaussian_field(fine, 100, 0.1, ranges=(60,))[cells]
    points = (fine.points(cells)[:, :2] + random.uniform(-0.1, 0.1, (samples, 2))).round(3)
    values = np.digitize(scores, [-0.5, 0.5]) if facies else np.exp(scores).round(4)
    keys = {"method": {"name": "excursion"}} if facies else {"data": {"decluster": "cell"}}
    return job(FOLDER, points, values, [500, 500], name=f"dense-{samples}-{facies}.csv", realizations=16, **keys)


def many_samples():
    grades = dense(500_000)
    seconds = min(stored(grades) for _ in range(3))
    yield "500,000 samples, SGS", "8 U", f"**{seconds / unit():.1f} U**: {seconds:.1f} s"
    few, many = (min(stored(recipe) for _ in range(2)) for recipe in (dense(50_000, True), dense(500_000, True)))
    yield "50,000 facies samples, excursion sets", "20 U", f"**{few / unit():.1f} U**: {few:.1f} s"
    yield "Ten times the facies samples", "12 times", f"**{many / few:.1f} times**"


BENCHMARKS = [many_samples]
