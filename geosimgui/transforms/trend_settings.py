"""The recipe's [variable.trend] table."""

from typing import Literal

from geosimgui.base.spec import Spec, setting
from geosimgui.space.grid_source import GridSource
from geosimgui.variography.model import VariogramModel

_KRIGING = {"weighting": ["kriging"]}


class TrendSettings(Spec):
    source: Literal["smooth", "polynomial", "grid"] = setting(
        "smooth",
        title="Trend from",
        tip="A smooth weighted mean of the samples, a polynomial fitted to them, or a file.",
        labels={"smooth": "Weighted samples", "grid": "A grid file"},
    )
    degree: Literal[1, 2] = setting(
        1, title="Polynomial", tip="A tilted plane, or a bowl or ridge.", labels={1: "Linear", 2: "Quadratic"}
    )
    grid: GridSource | None = None
    weighting: Literal["kriging", "inverse-distance"] = setting(
        "kriging",
        title="Weights by",
        tip="Kriging gives clustered samples less weight by itself. Inverse distance uses the declustering weights.",
    )
    smoothness: float = setting(
        0.5,
        title="Smoothness",
        tip="At 1 there is no trend. Keep it high enough that the map shows only what the geology explains.",
        ge=0,
        le=1,
    )
    nugget: float | None = setting(
        None,
        title="Nugget",
        tip="Of the kriging weights, in place of the smoothness.",
        advanced=True,
        when=_KRIGING,
        gt=0,
        le=1,
    )
    range: float | None = setting(
        None, title="Range", tip="How far a sample's weight reaches.", unit="length", advanced=True, gt=0
    )
    block: float | None = setting(
        None,
        title="Block size",
        tip="The weights are those of a block this wide, which keeps a sample from standing out at its own place.",
        unit="length",
        advanced=True,
        when=_KRIGING,
        gt=0,
    )
    power: float | None = setting(
        None,
        title="Power",
        tip="Of the inverse distance, in place of the smoothness.",
        advanced=True,
        when={"weighting": ["inverse-distance"]},
        ge=0,
        le=20,
    )
    variogram: Literal["mapped", "direct"] | None = setting(
        None,
        title="Variogram",
        tip="Mapped carries the normal scores' model through the transform. Direct fits the final scores themselves, "
        "and gives the more honest P10 and P90. Automatic is direct unless the model is taken as exact.",
    )
    input_variogram: VariogramModel | None = None  # of the ordinary normal scores, to be mapped; None is fitted
    classes: int | None = setting(
        None, title="Classes", tip="Bands of the trend, each with a histogram of its own.", ge=1, le=50
    )
    conditional: Literal["values", "residuals"] = setting(
        "values", title="Transform the", tip="Values stay within their bounds. Residuals give a smoother trend."
    )
