"""What every test starts from: a sample, a method, and what the method learnt from it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import InputError
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.estimators.specs import checked_grid


@dataclass(frozen=True, eq=False)
class FitArrays:
    sample: Sample
    method: Method
    estimate: Estimate
    # Refits depend on the pre-period alone, so every test and window of one fit shares them.
    refits: dict[Any, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, sample: Sample, method: Method, n_jobs: int = 1, progress: str | None = None
    ) -> "FitArrays":
        return cls(
            sample,
            method,
            method.estimate(*sample.training, sample.X, n_jobs, progress, sample.horizon),
        )

    @classmethod
    def refit(cls, sample: Sample, method: Method) -> "FitArrays":
        """Fit to a sample that a test has derived from the user's. See `Method.refit`."""
        return cls(sample, method, method.refit(*sample.training, sample.X, post=sample.horizon))

    @cached_property
    def gaps(self) -> Array:
        """Observed less predicted (T × M)."""
        return self.sample.Y - self.estimate.predicted.T

    @property
    def counterfactual(self) -> Array:
        """The prediction (T × M) in the outcome's own units, with any covariates' part put back."""
        return self.estimate.predicted.T + (self.sample.observed - self.sample.Y)

    @property
    def ate(self) -> float:
        return float(self.gaps[self.sample.post].mean())

    @property
    def rmse(self) -> float:
        """The size of the in-sample residuals."""
        return float(np.sqrt(np.mean(self.gaps[self.sample.pre] ** 2)))

    @property
    def held_out(self) -> Array:
        """Pre-period errors (T1 × M), each from a fit that never saw its block."""
        if "held out" not in self.refits:
            self.refits["held out"] = self.method.held_out(*self.sample.training, self.estimate).T
        return self.refits["held out"]

    def within(self, window: Array) -> "FitArrays":
        """Return the same fit with only the rows in `window` as its post-period."""
        return replace(
            self, sample=replace(self.sample, post=window, whole_post=self.sample.horizon)
        )

    def gap_without(self, control: int) -> Array:
        """Compute the treated units' mean gap after tuning and fitting without one control."""
        if (key := ("without", control)) not in self.refits:
            refit = FitArrays.refit(self.sample.without(control), self.method)
            self.refits[key] = refit.gaps.mean(axis=1)
        return self.refits[key]

    def along(self, values: object = None) -> list["FitArrays"]:
        """The fit at each value of the tuning constant, rising. The default is the grid."""
        sample, method = self.sample, self.method
        if not method.spec.cross_validated:
            raise InputError(
                f"{method.label} has no path in τ. Fit l2, ridge, lasso, dantzig or relaxed_scm."
            )
        grid = self._default_grid() if values is None else checked_grid("values", values)
        estimates = method.along(*sample.training, sample.X, grid, -1, "Paths")
        return [
            FitArrays(sample, method.fixed_at(value), estimate)
            for value, estimate in zip(grid, estimates, strict=True)
        ]

    def _default_grid(self) -> Array:
        grid = self.method.default_grid(*self.sample.training)
        chosen = self.estimate.single_tuning
        return np.unique(grid) if chosen is None else np.union1d(grid, chosen)
