"""How close each transform's mean comes to synthetic truths."""

import numpy as np

from tests.benchmarks.cases import FOLDER
from tests.veins import COARSE, vein_errors

_GRID = COARSE.replace(count=(30, 1, 60), origin=(5, 0.5, -595), size=(10, 1, 10))
APPROACHES = {
    "stationary": {},
    "locally varying, mapped": {"transform": "local", "trend": {"variogram": "mapped"}},
    "locally varying, direct": {"transform": "local"},
    "trend + residual": {"transform": "residual"},
    "stepwise": {"transform": "stepwise"},
}


def veins():
    for fall in (2.6, 0):
        outcomes = np.array([vein_errors(FOLDER, seed, APPROACHES.values(), fall, _GRID) for seed in range(100, 120)])
        ratios = outcomes[:, :, 0] / outcomes[:, :1, 0]
        for index, name in enumerate(APPROACHES):
            words = (
                f"error {ratios[:, index].mean():.3f} of stationary, smaller in {np.sum(ratios[:, index] < 1)} of 20"
            )
            yield (
                f"Veins {'with' if fall else 'without'} a trend: {name}",
                "",
                f"{words}, P10 to P90 holds {outcomes[:, index, 2].mean():.2f}",
            )


BENCHMARKS = [veins]
