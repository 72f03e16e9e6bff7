"""The synthetic examples' data and truths. Run it to write them again: python packaging/synthetic.py"""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.base.resources import EXAMPLES
from geosimgui.formats.export import export
from geosimgui.formats.gridded import Gridded
from geosimgui.formats.tables.spreadsheet import write_table
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.grid import Grid
from geosimgui.space.polygon import polygon_cells

VEIN = Grid(count=(150, 1, 300), origin=(1, 0.5, -599), size=(2, 1, 2))


def gaussian_field(grid: Grid, seed: int, nugget: float = 0.0, **structure: Any) -> np.ndarray:
    variogram = {"nugget": nugget, "structures": [{"type": "spherical", "sill": 1 - nugget} | structure]}
    keys = {"grid": grid, "seed": seed, "realizations": 1, "method": {"name": "fft"}}
    return (
        geosimgui.simulate(Recipe.parse(keys | {"variable": [{"name": "V", "variogram": variogram}]}))["V"]
        .ravel()
        .astype(float)
    )


def gold_vein(seed: int, grid: Grid = VEIN, fall: float = 2.6) -> tuple[np.ndarray, np.ndarray]:
    """Lognormal grades whose logarithm falls by `fall` from top to bottom, and 67 cells sampled mostly near the top."""
    random, depth = np.random.default_rng(seed), -grid.points()[:, 2] / 600
    field = gaussian_field(grid, seed, 0.15, ranges=(110, 60, 60), angles=(90, 45))
    grades = np.exp(fall * (0.5 - depth) - 0.6 + 0.65 * field).round(3)
    chances = np.exp(-2.5 * depth)
    first = random.choice(grid.cells, 47, replace=False, p=chances / chances.sum())
    richest = grid.points(first[np.argsort(grades[first])[-6:]])
    near = np.linalg.norm(grid.points()[:, None] - richest, axis=2).min(axis=1) < 25
    return grades, np.r_[first, random.choice(np.setdiff1d(np.flatnonzero(near), first), 20, replace=False)]


def write_samples(path: Path, grid: Grid, cells: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    points = grid.points(cells)
    table = {"XYZ"[axis]: points[:, axis] for axis in grid.axes} | columns
    cells_text = (
        [each if isinstance(each, str) else f"{each:.8g}".replace("nan", "") for each in row]
        for row in zip(*table.values(), strict=True)
    )
    write_table(path, [list(table), *cells_text])


def write_grid(name: str, grid: Grid, columns: dict[str, np.ndarray]) -> None:
    export(EXAMPLES / "data" / name, Gridded(grid, {key: values[None] for key, values in columns.items()}), Progress())


def _example(name: str) -> Recipe:
    return geosimgui.load_recipe(EXAMPLES / f"{name}.toml")


def _objects(recipe: Recipe, seed: int) -> np.ndarray:
    bare = Recipe.parse(
        {"grid": recipe.grid, "method": recipe.method, "seed": seed, "realizations": 1, "variable": [{"name": "V"}]}
    )
    return geosimgui.simulate(bare)["V"].ravel()


def _write(name: str, grid: Grid, cells: np.ndarray, truth: dict[str, np.ndarray], **shown: np.ndarray) -> None:
    write_samples(
        EXAMPLES / f"data/synthetic-{name}.csv",
        grid,
        cells,
        {key: values[cells] for key, values in truth.items()} | shown,
    )
    if any(variable.truth for variable in _example("gold-vein" if name == "vein" else name).variable):
        write_grid(f"synthetic-{name}-truth.gslib", grid, truth)


def copper_and_gold() -> None:
    """They share a long structure, and a short one in part."""
    grid = _example("copper-gold").grid
    shared = gaussian_field(grid, 21, ranges=(420, 220), angles=(60,))
    first, second = (gaussian_field(grid, seed, 0.15, ranges=(110,)) for seed in (22, 23))
    truth = {
        "Au": (0.4 * np.exp(0.7 * (0.75 * shared + 0.4 * first + 0.53 * second))).round(2),
        "Cu": (0.5 * np.exp(0.5 * (0.8 * shared + 0.6 * first))).round(2),
    }
    cells = np.random.default_rng(2).permutation(grid.cells)[:480]
    _write("copper-gold", grid, cells, truth, Au=np.where(np.arange(480) < 60, truth["Au"][cells], np.nan))


def soil() -> None:
    """Sand, silt and clay, in per cent. Silt peaks between the other two. Some samples were only sieved."""
    grid, random = _example("soil").grid, np.random.default_rng(2)
    fine, sorting = (
        gaussian_field(grid, 11, 0.03, ranges=(420, 260), angles=(50,)),
        gaussian_field(grid, 12, 0.1, ranges=(200,)),
    )
    cells = random.permutation(grid.cells)[:300]
    parts = np.exp([0.3 - 1.1 * fine, 0.3 * sorting - 0.25 * fine**2, 0.8 * fine - 0.6])[:, cells]
    sand, silt, _ = (100 * parts / parts.sum(axis=0)).round(1)
    sieved = np.where(random.random(len(cells)) < 0.2, np.nan, 1)
    columns = {"Sand": sand, "Silt": silt * sieved, "Clay": (100 - sand - silt).round(1) * sieved}
    write_samples(EXAMPLES / "data/synthetic-soil.csv", grid, cells, columns)


def reservoir() -> None:
    """Impedance is low in sand and where porosity is high, and permeability follows porosity. The top is a dome."""
    grid, random = _example("reservoir").grid, np.random.default_rng(3)
    sand = gaussian_field(grid, 13, 0.0, ranges=(1500, 700), angles=(30,)) > 0
    pores, grains, noise = (gaussian_field(grid, 14 + n, 0.05, ranges=(500 - 100 * n,)) for n in range(3))
    porosity = np.where(sand, 22 + 3 * pores, 10 + 2 * pores).round(1)
    permeability = (10 ** (0.15 * porosity - np.where(sand, 0.9, 1.3) + 0.2 * grains)).round(2)
    impedance = gaussian_filter((8200 - 170 * porosity + 500 * noise).reshape(grid.shape), (0, 1, 1)).ravel().round()
    cells = random.permutation(grid.cells)[:220]
    cored = np.where(random.random(len(cells)) < 0.75, permeability[cells], np.nan)
    columns = {"Facies": np.where(sand[cells], "Sand", "Shale"), "Porosity": porosity[cells], "Permeability": cored}
    x, y, _ = (grid.points(cells) - (2000, 1600, 0)).T
    columns["Top depth"] = (2100 + 30 * (x / 1700) ** 2 + 30 * (y / 1300) ** 2).round(1)
    columns["Thickness"] = (18 + x / 500).round(1)
    write_samples(EXAMPLES / "data/synthetic-reservoir.csv", grid, cells, columns)
    write_grid("synthetic-reservoir-seismic.gslib", grid, {"Impedance": impedance})


def drift() -> None:
    """Each place takes the facies whose field is highest there. Sand lies in belts, and peat in hollows."""
    grid = _example("drift").grid
    shapes = {"Till": (0.5, 450, 450), "Clay": (0.2, 400, 400), "Sand": (0.0, 1200, 250), "Peat": (-0.7, 200, 200)}
    fields = [
        lead + gaussian_field(grid, seed, ranges=ranges, angles=(60,), type="matern")
        for seed, (lead, *ranges) in enumerate(shapes.values(), 31)
    ]
    cells = np.random.default_rng(4).permutation(grid.cells)[:300]
    _write("drift", grid, cells, {}, Facies=np.array(list(shapes))[np.argmax(fields, axis=0)[cells]])


def platform() -> None:
    """It shallows upward. The slope parts the basin from the reef and the lagoon, which lie side by side."""
    grid = _example("platform").grid
    first, second = (
        gaussian_field(grid, seed, ranges=ranges, type="matern")
        for seed, ranges in ((41, (600, 600, 11)), (42, (350, 350, 9)))
    )
    depth = np.searchsorted([-0.6, 0.1], first + (grid.points()[:, 2] - 12) / 12)
    names = np.array(["Basin", "Slope", "Reef", "Lagoon"])[depth + (depth == 2) * (second > 0)]
    cells = (np.random.default_rng(5).permutation(1600)[:20, None] + 1600 * np.arange(24)).ravel()
    wells = np.array([f"W{number:02}" for number in range(1, 21)]).repeat(24)
    _write("platform", grid, cells, {}, Facies=names[cells], Well=wells)


def foundry() -> None:
    """Lognormal lead in topsoil, from pits that are spread over the site."""
    recipe, random = _example("foundry"), np.random.default_rng(5)
    grid = recipe.grid
    lead = (260 * np.exp(0.9 * gaussian_field(grid, 31, 0.03, ranges=(170, 110), angles=(60,)))).round()
    inside = np.flatnonzero(polygon_cells(recipe.domain.polygon, grid))
    cells = np.sort(random.choice(inside, 70, replace=False))
    pits = np.array([f"TP{number}" for number in range(1, len(cells) + 1)])
    write_samples(EXAMPLES / "data/synthetic-foundry.csv", grid, cells, {"Pit": pits, "Lead (mg/kg)": lead[cells]})


def fold() -> None:
    """Zinc in steep beds that were straight before they were folded, from pits at random."""
    grid, random = _example("fold").grid, np.random.default_rng(12)
    straight = Grid(count=(200, 400, 1), size=(10, 4, 1))
    x, y, _ = grid.points().T
    bend = 150 * np.sin(x / 160)
    along = np.cumsum(np.hypot(10, np.gradient(bend[: grid.count[0]])))[np.arange(grid.cells) % grid.count[0]]
    field = gaussian_field(straight, 41, 0.02, ranges=(900, 90), angles=(90,))
    zinc = (2.2 * np.exp(0.6 * field[straight.locate(np.column_stack([along, y - bend + 400, 0 * x + 0.5]))])).round(2)
    _write("fold", grid, np.sort(random.choice(grid.cells, 260, replace=False)), {"Zn": zinc})


def deposit() -> None:
    """A lens of copper under upright holes. Barren core was mostly not assayed, and a few assays struck rich veins."""
    grid, random = _example("deposit").grid, np.random.default_rng(31)
    field = gaussian_field(grid, 32, 0.1, ranges=(260, 200, 50))
    outer = [(x, y) for x in range(45, 480, 96) for y in range(45, 360, 90)]
    inner = [(x, y) for x in range(93, 340, 48) for y in (135, 180)]
    collars: list[list[object]] = [["Hole", "X", "Y", "Z"]]
    assays: list[list[object]] = [["Hole", "From", "To", "Zone", "Cu", "Density"]]
    for number, place in enumerate(dict.fromkeys(outer + inner), 1):
        x, y = (place + random.uniform(-8, 8, 2)).round(1)
        collars.append([f"DH{number:02}", x, y, 280])
        for top in range(0, 100, 5):
            cell = grid.locate(np.array([[x, y, 277.5 - top]]))[0]
            grade = 0.45 * np.exp(0.6 * field[cell]) if cell >= 0 else 0.04 * random.lognormal(0, 0.5)
            grade *= 8 if cell >= 0 and random.random() < 0.015 else 1
            density = round(2.75 + 0.1 * min(grade, 3) + random.normal(0, 0.03), 2)
            skipped = random.random() < (0.7 if top < 10 or top >= 90 else 0.6 * (grade < 0.2) * (cell >= 0))
            measured = ["", ""] if skipped else [round(grade, 3), density]
            assays.append([f"DH{number:02}", top, top + 5, "Lens" if cell >= 0 else "Host", *measured])
    write_table(EXAMPLES / "data/synthetic-deposit-collars.csv", collars)
    write_table(EXAMPLES / "data/synthetic-deposit-assays.csv", assays)


def anticline() -> None:
    """A dome that thickens to the east. Porosity runs along its layers, and is logged every metre in 20 wells."""
    random, grid = np.random.default_rng(31), _example("anticline").grid.flat
    plan, fine = grid.replace(count=(*grid.count[:2], 1)), grid.divided((*grid.count[:2], 48))
    x, y, _ = plan.points().T
    top = -1900 + 85 * np.exp(-(((x - 1000) / 650) ** 2) - ((y - 750) / 700) ** 2)
    top += 2 * gaussian_field(plan, 31, ranges=(900,), type="gaussian", nugget=0.001)
    thickness = 18 + 0.006 * x + 3.5 * gaussian_field(plan, 32, ranges=(900,))
    field = gaussian_field(fine, 33, 0.08, ranges=(1600, 1200, 7)).reshape(48, -1)
    logs, picks = [["Well", "X", "Y", "Z", "Porosity"]], [["Well", "X", "Y", "Top", "Base"]]
    for number, (row, column) in enumerate(np.ndindex(4, 5), 1):
        well = 40 * (1 + 7 * row + random.integers(6)) + 2 + 7 * column + random.integers(7)
        place, upper, lower = [f"A{number:02}", f"{x[well]:g}", f"{y[well]:g}"], top[well], top[well] - thickness[well]
        picks.append([*place, f"{upper:.1f}", f"{lower:.1f}"])
        for z in np.arange(upper - 0.5, lower + 0.2, -1):
            level = int(48 * (z - lower) / thickness[well])
            logs.append([*place, f"{z:.1f}", f"{0.19 + 0.04 * field[level, well]:.3f}"])
    write_table(EXAMPLES / "data" / "synthetic-anticline.csv", logs)
    write_table(EXAMPLES / "data" / "synthetic-anticline-picks.csv", picks)


def main() -> None:
    copper_and_gold()
    random = np.random.default_rng(1)
    grades, cells = gold_vein(4)
    _write("vein", VEIN, cells, {"Au": grades})

    grid = _example("cable").grid
    _write(
        "cable",
        grid,
        np.arange(0, grid.cells, 20),
        {"Seabed": (-300 + 30 * gaussian_field(grid, 10, ranges=(600,))).round(1)},
    )

    grid = _example("island").grid
    x, y, _ = (grid.points() - (8000, 5000, 0)).T
    heights = (
        -32
        + 48 * np.exp(-((x / 6500) ** 2) - (y / 3300) ** 2)
        + 7 * gaussian_field(grid, 3, ranges=(3000, 1800), angles=(110,))
    )
    _write("island", grid, random.permutation(grid.cells)[:90], {"Height": heights.round(1)})

    grid = _example("shoreface").grid
    cells = random.permutation(grid.cells)[:220]
    field = gaussian_field(grid, 5, 0.01, ranges=(700, 300), angles=(60,), type="gaussian")
    _write(
        "shoreface",
        grid,
        cells,
        {},
        Facies=np.array(["Shale", "Silt", "Sand"])[np.searchsorted([-0.3, 0.4], field[cells])],
    )

    disks = _example("disks")
    _write("disks", disks.grid, random.permutation(disks.grid.cells)[:100], {"Facies": _objects(disks, 6)})

    fluvial = _example("fluvial")
    grid, sand = fluvial.grid, _objects(fluvial, 7)
    field = gaussian_field(grid, 8, 0.1, ranges=(500, 300, 5))
    porosity = np.where(sand, 0.24 + 0.035 * field, 0.06 * np.exp(0.25 * field)).round(3)
    cells = (random.permutation(3600)[:12, None] + 3600 * np.arange(20)).ravel()
    wells = np.array([f"W{number:02}" for number in range(1, 13)]).repeat(20)
    _write(
        "fluvial",
        grid,
        cells,
        {"Facies": sand, "Porosity": porosity},
        Facies=np.where(sand[cells], "Sand", "Clay"),
        Well=wells,
    )
    soil()
    reservoir()
    drift()
    platform()
    foundry()
    fold()
    deposit()
    anticline()


if __name__ == "__main__":
    main()
