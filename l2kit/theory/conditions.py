"""The weak null space property and the compatibility condition (the paper's B.4.2 and B.6.2).

A factor model can violate both. Each function enumerates every pattern of signs on the support, so
the support must be small.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from l2kit._utils.arrays import Array, finite_array
from l2kit.errors import InputError, require_number


def _mask(support: Sequence[int], n: int) -> Array:
    if not 0 < len(set(support)) <= 10 or not set(support) <= set(range(n)):
        raise InputError(f"support must hold 1 to 10 positions, from 0 to {n - 1}.")
    return np.isin(np.arange(n), support)


def null_space_share(Lambda: ArrayLike, support: Sequence[int]) -> float:
    """Measure how much of a vector v with Λ′v = 0 can lie on a set of controls Q.

    Parameters
    ----------
    Lambda : array_like of shape (N, q)
        The loadings.
    support : sequence of int
        The positions of the controls in Q, counted from 0.

    Returns
    -------
    float
        The largest share of ‖v‖₁ that lies on Q. The weak null space property holds on Q when this
        is at most ½.
    """
    loadings = finite_array("Lambda", Lambda, (2,))
    n, q = loadings.shape
    inside, best = _mask(support, n), 0.0
    for signs in product((1, -1), repeat=int(inside.sum())):
        gain = np.zeros(n)
        gain[inside] = signs
        program = linprog(
            np.r_[-gain, gain],
            np.ones((1, 2 * n)),
            [1],
            np.c_[loadings.T, -loadings.T],
            np.zeros(q),
        )
        best = max(best, -program.fun)
    return float(best)


def compatibility_constant(Sigma: ArrayLike, support: Sequence[int], L: float = 3.0) -> float:
    """Compute the compatibility constant of a covariance matrix on a set of controls Q.

    It is the minimum of q‖Σδ‖²/N over all δ whose absolute values sum to 1 on Q and to at most L
    elsewhere, where q is the size of Q.

    Parameters
    ----------
    Sigma : array_like of shape (N, N)
        The covariance matrix.
    support : sequence of int
        The positions of the controls in Q, counted from 0.
    L : float, default 3.0
        The bound on δ outside Q.

    Returns
    -------
    float
        The constant. Zero means that the compatibility condition fails.
    """
    import cvxpy as cp

    require_number("L", L, 0)
    matrix = finite_array("Sigma", Sigma, (2,))
    inside = _mask(support, len(matrix))
    delta, q, values = cp.Variable(len(matrix)), int(inside.sum()), []
    for signs in product((1, -1), repeat=q):
        sizes = cp.multiply(np.array(signs), delta[inside])
        cone = [sizes >= 0, cp.sum(sizes) == 1, cp.norm1(cp.multiply(~inside, delta)) <= L]
        values.append(cp.Problem(cp.Minimize(cp.norm2(matrix @ delta)), cone).solve(cp.CLARABEL))
    return float(q * min(values) ** 2 / len(matrix))
