"""Run one submission's cells in a separate kernel, with limits on time and memory."""

import os
import queue
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from l2kit._utils.kernels import OwnKernelManager

TIMED_OUT, OUT_OF_MEMORY, CRASHED = "timed out", "out of memory", "crashed"
_GRACE = 5  # seconds for an interrupted cell to stop
_MOST_TEXT = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Limits:
    cell_seconds: float
    megabytes: int


@dataclass
class CellOutcome:
    """The output of one cell.

    `error` is an exception that the cell raised. `trouble` is set if the cell timed out, ran out of
    memory or crashed the kernel.
    """

    error: str | None = None
    trouble: str | None = None
    result: str | None = None
    printed: str = ""
    images: list[str] = field(default_factory=list)


def run_cells(
    cells: Sequence[str], folder: Path, limits: Limits, variables: Mapping[str, str]
) -> list[CellOutcome]:
    """Run the cells in order, and return their outcomes.

    The list is shorter than `cells` if the kernel had to be stopped or the notebook ran out of
    time.
    """
    manager, silent = OwnKernelManager(), subprocess.DEVNULL
    environment = {
        **os.environ,
        **_ONE_THREAD,
        "L2KIT_OFFLINE": "1",
        "IPYTHONDIR": str(folder / ".ipython"),
        **variables,
    }
    manager.start_kernel(cwd=str(folder), env=environment, stdout=silent, stderr=silent)
    client, outcomes = manager.client(), []
    kernel = _Kernel(manager, client, limits)
    try:
        client.start_channels()
        client.wait_for_ready(timeout=180)
        deadline = time.monotonic() + 5 * limits.cell_seconds
        for code in cells:
            outcome, usable = kernel.run(
                code, min(deadline, time.monotonic() + limits.cell_seconds)
            )
            outcomes.append(outcome)
            if not usable or (outcome.trouble and time.monotonic() > deadline):
                break
    finally:
        for process in kernel.processes()[1:]:
            with suppress(psutil.Error):
                process.kill()
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    return outcomes


class _Kernel:
    def __init__(self, manager: Any, client: Any, limits: Limits) -> None:
        self._manager, self._client, self._limits = manager, client, limits
        self._next_check = 0.0

    def processes(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            root = psutil.Process(self._manager.provisioner.pid)
            return [root, *root.children(recursive=True)]
        return []

    def run(self, code: str, deadline: float) -> tuple[CellOutcome, bool]:
        """Run a cell. Return its outcome, and whether the kernel can still be used."""
        request = self._client.execute(code, allow_stdin=False, stop_on_error=False)
        outcome = CellOutcome()
        while not self._is_finished(request, outcome):
            if trouble := self._fatal_trouble():
                return CellOutcome(trouble=trouble), False
            if time.monotonic() > deadline:
                if outcome.trouble:
                    return outcome, False
                outcome.trouble, deadline = TIMED_OUT, time.monotonic() + _GRACE
                self._manager.interrupt_kernel()
        # Read errors from the kernel's reply, because a notebook can suppress printed tracebacks.
        try:
            reply = self._client.get_shell_msg(timeout=_GRACE)
            while reply["parent_header"].get("msg_id") != request:
                reply = self._client.get_shell_msg(timeout=_GRACE)
        except queue.Empty:
            return CellOutcome(trouble=outcome.trouble or CRASHED), False
        if (content := reply["content"])["status"] != "ok":
            outcome.error = f"{content.get('ename', 'Error')}: {content.get('evalue', '')}"[:1000]
            if "MemoryError" in content.get("ename", ""):
                outcome.trouble = OUT_OF_MEMORY
        return outcome, True

    def _is_finished(self, request: str, outcome: CellOutcome) -> bool:
        """Record one output message in `outcome`, and return whether the cell has finished.

        Output is truncated, so that a cell that prints forever cannot exhaust the memory.
        """
        try:
            message = self._client.get_iopub_msg(timeout=0.05)
        except queue.Empty:
            return False
        if message["parent_header"].get("msg_id") != request:
            return False
        data = message["content"].get("data", {})
        if message["msg_type"] == "execute_result":
            outcome.result = str(data.get("text/plain", ""))[:_MOST_TEXT]
        if message["content"].get("name") == "stdout" and len(outcome.printed) < _MOST_TEXT:
            outcome.printed += str(message["content"].get("text", ""))[:_MOST_TEXT]
        if "image/png" in data and len(outcome.images) < 4:
            outcome.images.append(str(data["image/png"]))
        return message["content"].get("execution_state") == "idle"

    def _fatal_trouble(self) -> str | None:
        if time.monotonic() < self._next_check:
            return None
        self._next_check = time.monotonic() + 0.05
        if not self._manager.is_alive():
            return CRASHED
        used = 0
        for process in self.processes():
            with suppress(psutil.Error):
                used += process.memory_info().rss
        return OUT_OF_MEMORY if used > self._limits.megabytes * 2**20 else None
