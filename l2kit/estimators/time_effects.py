"""Time effects: fit what is left after taking the controls' mean out of each period."""

from dataclasses import replace

import numpy as np

from l2kit._utils.arrays import Array, order_by_values
from l2kit.estimators.estimate import Estimate


def _demeaned(X: Array, order: Array) -> tuple[Array, Array]:
    # Summing in an order set by the values keeps the result free of the controls' names.
    mean = X[:, order].mean(axis=1, keepdims=True)
    deviations = X - mean
    # The rows must sum to zero closely enough for the solver to see that a rank is lost.
    return deviations - deviations[:, order].mean(axis=1, keepdims=True), mean


class Demeaned:
    """The data after the controls' mean in each period is subtracted.

    `arrays` holds the new X, Y and X_new. They are collinear, so `drop_one` removes one control.
    """

    def __init__(self, X: Array, Y: Array, X_new: Array, drop_one: bool = False) -> None:
        order = order_by_values(X)
        (X, mean), (X_new, self._mean) = _demeaned(X, order), _demeaned(X_new, order)
        self._kept = np.ones(len(order), bool)
        self._kept[order[-1]] = not drop_one or len(order) == 1
        self.arrays = X[:, self._kept], Y - mean, X_new[:, self._kept]

    def restored(self, estimate: Estimate) -> Estimate:
        """Convert an estimate back to the original series, with the weights β + (1 − Σβ)/N."""
        estimate = replace(estimate, predicted=estimate.predicted + self._mean.T)
        if estimate.coef is None:
            return estimate
        beta = np.zeros((len(estimate.coef), len(self._kept)))
        beta[:, self._kept] = estimate.coef
        return replace(estimate, coef=beta + (1 - beta.sum(axis=1, keepdims=True)) / beta.shape[1])
