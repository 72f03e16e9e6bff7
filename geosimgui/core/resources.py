"""Where the bundled examples, icons and manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# Inside the package in a wheel, beside it in a checkout.
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent
RESOURCES, DOCS = _ROOT / "resources", _ROOT / "docs"
EXAMPLES = RESOURCES / "examples"
