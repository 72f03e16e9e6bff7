"""The recipe's [data] table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geosimgui.base.errors import InputError
from geosimgui.base.spec import FilePath, Spec, setting
from geosimgui.base.table_options import TableOptions
from geosimgui.space.systems import System, system_setting

FILE_SYSTEM_TIP = "That of the samples' or collars' coordinates, if it is not the grid's and the file does not name it."
DEPTH_TIP = "The Z column counts downwards, so the model's Z is minus its value."


class Unassayed(Spec):
    """What becomes of the core that has no value in a column. With no grade it is left out."""

    column: str
    grade: float | None = setting(
        None, title="Background grade", tip="Given to the core that has no assay, before compositing.", unit="value"
    )


class DrillholeSpec(Spec):
    """Makes the data file a table of intervals. Columns that are left out are found by their names."""

    collar: FilePath = setting(title="Collars", tip="A table of each hole's name and the X, Y and Z of its top.")
    survey: FilePath | None = setting(
        None, title="Surveys", tip="A table of hole, depth, azimuth and dip. Without it, holes are vertical."
    )
    composite: float | None = setting(
        None,
        title="Composite",
        tip="Intervals are averaged into pieces of this length. Left empty, they are used as they are.",
        unit="length",
        gt=0,
    )
    dips: Literal["positive-down", "negative-down", "from-vertical"] | None = setting(
        None,
        title="Dips are",
        tip="Automatic takes most holes to go down, and a well's inclination to be measured from the vertical.",
        labels={"from-vertical": "From the vertical"},
        advanced=True,
    )
    interval_columns: tuple[str, str, str] | None = None  # hole, from, to
    collar_columns: tuple[str, str, str, str] | None = None  # hole, x, y, z
    survey_columns: tuple[str, str, str, str] | None = None  # hole, depth, azimuth, dip
    collar_read: TableOptions = TableOptions()
    survey_read: TableOptions = TableOptions()
    unassayed: tuple[Unassayed, ...] = ()

    def background(self, column: str) -> float | None:
        return next((each.grade for each in self.unassayed if each.column == column and each.grade is not None), None)


class DataSpec(Spec):
    file: FilePath = setting(title="File", tip="The table of samples: text, a workbook, GIS points or a LAS log.")
    x: str = setting(title="X (east)", tip="The column of eastings, or of distance along a line.", choices="columns")
    y: str | None = setting(None, title="Y (north)", tip="The column of northings.", choices="columns")
    z: str | None = setting(None, title="Z (up)", tip="The column of elevations, for 3-D data.", choices="columns")
    depth: bool = setting(False, title="Z is a depth", tip=DEPTH_TIP)
    crs: System | None = system_setting("The file's system", FILE_SYSTEM_TIP, True)
    hole: str | None = setting(
        None,
        title="Hole",
        tip="The column that names each sample's drillhole, for down-hole variograms and leaving out whole holes.",
        choices="columns",
    )
    weight: str | None = setting(
        None, title="Weight column", tip="Declustering weights that were worked out elsewhere.", choices="columns"
    )
    decluster: Literal["cell", "polygonal"] | None = setting(
        None,
        title="Decluster by",
        tip="Gives less weight to samples in clusters, so that the histogram stands for the whole area.",
        labels={None: "None", "cell": "Cells", "polygonal": "Polygons"},
    )
    cell_size: float | None = setting(
        None,
        title="Declustering cell",
        tip="About the spacing of the samples where they are sparse. Left empty, it is read off the curve.",
        unit="length",
        when={"decluster": ["cell"]},
        gt=0,
    )
    duplicates: Literal["mean", "maximum", "minimum"] = setting(
        "mean", title="Duplicates keep", tip="How samples with the same coordinates become one.", advanced=True
    )
    snap: Literal["auto", True, False] = setting(
        True,
        title="Move samples to cell centres",
        tip="Each realization then holds the samples' values. But of several samples in a cell only the nearest then "
        "conditions. Unmoved, they all condition from where they are.",
        labels={"auto": "Unless some share a cell"},
        advanced=True,
    )
    exclude: tuple[int, ...] = ()  # rows of the table, from 1
    read: TableOptions = TableOptions()
    drillholes: DrillholeSpec | None = None
    grid_crs: str | None = Field(default=None, exclude=True)  # the recipe's, handed down

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.weight is not None and self.decluster is not None:
            raise InputError("there is a weight column too. Keep one of the two.", "decluster")
        return self
