"""The 37-value grid from raw data, on one thread: l2kit against DAQP and cvxpy with Clarabel.

Run: uv run python benchmarks/solver.py
"""

import resource
import time
from collections.abc import Callable

import cvxpy as cp
import daqp
import numpy as np
from threadpoolctl import threadpool_limits

import l2kit
from l2kit._utils.arrays import Array
from l2kit.estimators.tuning import decade_grid

GRID = decade_grid()[::-1]
SIZES = {"Hong Kong": (44, 24), "PPI": (115, 64), "square": (100, 100), "Brexit": (253, 300)}


def factor_data(periods: int, n: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.3, 0.5, (4, n + 1)) * rng.choice([-1, 1], (4, n + 1))
    series = rng.normal(size=(periods, 4)) @ loadings + rng.normal(0, 0.5**0.5, (periods, n + 1))
    return series[:, 1:], series[:, 0]


def moments(X: Array, y: Array) -> tuple[Array, Array]:
    Z, target = ((v - v.mean(axis=0)) / v.std(axis=0, ddof=1) for v in (X, y))
    return Z.T @ Z / len(y), Z.T @ target / len(y)


def by_path(X: Array, y: Array) -> Array:
    return l2kit.solution_path(X, y, tau_min=GRID[-1]).primal(GRID)


def by_daqp(X: Array, y: Array) -> Array:
    """One workspace, so that each τ starts from the last one's active set and factors."""
    Sigma, eta = moments(X, y)
    model, n, solutions = daqp.Model(), len(eta), []
    model.setup(np.eye(n), np.zeros(n), Sigma, eta + 1, eta - 1, np.zeros(n, np.intc))
    model.settings = model.settings | {"primal_tol": 1e-10}
    for tau in GRID:
        model.update(bupper=eta + tau, blower=eta - tau)
        solutions.append(np.array(model.solve()[0]))
    return np.array(solutions)


def by_cvxpy(X: Array, y: Array) -> Array:
    """τ is a cvxpy Parameter, so the problem is compiled once."""
    Sigma, eta = moments(X, y)
    beta, tau, solutions = cp.Variable(len(eta)), cp.Parameter(nonneg=True), []
    problem = cp.Problem(
        cp.Minimize(cp.sum_squares(beta) / 2), [cp.norm_inf(eta - Sigma @ beta) <= tau]
    )
    for tau.value in GRID:
        problem.solve(solver=cp.CLARABEL, max_threads=1)
        solutions.append(beta.value)
    return np.array(solutions)


def milliseconds(solve: Callable[[Array, Array], object], X: Array, y: Array) -> float:
    start = time.perf_counter()
    solve(X, y)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    l2kit.L2Relaxation().fit(*factor_data(20, 5))  # loads the compiled code
    wide = milliseconds(l2kit.L2RelaxationCV().fit, *factor_data(253, 3000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"CV fit at 253 × 3,000: {wide / 1000:.1f} s, {peak:.0f} MB for the whole process\n")
    print("| T × N | l2kit, ms | DAQP, ms | cvxpy, ms | vs DAQP | vs cvxpy | Gap to DAQP |")
    for name, (periods, n) in SIZES.items():
        X, y = factor_data(periods, n)
        # Taking turns exposes both to the same noise.
        turns = [[milliseconds(solve, X, y) for solve in (by_path, by_daqp)] for _ in range(40)]
        path, active_set = np.min(turns, axis=0)
        conic = min(milliseconds(by_cvxpy, X, y) for _ in range(3 if n < 200 else 1))
        reference = by_daqp(X, y)
        gap = np.abs(by_path(X, y) - reference).max() / np.abs(reference).max()
        print(
            f"| {periods} × {n} ({name}) | {path:.2f} | {active_set:.2f} | {conic:,.0f} "
            f"| {active_set / path:.1f}× | {conic / path:,.0f}× | {gap:.0e} |"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
