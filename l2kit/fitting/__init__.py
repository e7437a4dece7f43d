"""Fit a method to a panel, and attach the panel's unit and time labels to the results."""

from l2kit.fitting.entry import fit, fit_quietly, load_fit, treated_sample
from l2kit.fitting.inference import Inference
from l2kit.fitting.result import Fit

__all__ = ["Fit", "Inference", "fit", "fit_quietly", "load_fit", "treated_sample"]
