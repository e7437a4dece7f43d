"""The primal and the dual in cvxpy: slow, short, and independent of the exact path."""

from typing import Any

import numpy as np
from scipy import linalg

from l2kit._utils.arrays import Array
from l2kit._utils.docstrings import with_shared_text
from l2kit.errors import SolverError
from l2kit.solver.moments import Moments
from l2kit.solver.optimality import is_optimal


@with_shared_text
def solve_primal(Sigma: Array, eta: Array, tau: float) -> Array:
    """Solve min ½‖β‖² subject to ‖η − Σβ‖∞ ≤ τ with cvxpy.

    This is a slow but independent check on `solution_path`. See :lesson:`02_duality`.

    Parameters
    ----------
    $moments
    tau : float
        The tolerance τ.

    Returns
    -------
    numpy.ndarray
        The solution β.
    """
    import cvxpy as cp

    beta = cp.Variable(len(eta))
    constraint = cp.norm_inf(eta - Sigma @ beta) <= tau
    _solve(cp.Problem(cp.Minimize(cp.sum_squares(beta) / 2), [constraint]))
    return np.asarray(beta.value)


@with_shared_text
def solve_dual(Sigma: Array, eta: Array, tau: float) -> Array:
    """Solve the dual problem, min ½‖Σγ‖² − η′γ + τ‖γ‖₁, with cvxpy.

    The lesson :lesson:`02_duality` derives it.

    Parameters
    ----------
    $moments
    tau : float
        The tolerance τ.

    Returns
    -------
    numpy.ndarray
        A solution γ. The primal solution is Σγ.
    """
    import cvxpy as cp

    gamma = cp.Variable(len(eta))
    objective = cp.sum_squares(Sigma @ gamma) / 2 - eta @ gamma + tau * cp.norm1(gamma)
    _solve(cp.Problem(cp.Minimize(objective)))
    return np.asarray(gamma.value)


def solve_with_clarabel(problem: Any, gap: float, feasibility: float) -> str:
    """Solve a cvxpy problem to these tolerances, and return its status for the caller to judge.

    `Problem.solve` would warn of an inaccurate answer. That warning cannot be filtered out here,
    because Python's filters are shared by all threads, so this takes the steps of `solve` itself.
    """
    import cvxpy as cp

    options = {"tol_gap_abs": gap, "tol_gap_rel": gap, "tol_feas": feasibility}
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=options)
    solution = chain.invert(chain.solve_via_data(problem, data, solver_opts=options), inverse)
    if solution.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        problem.unpack(solution)
    return str(solution.status)


def _solve(problem: Any, accepted: tuple[str, ...] = ("optimal",)) -> None:
    status = solve_with_clarabel(problem, gap=1e-11, feasibility=1e-9)
    if status not in accepted:
        raise SolverError(f"cvxpy ended with {status!r}. Standardise the data, or raise tau.")


def solve_verified(moments: Moments, tau: float) -> tuple[Array, Array]:
    """Solve for β̂ and γ̂ with cvxpy, and refine them until they pass the optimality check."""
    n = len(moments.eta)
    if tau >= moments.tau_max:
        return np.zeros(n), np.zeros(n)
    rough = _multipliers(moments, tau) if tau > 0 else np.zeros(n)
    size = np.abs(rough)
    # An interior-point solver leaves no exact zeros, so try each plausible cut-off.
    for cutoff in 10.0 ** -np.arange(2, 10):
        signs = np.sign(rough) * (size > cutoff * size.max())
        beta, gamma = _polish(moments, tau, signs, rough) if tau > 0 else moments.ridgeless()
        if is_optimal(moments, np.array([tau]), beta[None], gamma[None])[0]:
            return beta, gamma
    raise SolverError(
        f"No solution at tau = {tau:g} passes the optimality check: the controls are too close "
        "to collinear, or too unlike in scale. Use standardize=True, or a larger tau."
    )


def _multipliers(moments: Moments, tau: float) -> Array:
    """Return the primal's Lagrange multipliers, from a rescaled problem that never forms Σ."""
    import cvxpy as cp

    unit = moments.regressors.norms.max() ** 2
    normals = moments.regressors.normals / unit
    b = cp.Variable(normals.shape[1])
    slack, bound = moments.eta / moments.tau_max - normals @ b, tau / moments.tau_max
    upper, lower = slack <= bound, -slack <= bound
    problem = cp.Problem(cp.Minimize(cp.sum_squares(b) / 2), [upper, lower])
    _solve(problem, accepted=("optimal", "optimal_inaccurate"))
    return (upper.dual_value - lower.dual_value) * moments.tau_max / unit**2


def _polish(moments: Moments, tau: float, signs: Array, rough: Array) -> tuple[Array, Array]:
    """Solve the constraints in `signs` as equalities. Return β, and the γ closest to `rough`."""
    binding = signs != 0
    normals = moments.regressors.normals[binding]
    inverse = linalg.pinv(normals)
    b = inverse @ (moments.eta - tau * signs)[binding]
    gamma = rough * binding
    gamma[binding] += inverse.T @ (b - normals.T @ gamma[binding])
    return moments.regressors.basis @ b, gamma
