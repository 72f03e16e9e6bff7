"""Making a study out of whatever the user opens. It runs in a worker."""

import time
from pathlib import Path
from typing import Any

from geosimgui import load_recipe
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.grids.reading import read_raster
from geosimgui.formats.shapes.reading import holds_points, shape_kinds
from geosimgui.gui import places
from geosimgui.pages.data.domain import summary
from geosimgui.pages.data.preview import Draft
from geosimgui.recipe.examples import Example
from geosimgui.recipe.parameter_files import open_recipe
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.domains.domain_proposal import propose_domain
from geosimgui.steps.proposal import unconditional_recipe
from geosimgui.storage.study import Study, study_folder, sweep_studies

RECIPE_EXTENSIONS = (".toml", ".par")


def _unsaved(name: str, recipe: Recipe, view: dict[str, Any] | None = None) -> Study:
    sweep_studies(places.unsaved_folder())
    folder = places.unsaved_folder() / f"{name[:60].lstrip('.')} {time.strftime('%Y-%m-%d %H%M%S')}.geosim"
    while folder.exists():
        folder = folder.with_stem(folder.stem + "+")
    return Study.create(folder, recipe, view)


def open_study(what: Path | Example | Draft | None, progress: Progress) -> Study | Path:
    """A study, or the path itself if it is a data file, which needs its preview first. None has no samples."""
    if what is None:
        return _unsaved("Unconditional", unconditional_recipe(), {"page": "variogram"})
    if isinstance(what, Example):
        return _unsaved(what.name, load_recipe(what.recipe), what.view)
    if isinstance(what, Draft):
        recipe = what.recipe()
        domain = propose_domain(recipe)
        view = {"page": "domain", "proposed_domain": summary(domain)} if domain.limits_cells else None
        return _unsaved(what.file.stem, recipe.replace(domain=domain), view)
    if what.is_dir() or study_folder(what):
        return Study(study_folder(what) or what)
    if what.suffix.lower() not in RECIPE_EXTENSIONS:
        if shape_kinds(what) and not holds_points(what):
            raise InputError(
                f"{what.name} is an outline or a solid. Open your samples first, then add it under Data > Domain."
            )
        if read_raster(what):
            raise InputError(f"{what.name} is a grid. Open your samples first, then add it under Data > Secondaries.")
        return what
    recipe, not_carried = open_recipe(what)
    study = _unsaved(what.stem, recipe)
    study.remarks += not_carried
    return study
