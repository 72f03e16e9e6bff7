"""Every method, by the name that recipes use, in the order the window lists them."""

from geosimgui.methods.base import Method
from geosimgui.methods.bayesian import Bayesian
from geosimgui.methods.boolean import Boolean
from geosimgui.methods.excursion import Excursion
from geosimgui.methods.fft import Fft
from geosimgui.methods.lu import Lu
from geosimgui.methods.multivariate_sgs import MultivariateSgs
from geosimgui.methods.pfield import Pfield
from geosimgui.methods.sgs import Sgs

METHODS: dict[str, type[Method]] = {
    "sgs": Sgs,
    "pfield": Pfield,
    "fft": Fft,
    "lu": Lu,
    "bayesian": Bayesian,
    "multivariate-sgs": MultivariateSgs,
    "excursion": Excursion,
    "boolean": Boolean,
}
