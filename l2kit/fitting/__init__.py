"""The front door: a panel and a method give a `Fit`, which labels results and delegates."""

from l2kit.fitting.entry import fit, fit_quietly, load_fit, treated_sample
from l2kit.fitting.inference import Inference
from l2kit.fitting.result import Fit

__all__ = ["Fit", "Inference", "fit", "fit_quietly", "load_fit", "treated_sample"]
