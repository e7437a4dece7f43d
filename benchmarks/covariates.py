"""The calibrated test's size with covariates, whose coefficients it takes as known.

The outcome is a simulated panel with no effect, plus three persistent covariates.
Run: uv run python benchmarks/covariates.py [DRAWS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import l2kit
from l2kit._utils.parallel import single_threaded
from l2kit.simulation import Design
from l2kit.simulation.processes import autoregression

COEF = pd.Series({"a": 1.0, "b": -0.5, "c": 0.0})


def one_draw(n_controls: int, draw: int) -> dict[tuple[str, str], float]:
    values = Design(n_controls=n_controls + 1, n_pre=20, n_post=10).draw(0, draw).X
    rng = np.random.default_rng([3, draw])
    frame = pd.DataFrame(values).stack().rename("known").rename_axis(["t", "i"]).reset_index()
    for name in COEF.index:
        frame[name] = autoregression(rng.normal(size=values.shape), 0.8).ravel()
    frame["y"] = frame["known"] + frame[COEF.index] @ COEF
    ways = {
        "true coefficients": {"value": "known"},
        "estimated": {"value": "y", "covariates": list(COEF.index)},
        "ignored": {"value": "y"},
    }
    found = {}
    with single_threaded(), warnings.catch_warnings(action="ignore"):
        for way, columns in ways.items():
            panel = l2kit.Panel.from_frame(
                frame, unit="i", time="t", treated=0, start=20, **columns
            )
            test = l2kit.fit(panel).test("calibrated")
            found[way, "size, %"] = 100 * (test.p <= 0.05)
            found[way, "mean |false effect|"] = abs(test.ate)
    return found


if __name__ == "__main__":
    draws = int(sys.argv[1]) if len(sys.argv) > 1 else 600
    for n_controls in (10, 39):
        runs = pd.DataFrame(Parallel(-1)(delayed(one_draw)(n_controls, d) for d in range(draws)))
        means = pd.Series(runs.mean().to_dict()).unstack()
        print(f"{n_controls} controls, {draws} draws\n{means.round(2)}", flush=True)
