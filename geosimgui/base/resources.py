"""Where the bundled examples, icons and manual are, and which release this is."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# Inside the package in a wheel, beside it in a checkout.
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent
RESOURCES, DOCS = _ROOT / "resources", _ROOT / "docs"
EXAMPLES = RESOURCES / "examples"


def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    try:
        return metadata.version("geosimgui")
    except metadata.PackageNotFoundError:
        return "(not installed)"
