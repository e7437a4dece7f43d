"""Best subset (Hsiao, Ching and Wan), by branch and bound."""

import numpy as np

from l2kit._arrays import Array
from l2kit.errors import InputError
from l2kit.solver.compiling import compiled
from l2kit.solver.moments import Moments

CRITERIA = ("aicc", "aic")
_MOST_CONTROLS = 62  # a subset is the bits of one integer
_MOST_WORK = 1e9  # multiplications, which take a few seconds
_SHORTLIST = "Shortlist the controls (--control), or use 'fs' or 'lasso'."


def best_subset(moments: Moments, criterion: str = "aicc") -> tuple[Array, int]:
    usable = np.flatnonzero(moments.regressors.norms)
    Z, y = moments.regressors.Z[:, usable], moments.y
    periods, n = Z.shape
    if n > periods - 2 or periods < 5 or not n:
        raise InputError(
            f"Best subset needs 5 training periods, and 2 more than there are controls that vary. "
            f"There are {periods} for {n}. {_SHORTLIST}"
        )
    too_many = f"Best subset cannot search all subsets of these {n} controls in reasonable time. "
    if n > _MOST_CONTROLS:
        raise InputError(too_many + _SHORTLIST)
    U, s, Vt = np.linalg.svd(Z, full_matrices=False)
    if s[-1] < 1e-6 * s[0]:
        raise InputError(f"Best subset needs controls that are not collinear. {_SHORTLIST}")
    b = (y @ U / s) @ Vt
    floor = 1e-20 * (y @ y) + 1e-300  # An exact fit leaves rounding, which must not rank subsets.
    K = np.arange(n + 1) + 2.0
    prices = 2 * K + (criterion == "aicc") * 2 * K * (K + 1) / np.maximum(periods - K - 1, 1)
    prices[periods - 3 :] = np.inf
    rss = float(np.sum((y - Z @ b) ** 2))
    bits = _search(
        (Vt.T / s**2) @ Vt, b, max(rss, 1e6 * floor), np.exp(prices / periods), _MOST_WORK
    )
    if bits < 0:
        raise InputError(too_many + _SHORTLIST)
    chosen = [j for j in range(n) if bits >> j & 1]
    beta = np.zeros(len(moments.eta))
    beta[usable[chosen]] = np.linalg.lstsq(Z[:, chosen], y)[0]
    return beta, len(chosen)


@compiled
def _search(inverse: Array, coef: Array, rss: float, factors: Array, most_work: float) -> int:
    """The subset with the least RSS × factors[size], or −1 if the work runs out.

    A node holds the inverse Gram matrix and coefficients of the controls that it may still drop.
    """
    n = len(coef)
    H, b, costs = np.empty((n + 1, n, n)), np.empty((n + 1, n)), np.empty((n + 1, n))
    names, order = np.empty((n + 1, n), np.int64), np.empty((n + 1, n), np.int64)
    free, child, masks = (
        np.zeros(n + 1, np.int64),
        np.zeros(n + 1, np.int64),
        np.zeros(n + 1, np.int64),
    )
    sums = np.empty(n + 1)
    H[0], b[0], names[0] = inverse, coef, np.arange(n)
    free[0], child[0], masks[0], sums[0] = n, -2, (1 << n) - 1, rss
    best, best_mask, depth, work = np.inf, 0, 0, 0.0
    while depth >= 0:
        m, size = free[depth], n - depth
        if child[depth] == -2:  # The first visit: score it, and sort by the cost of dropping.
            if size > 0 and sums[depth] * factors[size] < best:
                best, best_mask = sums[depth] * factors[size], masks[depth]
            for j in range(m):
                costs[depth, j] = b[depth, j] ** 2 / H[depth, j, j]
                k = j
                while k > 0 and costs[depth, order[depth, k - 1]] < costs[depth, j]:
                    order[depth, k] = order[depth, k - 1]
                    k -= 1
                order[depth, k] = j
            child[depth] = m - 1
            work += 2.0 * m * m + 20
            if work > most_work:
                return -1
        i = child[depth]
        if i < 0:
            depth -= 1
            continue
        child[depth] -= 1
        j = order[depth, i]
        after = sums[depth] + costs[depth, j]
        # The child locks the costlier controls, so no subset below it is smaller or fits better.
        if after * factors[max(size - m + i, 1)] >= best:
            continue
        for p in range(m - i - 1):
            row = order[depth, i + 1 + p]
            share = H[depth, row, j] / H[depth, j, j]
            b[depth + 1, p], names[depth + 1, p] = (
                b[depth, row] - share * b[depth, j],
                names[depth, row],
            )
            for q in range(m - i - 1):
                column = order[depth, i + 1 + q]
                H[depth + 1, p, q] = H[depth, row, column] - share * H[depth, j, column]
        depth += 1
        free[depth], child[depth], sums[depth] = m - i - 1, -2, after
        masks[depth] = masks[depth - 1] & ~(1 << names[depth - 1, j])
    return best_mask
