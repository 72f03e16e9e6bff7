"""The verdicts' false alarms and misses on known truths."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from geosimgui.base.blas import single_threaded_blas
from tests.faults import CHECKS, drawn_with, said, stretched, values_times
from tests.truths import default_job, known_truth


def _runs(truth, recipe):
    """By name: a recipe, a fault to plant, and the checks that matter."""
    model = truth.case.model
    right = recipe.edit({"variable.1.variogram": model})
    yield "The true model", right, None, CHECKS
    yield "Defaults", recipe, None, CHECKS
    yield "Values 11 % low", right, values_times(0.89), ["histogram"]
    yield "Drawn with half the ranges", right, drawn_with(stretched(model, 0.5)), ["variogram"]
    yield "Plain p-field", right.replace(method={"name": "pfield", "correction": False}), None, ["variogram"]
    bold = recipe.edit({"variable.1.variogram": stretched(model, 2, model.nugget / 4)})
    yield "Twice the ranges and a quarter of the nugget", bold, None, ["cross-validation"]


def false_alarms_and_misses(count=200, first=2000):
    kinds = defaultdict(list)
    for number in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder, single_threaded_blas():
            truth = known_truth(number)
            for index, (name, recipe, fault, checks) in enumerate(
                _runs(truth, default_job(truth, Path(folder), number))
            ):
                for check, remark in said(recipe, Path(folder, f"{index}.geosim"), fault, checks).items():
                    kinds[name, check].append((remark.kind, truth.case.count >= 200))
    for (name, check), found in kinds.items():
        shares = [
            ", ".join(f"{kind} {np.mean([each == kind for each in part]):.0%}" for kind in ("good", "plain", "warning"))
            for part in ([kind for kind, _ in found], [kind for kind, many in found if many])
        ]
        yield f"{name}: {check}", "", f"{shares[0]}; with 200 samples or more, {shares[1]}"


BENCHMARKS = [false_alarms_and_misses]

if __name__ == "__main__":
    for line in false_alarms_and_misses(*map(int, sys.argv[1:])):
        print(line[0], line[2], sep=": ")
