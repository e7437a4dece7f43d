"""Threads, BLAS and progress bars."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

from l2kit.errors import InputError

T = TypeVar("T")


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  The controller sees only libraries that are loaded.

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """These matrices are too small for threaded BLAS, whose sums also vary with the core count."""
    return _controller().limit(limits=1, user_api="blas")


def require_jobs(n_jobs: object) -> None:
    if not isinstance(n_jobs, int) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")


def with_progress(items: Iterable[T], total: int, label: str | None) -> Iterable[T]:
    """Show a bar, which appears after a second and clears itself. No label means no bar."""
    if label is None or total < 2 or os.environ.get("L2KIT_PROGRESS") == "0":
        return items
    from tqdm.auto import tqdm

    return tqdm(items, total=total, desc=label, leave=False, delay=1)


def thread_map(
    function: Callable[[Any], T], items: Sequence[Any], n_jobs: int, label: str | None
) -> list[T]:
    """Apply `function` in threads, which the compiled path lets run side by side."""
    require_jobs(n_jobs)
    with one_blas_thread():
        results: Iterable[T] = map(function, items)
        if len(items) > 1 and n_jobs != 1:
            pool = Parallel(n_jobs, backend="threading", return_as="generator")
            results = pool(delayed(function)(item) for item in items)
        return list(with_progress(results, len(items), label))
