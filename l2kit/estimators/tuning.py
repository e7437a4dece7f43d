"""Tuning grids, cross-validation splits, and validation errors."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import InputError, require_choice, require_count
from l2kit.solver.moments import Moments, Regressors

Split = tuple[Array, Array]
Family = Callable[[Moments, Array], Array]

SCHEMES = {
    "block": "5-block CV",
    "shuffled": "shuffled 5-fold CV",
    "holdout": "a 20% hold-out",
    "rolling": "a rolling origin",
}


def decade_grid(last_power: int = 0) -> Array:
    """Return the grid {1, …, 9} × 10^k, from 0.0001 up to 10^last_power.

    The default gives the paper's 37 values.
    """
    values = [
        float(f"{digit}e{power}") for power in range(-4, last_power) for digit in range(1, 10)
    ]
    return np.array([*values, 10.0**last_power])


def describe_scheme(cv: Any) -> str:
    if isinstance(cv, Integral):
        return f"{cv}-block CV"
    if isinstance(cv, str):
        return SCHEMES[cv]
    return type(cv).__name__ if hasattr(cv, "split") else "the given splits"


def make_splits(cv: Any, periods: int, random_state: int | None = 0) -> list[Split]:
    """Return (training rows, held-out rows) for each fold.

    `cv` is a number of blocks, a scheme's name, a scikit-learn splitter, or an iterable of splits.
    """
    rows = np.arange(periods)
    if isinstance(cv, str | Integral):
        return _named_splits(cv, rows, random_state)
    if not hasattr(cv, "split") and not isinstance(cv, Iterable):
        raise InputError(
            f"cv must be a number of blocks, one of {', '.join(SCHEMES)}, or a scikit-learn "
            f"splitter; got {cv!r}."
        )
    try:
        pairs = cv.split(rows[:, None]) if hasattr(cv, "split") else cv
        splits = [(rows[train], rows[test]) for train, test in pairs]
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"cv cannot split {periods} periods ({error}). Choose another.") from error
    if not splits or any(len(train) < 2 or len(test) < 1 for train, test in splits):
        raise InputError("Each split of cv needs at least 2 training periods and 1 held out.")
    return splits


def _named_splits(cv: Any, rows: Array, random_state: int | None) -> list[Split]:
    periods = len(rows)
    if isinstance(cv, str):
        require_choice("cv scheme", cv, SCHEMES)
    else:
        require_count("The number of blocks in cv", cv, 2)
    folds = 5 if isinstance(cv, str) else int(cv)
    least = 10 if cv == "rolling" else max(folds, 6 - folds)
    if periods < least:
        raise InputError(
            f"Tuning by {describe_scheme(cv)} needs a minimum of {least} training periods, and "
            f"there are {periods} (n_samples = {periods}). Use fewer blocks (cv), or fix the "
            "tuning constant (tau)."
        )
    if cv == "holdout":
        cut = periods - round(0.2 * periods)
        return [(rows[:cut], rows[cut:])]
    if cv == "rolling":
        return [(rows[: block[0]], block) for block in np.array_split(rows[periods // 2 :], folds)]
    order = np.random.RandomState(random_state).permutation(rows) if cv == "shuffled" else rows
    return [(np.delete(rows, block), np.sort(block)) for block in np.array_split(order, folds)]


class Validation:
    """The cross-validation folds of one training sample, which all targets share.

    Each fold is centred and scaled using only its own training rows.
    """

    def __init__(self, X: Array, splits: list[Split], standardize: bool) -> None:
        self._folds = [
            (train, test, Regressors(X[train], standardize), X[test]) for train, test in splits
        ]
        self.sizes = np.array([len(test) for _, test in splits])

    def residuals(self, family: Family, y: Array, grid: Array) -> list[Array]:
        """Return each fold's held-out residuals, with a row for each grid value."""
        found = []
        for train, test, regressors, held_out in self._folds:
            moments = Moments.of(regressors, y[train])
            coef = moments.in_data_units(family(moments, grid))
            found.append(y[test] - moments.predict(coef, held_out))
        return found

    def errors(self, family: Family, y: Array, grid: Array) -> Array:
        return fold_errors(self.residuals(family, y, grid))


def fold_errors(residuals: list[Array]) -> Array:
    """Return the mean squared error in each fold (rows) at each grid value (columns)."""
    return np.array([np.mean(fold**2, axis=1) for fold in residuals])


def pooled_mse(fold_errors: Array, sizes: Array) -> Array:
    """Return the MSE over all held-out periods, by weighting each fold's MSE by its size."""
    # Avoid a matrix product, which can round identical columns differently and so break ties.
    return np.sum(sizes[:, None] * fold_errors, axis=-2) / sizes.sum()
