"""Event studies on arrays: predict each cohort from the never-treated, and average the gaps."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import InputError
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.jackknife import (
    changes_without_each_treated,
    gaps_without_each_control,
    gaps_without_each_group,
    joint_p_value,
    replicates,
)

_MIN_PRE_PERIODS = 5
# With more controls than this, the jackknife leaves them out in N_GROUPS groups, to save time.
MAX_SINGLE_CONTROLS = 100
N_GROUPS = 40


@dataclass(frozen=True, eq=False)
class Gaps:
    """The treated units' gaps (T × M), and the same without each control (N × T × M).

    Only out-of-sample gaps are kept, so they are NaN before a unit's placebo leads. With many
    controls, `without_controls` has a row for each group of controls. `tuning` is NaN for a method
    that has no tuning constant. `changes` holds `changes_without_each_treated` for each cohort. It
    is not saved, because `with_changes` computes it again quickly.
    """

    gaps: Array
    without_controls: Array
    tuning: Array
    changes: Array | float = 0.0
    # The predictions and coefficients. None if loaded from an older file that did not store them.
    estimate: Estimate | None = None

    def arrays(self) -> dict[str, Array]:
        """Return the arrays to save, by name."""
        return {name: getattr(self, name) for name in ("gaps", "without_controls", "tuning")}

    def mean(self, cells: Array) -> tuple[float, Array, Array]:
        """Return the mean gap over the mask `cells`, followed by its jackknife replicates."""
        draws = replicates(self.gaps, self.without_controls, np.asarray(self.changes), cells)
        return float(self.gaps[cells].mean()), *draws

    def joint_p_value(self, selections: list[Array]) -> float:
        """Return the p-value of the joint test that the mean gap over each mask is zero.

        A mask that covers only one unit has no jackknife variance, and is left out.
        """
        usable = [cells for cells in selections if cells.any(axis=0).sum() > 1]
        if not usable:
            return np.nan
        means = [self.mean(cells) for cells in usable]
        draws = np.transpose([np.concatenate(parts) for _, *parts in means])
        n_treated = int(np.any(usable, axis=(0, 1)).sum())
        return joint_p_value(np.array([mean[0] for mean in means]), draws, n_treated)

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
    is_grouped = X.shape[1] > MAX_SINGLE_CONTROLS
    without = np.full((N_GROUPS if is_grouped else X.shape[1], *Y.shape), np.nan)
    tuning, main_fits = np.full(len(starts), np.nan), []
    for fit, (rows, members), is_lead in _cohort_fits(X, Y, starts, method, leads):
        with _naming_the_fit(fit.sample, is_lead):
            refits = (
                gaps_without_each_group(fit, N_GROUPS)
                if is_grouped
                else gaps_without_each_control(fit)
            )
        without[:, rows, members] = refits[:, rows]
        gaps[rows, members] = fit.gaps[rows]
        changes[rows, members] = changes_without_each_treated(fit)[rows]
        if not is_lead:
            main_fits.append((fit.estimate, members))
            tuning[members] = np.nan if fit.estimate.tuning is None else fit.estimate.tuning
    return Gaps(gaps, without, tuning, changes, _joined(main_fits))


def cohort_predictions(X: Array, Y: Array, starts: Array, method: Method) -> Estimate:
    """Fit every cohort, without placebo leads or the jackknife."""
    fits = _cohort_fits(X, Y, starts, method, leads=0)
    return _joined([(fit.estimate, members) for fit, (_, members), _ in fits])


def _joined(cohorts: list[tuple[Estimate, Array]]) -> Estimate:
    """Put the cohorts' predictions and coefficients in the order of the treated units."""
    order = np.argsort(np.concatenate([members for _, members in cohorts]))
    predicted = np.concatenate([estimate.predicted for estimate, _ in cohorts])[order]
    coef = [estimate.coef for estimate, _ in cohorts if estimate.coef is not None]
    return Estimate(predicted, np.concatenate(coef)[order] if coef else None)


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
