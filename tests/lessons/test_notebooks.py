"""Every notebook runs cleanly through papermill, and every widget in it can be driven."""

import re
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from notebook_tools import command

from l2kit.replication.notebooks import Notebook, shipped

DRIVE = f"""
import gc, sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
from widget_checks import exercise
from l2kit.widgets import Explorer
kinds = (Explorer, *Explorer.__subclasses__())
for explorer in [thing for thing in gc.get_objects() if type(thing) in kinds]:
    exercise(explorer)
    print("driven")
"""
EVERY = pytest.mark.parametrize("path", shipped(), ids=lambda path: path.stem)


@EVERY
def test_runs_cleanly_and_its_widgets_respond(path, paper_panel, tmp_path):
    notebook, node = Notebook.open(path), nbformat.read(path, 4)
    for name in notebook.data:
        paper_panel(name)
    text = "\n".join(cell.source for cell in node.cells if cell.cell_type == "markdown")
    solutions = re.findall(r"```python\n(.*?)```", text, re.S)
    node.cells += [nbformat.v4.new_code_cell(code) for code in [*solutions, DRIVE]]
    nbformat.write(node, tmp_path / path.name)
    smaller = ["-p", "replications", "6"] if "replications" in notebook.parameters else []
    result = command("run", tmp_path / path.name, *smaller, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output

    cells = nbformat.read(tmp_path / "out" / path.stem / path.name, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    live = [o.data for o in outputs if any("widget-view" in kind for kind in o.get("data", {}))]
    stills = sum("image/png" in data for data in live)
    assert "".join(output.text for output in cells[-1].outputs).count("driven") == stills
    assert stills > 0 or path.stem == "index"
    card = pd.read_csv(tmp_path / "out" / "scorecard.csv")
    assert not card["reason"].astype(str).str.startswith("Unexplained").any()
    assert "not run" not in set(card["verdict"])
    assert not (smaller and "matches" in set(card["verdict"]))


@EVERY
def test_is_stored_clean_with_parameters_and_working_links(path):
    node = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in node.cells)
    assert papermill.inspect_notebook(path).keys() == Notebook.open(path).parameters.keys() != set()
    links = set(re.findall(r"\]\((\w+\.ipynb)\)", path.read_text(encoding="utf-8")))
    names = {other.name for other in shipped()}
    assert links == names - {path.name} if path.stem == "index" else links <= names


def test_ppi_takes_a_users_own_series(paper_panel, tmp_path):
    series = paper_panel("china_ppi").to_frame()["China"]
    # Any series will do. One with the rollout months in it, as a user's own would have.
    series.reindex(pd.period_range("2011-01", "2024-12", freq="M"), fill_value=0).to_csv(
        tmp_path / "own.csv"
    )
    result = command(
        "run", "china_ppi", "-p", "building_materials", tmp_path / "own.csv", "--out", tmp_path
    )
    assert result.exit_code == 0, result.output
    card = (
        pd.read_csv(tmp_path / "scorecard.csv")
        .set_index(["exhibit", "column"])["ours"]
        .sort_index()
    )
    assert card["Section 6.1, building materials"]["ate"] == pytest.approx(-6.4034, abs=1e-4)
