"""The knots of a piecewise linear path, and the solution between them."""

from dataclasses import dataclass

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.solver.compiling import compiled
from l2kit.solver.kernel import trace


@dataclass(frozen=True, eq=False)
class Homotopy:
    """The primal solution b and the sparse dual solution γ at each knot of the path.

    An index of `n` in the support marks an unused slot.
    """

    taus: Array
    bs: Array
    gammas: Array
    supports: Array
    n: int

    @classmethod
    def solve(cls, A: Array, eta: Array, tau_min: float) -> "Homotopy":
        n, rank = A.shape
        for knots_per_rank in (12, 48, 192):
            room = knots_per_rank * (rank + 1)
            arrays = (
                np.empty(room),
                np.empty((room, rank)),
                np.empty((room, rank)),
                np.empty((room, rank), np.int32),
            )
            count = trace(np.ascontiguousarray(A.T), eta, float(tau_min), *arrays)
            if count < room:
                break
        taus, bs, gammas, supports = (array[:count] for array in arrays)
        return cls(taus, bs, gammas, supports, n)

    def at(self, taus: Array) -> tuple[Array, Array]:
        """Interpolate b and γ, with one row for each τ. Outside the path, use the nearest knot."""
        return _interpolated(self.taus, self.bs, self.gammas, self.supports, self.n, taus)


@compiled
def _interpolated(
    knots: Array, bs: Array, gammas: Array, supports: Array, n: int, taus: Array
) -> tuple[Array, Array]:
    count, rank = len(taus), bs.shape[1]
    b, gamma = np.zeros(count * rank).reshape(count, rank), np.zeros(count * n).reshape(count, n)
    for row in range(len(taus)):
        below, end = 0, len(knots) - 1
        while below < end:
            middle = (below + end) // 2
            below, end = (middle + 1, end) if knots[middle] > taus[row] else (below, middle)
        above = max(below - 1, 0)
        width = knots[above] - knots[below]
        share = min(max((taus[row] - knots[below]) / width, 0.0), 1.0) if width > 0 else 0.0
        for knot, weight in ((above, share), (below, 1 - share)):
            for i in range(bs.shape[1]):
                b[row, i] += weight * bs[knot, i]
            for i in range(bs.shape[1]):
                if supports[knot, i] == n:
                    break
                gamma[row, supports[knot, i]] += weight * gammas[knot, i]
    return b, gamma
