"""Processor time of the first fit, which compiles the solver, as a ratio to an earlier commit's.

Run: uv run python benchmarks/compiling.py [COMMIT]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from earlier import CHECKOUT, unpack

FIRST_FIT = """
import time, l2kit
panel, fit = l2kit.load("prop99"), l2kit.fit
start = time.process_time()
effect = float(fit(panel).effect.mean())
print(time.process_time() - start, effect)
"""


def first_fit(source: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        settings = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache, "L2KIT_PROGRESS": "0"}
        printed = subprocess.check_output(
            [sys.executable, "-c", FIRST_FIT], cwd=source, env=os.environ | settings
        )
    seconds, effect = map(float, printed.split())
    return seconds, effect


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sources = unpack(sys.argv[1] if sys.argv[1:] else "f8bd532", Path(folder)), CHECKOUT
        turns = [list(map(first_fit, sources)) for _ in range(2)]
    (then, old), (now, new) = map(min, zip(*turns, strict=True))
    print(
        f"{then:.1f} s then, {now:.1f} s now: {now / then:.2f}. Effects differ by {new - old:.0e}."
    )
