"""Every transform, by the name that recipes use."""

from collections.abc import Callable
from typing import NamedTuple

from geosimgui.transforms.base import Identity, Marginal
from geosimgui.transforms.local import LocalTransform
from geosimgui.transforms.residual import Residual
from geosimgui.transforms.stepwise import Stepwise
from geosimgui.transforms.trend import TransformInput


class TransformKind(NamedTuple):
    title: str
    advice: str
    fit: Callable[[TransformInput], Marginal]
    has_trend: bool = False
    together: bool = False  # whether it takes all the variables that name it at once. `fit` is then for one by itself.
    seconds: float = 0.0  # that turning a value back takes, beyond what normal scores do


def _normal_score(given: TransformInput) -> Marginal:
    return given.normal_score(given.samples)


TRANSFORMS = {
    "normal-score": TransformKind(
        "Normal scores",
        "Simulation works on Gaussian scores, and turns its results back into your units.",
        _normal_score,
    ),
    "local": TransformKind(
        "Locally varying",
        "Each place has a histogram of its own, weighted towards the samples around it. Grades keep their bounds.",
        LocalTransform,
        has_trend=True,
    ),
    "residual": TransformKind(
        "Trend + residual",
        "Residuals are simulated and added to the trend. They spread alike everywhere, so grades may fall to zero.",
        Residual,
        has_trend=True,
    ),
    "stepwise": TransformKind(
        "Stepwise",
        "Each band of the trend has a histogram of its own. It needs many samples, and the bands' edges may show.",
        Stepwise,
        has_trend=True,
    ),
    "ppmt": TransformKind(
        "PPMT",
        "Keeps curved, fanned and bounded cross plots, of any number of variables.",
        _normal_score,
        together=True,
        seconds=6e-8,
    ),
    "joint-stepwise": TransformKind(
        "Joint stepwise",
        "Each variable follows the secondaries and the variables before it, in any shape.",
        _normal_score,
        together=True,
        seconds=4e-7,
    ),
    "log-ratio": TransformKind(
        "Log-ratios",
        "For parts of a whole, such as sand, silt and clay. They keep their sum too.",
        _normal_score,
        together=True,
        seconds=8e-8,
    ),
    "none": TransformKind(
        "None",
        "The values are taken to be Gaussian already, about a known mean, or else about zero.",
        lambda given: Identity(given.samples.values, given.mean),
    ),
}
