"""The report behind `l2kit fit --out`."""

import tempfile
from pathlib import Path
from typing import Any

from l2kit._utils.manifest import OutputFolder, files_in
from l2kit.errors import InputError
from l2kit.fitting import Fit
from l2kit.replication.export import notebook_page
from l2kit.replication.notebooks import find
from l2kit.replication.runner import RESULTS, Run, execute_all


def write_fit_report(fit: Fit, source: Path, out: Path, parameters: dict[str, Any]) -> Path:
    """Save the fit, and run `30_your_own_data` on that file, so the report shows this very fit."""
    notebook, folder = find("30_your_own_data"), OutputFolder(out, RESULTS, [source])
    certain = ["index.html", "fit.nc", "run.json", "results.csv", notebook.path.name]
    folder.require_free([*certain, *folder.recorded()])
    with tempfile.TemporaryDirectory(prefix="l2kit-") as name:
        scratch = Path(name).resolve()
        fit.save(scratch / "fit.nc")
        run = Run(notebook, {"file": str(scratch / "fit.nc"), **parameters}, scratch)
        execute_all([run], lambda _: None)
        if not run.failed:
            title = f"Policy evaluation: {fit.panel.outcome}"
            page = notebook_page(run.executed, title, None, ["fit.nc", *run.downloads])
            (scratch / "index.html").write_bytes(page)
        folder.write(files_in(scratch), clear_others=True)
    if run.failed:
        raise InputError(f"The report stopped: {run.message} The fit is saved in {out / 'fit.nc'}.")
    return out / "index.html"
