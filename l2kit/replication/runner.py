"""Executing notebooks with papermill."""

import json
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import papermill
import pooch
from joblib import cpu_count

from l2kit._files import replacing
from l2kit._kernels import OwnAsyncKernelManager
from l2kit._versions import versions
from l2kit.downloads import catalogue, fetch
from l2kit.errors import DataUnavailableError, InputError
from l2kit.replication.notebooks import Notebook, find, require_known, shipped
from l2kit.replication.publishing import forget_paths, without_paths
from l2kit.replication.scorecard import printed
from l2kit.simulation.studies import PAPER_REPLICATIONS

OK, FAILED, NEEDS_DATA = "ok", "failed", "needs data"
RECORD_VERSION = 1
_MOST_AT_ONCE = 4
_fetching = threading.Lock()


@dataclass
class Run:
    """One execution of one notebook, and how it ended."""

    notebook: Notebook
    parameters: dict[str, Any]
    folder: Path
    required: bool = True  # asked for by name, so that missing data is a failure
    status: str = OK
    message: str = ""
    seconds: float = 0.0
    checksums: dict[str, str] = field(default_factory=dict)

    @property
    def page(self) -> Path:
        return self.folder / f"{self.notebook.name}.html"

    @property
    def executed(self) -> Path:
        return self.folder / self.notebook.path.name

    @property
    def downloads(self) -> list[str]:
        """The executed notebook, and then its tables and figures, relative to the folder."""
        files = [
            self.executed,
            *sorted(self.folder.glob("tables/*")),
            *sorted(self.folder.glob("figures/*")),
        ]
        return [file.relative_to(self.folder).as_posix() for file in files if file.exists()]

    @property
    def details(self) -> str:
        """The parameters that were set and any failure, on one line and fit to publish."""
        message = (
            "It needs the paper's data: run l2kit data."
            if self.status == NEEDS_DATA
            else self.message
        )
        parts = [*(f"{name} = {value}" for name, value in self.parameters.items()), message]
        return " ".join(
            without_paths("; ".join(filter(None, parts)), self.folder.resolve()).split()
        )

    @property
    def failed(self) -> bool:
        return self.status == FAILED or (self.status == NEEDS_DATA and self.required)


def plan(names: Sequence[str], given: Mapping[str, Any], out: Path, size: str) -> list[Run]:
    """The runs that a command asks for. Any mistake in it is reported before one starts.

    `size` is "quick", "full", or "paper": what it takes to judge the printed simulations.
    """
    found = [find(name) for name in names] or [Notebook.open(path) for path in shipped()]
    notebooks = list({notebook.path.resolve(): notebook for notebook in found}.values())
    if len({notebook.name for notebook in notebooks}) < len(notebooks):
        raise InputError("Two of these notebooks have the same name. Run them one at a time.")
    require_known(given, notebooks)
    given = {"full": "true", **given} if size == "full" else given
    runs = [Run(nb, nb.accept(given), out / nb.name, bool(names)) for nb in notebooks]
    for run in runs:
        unsized = "replications" in run.notebook.parameters and not run.parameters.get("full")
        if size == "paper" and unsized and len(printed(run.notebook.name)):
            run.parameters.setdefault("replications", PAPER_REPLICATIONS)
    return runs


def execute_all(runs: Sequence[Run], announce: Callable[[Run], None]) -> None:
    for run in runs:
        _prepare(run)
    for run in _as_finished(runs):
        announce(run)


def _as_finished(runs: Sequence[Run]) -> Iterator[Run]:
    """Light notebooks run side by side; one that starts workers of its own runs alone."""
    alone = [
        run for run in runs if run.notebook.uses_all_cores and run.parameters.get("n_jobs") != 1
    ]
    pool = ThreadPoolExecutor(min(cpu_count(), _MOST_AT_ONCE))
    try:
        futures = [pool.submit(_execute, run) for run in runs if run not in alone]
        yield from (future.result() for future in as_completed(futures))
        # In the main thread, papermill would take Ctrl-C for itself.
        yield from (pool.submit(_execute, run).result() for run in alone)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _prepare(run: Run) -> None:
    """Clear what the last run wrote here, so that nothing stale passes for new."""
    if run.folder.resolve() == run.notebook.path.resolve().parent:
        raise InputError(f"The results would overwrite {run.notebook.path}. Choose another --out.")
    record = run.folder / "run.json"
    try:
        earlier = json.loads(record.read_text(encoding="utf-8"))["files"]
    except (OSError, ValueError, KeyError):
        earlier = []
    if record.exists():  # A killed run leaves no list, but these two would be read as new.
        earlier += ["scorecard.csv", "results.csv"]
    for path in run.folder.rglob("*"):
        if path.relative_to(run.folder).as_posix() in earlier:
            path.unlink()
    with replacing(record) as scratch:
        scratch.write_text(json.dumps({"format_version": RECORD_VERSION, "status": "started"}))


def _execute(run: Run) -> Run:
    began, notebook = time.perf_counter(), run.notebook
    before = {path: path.stat().st_mtime_ns for path in run.folder.rglob("*")}
    folder = (
        {"output_dir": str(run.folder.resolve())} if "output_dir" in notebook.parameters else {}
    )
    try:
        run.checksums = _checksums(run)
        papermill.execute_notebook(
            _no_template(notebook.path),
            _no_template(run.executed),
            run.parameters | folder,
            kernel_name="python3",
            language="python",
            kernel_manager_class=OwnAsyncKernelManager,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=180,
        )
    except DataUnavailableError as error:
        run.status, run.message = NEEDS_DATA, str(error)
    except papermill.PapermillExecutionError as error:
        run.status = NEEDS_DATA if error.ename == DataUnavailableError.__name__ else FAILED
        run.message = error.evalue if run.status == NEEDS_DATA else f"{error.ename}: {error.evalue}"
    except Exception as error:  # A dead kernel must not stop the other notebooks.
        run.status, run.message = FAILED, f"{type(error).__name__}: {error}"
    if run.executed.exists():
        forget_paths(run.executed)
    run.seconds = time.perf_counter() - began
    _record(
        run,
        [p for p in run.folder.rglob("*") if p.is_file() and before.get(p) != p.stat().st_mtime_ns],
    )
    return run


def _no_template(path: Path) -> str:
    """papermill fills {braces} in a path from the parameters."""
    return str(path.resolve()).replace("{", "{{").replace("}", "}}")


def _checksums(run: Run) -> dict[str, str]:
    """SHA-256 of the data that the notebook loads, and of any file named in a parameter."""
    panels, texts = (
        catalogue()["panels"],
        [v for v in run.parameters.values() if isinstance(v, str)],
    )
    names = run.notebook.data + [text for text in texts if text in panels]
    with _fetching:
        files = [fetch(panels[name]["file"]) for name in names]
    files += [Path(text) for text in texts if os.path.isfile(text)]  # noqa: PTH113  Long text is no error.
    return {file.name: pooch.file_hash(str(file)) for file in files}


def _record(run: Run, written: list[Path]) -> None:
    defaults = {name: parameter.default for name, parameter in run.notebook.parameters.items()}
    parameters = {k: v for k, v in (defaults | run.parameters).items() if k != "output_dir"}
    files = [path.relative_to(run.folder) for path in {*written, run.page}]
    record = {
        "format_version": RECORD_VERSION,
        "notebook": run.notebook.name,
        "status": run.status,
        "message": without_paths(run.message, run.folder.resolve()),
        "seconds": round(run.seconds, 1),
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "versions": versions(),
        "data_sha256": run.checksums,
        # Simulation cells outlive a run, so that the next one can resume.
        "files": sorted(file.as_posix() for file in files if file.parts[0] != "cells"),
    }
    with replacing(run.folder / "run.json") as scratch:
        scratch.write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")
