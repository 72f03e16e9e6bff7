"""What a flow simulator gets, and what a killed export leaves."""

import os
import subprocess
import sys

import numpy as np
import pytest

from geosimgui.base.progress import Progress
from geosimgui.formats.export import export, export_notes
from geosimgui.formats.files import part_path
from geosimgui.formats.gridded import Gridded
from geosimgui.space.grid import Grid
from tests.formats.test_grids import grdecl_keywords
from tests.paths import ROOT

GRID = Grid(count=(3, 1, 1))


def test_grdecl_has_real_keywords_a_file_a_realization_and_no_silent_zero(tmp_path):
    arrays = {
        "Porosity": np.array([[0.1, 0.2, np.nan], [0.3, 0.4, np.nan]]),
        "Perm (mD)": np.array([[5, np.nan, 1], [7, 8, 1]]),
    }
    gridded = Gridded(GRID, arrays, [1, 2])
    files = export(tmp_path / "a.grdecl", gridded, Progress())
    assert [file.name for file in files] == ["a_1.grdecl", "a_2.grdecl"]
    first, second = map(grdecl_keywords, files)
    assert list(first) == ["SPECGRID", "COORD", "ZCORN", "ACTNUM", "PORO", "PERMX"]
    assert (first["ACTNUM"], second["ACTNUM"]) == (["1", "0", "0"], ["1", "1", "0"])
    assert (second["PORO"][:2], second["PERMX"][:2]) == (["0.3", "0.4"], ["7", "8"])
    assert "inactive (ACTNUM 0): up to 2" in export_notes(tmp_path / "a.grdecl", gridded)[-1]


def test_a_simulator_is_told_to_skip_what_it_does_not_know(tmp_path):
    gridded = Gridded(GRID, {"Por": np.full((1, 3), 15.0), "Pressure variance": np.ones((1, 3))})
    (file,) = export(tmp_path / "a.grdecl", gridded, Progress())
    assert "SKIP\n-- Pressure variance\nPRESSUR2\n1\n1\n1\n/\n\nENDSKIP" in file.read_text()
    assert "should be a fraction" in file.read_text()


@pytest.mark.parametrize("extension", [".csv", ".tif"])
def test_a_killed_writers_part_is_swept_and_a_living_ones_is_not(tmp_path, extension):
    code = (
        "import os, pathlib, sys; from geosimgui.formats.files import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1], 'old.csv')) as part: part.write_text('half'); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path], cwd=ROOT, check=False)
    assert len(list(tmp_path.iterdir())) == 1
    kept = [part_path(tmp_path), tmp_path / ".0123456789ab.part", tmp_path / ".download.part"]
    for file in (*kept, old := tmp_path / ".ba9876543210.part"):
        file.touch()
    for file in (old, kept[2]):
        os.utime(file, (0, 0))
    written = export(tmp_path / f"new{extension}", Gridded(GRID, {"V": np.ones((1, 3))}), Progress())
    assert set(tmp_path.iterdir()) == {*kept, *written}
