"""Whether each step is ready, and what keeps a recipe from running."""

from dataclasses import dataclass, field
from pathlib import Path

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.directions.axes import followed, local_axes
from geosimgui.steps.domains.domain import domain_cells
from geosimgui.steps.estimate import check_fits, estimate, seconds_text
from geosimgui.steps.layering.zone import layers_of
from geosimgui.steps.loading import load_samples
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.reading.grid_files import grid_values
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.transforms import fitted_transform
from geosimgui.steps.units import length_unit


@dataclass
class Status:
    columns: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    length_unit: str = ""
    ready: dict[str, str] = field(default_factory=dict)  # a few words on each step that is ready
    obstacle: InputError | None = None
    blocked_step: str = ""


def status_of(recipe: Recipe, folder: Path, scheduler: str | None, progress: Progress) -> Status:
    status, indices = Status(blocked_step="Data"), range(len(recipe.variable))
    try:
        if recipe.data is not None:
            table = data_table(recipe.data)
            status.columns = table.columns
            status.units = {name: table.column(name).unit for name in table.columns}
        status.units |= {each.variable: each.name for each in recipe.unit if each.name}
        status.length_unit = length_unit(recipe)
        layers_of(recipe.grid)
        status.blocked_step = "Method"
        check_fits(recipe, folder, here=scheduler is None)
        status.ready["Method"] = recipe.method.label
        status.blocked_step = "Data"
        domain_cells(recipe)
        for source in recipe.secondary:
            grid_values(source, recipe.grid)
        categories_of(recipe, progress)
        counts = [len(load_samples(recipe.subject(index), progress).samples) for index in indices]
        for index in indices:
            fitted_transform(recipe.subject(index), progress)
        status.ready["Data"] = f"{max(counts):,} samples" if recipe.data else "No samples"
        status.blocked_step = "Variogram"
        local_axes(recipe, progress)
        for index in indices:
            if given := recipe.variable[index].variogram:
                followed(given, recipe.subject(index), progress)
        automatic = [
            index
            for index in indices
            if recipe.variable[index].variogram is None
            and (index or (recipe.method.uses_variogram and not recipe.at("method.variograms")))
            and not (recipe.coregionalised and recipe.at("method.model"))
        ]
        if automatic and recipe.data is None:
            variogram_fit(recipe, automatic[0], progress)
        status.ready["Variogram"] = "Fitted automatically" if automatic else "Your model"
        status.ready["Method"] += f", {'cluster' if scheduler else seconds_text(estimate(recipe).seconds)}"
        status.blocked_step = ""
    except InputError as error:
        status.obstacle = error
        if error.field.startswith(("variable", "data", "grid")) and status.blocked_step == "Method":
            status.blocked_step = "Data"
    return status
