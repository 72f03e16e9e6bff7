"""Simulating synthetic gold veins whose truth is known."""

import numpy as np
from synthetic import VEIN, gold_vein, write_samples

from tests.jobs import example, fields

COARSE = VEIN.replace(count=(50, 1, 100), origin=(3, 0.5, -597), size=(6, 1, 6))


def vein_errors(folder, seed, variables, fall=2.6, grid=COARSE):
    """For each variable's settings: the RMS error of the realizations' mean, and their share of negative values."""
    truth, cells = gold_vein(seed, grid, fall)
    file = folder / f"vein-{seed}-{fall}.csv"
    write_samples(file, grid, cells, {"Au": truth[cells]})
    outcomes = []
    for variable in variables:
        values = fields(example("gold-vein", grid=grid, variable=[{"name": "Au"} | variable], **{"data.file": file}))
        outcomes.append((np.sqrt(np.mean((values.mean(axis=0) - truth) ** 2)), np.mean(values < 0)))
    return outcomes
