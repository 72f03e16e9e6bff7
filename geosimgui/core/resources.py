"""Where the bundled examples and icons are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# Inside the package in a wheel, beside it in a checkout.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
EXAMPLES = RESOURCES / "examples"
