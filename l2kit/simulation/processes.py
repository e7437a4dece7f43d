"""The time series of Section 5. Each has variance 1, and is stationary from its first period."""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.solver.compiling import compiled

FACTORS = ("iid", "ar", "ma", "arma")
EFFECTS = tuple(f"D{number}" for number in range(1, 10))


def autoregression(shocks: Array, rho: float) -> Array:
    """Turn standard normal shocks into an AR(1) process with variance 1 along the first axis."""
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
        # An MA(1) filter of a stationary AR(1) is a stationary ARMA(1, 1), so no burn-in is needed.
        w = autoregression(v[1:], 0.5) * np.sqrt(3 / 7 / 0.75)
        return w[1:] + 0.5 * w[:-1]
    return v[:periods]


def effect(name: str, shocks: Array) -> Array:
    """Return the treatment effects Δ (T2 × M) under one of the paper's processes D1 to D9.

    The mean is 0 for D1 to D3, 0.3 for D4 to D6, and 0.5 for D7 to D9. Within each three, the noise
    is absent, independent, or correlated. For one treated unit the noise has variance 1, and
    correlated noise is AR(1). For many it has variance M^(−3/2), and only neighbouring units are
    correlated.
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
