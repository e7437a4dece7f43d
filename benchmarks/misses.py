"""Why a few cells of the full run miss the printed ones.

Run: uv run python benchmarks/misses.py
"""

import numpy as np

import l2kit
from l2kit.simulation import Design, Draw, simulate, studies

RUN = {"replications": 1000, "progress": False}
GRIDS = {"steps of 0.01": studies.TAUS, "geometric, down to 0.0001": np.geomspace(1e-4, 1, 100)}


def lasso_by_grid(draw: Draw) -> dict[str, float]:
    fits = {
        n: l2kit.fit(draw.panel, "lasso", grid=g, cv="holdout", standardize=False)
        for n, g in GRIDS.items()
    }
    return {name: float(np.mean(fit.effect**2)) - 0.5 for name, fit in fits.items()}


def error_along_tau(draw: Draw) -> dict[str, np.ndarray]:
    path = l2kit.solution_path(draw.X[:50], draw.y[:50], standardize=False)
    return {
        "mpse": np.mean((draw.y[50:] - path.predict(draw.X[50:], [0.07, 0.08])) ** 2, axis=1) - 0.5
    }


def power_by_shift(draw: Draw) -> dict[str, np.ndarray]:
    """Noise of variance M^(−3/2), drawn once and kept, moves the mean effect by about M^(−5/4)."""
    test = l2kit.fit(draw.panel, tau=0.08, standardize=False).test()
    effects = 0.3 + 40**-1.25 * np.array([-1, 0, 1])
    return {"power": np.abs(float(test.ate[0]) + effects) > 1.96 * float(test.se[0])}


if __name__ == "__main__":
    result = simulate(Design(n_pre=100, n_post=100), lasso_by_grid, **RUN)
    print("Validated LASSO, T = 100:", {name: round(float(result[name]), 3) for name in GRIDS})
    fixed = [Design(n_pre=100, n_post=100, loadings_seed=draw) for draw in range(20)]
    result = simulate(fixed, lasso_by_grid, replications=500, progress=False)["steps of 0.01"]
    print(f"The same, over 20 fixed loadings: {result.min():.3f} to {result.max():.3f}")
    result = simulate(Design(strength="weak"), error_along_tau, **RUN)
    print("Weak factors, T = 50, τ = 0.07 and 0.08:", result["mpse"].values.round(4))
    result = simulate(Design(n_pre=100, n_post=1, n_treated=40), power_by_shift, **RUN)
    print("Table 2(b), T = 100, effect −1, 0, +1 s.d.:", result["power"].values)
