"""The report behind `l2kit fit --out`."""

from pathlib import Path
from typing import Any

from l2kit.errors import InputError
from l2kit.fitting import Fit
from l2kit.replication.export import write_html
from l2kit.replication.notebooks import find
from l2kit.replication.runner import Run, execute_all


def write_fit_report(fit: Fit, source: Path, out: Path, parameters: dict[str, Any]) -> Path:
    """Save the fit, and run `30_your_own_data` on that file, so the report shows this very fit."""
    data, folder = source.resolve(), out.resolve()
    if data == folder / "results.csv" or data.parent == folder / "tables":
        raise InputError(f"The report would overwrite {source}. Choose another --out.")
    fit.save(out / "fit.nc")
    notebook = find("30_your_own_data")
    run = Run(notebook, {"file": str((out / "fit.nc").resolve()), **parameters}, out)
    execute_all([run], lambda _: None)
    if run.failed:
        raise InputError(f"The report stopped: {run.message} The fit is saved in {out / 'fit.nc'}.")
    page, title = out / "index.html", f"Policy evaluation: {fit.panel.outcome}"
    write_html(run.executed, page, title, None, ["fit.nc", *run.downloads])
    return page
