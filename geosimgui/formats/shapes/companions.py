"""The files that belong with another."""

from pathlib import Path

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def companions(file: Path) -> list[Path]:
    """The files that must be copied along with this one, into the same folder and under their own names."""
    if file.suffix.lower() != ".shp" or not file.parent.is_dir():
        return []
    return sorted(
        other
        for other in file.parent.iterdir()
        if other.stem == file.stem and other.suffix.lower() in _SHAPEFILE_PARTS and other.is_file()
    )
