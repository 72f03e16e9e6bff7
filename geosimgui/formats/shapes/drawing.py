"""What the shape readers give."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(eq=False)
class Layer:
    polygons: list[Any] = field(default_factory=list)  # shapely's, which know their holes
    lines: list[np.ndarray] = field(default_factory=list)  # each (n, 2); a closed one ends where it starts
    meshes: list[np.ndarray] = field(default_factory=list)  # each (n, 3, 3) triangles
    crs: str | None = None  # as the file has it


@dataclass(eq=False)
class Drawing:
    layers: dict[str, Layer] = field(default_factory=dict)
    unread: Counter[str] = field(default_factory=Counter)  # shapes that could not be used, by kind

    def layer(self, name: str) -> Layer:
        return self.layers.setdefault(name, Layer())


def fan(corners: Sequence[Any]) -> list[tuple[Any, Any, Any]]:
    """A face as triangles. Those that stick out of a concave face overlap there, and so cancel for a ray.

    >>> fan("abcd")
    [('a', 'b', 'c'), ('a', 'c', 'd')]
    """
    return [(corners[0], corners[index], corners[index + 1]) for index in range(1, len(corners) - 1)]
