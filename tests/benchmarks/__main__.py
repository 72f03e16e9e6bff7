"""python -m tests.benchmarks [GROUP ...] prints a table of the product and its peers, timed in the same run."""

import importlib
import platform
import sys

from tests.paths import ROOT

GROUPS = (
    "simulation",
    "scaling",
    "methods",
    "joint",
    "files",
    "waiting",
    "pages",
    "estimates",
    "large_box",
    "window",
    "trends",
    "fitting",
    "calibration",
    "validation",
    "verdicts",
    "reservoir",
    "cross_plots",
    "satellite",
    "infill",
    "directions",
    "facies",
    "layering",
)

sys.path.insert(0, str(ROOT / "packaging"))
print(f"{platform.platform()}, Python {platform.python_version()}\n\n| Work | Target | Measured |\n|---|---|---|")
for group in sys.argv[1:] or GROUPS:
    for benchmark in importlib.import_module(f"tests.benchmarks.{group}").BENCHMARKS:
        try:
            for row in benchmark():
                print("| " + " | ".join(row) + " |", flush=True)
        except (ImportError, FileNotFoundError) as error:
            print(f"| {benchmark.__name__} | | skipped, a peer is not installed: {error} |", flush=True)
