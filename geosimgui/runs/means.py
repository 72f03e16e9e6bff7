"""Each realization's mean and shares over the domain, with every cell counted by its volume."""

import numpy as np

from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.storage.run import Run


def _volumes(run: Run, row: int) -> np.ndarray:
    return run.space.take(layers.volumes) if (layers := run.layers_of(row)) else run.space.volumes


def facies_shares(run: Run, count: int, progress: Progress) -> np.ndarray:
    """(realizations, categories)"""
    codes = run.array(f"values:{run.names[0]}", count)

    def shares(row: int) -> list[float]:
        volumes = _volumes(run, row)
        return [volumes.sum(where=codes[row] == each.code) / volumes.sum() for each in run.categories]

    return np.array(progress.map(shares, range(count)))


@memoised(8)
def variable_means(run: Run, count: int, index: int, progress: Progress) -> np.ndarray:
    """Over its own facies, if it has one: NaN in a realization that lacks it."""
    variable = run.recipe.variable[index]
    values, codes = (run.array(f"values:{name}", count) for name in (variable.name, run.names[0]))
    code = next((each.code for each in run.categories if each.label == variable.within), None)

    def mean(row: int) -> float:
        if code is None and not run.layers:
            return float(values[row].mean(dtype=float))
        volumes = _volumes(run, row) * (code is None or codes[row] == code)
        return float(volumes @ values[row] / volumes.sum()) if volumes.any() else np.nan

    return np.array(progress.map(mean, range(count)))
