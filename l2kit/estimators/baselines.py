"""The comparison methods that need no cross-validation.

Each returns the coefficients and the size of the model that it chose.
"""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.errors import InputError
from l2kit.solver.moments import Moments
from l2kit.solver.spectrum import MOST_CONDITION

_MOST_FACTORS = 8


def ols(moments: Moments) -> tuple[Array, None]:
    periods, n = moments.regressors.Z.shape
    if n >= periods:
        raise InputError(
            f"OLS needs more training periods than controls, and there are {periods} periods for "
            f"{n} controls (N ≥ T1). Use fewer controls, or 'l2' with tau=0 for the ridgeless fit."
        )
    if moments.regressors.basis.shape[1] < np.count_nonzero(moments.regressors.norms):
        raise InputError(
            "OLS has no unique solution, because some controls are collinear. Remove the "
            "redundant ones, or use 'l2' with tau=0 for the minimum-norm solution."
        )
    return moments.ridgeless()[0], None


def pca(moments: Moments, n_factors: int | None = None, lenient: bool = False) -> tuple[Array, int]:
    """Regress the target on the controls' leading principal components.

    By default Bai and Ng's criterion PC_p1 chooses the number of components. If `lenient`, an
    `n_factors` above the controls' rank is reduced to that rank instead of raising an error.
    """
    form, shape = moments.regressors.tridiagonal, moments.regressors.Z.shape
    needed = n_factors or _MOST_FACTORS + 1
    if form is not None and n_factors != 0 and needed < min(shape):
        values = form.eigenvalues
        if values[0] < MOST_CONDITION * values[needed - 1]:
            count = n_factors or _pc_p1(np.sqrt(values), needed, *shape)
            return form.regression(moments.y, count), count
    U, s, Vt = moments.regressors.svd
    rank = int(np.sum(s > 1e-12 * s[0]))
    if n_factors is None:
        n_factors = _pc_p1(s, rank, *shape)
    elif lenient:
        n_factors = min(n_factors, rank)
    elif n_factors > rank:
        raise InputError(f"The controls span only {rank} factors. Use n_factors of at most that.")
    return (moments.y @ U[:, :n_factors] / s[:n_factors]) @ Vt[:n_factors], n_factors


def _pc_p1(s: Array, rank: int, periods: int, n: int) -> int:
    if rank == 0:
        return 0
    counts = np.arange(1, min(_MOST_FACTORS, rank) + 1)
    unexplained = np.array([np.sum(s[k:] ** 2) for k in counts])
    penalty = (n + periods) / (n * periods) * np.log(n * periods / (n + periods))
    return int(counts[np.argmin(unexplained + counts * unexplained[-1] * penalty)])


def forward_selection(
    moments: Moments, steps: int | None = None, lenient: bool = False
) -> tuple[Array, int]:
    """Add controls one at a time, each time the one that most reduces the residual sum of squares.

    Selection stops after `steps` controls. By default it follows Shi and Huang's rule, and stops
    when log σ̂² + r·log(log N)·log(T)/T no longer falls with the number r of selected controls. If
    `lenient`, running out of linearly independent controls before `steps` is not an error.
    """
    Z = moments.regressors.Z
    periods, n = Z.shape
    price = np.log(np.log(max(n, 3))) * np.log(periods) / periods
    remaining, residual = Z.copy(), moments.y.copy()
    chosen: list[int] = []
    # Stop at T − 2 controls. With T − 1 and an intercept the fit is perfect, so the criterion is
    # undefined.
    while len(chosen) < (periods - 2 if steps is None else steps):
        lengths = np.linalg.norm(remaining, axis=0)
        usable = lengths > 1e-8 * moments.regressors.norms
        if not usable.any():
            break
        gains = np.abs(residual @ remaining) / np.where(usable, lengths, np.inf)
        best = int(np.argmax(np.where(usable, gains, -1)))
        direction = remaining[:, best] / lengths[best]
        after = residual - direction * (direction @ residual)
        exact = residual @ residual <= 1e-24 * (moments.y @ moments.y)
        if steps is None and (exact or after @ after >= np.exp(-price) * (residual @ residual)):
            break
        chosen.append(best)
        residual = after
        remaining -= np.outer(direction, direction @ remaining)
    if steps is not None and len(chosen) < steps and not lenient:
        raise InputError(
            f"Only {len(chosen)} controls add anything new to the fit; the rest are linear "
            "combinations of them. Use at most that many steps."
        )
    beta = np.zeros(n)
    beta[chosen] = np.linalg.lstsq(Z[:, chosen], moments.y)[0]
    return beta, len(chosen)
