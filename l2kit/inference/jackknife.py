"""The jackknife test for many treated units, which leaves out each unit in turn.

When a control is left out, each treated unit is refitted at the tuning constant of its original
fit.
"""

import numpy as np
from scipy import special

from l2kit._utils.arrays import Array, order_by_values
from l2kit._utils.parallel import thread_map
from l2kit.errors import InputError
from l2kit.inference import cost
from l2kit.inference.asymptotic import require_noise
from l2kit.inference.fit_arrays import FitArrays
from l2kit.inference.inference_arrays import InferenceArrays, wald


def gaps_without_each_control(fit: FitArrays) -> Array:
    """Return the gaps (N × T × M) when each control in turn is left out."""
    if "jackknife" not in fit.refits:
        singles = np.arange(len(fit.sample.controls))[:, None]
        fit.refits["jackknife"] = _gaps_without(fit, list(singles))
    return fit.refits["jackknife"]


def gaps_without_each_group(fit: FitArrays, count: int) -> Array:
    """Return the gaps (count × T × M) when each of `count` groups of controls is left out.

    Leaving out a group changes the gaps by about the sum of the changes from leaving out each of
    its members, so the sum of squared deviations is about the same as for single controls. The
    results are centred and scaled as the delete-a-group jackknife requires, and can then be used
    like those of single controls.
    """
    # Sort the controls by value and shuffle them with a fixed seed, so that the groups are random
    # but do not depend on the controls' names.
    shuffled = np.random.default_rng(0).permutation(order_by_values(fit.sample.X))
    without = _gaps_without(fit, np.array_split(shuffled, count))
    return fit.gaps + np.sqrt((count - 1) / count) * (without - without.mean(axis=0))


def _gaps_without(fit: FitArrays, left_out: list[Array]) -> Array:
    sample, method, tuning = fit.sample, fit.method, fit.estimate.tuning
    if len(sample.controls) < 2:
        raise InputError(
            "The jackknife leaves out each control, and needs at least 2. Add controls."
        )
    if tuning is None or method.spec.hyperparameter is None:
        groups = [(method, np.ones(len(sample.treated), bool))]
    else:
        groups = [(method.fixed_at(value), tuning == value) for value in np.unique(tuning)]

    def gaps(controls: Array) -> Array:
        X, found = np.delete(sample.X, controls, axis=1), sample.Y.copy()
        for fixed, alike in groups:
            Y = sample.Y[sample.pre][:, alike]
            found[:, alike] -= fixed.refit(X[sample.pre], Y, X, post=sample.horizon).predicted.T
        return found

    return np.array(thread_map(gaps, left_out, cost.workers(sample, method), "Jackknife"))


def change_in_other_gaps(fit: FitArrays, unit: int) -> Array:
    """Return the change in the sum of the other treated units' gaps when `unit` is left out.

    There is one value for each period. It is zero unless the method fits all treated units
    together, as synthetic DiD does.
    """
    sample = fit.sample
    if not fit.method.spec.shares_weights or len(sample.treated) == 1:
        return np.zeros(len(sample.X))
    if (key := ("without treated", unit)) not in fit.refits:
        refit = FitArrays.refit(sample.without_treated(unit), fit.method)
        fit.refits[key] = (refit.gaps - np.delete(fit.gaps, unit, axis=1)).sum(axis=1)
    return fit.refits[key]


def changes_without_each_treated(fit: FitArrays) -> Array:
    """Return `change_in_other_gaps` for each treated unit (T × M)."""
    return np.transpose([change_in_other_gaps(fit, i) for i in range(len(fit.sample.treated))])


def replicates(
    gaps: Array, without_controls: Array, changes: Array, cells: Array
) -> tuple[Array, Array]:
    """Return the jackknife replicates of the mean gap over the unit-periods in the mask `cells`.

    The first array leaves out each treated unit, and the second each control. `cells` is T × M, and
    `changes` is from `changes_without_each_treated`. Units that were fitted together must have the
    same periods in `cells`.
    """
    removed, counts = np.where(cells, gaps - changes, 0).sum(axis=0), cells.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_treated = (gaps[cells].sum() - removed) / (counts.sum() - counts)
    return by_treated, without_controls[:, cells].mean(axis=1)


def standard_error(*parts: Array) -> float:
    """Return the jackknife standard error of the replicates, or NaN with only one treated unit."""
    draws = np.concatenate(parts)
    return float(np.sqrt((len(draws) - 1) * draws.var())) if np.isfinite(draws).all() else np.nan


def joint_p_value(estimates: Array, draws: Array, n_treated: int) -> float:
    """Test that K estimates are all zero, from their jackknife draws (units × K).

    The Wald statistic is referred to Hotelling's T² distribution for `n_treated` observations.
    The usual χ² would ignore that the covariance matrix rests on few treated units.
    """
    deviations = draws - draws.mean(axis=0)
    covariance = (len(draws) - 1) / len(draws) * deviations.T @ deviations
    if not (rank := np.linalg.matrix_rank(covariance, hermitian=True)):
        return np.nan
    wald_statistic = estimates @ np.linalg.pinv(covariance, hermitian=True) @ estimates
    degrees = max(n_treated - rank, 1)
    f_statistic = wald_statistic * degrees / (rank * (degrees + rank - 1))
    return float(special.fdtrc(rank, degrees, f_statistic))


def jackknife(fit: FitArrays, level: float) -> InferenceArrays:
    sample, without = fit.sample, gaps_without_each_control(fit)
    changes = changes_without_each_treated(fit)

    def error(rows: Array) -> float:
        cells = np.repeat(rows[:, None], len(sample.treated), 1)
        return standard_error(*replicates(fit.gaps, without, changes, cells))

    require_noise(sample, se := error(sample.post))
    by_period = [error(np.arange(len(sample.X)) == row) for row in np.flatnonzero(sample.post)]
    details = {"effect": ("post", fit.gaps[sample.post].mean(axis=1)), "se": ("post", by_period)}
    notes = [
        "The jackknife assumes that the treated units' own shocks are independent of each other."
    ]
    if not (fit.method.time_effects or fit.method.spec.weights_sum_to_one):
        notes.append(
            "Without time effects, shrunken weights leave part of any common shock in every gap, "
            "and this test can reject far too often. Fit with time_effects=True (--time-effects)."
        )
    description = f"Jackknife over {len(sample.treated)} treated units and {len(without)} controls"
    return InferenceArrays(
        description, details=details, notes=tuple(notes), **wald(fit.ate, se, level)
    )
