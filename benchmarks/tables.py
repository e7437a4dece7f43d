"""Tables 1 and 2 as `l2kit run` computes them, against an earlier commit, in processor time.

Both run in turn on one core, at a twentieth of the size. The draws must agree up to rounding.
Run: uv run python benchmarks/tables.py [COMMIT]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from earlier import CHECKOUT, unpack

WORK = """
import sys, time
from functools import partial
import numpy as np
from l2kit.simulation import studies

def timed(work, count):
    work(replications=2, n_jobs=1, progress=False)  # compiles
    start = time.process_time()
    result = work(replications=count, n_jobs=1, progress=False)
    return time.process_time() - start, result

parts = {
    "Table 1, strong": timed(studies.table_1, 25),
    "Table 1, weak": timed(partial(studies.table_1, "weak"), 25),
    "Table 1, fixed loadings": timed(partial(studies.table_1, "weak", loadings_seed=0), 100),
    "Table 2(a)": timed(partial(studies.table_2, "a"), 25),
    "Table 2(b)": timed(partial(studies.table_2, "b"), 25),
}
numbers = [s.data[name].to_numpy().ravel() for _, s in parts.values() for name in sorted(s.data)]
seconds = [seconds for seconds, _ in parts.values()]
np.savez(sys.argv[1], names=list(parts), seconds=seconds, numbers=np.concatenate(numbers))
"""


def measure(source: Path, scratch: Path) -> dict[str, np.ndarray]:
    file = scratch / "result.npz"
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run([sys.executable, "-c", WORK, file], cwd=source, env=environment, check=True)
    with np.load(file) as stored:
        return dict(stored)


if __name__ == "__main__":
    commit = sys.argv[1] if len(sys.argv) > 1 else "f09e606"
    with tempfile.TemporaryDirectory() as folder:
        earlier = unpack(commit, Path(folder))
        turns = [[measure(source, earlier) for source in (earlier, CHECKOUT)] for _ in range(2)]
    then, now = np.min([[run["seconds"] for run in turn] for turn in turns], axis=0)
    rows = zip([*turns[0][0]["names"], "All"], [*then, then.sum()], [*now, now.sum()], strict=True)
    for name, old, new in rows:
        print(f"{name:<24} {old:5.1f} s then, {new:5.1f} s now: {new / old:.2f}")
    gap = np.abs(turns[0][0]["numbers"] - turns[0][1]["numbers"]).max()
    print(f"Largest difference in any draw: {gap:.0e}")
