"""Live figures for notebooks. Each function but `upload` returns an `Explorer`."""

from l2kit.widgets.explorer import Explorer, choice, slider
from l2kit.widgets.fits import explore, tuning
from l2kit.widgets.population import bias_variance, heteroskedasticity, oracle
from l2kit.widgets.solver import duality, geometry
from l2kit.widgets.studies import browse_inference, browse_prediction
from l2kit.widgets.uploads import upload
from l2kit.widgets.variance import bandwidth

__all__ = [
    "Explorer",
    "bandwidth",
    "bias_variance",
    "browse_inference",
    "browse_prediction",
    "choice",
    "duality",
    "explore",
    "geometry",
    "heteroskedasticity",
    "oracle",
    "slider",
    "tuning",
    "upload",
]
