"""The time series of Section 5. Each has variance 1, and is stationary from its first period."""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.solver.compiling import compiled

FACTORS = ("iid", "ar", "ma", "arma")
EFFECTS = tuple(f"D{number}" for number in range(1, 10))


def autoregression(shocks: Array, rho: float) -> Array:
    """An AR(1) down the first axis, from standard normal shocks."""
    series = np.array(shocks * np.sqrt(1 - rho**2), order="C")
    series[0] = shocks[0]
    _accumulate(series.reshape(len(series), -1), float(rho))
    return series


@compiled
def _accumulate(series: Array, rho: float) -> None:
    for t in range(1, len(series)):
        for j in range(series.shape[1]):
            series[t, j] += rho * series[t - 1, j]


def factor(kind: str, periods: int, rng: np.random.Generator) -> Array:
    v = rng.standard_normal(periods + 2)
    if kind == "ar":
        return autoregression(v[:periods], 0.9)
    if kind == "ma":
        return np.sqrt(5 / 9) * (v[2:] + 0.8 * v[1:-1] + 0.4 * v[:-2])
    if kind == "arma":
        # An MA(1) of a stationary AR(1) is the ARMA(1, 1), with no burn-in to wait for.
        w = autoregression(v[1:], 0.5) * np.sqrt(3 / 7 / 0.75)
        return w[1:] + 0.5 * w[:-1]
    return v[:periods]


def effect(name: str, shocks: Array) -> Array:
    """Δ (T2 × M) under D1 to D9: a mean of 0, 0.3 or 0.5, plus no, independent or linked noise.

    For one treated unit the noise has variance 1 and is linked over time. For many it has
    variance M^(−3/2), and only neighbouring units are correlated.
    """
    level, noise = divmod(EFFECTS.index(name), 3)
    mean, units = (0.0, 0.3, 0.5)[level], shocks.shape[1]
    if noise == 0:
        return np.full(shocks.shape, mean)
    if units == 1:
        return mean + (shocks if noise == 1 else autoregression(shocks, 0.3))
    if noise == 2:
        neighbours = np.eye(units) + 0.3 * (np.eye(units, k=1) + np.eye(units, k=-1))
        shocks = shocks @ np.linalg.cholesky(neighbours).T
    return mean + shocks * units**-0.75
