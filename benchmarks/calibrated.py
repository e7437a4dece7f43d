"""A calibrated test at the size of the PPI panel, against the 65 fits that it cannot do without.

Run: uv run python benchmarks/calibrated.py
"""

import time
from collections.abc import Callable

import numpy as np

import l2kit
from l2kit._utils.parallel import single_threaded
from l2kit.simulation import Design

PANEL = Design(n_controls=64, n_pre=115, n_post=43).draw().panel
PANELS = [PANEL, *(PANEL.assign(treated=unit) for unit in PANEL.controls)]


def fits() -> None:
    with single_threaded():
        for panel in PANELS:
            l2kit.fit(panel)


def on_every_core() -> None:
    l2kit.fit(PANEL).test("calibrated")


def on_one_core() -> None:
    with single_threaded():
        on_every_core()


def seconds(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    turns = [[seconds(work) for work in (fits, on_one_core, on_every_core)] for _ in range(7)]
    plain, one, every = np.min(turns, axis=0)
    print(f"65 fits on one core: {plain:.2f} s")
    print(f"The fit and its test: {one / plain:.2f}× on one core, {every / plain:.2f}× on all")
