"""Time and memory of an event study with 30 periods, 8 cohorts and 40% adopters.

At 500 units, the jackknife over groups of controls is compared with the one that leaves out each
control in turn. Run: uv run python benchmarks/large_study.py [DRAWS]
"""

import resource
import sys
import time
from unittest.mock import patch

import numpy as np
import pandas as pd

import l2kit
from l2kit.simulation import Design


def cohorts(units: int, draw: int = 0) -> l2kit.Cohorts:
    values = Design(n_controls=units, n_pre=20, n_post=10).draw(0, draw).X
    starts = dict(enumerate(np.resize(np.arange(12, 28, 2), int(0.4 * units))))
    frame = pd.DataFrame(values).stack().rename("y").rename_axis(["t", "i"]).reset_index()
    frame["on"] = frame["t"] >= frame["i"].map(starts)
    return l2kit.Cohorts.from_frame(frame, unit="i", time="t", value="y", treatment="on")


def timed(data: l2kit.Cohorts) -> tuple[float, float]:
    """The processor time of a study, and its standard error."""
    began = time.process_time()
    se = l2kit.event_study(data).se
    return time.process_time() - began, se


if __name__ == "__main__":
    timed(cohorts(50))  # Compile the solver first.
    for draw in range(int(sys.argv[1]) if len(sys.argv) > 1 else 4):
        data = cohorts(500, draw)
        seconds, se = timed(data)
        with patch("l2kit.inference.staggered.MAX_SINGLE_CONTROLS", np.inf):
            full_seconds, full_se = timed(data)
        print(
            f"500 units: {seconds:.1f} s against {full_seconds:.1f} s "
            f"({seconds / full_seconds:.2f}), standard error {se / full_se:.3f} of the full one",
            flush=True,
        )
    seconds, _ = timed(cohorts(3000))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"3,000 units: {seconds:.0f} s, and at most {megabytes:.0f} MB")
