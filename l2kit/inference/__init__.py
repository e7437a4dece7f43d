"""The tests and checks, on arrays alone."""

from l2kit.inference.variance import long_run_variance

__all__ = ["long_run_variance"]
