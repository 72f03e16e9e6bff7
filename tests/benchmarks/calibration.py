"""How often P10 to P90 holds a known truth, with defaults alone, and how sharp the realizations are."""

import sys

import numpy as np

from geosimgui.base.blas import single_threaded_blas
from tests.benchmarks.cases import FOLDER
from tests.truths import COUNTS, DESIGNS, HISTOGRAMS, trial


def _words(rows):
    cells, means, areas, own, best = np.transpose(rows)
    return (
        f"cells {cells.mean():.3f}, means {means.mean():.3f}, areas {areas.mean():.3f}; CRPS ratio "
        f"{own.sum() / best.sum():.3f} pooled, {np.mean(own / best):.3f} mean, {np.median(own / best):.3f} median"
    )


def calibration(count=400, first=1000, **edits):
    with single_threaded_blas():
        cases, rows = zip(*(trial(number, FOLDER, **edits) for number in range(first, first + count)), strict=True)
    target = "Cells 0.77 to 0.83; means and areas 0.73 to 0.87; CRPS ratio 1.05 or less"
    yield f"P10 to P90 on {count} known truths", target, _words(rows)
    for key, kinds in (("design", DESIGNS), ("count", COUNTS), ("histogram", HISTOGRAMS)):
        for kind in kinds:
            yield (
                f"… {key} {kind}",
                "",
                _words([row for case, row in zip(cases, rows, strict=True) if getattr(case, key) == kind]),
            )


BENCHMARKS = [calibration]

if __name__ == "__main__":
    for line in calibration(*map(int, sys.argv[1:])):
        print(line[0], line[2], sep=": ")
