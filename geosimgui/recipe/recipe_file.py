"""Recipes as TOML files, with paths relative to the file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from geosimgui.base.errors import InputError, describe
from geosimgui.base.spec import Spec
from geosimgui.formats.files import read_text, reading, write_text
from geosimgui.recipe.recipe import FORMAT, Recipe

# Written even at their defaults, so that a reader sees them and a later release's defaults cannot change them.
_ALWAYS = {
    "format",
    "method",
    "seed",
    "realizations",
    "name",
    "origin",
    "size",
    "nugget",
    "neighbours",
    "correction",
    "snap",
}
_NUMBERS = re.compile(r"\[\n((?: +[-+.\w]+,\n)+) *\]")


def check_format(found: object, supported: int) -> None:
    if isinstance(found, int) and found > supported:
        raise InputError(f"it has format {found}, from a newer GeoSimGUI; this one reads up to {supported}. Upgrade.")
    if found not in range(1, supported + 1):
        raise InputError(f"the format is {found!r}. It should be {supported}.")


def read_recipe(path: Path) -> Recipe:
    with reading(path):
        try:
            table = tomllib.loads(read_text(path)[0])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"this is not valid TOML: {error}. Mend that place.") from None
        check_format(table.get("format", FORMAT), FORMAT)
        for group, key in (("grid", "crs"), ("data", "grid_crs")):
            if isinstance(table.get(group), dict) and key in table[group]:
                raise InputError(f"{group}.{key}: the grid's system is crs, above the first table. Move it there.")
        if isinstance(table.get("grid"), dict) and "layered" in table["grid"]:
            raise InputError("grid.layered: unknown key. Layers are set in a [layering] table.")
        try:
            recipe = Recipe.parse(table)
        except InputError as error:
            raise InputError(describe(error)) from None
    folder = path.resolve().parent
    return recipe.map_files(lambda file: Path(os.path.normpath(folder / file)))


def plain(value: Any) -> Any:
    """Settings as tables, lists and text, without most of the keys that hold their default."""
    if isinstance(value, Spec):
        fields = type(value).model_fields
        return {
            key: plain(item)
            for key, item in value
            if item is not None and not fields[key].exclude and (item != fields[key].default or key in _ALWAYS)
        }
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.as_posix() if isinstance(value, Path) else value


def recipe_text(recipe: Recipe) -> str:
    """With each list of numbers on one line."""
    return _NUMBERS.sub(lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]", tomli_w.dumps(plain(recipe)))


def write_recipe(path: Path, recipe: Recipe) -> None:
    folder = path.resolve().parent

    def relative(file: Path) -> Path:
        return Path(os.path.relpath(file, folder)) if file.anchor == folder.anchor else file

    write_text(path, recipe_text(recipe.map_files(relative)))
