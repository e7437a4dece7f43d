"""Live figures for notebooks. Each function returns an `Explorer`."""

from l2kit.widgets.explorer import Explorer, choice, slider
from l2kit.widgets.fits import explore, tuning
from l2kit.widgets.studies import browse_inference, browse_prediction

__all__ = [
    "Explorer",
    "browse_inference",
    "browse_prediction",
    "choice",
    "explore",
    "slider",
    "tuning",
]
