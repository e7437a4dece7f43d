"""L2-relaxation as scikit-learn regressors."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from l2kit._utils.arrays import Array
from l2kit._utils.docstrings import with_shared_text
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


@with_shared_text
class L2Relaxation(_LinearRegressor):
    """A scikit-learn regressor for L2-relaxation at a given tolerance.

    It solves min ½‖β‖² subject to ‖η − Σβ‖∞ ≤ τ, where Σ is the covariance matrix of X and η holds
    the covariances between X and y.

    Parameters
    ----------
    tau : float, default 0.1
        The tolerance τ. Zero gives least squares with the smallest norm, and larger values shrink
        the coefficients.
    $regressor_options

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients, in the data's units.
    intercept_ : float
        The constant.

    See Also
    --------
    L2RelaxationCV : Choose τ by cross-validation.

    Notes
    -----
    The lesson :lesson:`01_geometry` draws the problem.

    References
    ----------
    Shi and Wang, "L2-Relaxation for Economic Prediction".

    Examples
    --------
    >>> sales = l2kit.load("prop99").to_frame().loc[:1988]
    >>> X, y = sales.drop(columns="California"), sales["California"]
    >>> l2kit.L2Relaxation(tau=0.1).fit(X, y).coef_.shape
    (38,)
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
        """Estimate the coefficients.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The predictors.
        y : array_like of shape (n_samples,)
            The target.

        Returns
        -------
        L2Relaxation
            This regressor.
        """
        self._estimate(X, y)
        return self


@with_shared_text
class L2RelaxationCV(_LinearRegressor):
    """A scikit-learn regressor for L2-relaxation, with τ chosen by cross-validation.

    Parameters
    ----------
    grid : array_like, optional
        The values of τ to try. The default is 37 values from 0.0001 to 1.
    cv : int, {"block", "shuffled", "holdout", "rolling"} or splitter, default 5
        How to split the rows. A number gives that many blocks of consecutive rows.
    $regressor_options
    random_state : int, default 0
        The seed of ``cv="shuffled"``.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients, in the data's units.
    intercept_ : float
        The constant.
    tau_ : float
        The chosen tolerance.
    grid_ : ndarray
        The values that were tried.
    mse_path_ : ndarray of shape (n_values, n_folds)
        The mean squared error of each value in each fold.
    cv_errors_ : ndarray of shape (n_values,)
        The mean squared error over all held-out rows.

    Notes
    -----
    The lesson :lesson:`05_tuning` compares the ways to split.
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
        """Choose τ, and estimate the coefficients.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The predictors, oldest row first.
        y : array_like of shape (n_samples,)
            The target.

        Returns
        -------
        L2RelaxationCV
            This regressor.
        """
        estimate: Any = self._estimate(X, y)
        self.tau_, self.grid_ = float(estimate.tuning[0]), estimate.grid[0]
        self.mse_path_ = estimate.fold_errors[0].T
        self.cv_errors_ = pooled_mse(estimate.fold_errors[0], estimate.fold_sizes)
        estimate.warn_at_grid_edge(["y"])
        return self
