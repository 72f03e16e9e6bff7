"""Studies that release 1a41f88 saved. `exports.npz` holds the realizations as that release read them."""

import shutil
from contextlib import closing

import numpy as np
import pytest

from geosimgui.storage.study import Study
from tests.paths import ROOT

FOLDER = ROOT / "tests/data/format-1"
NAMES = ["sgs", "lu", "fft", "pfield", "bayesian", "multivariate-sgs", "excursion", "boolean", "domain"]


@pytest.mark.parametrize("name", NAMES)
def test_a_study_of_each_method_opens_whole(tmp_path, name):
    wanted = np.load(FOLDER / "exports.npz")
    with closing(Study(shutil.copytree(FOLDER / f"{name}.geosim", tmp_path / "a"))) as study:
        (run,) = study.runs
        assert not study.remarks and run.recipe.same_job(study.recipe)
        for variable in study.recipe.variable:
            assert np.array_equal(run.values(variable.name), wanted[f"{name}/{variable.name}"], equal_nan=True)
