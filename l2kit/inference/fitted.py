"""What every test starts from: a sample, a method, and what the method learnt from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from l2kit._arrays import Array
from l2kit._sample import Sample
from l2kit.errors import InputError
from l2kit.estimators.methods import Estimate, Method, checked_grid
from l2kit.solver.moments import Moments, Regressors


@dataclass(frozen=True, eq=False)
class Fitted:
    sample: Sample
    method: Method
    estimate: Estimate

    @classmethod
    def of(
        cls, sample: Sample, method: Method, n_jobs: int = 1, progress: str | None = None
    ) -> "Fitted":
        X, Y, pre = sample.X, sample.Y, sample.pre
        return cls(sample, method, method.estimate(X[pre], Y[pre], X, n_jobs, progress))

    @cached_property
    def gaps(self) -> Array:
        """Observed less predicted (T × M)."""
        return self.sample.Y - self.estimate.predicted.T

    @property
    def ate(self) -> float:
        return float(self.gaps[self.sample.post].mean())

    @property
    def rmse(self) -> float:
        """The size of the in-sample residuals."""
        return float(np.sqrt(np.mean(self.gaps[self.sample.pre] ** 2)))

    def without(self, control: int) -> "Fitted":
        """The same method, tuned anew, with one control taken out of the pool."""
        sample = self.sample
        names = sample.controls[:control] + sample.controls[control + 1 :]
        smaller = replace(sample, X=np.delete(sample.X, control, axis=1), controls=names)
        return Fitted.of(smaller, self.method)

    def along(self, values: object = None) -> list["Fitted"]:
        """The fit at each value of the tuning constant, rising. The default is the grid."""
        sample, method = self.sample, self.method
        if not method.kind.validated:
            raise InputError(
                f"{method.kind.label} has no path in τ. Fit l2, ridge, lasso or dantzig."
            )
        grid = self._default_grid() if values is None else checked_grid("values", values)
        X, Y = sample.X[sample.pre], sample.Y[sample.pre]
        estimates = method.along(X, Y, sample.X, grid, -1, "Paths")
        return [
            Fitted(sample, method.fixed_at(value), estimate)
            for value, estimate in zip(grid, estimates, strict=True)
        ]

    def _default_grid(self) -> Array:
        X, Y = self.sample.X[self.sample.pre], self.sample.Y[self.sample.pre]
        regressors = Regressors(X, self.method.options.get("standardize", True))
        grid = self.method.grid(Moments.of(regressors, Y[:, 0]))
        chosen = self.estimate.single_tuning
        return np.unique(grid) if chosen is None else np.union1d(grid, chosen)
