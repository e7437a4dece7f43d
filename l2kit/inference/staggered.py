"""Staggered adoption on arrays: each cohort against the never treated, and means of their gaps."""

from dataclasses import dataclass, fields

import numpy as np

from l2kit._arrays import Array
from l2kit._sample import Sample
from l2kit.errors import InputError
from l2kit.estimators.methods import Method
from l2kit.inference.fitted import Fitted
from l2kit.inference.jackknife import gaps_without_each_control, replicates

_LEAST_PRE = 5


@dataclass(frozen=True, eq=False)
class Gaps:
    """The treated units' gaps (T × M), and the same without each control (N × T × M).

    They are NaN where a fit has seen the period. `tuning` is NaN for a method that has none.
    """

    gaps: Array
    without_controls: Array
    tuning: Array

    def arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def mean(self, cells: Array) -> tuple[float, Array, Array]:
        """The mean over the cells, and its values without each treated unit and each control."""
        return float(self.gaps[cells].mean()), *replicates(self.gaps, self.without_controls, cells)


def cohort_gaps(X: Array, Y: Array, starts: Array, method: Method, leads: int) -> Gaps:
    """Up to `leads` periods before each start come from a second fit, which ends before them."""
    rows = np.arange(len(X))
    found = Gaps(
        np.full(Y.shape, np.nan),
        np.full((X.shape[1], *Y.shape), np.nan),
        np.full(len(starts), np.nan),
    )
    for start in np.unique(starts):
        members = np.flatnonzero(starts == start)
        for first, end in [(start, len(X)), (max(start - leads, _LEAST_PRE), start)]:
            if not (shown := (rows >= first) & (rows < end)).any():
                continue
            sample = Sample(
                X, Y[:, members], rows < first, shown, list(range(X.shape[1])), members.tolist()
            )
            try:
                fit = Fitted.of(sample, method) if first == start else Fitted.refit(sample, method)
                without = gaps_without_each_control(fit)
            except InputError as reason:
                what = "a cohort" if first == start else "a cohort's placebo leads (see leads)"
                raise InputError(
                    f"Fitting {what} on {first} pre-periods failed. {reason}"
                ) from reason
            found.gaps[first:end, members] = fit.gaps[shown]
            found.without_controls[:, first:end, members] = without[:, shown]
            if first == start and fit.estimate.tuning is not None:
                found.tuning[members] = fit.estimate.tuning
    return found
