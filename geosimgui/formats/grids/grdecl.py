"""Eclipse's corner-point text format. It counts layers from the top, and depth is minus the elevation."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import Gridded, format_rows
from geosimgui.formats.grids.layered import corner_depths

_SIGNATURE = b"-- Written by GeoSimGUI"
_GEOMETRY = {"SPECGRID", "COORD", "ZCORN", "ACTNUM", "SKIP", "ENDSKIP", "END"}
_UNIT = r"([ _,]*[(\[]?(%|pct|percent|frac|fraction|dec|v/v|md|-)[)\]]?)?"
_NAMES = {
    "PORO": r"por|poro|porosity|porosit[éeä]t?|porosidade?|phi|phi[et]|(effective|total)[ _]porosity",
    "PERMX": r"perm|permeability|perm[ _]?[xih]|k|k[ _]?[xh]",
    "PERMY": r"perm[ _]?[yj]|k[ _]?y",
    "PERMZ": r"perm[ _]?[zkv]|k[ _]?[zv]",
    "NTG": r"ntg|n/?g|net[ _-]?(to)?[ _/-]?gross",
    "SWAT": r"swat|sw|water[ _]saturation",
}
_REGIONS = {"SATNUM", "FIPNUM", "PVTNUM", "EQLNUM", "ROCKNUM", "IMBNUM", "MULTNUM", "FLUXNUM", "OPERNUM"}
_PROPERTIES = {*_NAMES, *_REGIONS, "SWATINIT", "SWL", "SWCR", "SGAS", "PRESSURE", "MULTX", "MULTY", "MULTZ", "MULTPV"}


def keywords(names: Iterable[str]) -> dict[str, str]:
    """Eclipse's own keyword for each variable that has one, and for the others at most eight capitals and digits.

    >>> list(keywords(["Porosity (%)", "Perm, mD", "LogPerm", "Phi", "2nd"]).values())
    ['PORO', 'PERMX', 'LOGPERM', 'PHI', 'V2ND']
    """
    names, taken = list(names), set(_GEOMETRY)
    words = {}
    for name in sorted(names, key=lambda name: name.upper() not in _PROPERTIES):
        letters = re.sub(r"[^A-Z0-9]", "", name.upper())
        stem = letters if letters[:1].isalpha() else f"V{letters}"
        real = [word for word, pattern in _NAMES.items() if re.fullmatch(f"({pattern}){_UNIT}", name.lower())]
        real += [name.upper()] * (name.upper() in _PROPERTIES)
        # Cutting "Pressure variance" short must not make it the pressure.
        others = (f"{stem[: 8 - len(str(n))]}{n}" for n in itertools.chain([""], itertools.count(2)))
        choices = itertools.chain(real, (word for word in others if word not in _PROPERTIES))
        words[name] = next(word for word in choices if word not in taken)
        taken.add(words[name])
    return {name: words[name] for name in names}


def grdecl_notes(gridded: Gridded) -> list[str]:
    """What someone who gives the files to a flow simulator has to know."""
    words, notes = keywords(gridded.arrays), []
    if renamed := [f'"{name}" as {word}' for name, word in words.items() if word != name]:
        notes.append(f"Written: {', '.join(renamed)}.")
    if unknown := [word for word in words.values() if word not in _PROPERTIES]:
        skipped = ", and is told to skip" * (len(unknown) < len(words))
        notes.append(f"Modelling packages read, but a flow simulator does not know{skipped}: {', '.join(unknown)}.")
    for name, word in words.items():
        if word in ("PORO", "NTG", "SWAT") and (highest := np.fmax.reduce(gridded.arrays[name], axis=None)) > 1:
            notes.append(f'{word} should be a fraction, and "{name}" reaches {highest:.3g}. It was not converted.')
    partly = 0
    for index in range(gridded.count if len(words) > 1 else 0):
        known = np.array([np.isfinite(array[index]) for array in gridded.arrays.values()])
        partly = max(partly, int(np.sum(known.any(axis=0) & ~known.all(axis=0))))
    if partly:
        notes.append(f"Cells that lack a value of some variable are inactive (ACTNUM 0): up to {partly:,} in a file.")
    return notes


def is_signed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def write_grdecl(
    path: Path, gridded: Gridded, progress: Progress, preamble: str = "", corners: np.ndarray | None = None
) -> None:
    """One realization. A cell is active only if it has every value, so the 0 written for a gap is never used.

    `corners` are (nz + 1, ny + 1, nx + 1) depths, from the top down, in place of the grid's own.
    """
    grid, words = gridded.grid, keywords(gridded.arrays)
    maps = {name: values for name, (values,) in gridded.arrays.items()}
    active = np.logical_and.reduce([np.isfinite(values) for values in maps.values()])
    if layers := gridded.layers:
        active &= layers.heights > 0
    if not active.any():
        raise InputError("No cell has a value of every variable, as GRDECL needs. Export one variable at a time.")
    nx, ny, nz = grid.count
    j, i = np.indices((ny + 1, nx + 1)).reshape(2, -1) - 0.5
    box = layers.box if layers else grid
    top, bottom = (box.position(np.column_stack([i, j, np.full(len(i), k)])) * (1, 1, -1) for k in (nz - 0.5, -0.5))
    depths = (top[0, 2] + grid.size[2] * np.arange(nz + 1)).repeat(2)[1:-1]
    if corners is not None:
        top[:, 2], bottom[:, 2] = corners.min(), corners.max() + 1
    with path.open("wb") as file:

        def section(heading: str, values: np.ndarray) -> None:
            file.write(f"{heading}\n".encode())
            for part in chunks(len(values), 500_000):
                progress.check()
                file.write(format_rows([values[part]], " "))
            file.write(b"/\n\n")

        file.write(_SIGNATURE + f"{gridded.system_words}\n".encode())
        file.write("".join(f"-- {' '.join(note.split())}\n" for note in grdecl_notes(gridded)).encode())
        file.write(f"{preamble}SPECGRID\n{nx} {ny} {nz} 1 F /\n\n".encode())
        section("COORD", np.hstack([top, bottom]).ravel())
        if layers:
            section("ZCORN", corner_depths(layers))
        elif corners is None:
            file.write("".join(["ZCORN\n", *(f"{4 * nx * ny}*{depth:.15g}\n" for depth in depths), "/\n\n"]).encode())
        else:
            section("ZCORN", corners.repeat(2, 0).repeat(2, 1).repeat(2, 2)[1:-1, 1:-1, 1:-1].ravel())
        section("ACTNUM", active.reshape(grid.shape)[::-1].ravel().astype(np.int8))
        for name, word in words.items():
            values = np.where(np.isfinite(maps[name]), maps[name], 0).reshape(grid.shape)[::-1].ravel()
            skip = word not in _PROPERTIES and not _PROPERTIES.isdisjoint(words.values())
            section("SKIP\n" * skip + f"-- {' '.join(name.split())}\n{word}", values)
            file.write(b"ENDSKIP\n\n" * skip)
