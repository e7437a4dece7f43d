"""The Karush–Kuhn–Tucker check that every answer must pass.

It works from the data, not from the solver's factorisation, so it also catches a wrong rank.
"""

import numpy as np

from l2kit._arrays import Array
from l2kit.solver.moments import Moments

TOLERANCE = 1e-8  # relative to τ for the constraints, and to the largest coefficient for β = Σγ
_ROUNDING = 1e-12  # relative to the terms of a sum, which may cancel


def constraint_slack(moments: Moments, taus: Array, beta: Array) -> tuple[Array, Array]:
    """η − Σβ for each row of β, and how far it may stray from ±τ and still count as equal."""
    Z, norms = moments.regressors.Z, moments.regressors.norms
    terms = np.linalg.norm(moments.y) + np.abs(beta) @ norms
    allowance = TOLERANCE * taus[:, None] + _ROUNDING * terms[:, None] * norms
    return (moments.y - beta @ Z.T) @ Z, allowance


def is_complementary(moments: Moments, taus: Array, beta: Array, multipliers: Array) -> Array:
    """Whether ‖η − Σβ‖∞ ≤ τ, with equality and the same sign wherever a multiplier is not 0."""
    slack, allowance = constraint_slack(moments, taus, beta)
    size = np.abs(multipliers)
    used = size > _ROUNDING * size.max(axis=1, keepdims=True)
    excess = np.where(
        used, np.abs(slack - taus[:, None] * np.sign(multipliers)), np.abs(slack) - taus[:, None]
    )
    return np.asarray((excess <= allowance).all(axis=1))


def is_optimal(moments: Moments, taus: Array, beta: Array, gamma: Array) -> Array:
    """Whether each row of β solves the primal (3), as certified by that row of γ."""
    Z, norms = moments.regressors.Z, moments.regressors.norms
    allowance = TOLERANCE * np.abs(beta).max(axis=1, keepdims=True)
    allowance = allowance + _ROUNDING * (np.abs(gamma) @ norms)[:, None] * norms
    stationary = (np.abs(beta - (gamma @ Z.T) @ Z) <= allowance).all(axis=1)
    return stationary & is_complementary(moments, taus, beta, gamma)
