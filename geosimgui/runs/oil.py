"""A run's oil in place, and its low, middle and high cases as models for a flow simulator."""

import re

import numpy as np

from geosimgui.analysis.answers import Answer, ranked_realizations
from geosimgui.analysis.percentiles import case_labels, case_names, convention
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.formats.grids.flow_model import FlowModel
from geosimgui.formats.grids.grdecl import keywords
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.layering.zone import layers_in
from geosimgui.steps.mining.rock import Arrays
from geosimgui.steps.oil.volumetrics import BARREL, Volumes, Volumetrics
from geosimgui.steps.units import value_unit
from geosimgui.storage.run import Run


def per_unit(answer: Answer) -> float:
    """The cubic metres in the answer's unit."""
    return BARREL if answer.unit == "bbl" else 1.0


@memoised(8)
def _volumes(run: Run, count: int, recipe: Recipe, progress: Progress) -> Volumes:
    volumetrics, arrays = Volumetrics(recipe, recipe.answer[0]), run.quantities(recipe.derived, count)
    return Volumes(*np.transpose(progress.map(lambda row: volumetrics.volumes(arrays, row), range(count), "Measuring")))


class OilInPlace:
    """Each of the `volumes` is an array over the realizations."""

    def __init__(self, run: Run, count: int, recipe: Recipe, answer: Answer, progress: Progress) -> None:
        asked = recipe.questions() | {"answer": (answer.replace(limit=None, unit="m3"),), "low_case": "P10"}
        self._recipe, self._answer = run.recipe.model_copy(update=recipe.questions()), answer
        self.volumes = _volumes(run, count, run.recipe.model_copy(update=asked), progress)
        self.volumetrics, self.arrays = Volumetrics(self._recipe, answer), run.quantities(recipe.derived, count)
        self.oil = np.asarray(self.volumes.oil)

    @property
    def basis(self) -> str:
        return self.volumetrics.basis(self.arrays) + " Only the polygon counts." * bool(self._answer.polygon)

    @property
    def doubts(self) -> list[str]:
        return self.volumetrics.doubts(self.arrays, self.volumes)

    @property
    def cases(self) -> list[int]:
        """The rows of the low, the middle and the high one."""
        return ranked_realizations(self.oil).tolist()

    def flow_models(self) -> dict[str, FlowModel]:
        """By their labels."""
        recipe, low_case, models = self._recipe, self._recipe.low_case, {}
        if self.volumetrics.unit in ("km", "mi", "cm"):
            raise InputError("A flow simulator takes metres or feet. Give the coordinates in one of those.")
        for label, name, row in zip(case_labels(low_case), case_names(low_case), self.cases, strict=True):
            lead = f"{name}: realization {row + 1}, with {self.oil[row]:,.0f} m3 ({self.oil[row] / BARREL:,.0f} bbl)."
            heading = [lead, convention(low_case), self.basis, *self.doubts]
            models[label] = _flow_model(recipe, self.volumetrics, self.arrays, row, heading)
        return models


def _permeabilities(recipe: Recipe, arrays: Arrays, row: int) -> tuple[dict[str, np.ndarray], list[str]]:
    """In mD along the three axes, with a note on where they come from."""
    names = {word: name for name, word in keywords(arrays).items() if word.startswith("PERM") and len(word) == 5}
    if "PERMX" not in names:
        return {}, ["There is no permeability, which a flow simulator needs. Simulate one, or add a formula PERMX."]
    found = {word: arrays[names.get(word, names["PERMX"])][row].astype(float) for word in ("PERMX", "PERMY", "PERMZ")}
    for word in found:
        name = names.get(word, names["PERMX"])
        unit = value_unit(recipe, name)
        if not re.fullmatch(r"|md|millidarc(y|ys|ies)", unit.lower()) or (found[word] < 0).any():
            why = f"is in {unit}" if not (found[word] < 0).any() else "has negative values"
            raise InputError(f'"{name}" {why}. Add a formula called {word} that gives the permeability in mD.')
    ratio = recipe.reservoir.vertical_ratio
    said = [f'{word} is "{names[word]}", taken to be in mD' for word in found if word in names]
    said += ["PERMY equals PERMX"] * ("PERMY" not in names)
    if "PERMZ" not in names:
        found["PERMZ"] *= ratio
        said.append(f"PERMZ is {ratio:g} times PERMX")
    return found, ["; ".join(said) + "."]


def _flow_model(recipe: Recipe, volumetrics: Volumetrics, arrays: Arrays, row: int, heading: list[str]) -> FlowModel:
    cells, spread = volumetrics.cells(arrays, row), volumetrics.space.spread
    permeabilities, notes = _permeabilities(recipe, arrays, row)
    rock = {"PORO": spread(np.where(cells.known, cells.porosity, np.nan)), "NTG": spread(cells.net_to_gross)}
    if recipe.method.facies:
        rock["FACIES"] = arrays[recipe.variable[0].name][row]
    water = 1 - (1 - cells.water_zone) * (1 - cells.water_saturation)
    fluids = {"SWAT": spread(water)}
    if volumetrics.settings.gas_contact is not None:
        fluids["SGAS"] = spread((1 - cells.water_zone - cells.oil_zone) * (1 - cells.water_saturation))
    if volumetrics.flat and volumetrics.settings.top is None:
        notes.append("The top is at a depth of 0, since none is given.")
    layers = layers_in(arrays, row, recipe.grid)
    sheet = (spread(cells.top), spread(cells.height)) if volumetrics.flat else None
    return FlowModel(
        recipe.grid, rock | permeabilities, fluids, volumetrics.unit == "ft", sheet, heading, notes, layers
    )
