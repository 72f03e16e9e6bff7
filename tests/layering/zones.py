"""A folded wedge whose geometry is known exactly, and readers of its exports that share no code with the writers."""

import numpy as np

from tests.jobs import job, spherical, write_columns

COUNT = (12, 10, 6)
MODEL = spherical(0.05, 60, 60, 4)
GRID = {"count": COUNT, "origin": [5, 5, 0.5], "size": [10, 10, 1]}
K, J, I = np.indices(COUNT[::-1]).reshape(3, -1)  # noqa: E741
X, Y = 10 * I + 5.0, 10 * J + 5.0


def base(x, y):
    return -900 + 15 * np.sin(x / 25) + 0.1 * y


def thickness(x, y):
    return 2.2 + 0.05 * x + 0.013 * y


def mapped(folder, name, heights, **keys):
    """On the centres and the corners of the columns, and past them."""
    y, x = 5.0 * np.indices((25, 29)).reshape(2, -1) - 10
    return {"file": write_columns(folder / f"{name}.csv", X=x, Y=y, Z=heights(x, y))} | keys


def surfaces(folder, thickness=thickness, **keys):
    top = mapped(folder, "top", lambda x, y: base(x, y) + thickness(x, y))
    return {"top": top, "base": mapped(folder, "base", base)} | keys


def elevations(x, y, levels, style="proportional"):
    """`levels` count layers from the foot of the lowest."""
    if style == "proportional":
        return base(x, y) + thickness(x, y) * levels / COUNT[2]
    return base(x, y) + (levels if style == "base" else thickness(x, y) - (COUNT[2] - levels))


def in_zone(x, y, z):
    return (z >= base(x, y)) & (z <= base(x, y) + thickness(x, y))


def twins(folder, style="proportional", columns=None, variable=None, layering=None, **keys):
    """Seven wells through the folded zone, and the same in a flat box."""
    random = np.random.default_rng(1)
    cells = (random.permutation(120)[:7, None] + 120 * np.arange(6)).ravel()
    x, y, levels = X[cells], Y[cells], K[cells] + random.uniform(0.45, 0.55, len(cells))
    z, values = elevations(x, y, levels, style), np.sin(K[cells] + x / 60) + 0.3 * random.standard_normal(len(cells))
    kept = in_zone(x, y, z)
    columns = (columns or (lambda values: {"V": np.exp(values)}))(values[kept])
    keys = {"grid": GRID, "realizations": 3, "length_unit": "m"} | keys
    variable = variable or {"variogram": MODEL}
    layering = surfaces(folder, style=style) | (layering or {})
    folded = job(folder, np.c_[x, y, z][kept], columns, COUNT, variable, layering=layering, **keys)
    return folded, job(folder, np.c_[x, y, levels][kept], columns, COUNT, variable, name="flat.csv", **keys)


def picked(folder, x, y, top, bottom, **keys):
    file = write_columns(folder / "picks.csv", X=x, Y=y, Top=top, Base=bottom)
    return {"top": {"file": file, "column": "Top"}, "base": {"file": file, "column": "Base"}} | keys


def read_grdecl(path):
    """By keyword. ZCORN is (nz, 2, ny, 2, nx, 2), and like ACTNUM it is turned to count from the base up."""
    text = "\n".join(line for line in path.read_text().splitlines() if not line.startswith("--"))
    blocks = {words[0]: words[1:] for block in text.split("/") if (words := block.split())}
    nx, ny, nz = map(int, blocks.pop("SPECGRID")[:3])
    found = {word: np.array(each, float) for word, each in blocks.items() if word != "GRIDUNIT"}
    found["ZCORN"] = found["ZCORN"].reshape(nz, 2, ny, 2, nx, 2)[::-1]
    return {
        word: each.reshape(nz, -1)[::-1].ravel() if each.shape == (nx * ny * nz,) else each
        for word, each in found.items()
    }


def grdecl_heights(deck):
    return (deck["ZCORN"][:, 1] - deck["ZCORN"][:, 0]).mean(axis=(2, 4)).ravel()


def read_vtk_points(path):
    heading, rest = path.read_bytes().split(b" double\n", 1)
    return np.frombuffer(rest, ">f8", 3 * int(heading.split()[-1])).reshape(-1, 3)
