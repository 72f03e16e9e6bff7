"""The recipe's [directions] table."""

from typing import Self

from pydantic import model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec, setting
from geosimgui.methods.base import Method
from geosimgui.methods.table import METHODS
from geosimgui.recipe.site import Site, SurfaceSource
from geosimgui.space.grid_source import GridSource

ANGLES = ("azimuth", "dip", "roll")


class Directions(Spec):
    """Where the variogram's axes point at each place, from one source."""

    azimuth: GridSource | None = None
    dip: GridSource | None = None
    roll: GridSource | None = None
    surface: SurfaceSource | None = None
    lines: tuple[tuple[tuple[float, float], ...], ...] = ()
    samples: str | None = setting(
        None, title="Found from", tip="The column whose samples show the directions.", choices="columns"
    )
    smoothing: float | None = setting(
        None,
        title="Smooth over",
        tip="Bends shorter than about this distance are evened out.",
        unit="length",
        gt=0,
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("surface", "lines", "samples") if getattr(self, key)] + self.angles[:1]
        if len(given) != 1:
            found = f"has both {given[0]} and {given[1]}" if given else "is empty"
            raise InputError(f"{found}. Give one source: grids of angles, a surface, lines or samples.")
        if self.smoothing and not (self.surface or self.samples):
            raise InputError("goes with a surface or with samples. Remove it.", "smoothing")
        for number, line in enumerate(self.lines, 1):
            if len(set(line)) < 2:
                raise InputError("needs at least two different points.", f"lines.{number}")
        return self

    @property
    def angles(self) -> list[str]:
        """The keys of those that are given."""
        return [key for key in ANGLES if getattr(self, key)]

    @property
    def summary(self) -> str:
        if self.lines:
            return "Along a drawn line" if len(self.lines) == 1 else f"Along {len(self.lines)} drawn lines"
        if self.angles:
            return "; ".join(f"{key.capitalize()}s from {getattr(self, key).name}" for key in self.angles)
        text = f"Along {self.surface.file.name}" if self.surface else f"From the samples of {self.samples}"
        return text + (f", smoothed over {self.smoothing:g}" if self.smoothing else "")

    def check(self, site: Site, method: Method) -> None:
        """Refuse what cannot follow them."""
        axes = site.grid.axes
        if not method.follows_directions:
            able = ", ".join(kind.title for kind in METHODS.values() if kind.follows_directions)
            raise InputError(
                f"{method.title} cannot follow local directions. Remove them, or choose one of: {able}.", "method.name"
            )
        if (search := method.at("search")) and search.any:
            raise InputError(
                "Search limits cannot turn with local directions. Remove one or the other.", "method.search"
            )
        if len(axes) < 2:
            raise InputError("need a grid with two or three axes. Remove them.", "directions")
        if site.layering and (self.surface or len(axes) < 3):
            raise InputError(
                "The layers follow their top and base already. With layering, directions can only turn within those of "
                "a 3-D grid, by angles, lines or samples.",
                "directions",
            )
        wanted = "dip" if 2 in axes else "azimuth"
        if len(axes) == 2 and (others := [key for key in self.angles if key != wanted]):
            ground = "section" if 2 in axes else "map"
            raise InputError(f"would lead out of the {ground}. Give only {wanted}.", f"directions.{others[0]}")
        if self.samples and site.data is None:
            raise InputError("needs data. Add a [data] table, or choose another source.", "directions.samples")
