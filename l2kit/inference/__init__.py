"""Hypothesis tests and diagnostics that work on plain arrays."""

from l2kit.inference.variance import long_run_variance

__all__ = ["long_run_variance"]
