"""Two workers against one on the strong half of Table 1, and where one replication's time goes.

Run: uv run python benchmarks/workers.py
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from l2kit.estimators import penalised
from l2kit.simulation import Design, studies
from l2kit.solver.moments import Moments, Regressors


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def one_fit(family: Callable[..., object], X: np.ndarray, y: np.ndarray) -> None:
    family(Moments.of(Regressors(X, standardize=False), y), studies.TAUS)


def main() -> None:
    table = partial(studies.table_1, progress=False)
    for n_jobs in (1, 2):
        table(replications=10, n_jobs=n_jobs)  # starts the workers
    turns = [
        [seconds(partial(table, replications=200, n_jobs=n)) for n in (1, 2)] for _ in range(3)
    ]
    one, two = np.min(turns, axis=0)
    print(f"One worker {one:.1f} s, two {two:.1f} s: {one / two:.2f}×")

    draw = Design(n_pre=200).draw()
    with threadpool_limits(1):
        for family in (penalised.l2_relaxation, penalised.lasso, penalised.ridge):
            fit = partial(one_fit, family, draw.X[:200], draw.y[:200])
            best = 1000 * min(seconds(fit) for _ in range(50))
            print(f"{family.__name__}, 200 × 100, 100 values: {best:.1f} ms")


if __name__ == "__main__":
    main()
