"""Staggered adoption on arrays: each cohort against the never treated, and means of their gaps."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import InputError
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.jackknife import (
    changes_without_each_treated,
    gaps_without_each_control,
    replicates,
)

_MIN_PRE_PERIODS = 5


@dataclass(frozen=True, eq=False)
class Gaps:
    """The treated units' gaps (T × M), and the same without each control (N × T × M).

    They are NaN where a fit has seen the period. `tuning` is NaN for a method that has none.
    `changes` holds `changes_without_each_treated` for each cohort. It is quick to compute and is
    not saved: see `with_changes`.
    """

    gaps: Array
    without_controls: Array
    tuning: Array
    changes: Array | float = 0.0

    def arrays(self) -> dict[str, Array]:
        """The arrays that are saved."""
        return {name: getattr(self, name) for name in ("gaps", "without_controls", "tuning")}

    def mean(self, cells: Array) -> tuple[float, Array, Array]:
        """The mean over the cells, and its values without each treated unit and each control."""
        draws = replicates(self.gaps, self.without_controls, np.asarray(self.changes), cells)
        return float(self.gaps[cells].mean()), *draws

    def with_changes(self, X: Array, Y: Array, starts: Array, method: Method) -> "Gaps":
        """Compute `changes` again, for gaps that were read from a file."""
        if not method.spec.shares_weights:
            return self
        leads = int(np.max(starts - np.isfinite(self.gaps).argmax(axis=0)))
        changes = np.zeros(Y.shape)
        for fit, cells, _ in _cohort_fits(X, Y, starts, method, leads):
            changes[cells] = changes_without_each_treated(fit)[fit.sample.post]
        return replace(self, changes=changes)


def cohort_gaps(X: Array, Y: Array, starts: Array, method: Method, leads: int) -> Gaps:
    """Fit every cohort, and fit it again without each unit for the jackknife."""
    gaps, changes = np.full(Y.shape, np.nan), np.zeros(Y.shape)
    without, tuning = np.full((X.shape[1], *Y.shape), np.nan), np.full(len(starts), np.nan)
    for fit, (rows, members), is_lead in _cohort_fits(X, Y, starts, method, leads):
        with _naming_the_fit(fit.sample, is_lead):
            without[:, rows, members] = gaps_without_each_control(fit)[:, rows]
        gaps[rows, members] = fit.gaps[rows]
        changes[rows, members] = changes_without_each_treated(fit)[rows]
        if not is_lead and fit.estimate.tuning is not None:
            tuning[members] = fit.estimate.tuning
    return Gaps(gaps, without, tuning, changes)


def _cohort_fits(
    X: Array, Y: Array, starts: Array, method: Method, leads: int
) -> Iterator[tuple[FitArrays, tuple[slice, Array], bool]]:
    """Yield each fit, the cells of Y that it predicts, and whether those are placebo leads.

    Up to `leads` periods before each start come from a second fit, which ends before them.
    """
    rows, controls = np.arange(len(X)), list(range(X.shape[1]))
    for start in np.unique(starts):
        members = np.flatnonzero(starts == start)
        for first, end in [(start, len(X)), (max(start - leads, _MIN_PRE_PERIODS), start)]:
            if not (shown := (rows >= first) & (rows < end)).any():
                continue
            sample = Sample(X, Y[:, members], rows < first, shown, controls, members.tolist())
            with _naming_the_fit(sample, is_lead := first != start):
                fit = FitArrays.refit(sample, method) if is_lead else FitArrays.of(sample, method)
            yield fit, (slice(first, end), members), is_lead


@contextmanager
def _naming_the_fit(sample: Sample, is_lead: bool) -> Iterator[None]:
    try:
        yield
    except InputError as reason:
        what = "a cohort's placebo leads (see leads)" if is_lead else "a cohort"
        raise InputError(
            f"Fitting {what} on {sample.n_pre} pre-periods failed. {reason}"
        ) from reason
