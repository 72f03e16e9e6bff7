"""The form of a gridded file that a recipe refers to."""

import itertools

from geosimgui.base.table_options import LAYOUT_KEYS
from geosimgui.formats.grids.reading import grid_columns, matrix_grid
from geosimgui.formats.kinds import GRID_FILES
from geosimgui.formats.shapes.reading import READERS
from geosimgui.pages.figures import Action, Change, Hint, Section
from geosimgui.space.grid import Grid
from geosimgui.space.grid_source import GridSource


def source_section(title: str, path: str, source: GridSource | None, remove: Change) -> list[Section]:
    if source is None:
        return []
    own = [Section(f"{title}: its own cells", f"{path}.grid", source.grid)] if source.grid else []
    return [Section(title, path, source, remove=remove), *own, *read_section(title, path, source)]


def read_section(title: str, path: str, source: GridSource) -> list[Section]:
    """Only a table has options."""
    if source.file.suffix.lower() in itertools.chain(*GRID_FILES.values(), READERS["solid"]):
        return []
    return [Section(f"{title}: reading the file", f"{path}.read", source.read, LAYOUT_KEYS)]


def source_hints(path: str, source: GridSource) -> dict[str, Hint]:
    columns = grid_columns(source.file, source.read)
    return {f"{path}.column": Hint(columns[0], tuple((name, name) for name in columns))} if columns else {}


def source_actions(path: str, source: GridSource, grid: Grid) -> list[Action]:
    """A bare matrix does not say where it lies. This opens a form in which the user can."""
    if source.first_row is None or source.grid is not None:
        return []
    change = {f"{path}.grid": matrix_grid(source.file, grid, source.read)}
    return [Action(f"Say where {source.name} lies", "Give its first cell and its cell size.", change)]
