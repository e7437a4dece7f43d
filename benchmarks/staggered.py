"""Size and power of the event study and of the jackknife, on units where nothing happened.

Ten units get adoption dates at random. Power is against a constant effect of 2.5 times the root
mean square of DiD's false effects. Such an effect moves the estimate and not its standard error.
The pretest's power is against a trend in the adopters that rises by that much in each period.
Run: uv run python benchmarks/staggered.py [DRAWS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import l2kit
from l2kit._utils.parallel import single_threaded
from l2kit.estimators.methods import Method
from l2kit.inference.jackknife import standard_error
from l2kit.inference.staggered import cohort_gaps
from l2kit.simulation import Design

DRAWS = int(sys.argv[1]) if len(sys.argv) > 1 else 300
ADOPTERS = 10
METHODS = {
    "l2": Method("l2", time_effects=True),
    "did": Method("did"),
    "average": Method("average"),
}


def untreated(name: str, draw: int) -> np.ndarray:
    if name == "simulated":
        return Design(n_controls=40, n_pre=20, n_post=10).draw(0, draw).X
    data = l2kit.load(name)
    return data.to_frame()[data.controls].to_numpy()


def pretend(name: str, draw: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng, values = np.random.default_rng([1, draw]), untreated(name, draw)
    values = values[:, rng.permutation(values.shape[1])[:40]]
    starts = rng.integers(max(len(values) // 2, 5), len(values) - 1, ADOPTERS)
    return values[:, ADOPTERS:], values[:, :ADOPTERS], starts


def pretest(name: str, draw: int, slope: float) -> float:
    """The pretest's p-value, when the adopters start to drift three periods before they adopt."""
    X, Y, starts = pretend(name, draw)
    since = np.arange(len(X))[:, None] - starts
    with single_threaded():
        gaps = cohort_gaps(X, Y + slope * np.maximum(since + 4, 0), starts, METHODS["l2"], 3)
    return gaps.joint_p_value([(since == k) & np.isfinite(gaps.gaps) for k in (-3, -2, -1)])


def placebo_adoption(name: str, draw: int) -> dict[str, float]:
    X, Y, starts = pretend(name, draw)
    cells, found = np.arange(len(X))[:, None] >= starts, {}
    with single_threaded():
        for label, method in METHODS.items():
            if label == "average" and draw % 3:  # It is tuned again in every refit, and so is slow.
                continue
            gaps = cohort_gaps(X, Y, starts, method, 0)
            found[label], treated, controls = gaps.mean(cells)
            found[f"{label} all"] = 1.96 * standard_error(treated, controls)
            found[f"{label} adopters"] = stats.t.ppf(0.975, ADOPTERS - 1) * standard_error(treated)
    return found


def brexit_placebo(draw: int) -> dict[str, float]:
    panel = l2kit.load("brexit_uk")
    units = list(np.random.default_rng([2, draw]).permutation(panel.controls)[:45])
    pretend = panel.assign(treated=units[:15], controls=units[15:])
    with single_threaded(), warnings.catch_warnings(action="ignore"):
        fit = l2kit.fit(pretend, time_effects=True, progress=False)
        papers = l2kit.fit(pretend, progress=False).test()
        jackknife = fit.test("jackknife")
    daily = np.abs(jackknife.details["effect"] / jackknife.details["se"]).to_numpy() > 1.96
    return {
        "Theorem 4, first day": float(papers.p[0] < 0.05),
        "Theorem 4, mean over days": float(np.mean(papers.p < 0.05)),
        "jackknife, first day": daily[0],
        "jackknife, mean over days": daily.mean(),
        "jackknife, the average": jackknife.p < 0.05,
    }


rows, pretests = {}, {}
for name in ("castle", "prop99", "penn", "simulated"):
    runs = pd.DataFrame(
        Parallel(-1)(delayed(placebo_adoption)(name, draw) for draw in range(DRAWS))
    )
    errors = np.sqrt((runs[list(METHODS)] ** 2).mean())
    for label, over in [("l2", "all"), ("l2", "adopters"), ("did", "all"), ("average", "all")]:
        estimates, reach, effect = runs[label], runs[f"{label} {over}"], 2.5 * errors["did"]
        estimates, reach = estimates.dropna(), reach.dropna()
        rows[name, label, over] = {
            "error": errors[label] / errors["did"],
            "size": np.mean(abs(estimates) > reach),
            "power": np.mean(abs(estimates + effect) > reach),
        }
    for label, slope in {"size": 0, "power, half the trend": effect / 2, "power": effect}.items():
        p = Parallel(-1)(delayed(pretest)(name, draw, slope) for draw in range(DRAWS))
        pretests[name, label] = np.mean(np.array(p) <= 0.05)
print(pd.Series(pretests).unstack().round(3).rename_axis("pretest"), flush=True)
print(pd.DataFrame(rows).T.rename_axis(["panel", "method", "jackknife"]).round(3), flush=True)
rates = pd.DataFrame(Parallel(-1)(delayed(brexit_placebo)(draw) for draw in range(DRAWS // 2)))
print(rates.astype(float).mean().round(3).to_string())
