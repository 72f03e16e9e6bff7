"""The form of a gridded file that a recipe refers to."""

from geosimgui.core.grid_source import GridSource
from geosimgui.pages.figures import Change, Section


def source_section(title: str, path: str, source: GridSource | None, remove: Change) -> list[Section]:
    if source is None:
        return []
    own = [Section(f"{title}: its own cells", f"{path}.grid", source.grid)] if source.grid else []
    return [Section(title, path, source, remove=remove), *own]
