"""What following the layers gains over a flat box, in predicting whole wells of a real reservoir."""

import numpy as np

import geosimgui
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.layering.comparison import blind_errors, gain_over, trials
from geosimgui.steps.layering.proposal import propose_layering
from geosimgui.steps.layering.zone import zone_of
from geosimgui.steps.proposal import grid_around
from geosimgui.steps.reading.sample_tables import table_points
from tests.benchmarks.cases import FOLDER
from tests.jobs import write_columns
from tests.paths import shared

FOLDS = 10


def _without_own_picks(recipe, file, wells):
    """Each row's place in layers that were kriged without its well's picks, nor those of a tenth of the wells."""
    picks, true = geosimgui.read_table(file), table_points(recipe.data, recipe.grid.origin)
    places, folds = zone_of(recipe.grid).layers.to_layers(true), np.arange(len(picks)) % FOLDS
    for fold in range(FOLDS):
        fewer = FOLDER / f"picks-{fold}.csv"
        write_columns(fewer, **{name: picks[name][folds != fold] for name in picks.columns})
        zone = zone_of(recipe.edit({"layering.top.file": fewer, "layering.base.file": fewer}).grid)
        rows = np.isin(wells, picks["HoleID"][folds == fold])
        places[rows] = zone.layers.to_layers(true[rows], zone.horizons.at(true[rows]))
    return places


def whole_wells():
    logs, picks = (shared(f"field-files/reservoir_{name}.dat") for name in ("data", "surface"))
    data = {"file": logs, "x": "Easting", "y": "Northing", "z": "Elevation", "hole": "HoleID"}
    recipe = Recipe.parse({"data": data, "grid": {"count": [1]}, "variable": [{"name": "Phi"}]})
    recipe = recipe.replace(grid=grid_around(recipe.data))
    recipe, wells = recipe.edit(propose_layering(recipe, picks, picks)), geosimgui.read_table(logs)["HoleID"]
    blind = _without_own_picks(trials(recipe, 0)["top"], picks, wells)
    for name in ("Phi", "Vsh", "Sw"):
        each = trials(recipe.edit({"variable.1.name": name}), 0)
        errors = {style or "box": blind_errors(own, Progress()) for style, own in each.items()}
        errors["top, without the well's picks"] = blind_errors(each["top"], Progress(), blind)
        for title, own in errors.items():
            gain = gain_over(errors["box"], own, wells)
            yield (
                f"{name}: {title}",
                "",
                f"RMS {gain.error:.4g}, gain {100 * gain.share:.1f} ± {100 * gain.deviation:.1f} %",
            )


BENCHMARKS = [whole_wells]
