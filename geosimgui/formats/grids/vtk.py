"""VTK's legacy format, in binary, with a cell array for each map."""

from pathlib import Path
from urllib.parse import quote

import numpy as np

from geosimgui.base.progress import Progress, chunks
from geosimgui.formats.gridded import Gridded


def write_vtk(path: Path, gridded: Gridded, progress: Progress) -> None:
    """Structured points, or for a rotated or layered grid a structured grid with every corner."""
    grid, layers, count = gridded.grid, gridded.layers, len(gridded.names)
    corners = grid.replace(count=np.add(grid.count, 1), origin=grid.position(np.full(3, -0.5)))
    with path.open("wb") as file:

        def line(*words: object) -> None:
            file.write(f"{' '.join(map(str, words))}\n".encode())

        line(f"# vtk DataFile Version 3.0\nGeoSimGUI{gridded.system_words}\nBINARY")
        line("DATASET", "STRUCTURED_GRID" if grid.rotation or layers else "STRUCTURED_POINTS")
        line("DIMENSIONS", *corners.count)
        if grid.rotation or layers:
            line("POINTS", corners.cells, "double")
            borders = layers.borders(layers.pillars) if layers else None
            for level, layer in enumerate(np.arange(corners.cells).reshape(corners.count[2], -1)):
                progress.check()
                points = corners.points(layer)
                if borders is not None:
                    points[:, 2] = borders[level].ravel()
                file.write(points.astype(">f8").tobytes())
            line()
        else:
            line("ORIGIN", *corners.origin)
            line("SPACING", *grid.size)
        line("CELL_DATA", grid.cells)
        line("FIELD maps", count)
        for done, (name, values) in enumerate(gridded.maps()):
            progress.report("Writing", done / count)
            line(quote(name, safe=""), 1, grid.cells, "float")
            file.writelines(values[part].astype(">f4").tobytes() for part in chunks(len(values), 2**20))
            line()
