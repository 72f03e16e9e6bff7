"""NumPy's archive: one array a variable, shaped (realizations, nz, ny, nx)."""

import zipfile
from pathlib import Path

import numpy as np

from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import Gridded


def write_npz(path: Path, gridded: Gridded, progress: Progress) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in gridded.arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": array.dtype.str, "fortran_order": False, "shape": (len(array), *gridded.grid.shape)}
                np.lib.format.write_array_header_1_0(member, header)
                for index, values in enumerate(array):
                    for part in chunks(len(values), 4_000_000):
                        progress.report("Writing", index / len(array))
                        member.write(values[part].tobytes())
