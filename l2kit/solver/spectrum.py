"""Ridge and principal components from one tridiagonal form, at a fraction of an SVD's cost."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from l2kit._utils.arrays import Array
from l2kit.solver.compiling import LANES, compiled, load, store

# Forming Z′Z squares the condition number. If the ratio of its eigenvalues exceeds this, callers
# use the SVD instead.
MOST_CONDITION = 1e5


class Tridiagonal:
    """G = Q·tridiag(d, e)·Q′, where G is the smaller of Z′Z and ZZ′, of order 2 or more."""

    def __init__(self, Z: Array, gram: Array) -> None:
        self._Z, self._wide = Z, len(gram) < Z.shape[1]
        packed, self._d, self._e, self._tau, _ = lapack.dsytrd(gram.T, lower=True)
        self._reflectors = packed.T
        self.trace = float(self._d.sum())

    def ridge(self, y: Array, shifts: Array) -> Array:
        """(Z′Z + sI)⁻¹Z′y, a row for each shift s."""
        return self._as_beta(_solve_shifted(self._d, self._e, self._rotated(y), shifts))

    @cached_property
    def eigenvalues(self) -> Array:
        """The eigenvalues of G, in decreasing order."""
        return np.maximum(lapack.dsterf(self._d, self._e)[0][::-1], 0)

    def regression(self, y: Array, count: int) -> Array:
        """β from OLS on the leading `count` principal components."""
        n, values = len(self._d), self.eigenvalues[count - 1 :: -1]
        vectors, _ = lapack.dstein(self._d, self._e, values, np.ones(n), np.full(n, n))
        return self._as_beta((vectors @ (self._rotated(y) @ vectors / values))[:, None])[0]

    def _rotated(self, y: Array) -> Array:
        """The right-hand side in Q's coordinates."""
        right = (y if self._wide else y @ self._Z)[:, None].copy()
        return _reflected(self._reflectors, self._tau, right, True)[:, 0].copy()

    def _as_beta(self, columns: Array) -> Array:
        rows = _reflected(self._reflectors, self._tau, np.ascontiguousarray(columns), False).T
        return rows @ self._Z if self._wide else rows


@compiled
def _reflected(reflectors: Array, tau: Array, columns: Array, transpose: bool) -> Array:
    """Multiply the columns by Q, or by Q′. LAPACK's routine for this is slow on small matrices."""
    n, m = columns.shape
    padded = np.zeros((n, -(-m // (2 * LANES)) * 2 * LANES))
    for i in range(n):
        for j in range(m):
            padded[i, j] = columns[i, j]
    for j in range(0, m, 2 * LANES):
        p = j + LANES
        for step in range(n - 1):
            k = step if transpose else n - 2 - step
            a, b = load(padded, (k + 1, j)), load(padded, (k + 1, p))
            for i in range(np.uintp(k + 2), np.uintp(n)):
                w = reflectors[k, i]
                a, b = a + w * load(padded, (i, j)), b + w * load(padded, (i, p))
            a, b = tau[k] * a, tau[k] * b
            for i in range(np.uintp(k + 1), np.uintp(n)):
                w = 1.0 if i == k + 1 else reflectors[k, i]
                store(padded, (i, j), load(padded, (i, j)) - w * a)
                store(padded, (i, p), load(padded, (i, p)) - w * b)
    return padded[:, :m]


@compiled
def _solve_shifted(d: Array, e: Array, right: Array, shifts: Array) -> Array:
    """Solve (tridiag(d, e) + sI)x = right for each shift s, by Gaussian elimination.

    The matrix is positive definite, so no pivoting is needed.
    """
    n, m = len(d), len(shifts)
    inverse, x = np.empty((n, m)), np.empty((n, m))
    for s in range(m):
        inverse[0, s], x[0, s] = 1 / (d[0] + shifts[s]), right[0]
    for i in range(1, n):
        for s in range(m):
            ratio = e[i - 1] * inverse[i - 1, s]
            inverse[i, s] = 1 / (d[i] + shifts[s] - ratio * e[i - 1])
            x[i, s] = right[i] - ratio * x[i - 1, s]
    for i in range(n - 1, -1, -1):
        for s in range(m):
            x[i, s] = (x[i, s] - (e[i] * x[i + 1, s] if i < n - 1 else 0.0)) * inverse[i, s]
    return x
