"""The knots of a piecewise linear path, and the solution between them."""

from dataclasses import dataclass

import numpy as np

from l2kit._arrays import Array
from l2kit.solver.kernel import tableau, trace


@dataclass(frozen=True, eq=False)
class Homotopy:
    """b and the sparse γ at each knot; a support index of `n` marks an unused slot."""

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
            count = trace(tableau(A), eta, float(tau_min), *arrays)
            if count < room:
                break
        taus, bs, gammas, supports = (array[:count] for array in arrays)
        return cls(taus, bs, gammas, supports, n)

    def at(self, taus: Array) -> tuple[Array, Array]:
        """b and γ, a row for each τ. Beyond either end they stay at the end's value."""
        last = len(self.taus) - 1
        below = np.minimum(np.searchsorted(-self.taus, -taus), last)
        above = np.maximum(below - 1, 0)
        width = self.taus[above] - self.taus[below]
        weight = np.clip((taus - self.taus[below]) / np.where(width > 0, width, np.inf), 0, 1)
        weight = weight[:, None]
        rows = np.arange(len(taus))[:, None]
        gamma = np.zeros((len(taus), self.n + 1))
        gamma[rows, self.supports[above]] = weight * self.gammas[above]
        gamma[rows, self.supports[below]] += (1 - weight) * self.gammas[below]
        return weight * self.bs[above] + (1 - weight) * self.bs[below], gamma[:, :-1]
