"""Live figures for notebooks. Each function returns an `Explorer`."""

from l2kit.widgets.explorer import Explorer, choice, slider
from l2kit.widgets.fits import explore, tuning

__all__ = ["Explorer", "choice", "explore", "slider", "tuning"]
