"""The jackknife over all units, for many treated ones. Each keeps its tuning constant."""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit._utils.parallel import thread_map
from l2kit.errors import InputError
from l2kit.inference import cost
from l2kit.inference.asymptotic import require_noise
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.inference_arrays import InferenceArrays, wald


def gaps_without_each_control(fit: FitArrays) -> Array:
    """N × T × M."""
    sample, method, tuning = fit.sample, fit.method, fit.estimate.tuning
    if len(sample.controls) < 2:
        raise InputError(
            "The jackknife leaves out each control, and needs at least 2. Add controls."
        )
    if tuning is None or method.spec.hyperparameter is None:
        groups = [(method, np.ones(len(sample.treated), bool))]
    else:
        groups = [(method.fixed_at(value), tuning == value) for value in np.unique(tuning)]

    def gaps(control: int) -> Array:
        X, found = np.delete(sample.X, control, axis=1), sample.Y.copy()
        for fixed, alike in groups:
            Y = sample.Y[sample.pre][:, alike]
            found[:, alike] -= fixed.refit(X[sample.pre], Y, X, post=sample.horizon).predicted.T
        return found

    if "jackknife" not in fit.refits:
        jobs = cost.workers(sample, method)
        fit.refits["jackknife"] = np.array(
            thread_map(gaps, range(len(sample.controls)), jobs, "Jackknife")
        )
    return fit.refits["jackknife"]


def change_in_other_gaps(fit: FitArrays, unit: int) -> Array:
    """In each period, how the sum of the other treated units' gaps changes without this unit.

    It is zero unless the method fits all treated units together, as synthetic DiD does.
    """
    sample = fit.sample
    if not fit.method.spec.shares_weights or len(sample.treated) == 1:
        return np.zeros(len(sample.X))
    if (key := ("without treated", unit)) not in fit.refits:
        refit = FitArrays.refit(sample.without_treated(unit), fit.method)
        fit.refits[key] = (refit.gaps - np.delete(fit.gaps, unit, axis=1)).sum(axis=1)
    return fit.refits[key]


def changes_without_each_treated(fit: FitArrays) -> Array:
    """`change_in_other_gaps` for each treated unit (T × M)."""
    return np.transpose([change_in_other_gaps(fit, i) for i in range(len(fit.sample.treated))])


def replicates(
    gaps: Array, without_controls: Array, changes: Array, cells: Array
) -> tuple[Array, Array]:
    """The mean gap over `cells` (T × M), without each treated unit and without each control.

    `changes` is from `changes_without_each_treated`. Units that were fitted together must have the
    same periods in `cells`.
    """
    removed, counts = np.where(cells, gaps - changes, 0).sum(axis=0), cells.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_treated = (gaps[cells].sum() - removed) / (counts.sum() - counts)
    return by_treated, without_controls[:, cells].mean(axis=1)


def standard_error(*parts: Array) -> float:
    """NaN if one treated unit is all there is."""
    draws = np.concatenate(parts)
    return float(np.sqrt((len(draws) - 1) * draws.var())) if np.isfinite(draws).all() else np.nan


def jackknife(fit: FitArrays, level: float) -> InferenceArrays:
    sample, without = fit.sample, gaps_without_each_control(fit)
    changes = changes_without_each_treated(fit)

    def error(rows: Array) -> float:
        cells = np.repeat(rows[:, None], len(sample.treated), 1)
        return standard_error(*replicates(fit.gaps, without, changes, cells))

    require_noise(sample, se := error(sample.post))
    by_period = [error(np.arange(len(sample.X)) == row) for row in np.flatnonzero(sample.post)]
    details = {"effect": ("post", fit.gaps[sample.post].mean(axis=1)), "se": ("post", by_period)}
    notes = ["The jackknife takes the treated units' own shocks to be independent of each other."]
    if not (fit.method.time_effects or fit.method.spec.weights_sum_to_one):
        notes.append(
            "Without time effects, shrunken weights leave part of any common shock in every gap, "
            "and this test can reject far too often. Fit with time_effects=True (--time-effects)."
        )
    description = f"Jackknife over {len(sample.treated)} treated units and {len(without)} controls"
    return InferenceArrays(
        description, details=details, notes=tuple(notes), **wald(fit.ate, se, level)
    )
