"""The buttons and forms that give, change and remove local directions."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.formats.grids.reading import grid_columns
from geosimgui.methods.table import METHODS, first_that
from geosimgui.pages.drawing import flattened
from geosimgui.pages.figures import Action, Change, Hint, Section
from geosimgui.pages.grid_files import read_section, source_actions, source_hints, source_section
from geosimgui.pages.page import Context
from geosimgui.recipe.directions import ANGLES
from geosimgui.recipe.recipe import Recipe
from geosimgui.steps.reading.surfaces import elevation_columns
from geosimgui.variography.directed.axes import is_section, reference_angles

_STOP = {"view.line": None}
_WORDS = {"azimuth": ("azi", "strike", "bearing"), "dip": ("dip",), "roll": ("roll",)}


def with_source(recipe: Recipe, source: dict[str, Any]) -> Change:
    """A model that was given for one direction is turned to follow the first local ones."""
    change: Change = {"directions": source}
    keeps_azimuth = "surface" in source and len(recipe.grid.axes) == 3
    paths = [f"variable.{number}.variogram" for number, _ in enumerate(recipe.variable, 1)]
    paths += [f"method.variograms.{number}" for number, _ in enumerate(recipe.at("method.variograms") or (), 1)]
    for path in () if recipe.directions else paths:
        for index, each in enumerate(recipe.at(f"{path}.structures") or (), 1):
            angles = (each.angles[0], 0.0, 0.0) if keeps_azimuth else reference_angles(recipe.grid)
            change[f"{path}.structures.{index}.angles"] = angles
    return change


def lines_with(context: Context) -> list[Any]:
    """The recipe's, and the one being drawn once it has a direction."""
    drawn = flattened(context.options.line or (), context.recipe.grid)
    return [*(context.recipe.at("directions.lines") or ()), *[drawn] * (len(set(map(tuple, drawn))) > 1)]


def _usable_angles(recipe: Recipe) -> tuple[str, ...]:
    return ANGLES if len(recipe.grid.axes) == 3 else ("dip",) if is_section(recipe.grid) else ("azimuth",)


def _angle_file(recipe: Recipe, keys: tuple[str, ...], file: Path) -> Change:
    """Columns that are named for their angles are all taken. Otherwise the file is for the first of the `keys`."""
    columns = grid_columns(file)
    named = {
        key: {"file": file, "column": column}
        for key in keys
        for column in columns[::-1]
        if column.lower().startswith(_WORDS[key]) and "dir" not in column.lower()
    }
    kept = {key: recipe.at(f"directions.{key}") for key in ANGLES if len(keys) < len(_usable_angles(recipe))}
    return with_source(recipe, kept | (named or {keys[0]: {"file": file}}))


def method_action(recipe: Recipe) -> Action:
    """For a method that cannot follow directions."""
    joint = recipe.method.joint and len(recipe.variable) > 1
    name = first_that(follows_directions=True, facies=recipe.method.facies, joint=joint)

    def switch(_: object) -> Change:
        return {"method": recipe.with_method(name).method}

    return Action(f"Use {METHODS[name].title}", "It can follow local directions.", work=switch)


def actions(context: Context) -> list[Action]:
    recipe, given, lines = context.recipe, context.recipe.directions, lines_with(context)
    kept = list(recipe.at("directions.lines") or ())
    if context.options.line is not None:
        done = with_source(recipe, {"lines": lines})
        finish = [
            Action("Use this line", "Follow it, and any others that you have drawn.", done | _STOP),
            Action("Next line", "Keep this one, and start another.", done | {"view.line": []}),
        ]
        return [*finish * (len(lines) > len(kept)), Action("Stop drawing", "Forget these points.", _STOP)]
    keys = _usable_angles(recipe)
    surface = "Follow the layers parallel to a surface" if 2 in recipe.grid.axes else "Follow the contours of a surface"
    offered = [
        Action("Draw a line", "Click along a channel, a vein or a bed.", {"view.line": []}),
        Action(
            "Surface…",
            f"{surface}: a grid file, or X, Y, Z.",
            with_file=lambda file: with_source(recipe, {"surface": {"file": file}}),
        ),
        Action(
            "Angles…",
            f"A grid file of each cell's {', '.join(keys)}, in degrees.",
            with_file=partial(_angle_file, recipe, keys),
        ),
    ]
    if recipe.layering:  # which follows surfaces of its own
        del offered[1]
    if recipe.data and recipe.at("directions.samples") is None:
        tip = f"Find them from the samples of {context.variable.name}. It takes several across each band."
        offered.append(Action("From the samples", tip, with_source(recipe, {"samples": context.variable.name})))
    if given is None:
        return offered
    for key in keys if given.angles else ():
        if source := getattr(given, key):
            with suppress(InputError):
                offered += source_actions(f"directions.{key}", source, recipe.grid)
        else:
            tip = f"A grid file of each cell's {key}, in degrees."
            offered.append(Action(f"Add {key}s…", tip, with_file=partial(_angle_file, recipe, (key,))))
    if len(kept) > 1:
        offered.append(Action("Remove the last line", "Keep the others.", {"directions.lines": kept[:-1]}))
    return [*offered, Action("Remove all", "Use one direction everywhere.", {"directions": None})]


def sections(context: Context) -> list[Section]:
    if (given := context.recipe.directions) is None:
        return []
    shown, gone = list[Section](), {"directions": None}
    for key in given.angles:
        remove = gone if len(given.angles) == 1 else {f"directions.{key}": None}
        shown += source_section(f"{key.capitalize()}s", f"directions.{key}", getattr(given, key), remove)
    if source := given.surface:
        path = "directions.surface"
        anew = {f"{path}.{name}": None for name in ("column", "first_row", "grid")}
        shown.append(Section("Along a surface", path, source, ("file",), anew, gone))
        shown.append(Section("", path, source, ("column", "depth", "first_row", "crs")))
        shown += [Section("", "directions", given, ("smoothing",)), *read_section("The surface", path, source)]
    if given.samples:
        shown.append(Section("From the samples", "directions", given, ("samples", "smoothing"), remove=gone))
    return shown


def hints(recipe: Recipe) -> dict[str, Hint]:
    found, given = dict[str, Hint](), recipe.directions
    with suppress(InputError):  # the page says what is wrong with the file
        for key in given.angles if given else ():
            found |= source_hints(f"directions.{key}", getattr(given, key))
        if given and given.surface and (columns := elevation_columns(given.surface))[0]:
            found["directions.surface.column"] = Hint(columns[1], tuple((name, name) for name in columns[0]))
    return found
