"""The example studies that ship with the program."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geosimgui.base.resources import EXAMPLES


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    sentence: str
    view: dict[str, Any] = field(default_factory=dict)  # the page it opens on, and that page's settings

    @property
    def recipe(self) -> Path:
        return EXAMPLES / f"{self.name}.toml"

    @property
    def thumbnail(self) -> Path:
        return EXAMPLES / "thumbnails" / f"{self.name}.png"


def examples() -> list[Example]:
    index = tomllib.loads((EXAMPLES / "index.toml").read_text(encoding="utf-8"))
    return [Example(name, **entry) for name, entry in index.items()]
