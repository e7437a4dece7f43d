"""Processor time and peak memory of `l2kit run`, as ratios to an earlier commit's (Linux).

Both solvers are compiled beforehand. Time counts every process that the run starts.
Run: uv run python benchmarks/whole_run.py [COMMIT]
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from batch import megabytes
from earlier import CHECKOUT, unpack

WARM_UP = "import l2kit; l2kit.compare(l2kit.load('prop99'))"


def whole_run(source: Path, out: Path) -> tuple[float, float]:
    where = {"cwd": source, "env": os.environ | {"PYTHONPATH": str(source)}}
    subprocess.run([sys.executable, "-c", WARM_UP], check=True, **where)
    command = psutil.Popen([sys.executable, "-m", "l2kit", "run", "--out", out], **where)
    seconds, peak = {}, 0.0
    while command.poll() is None:
        peak = max(peak, megabytes(command))
        with suppress(psutil.Error):
            for process in [command, *command.children(recursive=True)]:
                with suppress(psutil.Error):
                    seconds[process.pid] = sum(process.cpu_times()[:2])
        time.sleep(0.3)
    if command.returncode:
        raise SystemExit(f"l2kit run failed in {source}.")
    return sum(seconds.values()), peak


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        earlier = unpack(sys.argv[1] if sys.argv[1:] else "f8bd532", Path(folder, "earlier"))
        then, old_peak = whole_run(earlier, Path(folder, "then"))
        now, peak = whole_run(CHECKOUT, Path(folder, "now"))
    print(f"Processor time: {then:.0f} s then, {now:.0f} s now: {now / then:.2f}")
    print(f"Peak memory: {old_peak:.0f} MB then, {peak:.0f} MB now")
