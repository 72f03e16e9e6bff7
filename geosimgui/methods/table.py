"""Every method, by the name that recipes use, in the order the window lists them."""

from geosimgui.methods.base import Method
from geosimgui.methods.facies.boolean import Boolean
from geosimgui.methods.facies.excursion import Excursion
from geosimgui.methods.facies.indicator import Indicator
from geosimgui.methods.facies.plurigaussian import Plurigaussian
from geosimgui.methods.gaussian.fft import Fft
from geosimgui.methods.gaussian.lu import Lu
from geosimgui.methods.gaussian.pfield import Pfield
from geosimgui.methods.gaussian.sgs import Sgs
from geosimgui.methods.joint.bayesian import Bayesian
from geosimgui.methods.joint.cosimulation import Cosimulation
from geosimgui.methods.joint.multivariate_sgs import MultivariateSgs

METHODS: dict[str, type[Method]] = {
    "sgs": Sgs,
    "pfield": Pfield,
    "fft": Fft,
    "lu": Lu,
    "bayesian": Bayesian,
    "multivariate-sgs": MultivariateSgs,
    "cosimulation": Cosimulation,
    "indicator": Indicator,
    "plurigaussian": Plurigaussian,
    "excursion": Excursion,
    "boolean": Boolean,
}


def first_that(**traits: bool) -> str:
    """The name of the first method that declares these traits.

    >>> first_that(joint=True, uses_secondaries=False)
    'multivariate-sgs'
    """
    return next(name for name, kind in METHODS.items() if all(getattr(kind, key) == traits[key] for key in traits))
