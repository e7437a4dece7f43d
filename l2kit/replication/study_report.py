"""The report behind `l2kit fit --out`, when adoption is staggered."""

import base64
import tempfile
from pathlib import Path

from markupsafe import Markup

from l2kit._utils.manifest import OutputFolder, files_in
from l2kit._utils.pages import page_bytes
from l2kit.plots import subplots
from l2kit.replication.runner import RESULTS
from l2kit.staggered import EventStudy
from l2kit.tables import export_table, table_html


def write_study_report(study: EventStudy, source: Path, out: Path) -> Path:
    with tempfile.TemporaryDirectory(prefix="l2kit-") as scratch:
        _write_files(study, Path(scratch))
        OutputFolder(out, RESULTS, [source]).write(files_in(Path(scratch)), clear_others=True)
    return out / "index.html"


def _write_files(study: EventStudy, out: Path) -> None:
    from matplotlib import pyplot

    study.save(out / "study.nc")
    tables = {name: getattr(study, name) for name in ("by_event_time", "by_cohort", "effects")}
    files = ["study.nc", "figures/event_study.png", "figures/event_study.pdf"]
    (out / "figures").mkdir(exist_ok=True)
    figure, ax = subplots()
    study.plot(ax=ax)
    for name in files[1:]:
        figure.savefig(out / name, dpi=150)
    pyplot.close(figure)
    for name, table in tables.items():
        for ending in ("csv", "tex"):
            files.append(f"tables/{name}.{ending}")
            export_table(table, out / files[-1])
    page = page_bytes(
        "event_study.html",
        outcome=study.cohorts.outcome,
        summary=Markup(study.summary()._repr_html_()),
        picture=base64.b64encode((out / files[1]).read_bytes()).decode(),
        cohorts=Markup(table_html(tables["by_cohort"])),
        files=files,
    )
    (out / "index.html").write_bytes(page)
