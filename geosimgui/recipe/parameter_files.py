"""The parameter files of sgsim, lusim, pfsim_ucc and sgsim_lu_matrix, as recipes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError, describe
from geosimgui.formats.files import read_text, reading
from geosimgui.formats.gslib.parameter_lines import ParameterLines
from geosimgui.formats.tables.reading import read_table
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import read_recipe

_TAILS = {1: "linear", 2: "power", 4: "hyperbolic"}


def open_recipe(path: Path) -> tuple[Recipe, list[str]]:
    """A recipe file or a parameter file, and notes on what of the latter is not carried over."""
    if path.suffix.lower() != ".par":
        return read_recipe(path), []
    with reading(path):
        lines = ParameterLines(read_text(path)[0], path.resolve().parent)
        job = _Job(lines)
        readers = {6: job.sgsim, 4: job.lusim, 3: job.pfsim_ucc}
        reader = job.sgsim_lu_matrix if "MAIN" in lines.start else readers.get(len(lines.peek(2)))
        if reader is None:
            raise InputError("this is not the parameter file of sgsim, lusim, pfsim_ucc or sgsim_lu_matrix.")
        reader()
        try:
            recipe = Recipe.parse(job.keys)
        except InputError as error:
            raise InputError(describe(error)) from None
    left = "; ".join(["the output and debugging files (export the realizations instead)", *job.left_out])
    return recipe, [
        f"Not carried over from {path.name}: {left}. The random numbers differ from GSLIB's.",
        *lines.notes,
        *job.notes,
    ]


def _trims(values: np.ndarray, limits: Sequence[float]) -> dict[str, Any]:
    """The trimming limits that leave something out."""
    trims = {"trim_below": limits[0]} if (values < limits[0]).any() else {}
    return trims | ({"trim_from": limits[1]} if (values >= limits[1]).any() else {})


class _Job:
    def __init__(self, lines: ParameterLines) -> None:
        self.lines, self.keys = lines, dict[str, Any]()
        self.left_out: list[str] = []
        self.notes: list[str] = []

    def _data(
        self, file: Path, places: Sequence[int], columns: Sequence[int], limits: Sequence[float], transform: bool
    ) -> list[dict[str, Any]]:
        """Fill in [data], and return the variables. `places` are the columns of x, y, z and the weight; 0 is none."""
        if not file.is_file():
            self.notes.append(f"There is no data file {file.name}, so the run is unconditional.")
            return [
                {"name": f"Value{number}" if len(columns) > 1 else "Value"} for number in range(1, len(columns) + 1)
            ]
        table = read_table(file)
        if wrong := [each for each in (*places, *columns) if not 0 <= each <= len(table.columns)] + [0] * (
            0 in columns
        ):
            raise InputError(
                f"it names column {wrong[0]}, and {file.name} has columns 1 to {len(table.columns)}. Mend it."
            )
        self.keys["data"] = {"file": file} | {
            key: table.columns[each - 1] for key, each in zip(("x", "y", "z", "weight"), places, strict=False) if each
        }
        variables = []
        for name in (table.columns[each - 1] for each in columns):
            trims = _trims(table.numbers(name), limits)
            variables.append({"name": name, "transform": "normal-score" if transform else "none"} | trims)
        return variables

    def _run(self) -> None:
        """The three lines after the output file, that the older programs share."""
        self.keys["realizations"] = self.lines.integers(1, "the number of realizations")[0]
        self.keys["grid"] = self.lines.grid()
        self.keys["seed"] = self.lines.integers(1, "the seed")[0]

    def _unless_zero(self, value: float, what: str) -> None:
        self.left_out += [what] * bool(value)

    def _tail(self, side: str) -> dict[str, Any]:
        option, exponent = self.lines.numbers(2, f"the {side} tail's option and exponent")
        self._unless_zero(option not in _TAILS, f"option {option:g} for the {side} tail (it is linear)")
        return {f"{side}_tail": _TAILS[int(option)], f"{side}_exponent": exponent} if option in (2, 4) else {}

    def _reference(self, used: bool) -> dict[str, Any]:
        if not used:
            self.lines.skip(2)
            return {}
        file, numbers = self.lines.file(), self.lines.integers(2, "the reference distribution's columns")
        names = [None, *read_table(file).columns]
        if not (0 < numbers[0] < len(names) and 0 <= numbers[1] < len(names)):
            raise InputError(f"it names a column that {file.name} lacks: that has 1 to {len(names) - 1}. Mend it.")
        return {"file": file, "column": names[numbers[0]], "weight": names[numbers[1]]}

    def _search(self) -> dict[str, Any]:
        self.left_out.append("the multiple-grid setting (they are always used)")
        self.lines.skip()
        (per_octant,) = self.lines.integers(1, "the most data an octant")
        radii, angles = self.lines.numbers(3, "the search radii"), self.lines.numbers(3, "the search angles")
        # A flat job often gives its third radius as zero.
        return {"radii": [each or np.inf for each in radii], "angles": angles, "per_octant": per_octant or None}

    def sgsim(self) -> None:
        lines = self.lines
        file, (*places, column, weight, _) = lines.file(), lines.integers(6, "the columns")
        limits = lines.numbers(2, "the trimming limits")
        (transform,) = lines.integers(1, "whether to transform")
        lines.skip()
        reference = self._reference(
            bool(lines.integers(1, "whether there is a reference distribution")[0] and transform)
        )
        scores = (
            dict(zip(("minimum", "maximum"), lines.numbers(2, "the bounds"), strict=True))
            | self._tail("lower")
            | self._tail("upper")
        )
        lines.skip(3)
        self._run()
        (fewest, most) = lines.integers(2, "the numbers of data")
        (nodes,) = lines.integers(1, "the number of nodes")
        (snap,) = lines.integers(1, "whether data move to nodes")
        self._unless_zero(fewest and not snap, "the least number of data")
        search = self._search()
        lines.skip(bool(lines.peek(2)))  # the covariance table's size, which version 2.0 lacks
        self._unless_zero(
            kind := lines.integers(1, "the kind of kriging")[0],
            f"kriging type {kind} and its secondary (simple kriging is used)",
        )
        lines.skip(2)
        (variable,) = self._data(file, [*places, weight], [column], limits, bool(transform))
        if "data" in self.keys:
            self.keys["data"]["snap"] = bool(snap)
            variable |= {"scores": self._within(scores, file, variable)} if transform else {}
        if reference:
            own = {"name": reference["column"]} | _trims(
                read_table(reference["file"]).numbers(reference["column"]), limits
            )
            scores = self._within(variable.get("scores", scores), reference["file"], own)
            variable = own | variable | {"scores": scores | {"reference": reference}}
        self.keys |= {
            "variable": [variable | {"variogram": lines.model()}],
            "method": {"name": "sgs", "neighbours": nodes + most * (not snap), "search": search},
        }

    def _within(self, scores: dict[str, Any], file: Path, variable: dict[str, Any]) -> dict[str, Any]:
        """GSLIB clips samples that lie beyond the bounds. Here the bound gives way."""
        values = read_table(file).numbers(variable["name"])
        values = values[(values >= variable.get("trim_below", -np.inf)) & (values < variable.get("trim_from", np.inf))]
        for key, beyond in (("minimum", np.less), ("maximum", np.greater)):
            if key in scores and beyond(values, scores[key]).any():
                self.left_out.append(f"the {key} of {scores.pop(key):g}, which some samples of {variable['name']} pass")
        return scores

    def lusim(self) -> None:
        file, (*places, column) = self.lines.file(), self.lines.integers(4, "the columns")
        (variable,) = self._data(file, places, [column], self.lines.numbers(2, "the trimming limits"), False)
        self.lines.skip(3)
        self._run()
        self.keys |= {"variable": [variable | {"variogram": self.lines.model()}], "method": {"name": "lu"}}
        if "data" in self.keys:
            self.keys["data"]["snap"] = False
            self.left_out.append("lusim's ordinary kriging mean (simple kriging is used)")

    def pfsim_ucc(self) -> None:
        file, places = self.lines.file(), self.lines.integers(3, "the columns")
        column = min({1, 2, 3, 4} - set(places))
        (variable,) = self._data(file, places, [column], (-np.inf, np.inf), True)
        self.lines.skip(3)
        self._run()
        self.keys |= {"variable": [variable | {"variogram": self.lines.model()}], "method": {"name": "pfield"}}
        if "data" in self.keys:
            self.keys["data"]["snap"] = False
        self.notes.append(
            f'pfsim_ucc writes probability fields. This gives the finished realizations, of "{variable["name"]}".'
        )

    def sgsim_lu_matrix(self) -> None:
        lines = self.lines
        self.keys["realizations"], count, self.keys["seed"] = (
            lines.integers(1, what)[0] for what in ("realizations", "variables", "the seed")
        )
        self.keys["grid"] = lines.grid()
        lines.skip()
        (neighbours,) = lines.integers(1, "the number of data")
        search = self._search()
        models = {
            lines.integers(1, "a variable's number")[0]: lines.model()
            for _ in range(lines.integers(1, "the number of variograms")[0])
        }
        file = lines.file()
        places = lines.integers(4, "the columns")
        columns = lines.integers(max(count, 1), "the variables' columns")
        variables = self._data(
            file,
            places,
            columns,
            lines.numbers(2, "the trimming limits"),
            bool(lines.integers(1, "whether to transform")[0]),
        )
        for _ in range(lines.integers(1, "the number of bounds")[0]):
            index, low, high = lines.numbers(3, "a variable's number and bounds")
            if 1 <= index <= count and (variable := variables[int(index) - 1]).get("transform") == "normal-score":
                variable["scores"] = self._within({"minimum": low, "maximum": high}, file, variable)
        if lines.integers(1, "the number of reference distributions")[0]:
            raise InputError("it has reference distributions, which cannot be carried over. Remove them.")
        matrix = np.eye(len(variables))
        for row in range(count - 1):
            matrix[row, row + 1 :] = matrix[row + 1 :, row] = lines.numbers(count - row - 1, "a row of correlations")
        self.keys["variable"] = [
            variable | {"variogram": models.get(number)} for number, variable in enumerate(variables, 1)
        ]
        self.keys["method"] = {
            "name": "multivariate-sgs",
            "neighbours": neighbours,
            "correlation": matrix,
            "search": search,
        }
