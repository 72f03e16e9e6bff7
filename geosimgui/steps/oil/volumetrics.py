"""Oil in place, cell by cell: rock above the contact * net-to-gross * porosity * (1 - Sw) / Bo."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geosimgui.analysis.answers import Answer
from geosimgui.base.errors import InputError, suggest
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.space.polygon import polygon_cells
from geosimgui.steps.categorical.facies import categories_of
from geosimgui.steps.layering.zone import layers_in, zone_cautions
from geosimgui.steps.mining.rock import Arrays, interpolated
from geosimgui.steps.oil.shares import Reading, as_fraction, fractions, reading_of
from geosimgui.steps.reading.sample_tables import data_table
from geosimgui.steps.space import space_of
from geosimgui.steps.units import METRES, length_unit

BARREL = 0.158987294928  # m³: 42 US gallons
SHARES = {"porosity": "porosity", "net_to_gross": "net-to-gross", "water_saturation": "water saturation"}
_NEEDED = {
    "porosity": "the porosity",
    "water_saturation": "the water saturation",
    "volume_factor": "the formation volume factor",
    "thickness": "the thickness",
    "top": "the depth of the top, to set against the contact",
}


class Volumes(NamedTuple):
    """In m³, between the contacts."""

    gross: float
    net: float
    pores: float
    hydrocarbon: float
    oil: float  # in the stock tank
    trimmed: float  # the number of cells in which a value was cut back to what is possible
    lacking: float  # and of those in which a formula has no value


@dataclass(frozen=True, eq=False)
class Cells:
    """One realization's active cells. Lengths are in the grid's unit, and shares are fractions."""

    top: np.ndarray  # depth
    height: np.ndarray
    oil_zone: np.ndarray  # the share of the height that lies between the contacts
    water_zone: np.ndarray  # and below the lower one
    net_to_gross: np.ndarray
    porosity: np.ndarray
    water_saturation: np.ndarray
    trimmed: np.ndarray
    known: np.ndarray

    @property
    def columns(self) -> np.ndarray:
        """(4, cells) heights: of rock between the contacts, of net rock, of pores, and of oil in the reservoir."""
        factors = [self.height * self.oil_zone, self.net_to_gross, self.porosity, 1 - self.water_saturation]
        return np.where(self.known, np.cumprod(factors, axis=0), 0)


def needs_thickness(recipe: Recipe) -> bool:
    """Whether the grid is a map, which says nothing of the rock's top and base."""
    return recipe.grid.count[2] == 1 and recipe.at("layering") is None


def missing_settings(recipe: Recipe, answer: Answer) -> dict[str, str]:
    """By key, in words. None has a default, since no figure would be right for most fields."""
    given, flat = dict(recipe.reservoir), needs_thickness(recipe)
    given["porosity"] = answer.variable or given["porosity"]
    unneeded = {"thickness": not flat, "top": not flat or (given["contact"] is None and given["gas_contact"] is None)}
    return {key: words for key, words in _NEEDED.items() if given[key] is None and not unneeded.get(key)}


class Volumetrics:
    """An answer's own variable goes before the reservoir's porosity. Errors name keys from the recipe's top."""

    def __init__(self, recipe: Recipe, answer: Answer) -> None:
        self.recipe, self.space, grid = recipe, space_of(recipe), recipe.grid
        self.settings = settings = recipe.reservoir.replace(porosity=answer.variable or recipe.reservoir.porosity)
        for key, words in missing_settings(recipe, answer).items():
            raise InputError(f"Oil in place needs {words}. Give it with the reservoir's settings.", f"reservoir.{key}")
        self.flat = needs_thickness(recipe)
        for key in ("thickness", "top"):
            if getattr(settings, key) is not None and not self.flat:
                raise InputError("is for a map. This grid's cells have their own. Remove it.", f"reservoir.{key}")
        self.unit = length_unit(recipe)
        self.metres, self._area = METRES[self.unit or "m"], grid.size[0] * grid.size[1]
        self._inside = self.space.take(polygon_cells(answer.polygon, grid))
        self._facies = {each.label: each.code for each in categories_of(recipe, Progress())}
        self.net_facies = self._net_facies()
        self._readings: dict[str, Reading] = {}
        self._columns = {
            key: self._column(key, name)
            for key in (*SHARES, "thickness", "top")
            if isinstance(name := getattr(settings, key), str)
        }
        if not self.flat and not grid.layered:
            self._height = self.space.volumes / self._area
            self._top = -self.space.world_centres[:, 2] - self._height / 2

    def _net_facies(self) -> list[str]:
        if self.settings.net_facies is None:
            return list(self._facies)
        if not self._facies:
            raise InputError("is for a run with facies, and this has none. Remove it.", "reservoir.net_facies")
        for label in (labels := [str(each) for each in self.settings.net_facies]):
            if label not in self._facies:
                raise InputError(
                    f'there is no facies "{label}". {suggest(label, self._facies)}', "reservoir.net_facies"
                )
        return labels

    def _column(self, key: str, name: str) -> np.ndarray | None:
        """A column's values at the active cells, or None for what each realization has of its own."""
        recipe, field = self.recipe, f"reservoir.{key}"
        if self._facies and name == recipe.variable[0].name:
            raise InputError(f'"{name}" holds the facies. Choose the net facies, and another variable here.', field)
        if name in recipe.quantity_names:
            within = {each.within for each in recipe.variable if each.name == name}
            needed = {"water_saturation": self.net_facies, "top": self._facies}.get(key, ())
            if within - {None} and (barren := [label for label in needed if label not in within]):
                raise InputError(f'"{name}" is not simulated in {", ".join(barren)}, and would be 0 there.', field)
            return None
        known = [*recipe.quantity_names, *(data_table(recipe.data).columns if recipe.data else ())]
        if name not in known:
            raise InputError(f'there is no variable or column "{name}". {suggest(name, known)}', field)
        return self.space.take(interpolated(recipe.site, name, field))

    def _values(self, key: str, arrays: Arrays, row: int) -> np.ndarray:
        column = self._columns[key]
        return self.space.take(arrays[getattr(self.settings, key)][row]) if column is None else column

    def reading(self, key: str, arrays: Arrays) -> Reading:
        """Settled by the first realization, so that all are read alike."""
        if key not in self._readings:
            self._readings[key] = reading_of(self.recipe, getattr(self.settings, key), self._values(key, arrays, 0))
        return self._readings[key]

    def _share(self, key: str, arrays: Arrays, row: int) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(given := getattr(self.settings, key), str):
            return fractions(self._values(key, arrays, row), self.reading(key, arrays), given, f"reservoir.{key}")
        cells = self.space.cells
        return np.full(cells, 1.0 if given is None else as_fraction(given)), np.zeros(cells, bool)

    def _length(self, key: str, arrays: Arrays, row: int) -> np.ndarray:
        if isinstance(given := getattr(self.settings, key), str):
            return self._values(key, arrays, row).astype(float)
        return np.full(self.space.cells, given or 0.0)

    def _geometry(self, arrays: Arrays, row: int) -> tuple[np.ndarray, np.ndarray]:
        """Each active cell's top depth and height."""
        if layers := layers_in(arrays, row, self.recipe.grid):
            return self.space.take(-layers.borders(layers.columns)[1:].ravel()), self.space.take(layers.heights)
        if self.flat:
            return self._length("top", arrays, row), self._length("thickness", arrays, row)
        return self._top, self._height

    def cells(self, arrays: Arrays, row: int) -> Cells:
        settings = self.settings
        (porosity, net, water), cut = zip(*(self._share(key, arrays, row) for key in SHARES), strict=True)
        top, height = self._geometry(arrays, row)
        if settings.net_facies is not None:
            facies = self.space.take(arrays[self.recipe.variable[0].name][row])
            net = net * np.isin(facies, [self._facies[label] for label in self.net_facies])
        if settings.porosity_cut_off is not None:  # with room for the rounding of a value that equals it
            net = net * (porosity >= as_fraction(settings.porosity_cut_off) * (1 - 1e-6))
        trimmed, height = np.any(cut, axis=0) | (height < 0), np.maximum(height, 0)

        def above(depth: float | None, otherwise: float) -> np.ndarray:
            if depth is None:
                return np.full(len(top), otherwise)
            return (depth - top).clip(0, height) / np.maximum(height, 1e-300)

        dry, gas = above(settings.contact, 1.0), above(settings.gas_contact, 0.0)
        known = np.isfinite(top + height + porosity + net + water)
        return Cells(top, height, dry - gas, 1 - dry, net, porosity, water, trimmed, known)

    def volumes(self, arrays: Arrays, row: int) -> Volumes:
        cells, inside, size = self.cells(arrays, row), self._inside, self._area * self.metres**3
        gross, net, pores, hydrocarbon = size * cells.columns.sum(axis=1, where=inside)
        assert self.settings.volume_factor is not None
        return Volumes(
            gross,
            net,
            pores,
            hydrocarbon,
            hydrocarbon / self.settings.volume_factor,
            float(np.sum(cells.trimmed & inside)),
            float(np.sum(~cells.known & inside)),
        )

    def _source(self, key: str, arrays: Arrays) -> str:
        if not isinstance(given := getattr(self.settings, key), str):
            return f"of {100 * as_fraction(given):g} %" if key in SHARES else f"of {given:g} {self.unit or 'm'}"
        how = [each.formula for each in self.recipe.derived if each.name == given and len(each.formula) <= 60]
        how += [self.reading(key, arrays).words] if key in SHARES else []
        how += ["by inverse distance"] * (self._columns[key] is not None)
        return f'from "{given}"' + f" ({'; '.join(how)})" * bool(how)

    def _plan_area(self) -> float:
        columns = self.space.inside().reshape(self.recipe.grid.count[2], -1).any(axis=0)
        return float(columns.sum()) * self._area * self.metres**2 / 1e6

    def _depths(self, arrays: Arrays, lead: str) -> str:
        """Nothing for a map that has no top."""
        if self.flat and self.settings.top is None:
            return ""
        cells = self.cells(arrays, 0)
        ends = (np.fmin.reduce(cells.top), np.fmax.reduce(cells.top + cells.height))
        return lead + " to ".join(f"{round(each, 1):,g}" for each in ends) + f" {self.unit or 'm'}"

    def basis(self, arrays: Arrays) -> str:
        """Every setting that the oil rests on, in a few sentences."""
        settings, unit = self.settings, self.unit or "m"
        names = SHARES | {"thickness": "thickness", "top": "top depth"}
        parts = [f"{name} {self._source(key, arrays)}" for key, name in names.items() if settings.at(key) is not None]
        rules = [f"the facies {' or '.join(self.net_facies) or 'of none'}"] * (settings.net_facies is not None)
        if settings.porosity_cut_off is not None:
            rules.append(f"a porosity of {100 * as_fraction(settings.porosity_cut_off):g} % or more")
        net = (
            f"Net rock has {' and '.join(rules)}. " if rules else "All rock is net. " * (settings.net_to_gross is None)
        )
        limits = [
            f"{side} a depth of {depth:,g} {unit}"
            for side, depth in (("below", settings.gas_contact), ("above", settings.contact))
            if depth is not None
        ]
        zone = f"Oil lies {' and '.join(limits)}." if limits else "There is no contact: oil fills the domain."
        ground = f"The domain covers {self._plan_area():,.4g} km²{self._depths(arrays, ', at depths of ')}."
        exact = f"What is not simulated is taken as exact{', and so are the target proportions' * bool(self._facies)}."
        return f"With {', '.join(parts)}, and Bo = {settings.volume_factor:g}. {net}{ground} {zone} {exact}"

    def doubts(self, arrays: Arrays, volumes: Volumes) -> list[str]:
        """What may make the oil wrong, given `volumes` with an array over the realizations in each field."""
        grid, first = self.recipe.grid, self.cells(arrays, 0)
        deepest, thickest = np.fmax.reduce([first.top + first.height, first.height], axis=1)
        depths = self._depths(arrays, " The rock lies at depths of ")
        porosity = np.sum(volumes.pores) / max(np.sum(volumes.net), 1e-300)
        narrow = " and ".join(f"{grid.size[axis]:g}" for axis in (0, 1) if grid.count[axis] == 1)
        lower = self.settings.contact
        conditions = {
            "The unit of length is not given, so it is taken to be metres. In feet, there is 35 times less oil.": (
                not self.unit
            ),
            f"The reservoir is taken to be one cell wide: {narrow} {self.unit or 'm'}.": narrow,
            f"No rock lies in the oil zone.{depths}" + "." * bool(depths): not np.any(volumes.gross),
            f"The contact lies below all of the rock, and cuts nothing off.{depths}.": (
                lower is not None and lower > deepest
            ),
            "No rock is net.": np.any(volumes.gross) and not np.any(volumes.net),
            f"The porosity averages {100 * porosity:.0f} %, which hardly any reservoir has.": porosity > 0.45,
            f"The thickness reaches {thickest:,.4g} {self.unit}. It is in the grid's unit.": (
                self.flat and thickest * self.metres > 2000
            ),
            f"Shares beyond 0 and 1, or thicknesses below 0, are cut back in up to {np.max(volumes.trimmed):,.0f} "
            "cells of a realization.": np.any(volumes.trimmed),
            f"A formula has no value in up to {np.max(volumes.lacking):,.0f} cells, which count as no rock.": (
                np.any(volumes.lacking)
            ),
        }
        read = [self.reading(key, arrays).doubt for key in SHARES if key in self._columns]
        return [text for text, holds in conditions.items() if holds] + list(filter(None, read)) + zone_cautions(grid)
