"""The exact solution of L2-relaxation at every τ."""

import warnings
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from numpy.typing import ArrayLike

from l2kit._utils.arrays import Array, finite_array
from l2kit._utils.parallel import one_blas_thread
from l2kit.errors import InputError, SolverWarning, listing, require_number
from l2kit.solver.homotopy import Homotopy
from l2kit.solver.moments import Moments, Regressors
from l2kit.solver.optimality import constraint_slack, is_optimal
from l2kit.solver.reference import solve_verified


def _threads_for(X: Array) -> AbstractContextManager[None]:
    """NumPy's and SciPy's BLAS threads wait on each other, at ten times the cost of the work."""
    return one_blas_thread() if X.size > 8_000 else nullcontext()


class SolutionPath:
    """β̂ and γ̂ as piecewise linear functions of τ. Build one with `solution_path`.

    Each method takes one τ, or an array of them, which adds a first axis to the result. Every
    value is checked for optimality before it is returned.
    """

    def __init__(self, moments: Moments, tau_min: float) -> None:
        self._moments = moments
        self._tau_min = tau_min
        self._homotopy = Homotopy.solve(moments.regressors.normals, moments.eta, tau_min)

    def __repr__(self) -> str:
        return f"<SolutionPath: {len(self.knots)} knots down to τ = {self._tau_min:g}>"

    @property
    def knots(self) -> Array:
        """The values of τ at which the binding set changes, falling from ‖η‖∞ to `tau_min`."""
        return self._homotopy.taus.copy()

    @property
    def tau_max(self) -> float:
        """‖η‖∞: from here on every coefficient is zero."""
        return self._moments.tau_max

    def primal(self, tau: ArrayLike) -> Array:
        """β̂ on the scale of the problem that was solved, where β̂ = Σγ̂."""
        return self._solution(tau)[0]

    def dual(self, tau: ArrayLike) -> Array:
        """γ̂, a solution of the dual (16), on the scale of the problem that was solved."""
        return self._solution(tau)[1]

    def coef(self, tau: ArrayLike) -> Array:
        """β̂ in the data's units."""
        return self._moments.in_data_units(self.primal(tau))

    def intercept(self, tau: ArrayLike) -> Array:
        """α̂, which gives the training residuals a mean of zero."""
        return self._moments.intercept(self.coef(tau))

    def predict(self, X_new: ArrayLike, tau: ArrayLike) -> Array:
        """The prediction (4) for each row of `X_new`."""
        X, n = finite_array("X_new", X_new, (2,)), len(self._moments.eta)
        if X.shape[1] != n:
            raise InputError(f"X_new has {X.shape[1]} columns; give the {n} that were fitted.")
        return self._moments.predict(self.coef(tau), X)

    def slack(self, tau: ArrayLike) -> Array:
        """η − Σβ̂, which the constraint keeps within ±τ."""
        Z = self._moments.regressors.Z
        return self._moments.eta - (self.primal(tau) @ Z.T) @ Z

    def binding(self, tau: ArrayLike) -> Array:
        """True for each control whose constraint holds with equality."""
        beta = self.primal(tau)
        taus = np.atleast_1d(np.asarray(tau, dtype=float))
        slack, allowance = constraint_slack(self._moments, taus, np.atleast_2d(beta))
        return (np.abs(slack) >= taus[:, None] - allowance).reshape(beta.shape)

    def _solution(self, tau: ArrayLike) -> tuple[Array, Array]:
        with _threads_for(self._moments.regressors.Z):
            return self._checked(tau)

    def _checked(self, tau: ArrayLike) -> tuple[Array, Array]:
        asked = finite_array("tau", tau, (0, 1))
        taus = np.array(asked, ndmin=1)
        least = taus.min(initial=np.inf)
        if least < self._tau_min:
            raise InputError(
                f"tau = {least:g} is below the end of this path, {self._tau_min:g}. "
                "Use a tau of at least that, or trace the path with a smaller tau_min (0 or more)."
            )
        b, gamma = self._homotopy.at(taus)
        beta = self._moments.regressors.from_basis(b)
        if least == 0:
            zero = taus == 0
            # Least squares reaches τ = 0 with half the loss of digits that the path suffers.
            beta[zero], shortest = self._moments.ridgeless()
            if not is_optimal(self._moments, taus[zero], beta[zero], gamma[zero]).all():
                gamma[zero] = shortest
        failed = (~is_optimal(self._moments, taus, beta, gamma)).nonzero()[0]
        for row in failed:
            beta[row], gamma[row] = solve_verified(self._moments, taus[row])
        if len(failed):
            warnings.warn(
                f"The exact path failed its optimality check at tau = {listing(taus[failed])}, so "
                "cvxpy solved it again. That answer passed. Look for near-duplicate controls.",
                SolverWarning,
                stacklevel=4,
            )
        return (beta, gamma) if asked.ndim else (beta[0], gamma[0])


def solution_path(
    X: ArrayLike, y: ArrayLike, tau_min: float = 0.0, *, standardize: bool = True
) -> SolutionPath:
    """Solve min ½‖β‖² subject to ‖η − Σβ‖∞ ≤ τ for every τ ≥ `tau_min`, in one pass.

    X is T × N and y has length T. Σ and η are their sample covariances (divisor T), taken after
    scaling each series to a standard deviation of 1 unless `standardize` is False.
    Lesson: `02_duality`.
    """
    controls, target = finite_array("X", X, (2,)), finite_array("y", y, (1,))
    require_number("tau_min", tau_min, 0)
    if len(controls) != len(target):
        raise InputError(
            f"X has {len(controls)} rows and y has {len(target)}. Give one row for each period."
        )
    if len(controls) < 2 or controls.shape[1] < 1:
        raise InputError(f"X needs at least 2 rows and 1 column; its shape is {controls.shape}.")
    with _threads_for(controls):
        return SolutionPath(Moments.of(Regressors(controls, standardize), target), float(tau_min))
