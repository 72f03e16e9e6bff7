"""Eclipse's corner-point text format. It counts layers from the top, and depth is minus the elevation."""

import re
from pathlib import Path

import numpy as np

from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import Gridded, format_rows

_GEOMETRY = {"SPECGRID", "COORD", "ZCORN", "ACTNUM"}


def keyword(name: str, taken: set[str]) -> str:
    """A name as Eclipse takes it: at most eight capitals and digits, keeping its realization number.

    >>> keyword("Porosité_12", set()), keyword("2nd", set())
    ('POROS_12', 'V2ND')
    """
    letters = re.sub(r"[^A-Z0-9_]", "", name.upper())
    stem, number = re.fullmatch(r"(.*?)(_\d{1,6})?", letters if letters[:1].isalpha() else f"V{letters}").groups("")  # type: ignore[union-attr]
    word, clash = stem[: 8 - len(number)] + number, 1
    while word in taken:
        clash += 1
        word = (
            f"{stem[: max(8 - len(number) - len(str(clash)), 1)]}{clash}{number}"[:8]
            if clash < 10
            else f"V{len(taken) + clash}"
        )
    taken.add(word)
    return word


def write_grdecl(path: Path, gridded: Gridded, progress: Progress) -> None:
    grid, maps, taken = gridded.grid, list(gridded.maps()), set(_GEOMETRY)
    nx, ny, nz = grid.count
    j, i = np.indices((ny + 1, nx + 1)).reshape(2, -1) - 0.5
    top, bottom = (grid.position(np.column_stack([i, j, np.full(len(i), k)])) * (1, 1, -1) for k in (nz - 0.5, -0.5))
    depths = (top[0, 2] + grid.size[2] * np.arange(nz + 1)).repeat(2)[1:-1]
    with path.open("wb") as file:

        def section(heading: str, values: np.ndarray) -> None:
            file.write(f"{heading}\n".encode())
            for part in chunks(len(values), 500_000):
                progress.check()
                file.write(format_rows([values[part]], " "))
            file.write(b"/\n\n")

        file.write(f"SPECGRID\n{nx} {ny} {nz} 1 F /\n\n".encode())
        section("COORD", np.hstack([top, bottom]).ravel())
        file.write("".join(["ZCORN\n", *(f"{4 * nx * ny}*{depth:.15g}\n" for depth in depths), "/\n\n"]).encode())
        section("ACTNUM", np.isfinite(maps[0][1]).reshape(grid.shape)[::-1].ravel().astype(np.int8))
        for done, (name, values) in enumerate(maps):
            progress.report("Writing", done / len(maps))
            heading = f"-- {' '.join(name.split())}\n{keyword(name, taken)}"
            section(heading, np.nan_to_num(values).reshape(grid.shape)[::-1].ravel())
