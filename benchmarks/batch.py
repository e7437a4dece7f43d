"""Wall time and peak memory of a command and all its children (Linux).

Run: uv run python benchmarks/batch.py l2kit run --full
"""

import sys
import time
from contextlib import suppress

import psutil


def megabytes(root: psutil.Process) -> float:
    """Proportional set size, which counts a shared library once, as a container's limit does."""
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total / 2**20


if __name__ == "__main__":
    start, peak, command = time.perf_counter(), 0.0, psutil.Popen(sys.argv[1:])
    while command.poll() is None:
        peak = max(peak, megabytes(command))
        time.sleep(0.5)
    print(
        f"{time.perf_counter() - start:.0f} s, peak {peak:.0f} MB, exit code {command.returncode}"
    )
