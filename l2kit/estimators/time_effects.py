"""Remove time effects by subtracting the controls' mean in each period from every series."""

from dataclasses import replace

import numpy as np

from l2kit._utils.arrays import Array, order_by_values
from l2kit.estimators.estimate import Estimate


def _demeaned(X: Array, order: Array) -> tuple[Array, Array]:
    # Sum the columns in the order of their values, so that rounding does not depend on their names.
    mean = X[:, order].mean(axis=1, keepdims=True)
    deviations = X - mean
    # Subtract the mean a second time to remove rounding error. Otherwise the solver may not detect
    # that the matrix is rank-deficient.
    return deviations - deviations[:, order].mean(axis=1, keepdims=True), mean


class Demeaned:
    """The data after the controls' mean in each period is subtracted.

    `arrays` holds the new X, Y and X_new. The demeaned controls are collinear, so `drop_one`
    removes one of them for the methods that need full rank.
    """

    def __init__(self, X: Array, Y: Array, X_new: Array, drop_one: bool = False) -> None:
        order = order_by_values(X)
        (X, mean), (X_new, self._mean) = _demeaned(X, order), _demeaned(X_new, order)
        self._kept = np.ones(len(order), bool)
        self._kept[order[-1]] = not drop_one or len(order) == 1
        self.arrays = X[:, self._kept], Y - mean, X_new[:, self._kept]

    def restored(self, estimate: Estimate) -> Estimate:
        """Convert an estimate back to the original series, with the weights β + (1 − sum(β))/N."""
        estimate = replace(estimate, predicted=estimate.predicted + self._mean.T)
        if estimate.coef is None:
            return estimate
        beta = np.zeros((len(estimate.coef), len(self._kept)))
        beta[:, self._kept] = estimate.coef
        return replace(estimate, coef=beta + (1 - beta.sum(axis=1, keepdims=True)) / beta.shape[1])
