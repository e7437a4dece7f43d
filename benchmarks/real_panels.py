"""The size of every test on real data: one untreated unit against ten others, drawn at random.

With all controls ranked, a placebo is near 5% by construction. Ten are too few to rank, so this
is a test that can fail. With a METHOD other than l2, only the calibrated test is run.
Run: uv run python benchmarks/real_panels.py [DRAWS] [METHOD]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import l2kit
from l2kit._utils.parallel import single_threaded

PANELS = [
    "prop99",
    "penn",
    "hong_kong",
    "watches",
    "china_ppi",
    "brexit_uk",
]  # EU has UK's controls
TESTS = {
    "hac": ("hac", {}),
    "crossfit": ("crossfit", {}),
    "conformal": ("conformal", {"intervals": False}),
    "placebo": ("placebo", {}),
    "calibrated": ("calibrated", {}),
    "cautious": ("calibrated", {"cautious": True}),
}


def rates(name: str, draws: int, method: str) -> pd.Series:
    panel, rng, rows = l2kit.load(name), np.random.default_rng(0), []
    start = panel.start or panel.times[-10]  # in Penn nobody is treated
    plan = TESTS if method == "l2" else {"calibrated": TESTS["calibrated"]}
    for _ in range(draws):
        unit, *others = (panel.controls[j] for j in rng.choice(len(panel.controls), 11, False))
        with single_threaded(), warnings.catch_warnings(action="ignore"):
            fit = l2kit.fit(panel.assign(treated=unit, controls=others, start=start), method)
            tests = {label: fit.test(test, **options) for label, (test, options) in plan.items()}
        band = tests["calibrated"].details
        covered = float(((band["lower"] <= 0) & (band["upper"] >= 0)).mean())
        rows.append({label: test.p <= 0.05 for label, test in tests.items()} | {"band": covered})
    return 100 * pd.DataFrame(rows).mean().rename(name)


def available(name: str) -> bool:
    try:
        l2kit.load(name)
    except l2kit.DataUnavailableError:
        print(f"{name}: needs data")
        return False
    return True


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    method = sys.argv[2] if len(sys.argv) > 2 else "l2"
    table = pd.DataFrame(
        Parallel(-1)(delayed(rates)(n, count, method) for n in filter(available, PANELS))
    )
    table.loc["mean"] = table.mean()
    print(f"Rejections at 5% and the band's coverage, in percent, over {count} draws")
    print(table.round(1).to_string())
