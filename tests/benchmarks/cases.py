"""The benchmark cases, and how they are timed and judged."""

import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from synthetic import gaussian_field

from geosimgui.base.memo import forget
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.grid import Grid
from geosimgui.steps.pipeline import build_problem
from geosimgui.variography.covariance import semivariance
from tests.jobs import job, spherical
from tests.paths import OILSANDS, ROOT

_scratch = tempfile.TemporaryDirectory()
FOLDER = Path(_scratch.name)


def scattered(count, samples, length, names=("V",), **keys):
    """Lognormal samples of fields that follow the model, on unit cells."""
    grid = Grid.parse({"count": count})
    cells = np.random.default_rng(0).permutation(grid.cells)[:samples]
    columns = {
        name: np.exp(gaussian_field(grid, seed, 0.1, ranges=(length,))[cells]) for seed, name in enumerate(names, 100)
    }
    variables = [{"name": name, "variogram": spherical(0.1, length)} for name in names]
    return job(
        FOLDER, grid.points(cells), columns, count, variables, name=f"{count}-{samples}-{len(names)}.csv", **keys
    )


def case_a(**keys):
    return scattered([260, 300], 470, 40, **keys)


def case_b(**edits):
    data = {"file": OILSANDS, "x": "East", "y": "North", "z": "Elevation"}
    grid = {"count": [100, 100, 100], "origin": [515, 5030, 145.75], "size": [30, 60, 1.5]}
    variable = [{"name": "Bitumen", "variogram": spherical(0.1, 900, 900, 30)}]
    return Recipe.parse({"data": data, "grid": grid, "variable": variable, "realizations": 10}).edit(edits)


def in_scores(recipe):
    """The same job on the normal scores at their cells' centres, which is what every peer is given too."""
    (variable,) = build_problem(recipe, [0], Progress())[0].variables
    own = {"transform": "none", "variogram": variable.model}
    keys = {"method": recipe.method, "realizations": recipe.realizations}
    scored = job(
        FOLDER, variable.data.points, variable.scores, [1], own, name=f"scores-{len(variable.data)}.csv", **keys
    )
    return scored.replace(grid=recipe.grid), variable


def timed(work, repeats=3):
    """The best time, from the file on, with kernels compiled but nothing remembered; and the last result."""
    times, result = [], None
    for _ in range(repeats):
        forget()
        result = None
        gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def variogram_error(fields, grid, model):
    """The RMS gap to the model at lags up to half the range along each axis, as a share of the sill."""
    cubes, gaps = np.reshape(fields, (-1, *grid.shape)), []
    for axis in grid.axes:
        moved = np.moveaxis(cubes, 3 - axis, 1)
        for lag in np.unique(
            np.geomspace(1, model.structures[0].ranges[axis] / grid.size[axis] / 2, 5).round().astype(int)
        ):
            gaps.append(
                np.mean(np.square(moved[:, lag:] - moved[:, :-lag]), dtype=float) / 2
                - semivariance(model, lag * grid.steps[axis])
            )
    return float(np.sqrt(np.mean(np.square(gaps))))


def quality(fields, grid, variable):
    on_node = variable.data.on_node
    misfit = np.abs(
        np.reshape(fields, (-1, grid.cells))[:, variable.data.cells[on_node]] - variable.scores[on_node]
    ).max()
    return f"data misfit {misfit:.0e}, variogram error {variogram_error(fields, grid, variable.model):.4f}"


def in_own_process(recipe):
    """The seconds that `geosimgui run` takes with a study, its peak memory in GB, and that the samples are honoured."""
    from geosimgui.recipe.recipe_file import write_recipe
    from geosimgui.storage.study import Study

    with tempfile.TemporaryDirectory() as folder:
        write_recipe(Path(folder, "job.toml"), recipe)
        code = (
            "import sys; from geosimgui.cli import main; assert not main(sys.argv[1:]); "
            "print(open('/proc/self/status').read())"
        )
        start = time.perf_counter()
        status = subprocess.check_output(
            [sys.executable, "-c", code, "run", f"{folder}/job.toml", "--study", f"{folder}/s"],
            cwd=ROOT,
            text=True,
            stderr=subprocess.DEVNULL,
        )
        seconds, study = time.perf_counter() - start, Study(Path(folder, "s"))
        (variable,) = build_problem(recipe, [0], Progress())[0].variables
        held = variable.data.on_node
        assert (
            study.runs[0].values(variable.name)[-1, variable.data.cells[held]]
            == variable.samples.values[variable.data.samples[held]].astype(np.float32)
        ).all()
        study.close()
    return seconds, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
