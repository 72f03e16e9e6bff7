"""How often P10 to P90 holds a known truth, with defaults alone, and how sharp the realizations are.

python -m tests.benchmarks.calibration [COUNT [FIRST [UNCERTAINTY]]] tries other truths, or another setting.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from geosimgui.base.blas import single_threaded_blas
from tests.truths import COUNTS, DESIGNS, HISTOGRAMS, SITES, trial


def _words(own, ideal):
    covers = (f"{name} {own[:, i].mean():.3f}" for i, name in enumerate(("cells", "means", "areas")))
    ratios = f"{own[:, 3].sum() / ideal[:, 3].sum():.3f} pooled, {np.mean(own[:, 3] / ideal[:, 3]):.3f} mean"
    return f"{', '.join(covers)}; CRPS ratio {ratios}"


def calibration(count=300, first=1000, uncertainty=None):
    numbers = range(int(first), int(first) + int(count))
    with single_threaded_blas(), tempfile.TemporaryDirectory() as folder:
        cases, *rows = zip(*(trial(number, Path(folder), uncertainty=uncertainty) for number in numbers), strict=True)
    own, ideal = np.array(rows)
    target = "Cells 0.77 to 0.83; means and areas 0.73 to 0.87; CRPS ratio 1.05 or less"
    yield f"P10 to P90 on {count} known truths", target, _words(own, ideal)
    yield "… by the true model", "", _words(ideal, ideal)
    for key, kinds in (("design", DESIGNS), ("count", COUNTS), ("histogram", HISTOGRAMS), ("site", SITES)):
        for kind in kinds:
            if (chosen := np.array([getattr(case, key) == kind for case in cases])).any():
                yield f"… {key} {kind}", "", _words(own[chosen], ideal[chosen])


BENCHMARKS = [calibration]

if __name__ == "__main__":
    for line in calibration(*sys.argv[1:]):
        print(line[0], line[2], sep=": ")
