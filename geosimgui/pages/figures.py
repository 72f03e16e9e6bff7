"""The things a page is made of. Pages build them in a worker, and the window or the report draws them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from geosimgui.base.category import Category
from geosimgui.base.errors import Caution
from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec
from geosimgui.formats.gridded import Gridded
from geosimgui.rendering.camera import Camera
from geosimgui.space.grid import Grid
from geosimgui.space.layers import Layers

# New values by dotted recipe path. "view.KEY" sets a view setting, "maps.PATH" part of the maps' style, and "PATH?"
# sets a value only where there is none.
TWIN = "|"  # after the path of a second field that edits the same setting
Change = dict[str, Any]

INK, FAINT = "ink", "faint"  # follow the theme
COLOURS = ("#2a7fc1", "#e0661b", "#12a174", "#cc6fa5", "#d9a400", "#56b4e9")
BLUE, ORANGE, GREEN = COLOURS[:3]


@dataclass(frozen=True)
class Scale:
    low: float = 0.0
    high: float = 1.0
    label: str = ""
    palette: str = "viridis"
    categories: tuple[Category, ...] = ()
    name: str = ""  # of the quantity, whose maps are styled alike
    positive: tuple[float, float] | None = None  # the limits that would suit a log scale
    reverse: bool = False
    log: bool = False
    breaks: tuple[float, ...] = ()  # between classes of colour; each belongs to the class above it
    contours: float | None = None  # their interval, or 0 for the breaks or round values

    @classmethod
    def of(cls, values: np.ndarray, label: str = "", palette: str = "viridis", name: str = "") -> "Scale":
        """Limits that a few extreme grades do not stretch."""
        sample = np.ravel(values)[:: max(np.size(values) // 20_011, 1) | 1]
        sample = sample[np.isfinite(sample)]
        if not len(sample):
            return cls(label=label, palette=palette, name=name)
        lowest, low, first, third, high, highest = np.quantile(sample, [0, 0.01, 0.25, 0.75, 0.99, 1]).tolist()
        if third > first:
            high = min(high, third + 3 * (third - first))
        low, high = (low, high) if high > low else (lowest, highest)
        least, most = np.quantile(sample[sample > 0], [0.01, 0.995]).tolist() if highest > 0 else (0, 0)
        positive = (max(least, most / 1e5), most) if most > 1.001 * least else None
        return cls(low, high if high > low else low + (abs(low) or 1.0), label, palette, (), name, positive)

    @classmethod
    def signed(cls, reach: float, label: str = "") -> "Scale":
        return cls(-(reach or 1.0), reach or 1.0, label, "CET-D1")


@dataclass(frozen=True, eq=False)
class Dots:
    points: np.ndarray  # (n, 3)
    values: np.ndarray | None = None  # on the map's scale
    sizes: np.ndarray | None = None  # areas, about 1 on average
    selected: np.ndarray | None = None  # a mask


@dataclass(frozen=True, eq=False)
class Names:
    """Of holes. Each is written at the first of its points that a map shows."""

    points: np.ndarray  # (n, 3)
    holes: np.ndarray  # (n,) indices into `texts`
    texts: Sequence[str]


@dataclass(frozen=True, eq=False)
class Trim:
    """What the study's style adds to every map of the ground."""

    outlines: Sequence[np.ndarray] = ()  # each (n, 3)
    names: Names | None = None
    scale_bar: bool = False
    north_arrow: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    title: str
    grid: Grid
    values: np.ndarray | None  # (cells,); without them the grid's outline is drawn
    scale: Scale
    dots: Dots | None = None
    lines: Sequence[np.ndarray] = ()  # each (n, 3)
    marks: np.ndarray | None = None  # (n, 3) numbered places
    click: Callable[[np.ndarray], Change] | None = None  # given a point
    select: Callable[[np.ndarray], Change] | None = None  # given indices of dots
    cell_lines: bool = False
    layers: Layers | None = None  # of a layered grid, whose points are all given in layer coordinates
    axis_labels: tuple[str, str] | None = None  # for a map that is not of the ground, and so is not linked or sliced
    stretch: int = 1
    trim: Trim = field(default_factory=Trim)
    restyle: Change | None = None  # opens or closes the form of its style


@dataclass(frozen=True, eq=False)
class Scene:
    """A 3-D grid seen from outside. Turning it sets "view.camera"."""

    title: str
    grid: Grid
    values: np.ndarray | None  # (cells,)
    scale: Scale
    camera: Camera
    exaggeration: float
    dots: Dots | None = None
    holes: np.ndarray | None = None  # (n, 2, 3) segments
    name_dot: Callable[[int], str] = lambda _: "Sample"
    layers: Layers | None = None  # as for a map
    in_front: bool = False  # whether the dots and holes show through the cells
    solid: tuple[float, float] | None = None  # the cells with values from one to the other are drawn whole
    slices: tuple[int | None, ...] = (None, None, None)  # the index of the one across each axis
    move_slice: Callable[[int, int], Change] | None = None  # given an axis and an index
    ellipsoid: np.ndarray | None = None  # rows: its centre and its three half axes
    stretch: int = 1
    restyle: Change | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """A "bundle" has a row of `x` or `y` for each curve, a "band" two such rows, and "bars" their edges as `x`.

    A "tile" is a rectangle between two `x` and two `y`, which bears the first of its `tips` that fits.
    """

    kind: Literal["line", "dashes", "dots", "bars", "bundle", "band", "upright", "level", "tile"]
    x: Any
    y: Any
    name: str = ""
    colour: str = BLUE
    sizes: np.ndarray | None = None
    tips: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Handle:
    x: float
    y: float
    move: Callable[[float, float], Change]
    colour: str = INK
    tip: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    square: bool = False
    handles: Sequence[Handle] = ()
    select: Callable[[float, float], Change] | None = None  # given a range of x
    lengths: Literal["", "x", "y", "xy"] = ""  # the axes that get the unit of length after their labels
    x_names: Sequence[tuple[float, str]] = ()  # places along x and their names, in place of numbers
    stretch: int = 1
    y_names: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True, eq=False)
class Listing:
    """A table of text."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    row_headings: Sequence[str] | range = ()
    heat: np.ndarray | None = None  # from -1 to 1, to colour the cells by
    ticks: Sequence[bool] = ()  # a box in front of each row
    wrap: bool = False  # for sentences in the last column
    selected: Sequence[int] = ()
    click: Callable[[int, int], Change] | None = None
    edit: Callable[[int, int, float], Change] | None = None
    select: Callable[[np.ndarray], Change] | None = None  # given rows
    stretch: int = 1

    def cells(self) -> Iterator[list[str]]:
        """The headings and then each row, with the row headings in front."""
        yield [""] * bool(self.row_headings) + list(self.headings)
        for index in range(len(self.rows)):
            yield [*map(str, self.row_headings[index : index + 1]), *self.rows[index]]


Figure = Map | Scene | Chart | Listing


@dataclass(frozen=True)
class Remark:
    text: str
    kind: Literal["plain", "note", "good", "warning", "error"] = "plain"
    prompt: str = ""  # what to click or drag; it follows the text in the window, and a report leaves it out
    blames: tuple[str, ...] = ()  # the steps that lose their tick by it


def remarks(notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> list[Remark]:
    warnings = [*warnings, *(note for note in notes if isinstance(note, Caution))]
    notes = [note for note in notes if not isinstance(note, Caution)]
    return [Remark(text, "warning") for text in warnings] + [Remark(" ".join(notes), "note")] * bool(notes)


@dataclass(frozen=True, eq=False)
class Saving:
    """A file that a page writes in its own way."""

    name: str
    kinds: dict[str, tuple[str, ...]]  # titles, and their extensions
    write: Callable[[Path, Progress], tuple[list[Path], list[str]] | None]  # if several: the files, and notes


@dataclass(frozen=True, eq=False)
class Action:
    """A button. It makes a change, works one out, does so for a file that the user picks, or exports something."""

    label: str
    tip: str
    change: Change | None = None
    work: Callable[[Progress], Change] | None = None
    with_file: Callable[[Path], Change] | None = None
    export: Callable[[], Gridded] | None = None
    gather: Callable[[Progress], Gridded] | None = None  # an export that takes a while to put together
    table: Listing | None = None
    saving: Saving | None = None


@dataclass(frozen=True, eq=False)
class Section:
    """A form for some keys of a group of settings, or for all that have a title."""

    title: str
    path: str
    spec: Spec
    keys: tuple[str, ...] = ()
    first: Change = field(default_factory=dict)  # goes before any change made here
    remove: Change | None = None
    remove_label: str = "Remove"


@dataclass(frozen=True)
class Hint:
    """What a page knows about a field and its settings class cannot."""

    automatic: Any = None  # the value that stands in while the field is empty
    choices: tuple[tuple[str, Any], ...] | None = None  # labels and values
    slider: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: Sequence[Sequence[Figure]] = ()
    remarks: Sequence[Remark] = ()
    actions: Sequence[Action] = ()
    sections: Sequence[Section] = ()
    hints: dict[str, Hint] = field(default_factory=dict)
    heights: Sequence[int] = ()  # relative, of the rows; 0 fits a table's contents
    length_unit: str = ""  # filled in by `Page.sheet`
    fuller: Callable[[Progress], "Sheet"] | None = None  # the same with its slow parts, which replaces it when ready


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
