"""L2-relaxation as scikit-learn regressors."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from l2kit._utils.arrays import Array
from l2kit.errors import InputError, require_number
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.methods import Method
from l2kit.estimators.tuning import pooled_mse


class _LinearRegressor(RegressorMixin, BaseEstimator):
    def _as_method(self) -> Method:
        return Method.of("l2", self.get_params(deep=False))

    def _estimate(self, X: ArrayLike, y: ArrayLike) -> Estimate:
        method = self._as_method()
        try:
            controls, target = validate_data(
                self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2
            )
        except ValueError as error:
            raise InputError(str(error)) from error
        estimate = method.estimate(controls, target.astype(float)[:, None], controls[:1])
        assert estimate.coef is not None and estimate.intercept is not None
        self.coef_, self.intercept_ = estimate.coef[0], float(estimate.intercept[0])
        return estimate

    def predict(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_ + self.intercept_


class L2Relaxation(_LinearRegressor):
    """min ½‖β‖² subject to ‖η − Σβ‖∞ ≤ τ, at a given τ. Lesson: `01_geometry`.

    τ is on the scale of correlations unless `standardize` is False. `solver` is "path" or
    "cvxpy". Fitting sets `coef_` and `intercept_`, in the data's units.
    """

    def __init__(self, tau: float = 0.1, *, standardize: bool = True, solver: str = "path") -> None:
        self.tau = tau
        self.standardize = standardize
        self.solver = solver

    def _as_method(self) -> Method:
        if self.tau is None:
            require_number("tau", self.tau, 0)
        return super()._as_method()

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self._estimate(X, y)
        return self


class L2RelaxationCV(_LinearRegressor):
    """L2-relaxation with τ chosen by validation. Lesson: `05_tuning`.

    `cv` is a number of contiguous blocks, "block", "shuffled", "holdout", "rolling", or a
    scikit-learn splitter. `grid` defaults to 37 values from 0.0001 to 1. Fitting also sets `tau_`,
    `grid_`, `mse_path_` (grid × fold) and `cv_errors_`, the mean over all held-out periods.
    """

    def __init__(
        self,
        grid: ArrayLike | None = None,
        *,
        cv: Any = 5,
        standardize: bool = True,
        solver: str = "path",
        random_state: int = 0,
    ) -> None:
        self.grid = grid
        self.cv = cv
        self.standardize = standardize
        self.solver = solver
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        estimate: Any = self._estimate(X, y)
        self.tau_, self.grid_ = float(estimate.tuning[0]), estimate.grid[0]
        self.mse_path_ = estimate.fold_errors[0].T
        self.cv_errors_ = pooled_mse(estimate.fold_errors[0], estimate.fold_sizes)
        estimate.warn_at_grid_edge(["y"])
        return self
