"""Threads, BLAS and progress bars."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

from l2kit.errors import InputError

T = TypeVar("T")

_nested = ContextVar("nested", default=False)
_lock = threading.Lock()
_holders = 0
_limit: Any = None


@cache
def _controller() -> ThreadpoolController:

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within this block.

    l2kit's matrices are too small to gain from threaded BLAS, whose rounding errors also vary with
    the number of cores. The limit applies to the whole process, so the first thread to enter sets
    it and the last one to leave restores it.
    """
    global _holders, _limit
    with _lock:
        if _holders == 0:
            _limit = _controller().limit(limits=1, user_api="blas")
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.restore_original_limits()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Disable nested thread pools and progress bars, for code that runs as one of many jobs."""
    token = _nested.set(True)
    try:
        with one_blas_thread():
            yield
    finally:
        _nested.reset(token)


def require_jobs(n_jobs: object) -> None:
    if not isinstance(n_jobs, int) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")


def with_progress(items: Iterable[T], total: int, label: str | None) -> Iterable[T]:
    """Wrap `items` in a progress bar that appears after a second, unless `label` is None."""
    if label is None or total < 2 or _nested.get() or os.environ.get("L2KIT_PROGRESS") == "0":
        return items
    from tqdm.auto import tqdm

    return tqdm(items, total=total, desc=label, leave=False, delay=1)


def thread_map(
    function: Callable[[Any], T], items: Sequence[Any], n_jobs: int, label: str | None
) -> list[T]:
    """Apply `function` to each item in a thread pool.

    Threads run in parallel here because the compiled solver releases the GIL.
    """
    require_jobs(n_jobs)

    def job(item: Any) -> T:
        with single_threaded():
            return function(item)

    with one_blas_thread():
        if len(items) < 2 or n_jobs == 1 or _nested.get():
            return list(with_progress(map(job, items), len(items), label))
        # Libraries such as scikit-learn change the warning filters temporarily, which is not
        # thread-safe. catch_warnings restores the user's own filters at the end.
        with warnings.catch_warnings():
            pool = Parallel(n_jobs, backend="threading", return_as="generator")
            results = pool(delayed(job)(item) for item in items)
            return list(with_progress(results, len(items), label))


def exit_with(parent: int) -> None:
    """Make this worker process exit if its parent is killed."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
