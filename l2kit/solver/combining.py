"""Forecast combination: min ½‖w‖² subject to 1′w = 1 and ‖Σw + γ1‖∞ ≤ τ, for a free γ."""

import warnings

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import SolverError, SolverWarning
from l2kit.solver.homotopy import Homotopy

# γ is solved for as one more weight. Scaling it by this makes its share of the norm too small to
# change the answer.
_CHEAP = 1e5


class CombinationPath:
    """The combination weights as a function of τ.

    They are written as w = 1/N + Vb. The columns of V are an orthonormal basis of the range of Σ
    after projection onto the vectors that sum to zero.
    """

    def __init__(self, errors: Array) -> None:
        Z = (errors - errors.mean(axis=0)) / np.sqrt(len(errors))
        self._unit = float(np.max(np.sum(Z**2, axis=0))) or 1.0
        Z = Z / np.sqrt(self._unit)
        self._Z, self._Sigma, self._n = Z, Z.T @ Z, Z.shape[1]
        _, s, Vt = np.linalg.svd(Z - Z.mean(axis=1, keepdims=True), full_matrices=False)
        self._V = Vt[s > 1e-7].T
        self._start = self._Sigma.mean(axis=1)
        self.tau_max = float(np.ptp(self._start) / 2 * self._unit) if self._V.size else 0.0

    def weights(self, taus: Array) -> Array:
        """Return the weights, with one row for each τ."""
        found = np.full((len(taus), self._n), 1 / self._n)
        exact, live = (taus == 0) & (self.tau_max > 0), (taus > 0) & (taus < self.tau_max)
        # Of all weights with the least variance, take those with the smallest norm.
        if exact.any():
            found[exact] -= self._V @ np.linalg.lstsq(self._Z @ self._V, self._Z.mean(axis=1))[0]
        if live.any():
            found[live] = self._on_path(taus[live] / self._unit)
        return found

    def _on_path(self, taus: Array) -> Array:
        A = np.c_[self._Sigma @ self._V, np.full(self._n, _CHEAP)]
        eta = (self._start.max() + self._start.min()) / 2 - self._start
        b, multipliers = Homotopy.solve(A, eta, taus.min()).at(taus)
        found = 1 / self._n + b[:, :-1] @ self._V.T
        for row, tau in enumerate(taus):
            if not self._is_optimal(found[row], -multipliers[row], tau):
                warnings.warn(
                    "The exact path failed its optimality check, so cvxpy was used instead.",
                    SolverWarning,
                    4,
                )
                found[row] = self._by_cvxpy(tau)
        return found

    def _is_optimal(self, w: Array, g: Array, tau: float) -> bool:
        """Return whether w is feasible and has no duality gap, given the multipliers g."""
        g, balance = g - g.mean(), self._Sigma @ w
        pull = self._Sigma @ g
        implied = 1 / self._n - (pull - pull.mean())
        gap = np.sum((w - implied) ** 2) / 2 + tau * np.abs(g).sum() - g @ balance
        return bool(
            np.ptp(balance) / 2 <= tau + 1e-9 * np.abs(w).sum() and abs(gap) <= 1e-6 * (w @ w)
        )

    def _by_cvxpy(self, tau: float) -> Array:
        import cvxpy as cp

        w, gamma = cp.Variable(self._n), cp.Variable()
        constraints = [cp.sum(w) == 1, cp.abs(self._Sigma @ w + gamma) <= tau]
        problem = cp.Problem(cp.Minimize(cp.sum_squares(w)), constraints)
        try:
            problem.solve(cp.CLARABEL)
        except cp.SolverError:
            w.value = None
        if w.value is None or problem.status != "optimal":
            raise SolverError(
                "No solver found the combination weights. Raise tau, or drop forecasts that are "
                "nearly identical to others."
            )
        return np.array(w.value)
