"""Simulating synthetic gold veins whose truth is known."""

import numpy as np
from synthetic import VEIN, gold_vein, write_samples

from tests.jobs import example, fields
from tests.truths import held

COARSE = VEIN.replace(count=(50, 1, 100), origin=(3, 0.5, -597), size=(6, 1, 6))


def vein_errors(folder, seed, variables, fall=2.6, grid=COARSE):
    """For each variable's settings: the RMS error of the realizations' mean, their share of negative values, and
    the share of cells that P10 to P90 holds.
    """
    truth, cells = gold_vein(seed, grid, fall)
    file = folder / f"vein-{seed}-{fall}.csv"
    write_samples(file, grid, cells, {"Au": truth[cells]})
    outcomes = []
    for variable in variables:
        values = fields(example("gold-vein", grid=grid, variable=[{"name": "Au"} | variable], **{"data.file": file}))
        error, free = np.sqrt(np.mean((values.mean(axis=0) - truth) ** 2)), np.ptp(values, axis=0) > 0
        outcomes.append((error, np.mean(values < 0), held(values[:, free], truth[free])))
    return outcomes
